"""The instance that says the same as a linear model."""

from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.models.linear_model import LinearModel, Row
from mkptk.formats.models.ranges import fixed_value, ranges_of, whole_range
from mkptk.instance import Instance, restated
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import Number, add, as_row, exact, negative, stack_rows, times
from mkptk.problem.statement import Shift
from mkptk.rules import Conflicts, Rule, Total

_MOST_DENSE = 2_000_000  # weights; past this every row is held as a rule, which is sparse
_MOST_NAMED_PAIRS = 200  # More rows that only forbid a pair become one rule, and lose their names.


class Converted(NamedTuple):
    instance: Instance
    items: list[int]  # the variable of each
    constants: dict[int, Number]  # the continuous variables, which are all fixed


def convert(model: LinearModel, name: str | None) -> Converted:
    """Rows that only limit what the items use become resources, and the others rules."""
    variables, ranges = model.variables, ranges_of(model)
    items = [at for at, variable in enumerate(variables) if variable.is_integer]
    constants = {at: fixed_value(v, *ranges[at]) for at, v in enumerate(variables) if not v.is_integer}
    if not items:
        raise InputError("the model has no integer variable to choose")
    check_size(len(items), 0)
    ends = np.array([whole_range(variables[at], *ranges[at]) for at in items])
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
