"""A table's profits, weights and capacities as numbers."""

import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import shorten
from mkptk.formats.tables.columns import (
    cell_at,
)
from mkptk.formats.tables.grids import Grid, as_cell
from mkptk.formats.tables.number_columns import NumberColumn, raise_faults, table_mark
from mkptk.formats.tables.numerals import TIME, Value, read_numeral
from mkptk.formats.tables.parts import Parts
from mkptk.problem.numeric import EXACT, exact, spell

_FAR_OFF = 5  # times the sum of all weights


class Numbers(NamedTuple):
    profits: list[Value]
    weights: list[list[Value]]  # None is an empty cell
    capacities: list[Any]
    remarks: list[str]


def read_numbers(
    grid: Grid, parts: Parts, resources: list[int], given: dict[int, Any], decimal: str | None
) -> Numbers:
    """All under one decimal mark. `given` holds the capacities from outside the table, by column."""

    def read_column(column: int) -> NumberColumn:
        has_limit = column != parts.profit and column not in given
        rows = [*parts.items, parts.capacity] if has_limit and parts.capacity else parts.items
        return NumberColumn(
            [cell_at(grid.rows[at], column) for at in rows],
            lambda at: ((rows[at], column), grid.place(rows[at], column, parts.header[column])),
        )

    columns = {column: read_column(column) for column in (parts.profit, *resources)}
    mark = decimal or table_mark(list(columns.values()), grid.separator)
    values = {column: cells.values(mark or cells.own_mark) for column, cells in columns.items()}
    for column, cells in columns.items():
        _blame_gaps_and_signs(grid, parts, column, cells, values[column])
    raise_faults([fault for cells in columns.values() for fault in cells.faults])
    remarks = []
    for column, cells in columns.items():
        title = shorten(parts.header[column])
        if column in given:
            values[column].append(_typed_capacity(given[column], title, mark, cells))
        doubt = cells.unit_doubt
        if column != parts.profit and (cells.is_scaled or _is_scaled(given.get(column))):
            doubt = doubt or _doubt_of_capacity(values[column])
        if doubt:
            parts.doubts.append(f"In the column {title}, {doubt}.")
        if TIME in cells.units:
            in_minutes = not any(value % 60 for value in values[column] if value)
            values[column] = [value and value // 60 if in_minutes else value for value in values[column]]
            remarks.append(f"The times in {title} count in {'minutes' if in_minutes else 'seconds'}.")
    profits, *weights = values.values()
    capacities = [row.pop() for row in weights]
    return Numbers(profits, weights, capacities, remarks)


def _is_scaled(capacity: Any) -> bool:
    numeral = read_numeral(capacity) if isinstance(capacity, str) else None
    return numeral is not None and numeral.power != 0


def _doubt_of_capacity(values: list[Value]) -> str | None:
    """Where k, M or % is in play, a capacity that admits all or nothing is likely in another unit."""
    *weights, capacity = (float(value or 0) for value in values)
    used = [weight for weight in weights if weight > 0]
    if used and (capacity > _FAR_OFF * sum(used) or 0 < capacity < min(used)):
        outcome = "no item fits" if capacity < min(used) else "all items fit"
        return f"{outcome} the capacity, {spell(values[-1])}. Check that both are in one unit"
    return None


def _blame_gaps_and_signs(
    grid: Grid, parts: Parts, column: int, cells: NumberColumn, values: list[Value]
) -> None:
    """An empty weight is 0. An empty profit, a row that is cut short, or a negative number is a fault."""
    for at, value in enumerate(values):
        if value is None and column == parts.profit:
            cells.blame(at, "the profit is empty", "Enter each profit, or delete its row")
        elif value is None and grid.separator and len(grid.rows[parts.items[at]]) <= column:
            cells.blame(at, f"row {parts.items[at] + grid.first_row} ends before this column")
        elif value is not None and value == value and value < 0:
            cells.blame(at, f"{value} is negative", "Numbers must be 0 or more")


def _typed_capacity(value: Any, title: str, mark: str | None, column: NumberColumn) -> Any:
    """Text is read by its own decimal mark where it shows one, and otherwise by the table's."""
    if not isinstance(value, str | datetime.timedelta | np.timedelta64) and TIME not in column.units:
        return value
    number = NumberColumn([as_cell(value)], lambda _: ((0, 0), f"the capacity of {title}"))
    if (TIME in number.units) != (TIME in column.units) and not number.faults:
        number.blame(0, "it and its column must both be times, as in 12:30, or neither")
    limit = number.values(number.own_mark or mark)[0]
    raise_faults(number.faults)
    # A column in k€ counts in k€, and a bare capacity with it.
    shift = number.unit_power - column.unit_power if number.units else 0
    return Decimal(exact(limit)).scaleb(shift, EXACT) if shift else limit
