"""The instance that says the same as a linear model."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.models.linear_model import LinearModel, Row
from mkptk.formats.models.ranges import closed_variables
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
    variables = closed_variables(model)
    items = [at for at, variable in enumerate(variables) if variable.is_integer]
    constants = {at: variable.lower for at, variable in enumerate(variables) if not variable.is_integer}
    if not items:
        raise InputError("the model has no integer variable to choose")
    check_size(len(items), 0)
    ends = np.array([variables[at][1:3] for at in items])
    places, constant = {at: item for item, at in enumerate(items)}, exact(model.constant)
    rows = [_without_constants(row, places, constants) for row in model.rows]
    rows += [
        Row(f"bounds of {variables[at].name}", {}, 1, None) for at in constants if _cross(*variables[at][1:3])
    ]
    for item in np.flatnonzero((ends[:, 0] > 0) | (ends[:, 1] < 0)).tolist():
        title, low, high = variables[items[item]][:3]
        rows.append(
            Row(f"bounds of {title}", {item: 1}, low if low > 0 else None, high if high < 0 else None)
        )
    for at, value in constants.items():
        constant = add(constant, times(variables[at].cost, value))
    lowest, highest = np.minimum(ends[:, 0], 0), np.maximum(ends[:, 1], 0)
    resources, rules = _sort_rows(rows, ((lowest == 0) & (highest == 1)).tolist())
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


def _sort_rows(rows: list[Row], is_binary: list[bool]) -> tuple[list[Row], list[Rule]]:
    def is_pair(row: Row) -> bool:
        if len(row.entries) != 2 or row.lower is not None:
            return False
        (first, a), (second, b) = row.entries.items()
        return a == b == row.upper == 1 and is_binary[first] and is_binary[second]

    def is_resource(row: Row) -> bool:
        return row.lower is None and min(row.upper, *row.entries.values(), 0) >= 0

    rows, rules = [row for row in rows if (row.lower, row.upper) != (None, None)], list[Rule]()
    are_pairs = list(map(is_pair, rows))
    if sum(are_pairs) > _MOST_NAMED_PAIRS:
        rules.append(
            Conflicts((sorted(row.entries) for row in compress(rows, are_pairs)), "rows that forbid a pair")
        )
        rows = [row for row, is_one in zip(rows, are_pairs, strict=True) if not is_one]
    resources = list(filter(is_resource, rows))
    if len(resources) * len(is_binary) > max(_MOST_DENSE, 4 * sum(len(row.entries) for row in resources)):
        resources = []
    for row in rows:
        if resources and is_resource(row):
            continue
        for side in [(row.lower, None), (None, row.upper)] if _cross(row.lower, row.upper) else [row[2:]]:
            rules.append(Total(dict(sorted(row.entries.items())), *side, name=row.name))
    return resources, rules


def _dense(row: Row, n_items: int) -> Any:
    values = as_row(list(row.entries.values()), row.name, lambda _: f"a coefficient of {shorten(row.name)}")
    weights = np.zeros(n_items, dtype=values.dtype)
    weights[list(row.entries)] = values
    return weights


def _cross(lower: Any, upper: Any) -> bool:
    return lower is not None and upper is not None and exact(lower) > exact(upper)


def _without_constants(row: Row, places: dict[int, int], constants: dict[int, Number]) -> Row:
    if not constants and all(row.entries.values()):
        return row
    limits = [None if limit is None else exact(limit) for limit in (row.lower, row.upper)]
    for at in constants.keys() & row.entries.keys():
        used = negative(times(row.entries[at], constants[at]))
        limits = [None if limit is None else add(limit, used) for limit in limits]
    return Row(row.name, {places[at]: a for at, a in row.entries.items() if a and at in places}, *limits)
