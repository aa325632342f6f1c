"""A linear model as LP, MPS and Pyomo have it, and the instance that says the same."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, restated
from mkptk.problem.limits import MAX_QUANTITY, check_size
from mkptk.problem.numeric import Number, add, as_row, exact, negative, stack_rows, times, to_decimal
from mkptk.problem.statement import Shift
from mkptk.rules import Conflicts, Rule, Total

_MOST_DENSE = 2_000_000  # weights; past this every row is held as a rule, which is sparse
_MOST_NAMED_PAIRS = 200  # More rows that only forbid a pair become one rule, and lose their names.
_ROUNDS = 20  # of deriving bounds from rows
_OTHER_SOLVER = "Use a general solver, such as HiGHS (highspy, or SolverFactory('highs') in Pyomo)"


class Variable(NamedTuple):
    name: str
    lower: Any  # None where there is no bound
    upper: Any
    is_integer: bool
    cost: Any


class Row(NamedTuple):
    name: str
    entries: dict[int, Any]  # by variable
    lower: Any
    upper: Any


class LinearModel(NamedTuple):
    variables: list[Variable]
    rows: list[Row]
    minimize: bool
    constant: Any = 0


class Converted(NamedTuple):
    instance: Instance
    items: list[int]  # the variable of each
    constants: dict[int, Number]  # the continuous variables, which are all fixed


def convert(model: LinearModel, name: str | None) -> Converted:
    """Rows that only limit what the items use become resources, and the others rules."""
    variables, ranges = model.variables, _ranges(model)
    items = [at for at, variable in enumerate(variables) if variable.is_integer]
    constants = {at: _fixed_value(v, *ranges[at]) for at, v in enumerate(variables) if not v.is_integer}
    if not items:
        raise InputError("the model has no integer variable to choose")
    check_size(len(items), 0)
    ends = np.array([_whole_range(variables[at], *ranges[at]) for at in items])
    places, constant = {at: item for item, at in enumerate(items)}, exact(model.constant)
    rows = [_without_constants(row, places, constants) for row in model.rows]
    rows += [Row(f"bounds of {variables[at].name}", {}, 1, None) for at in constants if _cross(*ranges[at])]
    rows += [
        Row(
            f"bounds of {variables[at].name}", {item: 1}, low if low > 0 else None, high if high < 0 else None
        )
        for item, (at, (low, high)) in enumerate(zip(items, ends.tolist(), strict=True))
        if low > 0 or high < 0
    ]
    for at, value in constants.items():
        constant = add(constant, times(variables[at].cost, value))
    lowest, highest = np.minimum(ends[:, 0], 0), np.maximum(ends[:, 1], 0)
    resources, rules = _sort_rows(rows, (lowest == 0) & (highest == 1))
    instance = Instance(
        [variables[at].cost for at in items],
        stack_rows([_dense(row, len(items)) for row in resources]) if resources else [],
        [row.upper for row in resources],
        name,
        [variables[at].name for at in items],
        [row.name for row in resources] or None,
        rules=rules or ([] if resources else [Conflicts([])]),
        quantities=None if (highest == 1).all() else highest,
        minimize=model.minimize,
    )
    if constant or lowest.any():
        instance = restated(instance, shift=Shift(lowest if lowest.any() else None, constant))
    return Converted(instance, items, constants)


def _sort_rows(rows: list[Row], is_binary: Any) -> tuple[list[Row], list[Rule]]:
    def is_pair(row: Row) -> bool:
        return (row.lower, row.upper, *row.entries.values()) == (None, 1, 1, 1) and is_binary[
            [*row.entries]
        ].all()

    def is_resource(row: Row) -> bool:
        return row.lower is None and min(row.upper, *row.entries.values(), 0) >= 0

    rows, rules = [row for row in rows if (row.lower, row.upper) != (None, None)], list[Rule]()
    if len(pairs := [list(row.entries) for row in rows if is_pair(row)]) > _MOST_NAMED_PAIRS:
        rows, rules = [row for row in rows if not is_pair(row)], [Conflicts(pairs, "rows that forbid a pair")]
    resources = list(filter(is_resource, rows))
    if len(resources) * len(is_binary) > max(_MOST_DENSE, 4 * sum(len(row.entries) for row in resources)):
        resources = []
    for row in rows:
        if resources and is_resource(row):
            continue
        sides = [(row.lower, None), (None, row.upper)] if _cross(row.lower, row.upper) else [row[2:]]
        rules += [Total(row.entries, *side, name=row.name) for side in sides]
    return resources, rules


def _dense(row: Row, n_items: int) -> Any:
    values = as_row(list(row.entries.values()), row.name, lambda _: f"a coefficient of {shorten(row.name)}")
    weights = np.zeros(n_items, dtype=values.dtype)
    weights[list(row.entries)] = values
    return weights


def _cross(lower: Any, upper: Any) -> bool:
    return lower is not None and upper is not None and bool(lower > upper)


def _without_constants(row: Row, places: dict[int, int], constants: dict[int, Number]) -> Row:
    limits = [None if limit is None else exact(limit) for limit in (row.lower, row.upper)]
    for at in constants.keys() & row.entries.keys():
        used = negative(times(row.entries[at], constants[at]))
        limits = [None if limit is None else add(limit, used) for limit in limits]
    return Row(row.name, {places[at]: a for at, a in row.entries.items() if a and at in places}, *limits)


def _fixed_value(variable: Variable, lower: Fraction | None, upper: Fraction | None) -> Number:
    is_fixed = lower is not None and upper is not None and lower >= upper
    if lower is None or not is_fixed or Fraction(to_decimal(lower)) != lower:
        raise InputError(
            f"the variable {shorten(variable.name)} is continuous, and mkptk solves only models whose "
            f"variables are all bounded integers. {_OTHER_SOLVER}"
        )
    return to_decimal(lower)


def _whole_range(variable: Variable, lower: Fraction | None, upper: Fraction | None) -> tuple[int, int]:
    if lower is None or upper is None or max(abs(lower), abs(upper)) > MAX_QUANTITY:
        side = "lower" if lower is None or lower < -MAX_QUANTITY else "upper"
        raise InputError(
            f"the variable {shorten(variable.name)} is unbounded: it has no {side} bound within 2^53, and "
            f"the rows imply none. Give it one. Or: {_OTHER_SOLVER}"
        )
    return math.ceil(lower), math.floor(upper)


def _ranges(model: LinearModel) -> list[list[Fraction | None]]:
    """Each variable's bounds. Missing ones, and a continuous variable's, are derived from the rows."""
    ranges = [[None if end is None else Fraction(exact(end)) for end in v[1:3]] for v in model.variables]
    open_ones = {at for at, v in enumerate(model.variables) if None in ranges[at] or not v.is_integer}
    sides = [
        ({at: sign * Fraction(exact(a)) for at, a in row.entries.items() if a}, sign * Fraction(exact(limit)))
        for row in model.rows
        if not open_ones.isdisjoint(row.entries)
        for sign, limit in ((1, row.upper), (-1, row.lower))
        if limit is not None
    ]
    for _ in range(_ROUNDS):
        gaps = sum(ends.count(None) for ends in ranges)
        for entries, limit in sides:
            _derive(entries, limit, ranges, open_ones, model.variables)
        if gaps == sum(ends.count(None) for ends in ranges):
            break
    return ranges


def _derive(
    entries: dict[int, Fraction],
    limit: Fraction,
    ranges: list[list[Fraction | None]],
    open_ones: set[int],
    variables: list[Variable],
) -> None:
    """Bound each open variable by what the row leaves it when all the others use their least."""
    least = {at: None if (end := ranges[at][a < 0]) is None else a * end for at, a in entries.items()}
    endless = [at for at, use in least.items() if use is None]
    room = limit - sum(use for use in least.values() if use is not None)
    for at in open_ones.intersection(endless or entries) if len(endless) < 2 else ():
        is_upper, bound = entries[at] > 0, (room + (least[at] or 0)) / entries[at]
        if variables[at].is_integer:
            bound = Fraction(math.floor(bound) if is_upper else math.ceil(bound))
        elif len(entries) > 1:
            continue
        known = ranges[at][is_upper]
        ranges[at][is_upper] = bound if known is None else (min if is_upper else max)(known, bound)
