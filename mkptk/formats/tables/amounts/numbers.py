"""A table's profits, weights and capacities as numbers."""

import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import shorten
from mkptk.formats.tables.amounts.limits import AllLimits
from mkptk.formats.tables.amounts.number_columns import BadCells, NumberColumn, raise_faults, table_mark
from mkptk.formats.tables.cells.grid import as_cell
from mkptk.formats.tables.cells.numerals import TIME, Value, read_numeral
from mkptk.formats.tables.cells.wording import is_missing
from mkptk.formats.tables.structure.parts import Parts
from mkptk.kernels.arrays import Floats, Ints
from mkptk.problem.numeric import EXACT, exact, spell

Column = Any  # a list of values, or an array if none is empty or long
_FOR_EMPTY_PROFITS = (
    "Enter each profit; call a row of limits capacity or minimum; "
    "or leave such rows out with --skip-empty-profit"
)
_FAR_OFF = 5  # times the sum of all weights


class Numbers(NamedTuple):
    """By column. A weight of None is an empty cell."""

    profits: Column
    weights: dict[int, Column]
    capacities: dict[int, Any]
    minimums: dict[int, Any]
    has_units: bool = False  # such as k or a time, which are read in the light of a whole column


def read_numbers(parts: Parts, limits: AllLimits, decimal: str | None) -> Numbers:
    """All under one decimal mark."""
    grid, (upper, lower, _) = parts.grid, limits

    def read_column(column: int) -> NumberColumn:
        rows = parts.items + [side.row or 0 for side in (upper, lower) if side.is_in_row(column)]
        cells = grid.cells(rows, column)
        if column == parts.profit and parts.unpriced:
            cells = [0 if at in parts.unpriced else cell for at, cell in zip(rows, cells, strict=True)]
        return NumberColumn(
            cells,
            lambda at: ((rows[at], column), grid.place(rows[at], column, parts.header[column])),
        )

    columns = {c: read_column(c) for c in (parts.profit, *parts.limited)}
    mark = decimal or table_mark(list(columns.values()), grid.separator)
    values = {column: cells.values(mark or cells.own_mark) for column, cells in columns.items()}
    for column, cells in columns.items():
        _blame_gaps(parts, column, cells, values[column])
    raise_faults([fault for cells in columns.values() for fault in cells.faults])
    _note_negatives(parts, values)
    numbers, n = Numbers([], {}, {}, {}), len(parts.items)
    for column, cells in columns.items():
        title, row, in_rows = shorten(parts.header[column]), values[column][:n], iter(values[column][n:])
        sides = [side for side in (upper, lower) if column in side.columns]
        for side in sides:
            what = f"the {'capacity' if side is upper else 'minimum'} of {title}"
            row.append(
                next(in_rows) if side.is_in_row(column) else _typed(side.given[column], what, mark, cells)
            )
        doubt = cells.unit_doubt
        if column in upper.columns and (cells.is_scaled or _is_scaled(upper.given.get(column))):
            doubt = doubt or _doubt_of_capacity(row[: n + 1])
        if doubt:
            parts.doubts.append(f"In the column {title}, {doubt}.")
        if TIME in cells.units:
            in_minutes = not any(value % 60 for value in row if value and value < np.inf)
            row = [value // 60 if in_minutes and value and value < np.inf else value for value in row]
            parts.notes.append(f"The times in {title} count in {'minutes' if in_minutes else 'seconds'}.")
        for side, limit in zip(sides, row[n:], strict=True):
            (numbers.capacities if side is upper else numbers.minimums)[column] = limit
        numbers.weights[column] = row[:n]
    has_units = any(cells.is_scaled or TIME in cells.units for cells in columns.values())
    has_units |= any(map(_is_scaled, upper.given.values()))
    return numbers._replace(profits=numbers.weights.pop(parts.profit), has_units=has_units)


def _note_negatives(parts: Parts, values: dict[int, list[Value]]) -> None:
    places = [
        parts.place(at, column) if at < len(parts.items) else f"the limit of {shorten(parts.header[column])}"
        for column, row in values.items()
        for at, value in enumerate(row)
        if value is not None and value == value and value < 0
    ]
    if places:
        more = f"; and {len(places) - 3} more" * (len(places) > 3)
        parts.doubts.append(
            f"Negative numbers were taken as they stand: {'; '.join(places[:3])}{more}. "
            "Check that they are meant."
        )


def _is_scaled(capacity: Any) -> bool:
    numeral = read_numeral(capacity) if isinstance(capacity, str) else None
    return numeral is not None and numeral.power != 0


def _doubt_of_capacity(values: list[Value]) -> str | None:
    """Where k, M or % is in play, a capacity that admits all or nothing is likely in another unit."""
    *weights, capacity = (float(value or 0) for value in values)
    used = [weight for weight in weights if weight > 0]
    if used and capacity < np.inf and (capacity > _FAR_OFF * sum(used) or 0 < capacity < min(used)):
        outcome = "no item fits" if capacity < min(used) else "all items fit"
        return f"{outcome} the capacity, {spell(values[-1])}. Check that both are in one unit"
    return None


def _blame_gaps(parts: Parts, column: int, cells: NumberColumn, values: list[Value]) -> None:
    """An empty weight is 0. An empty profit, or a row that is cut short, is a fault."""
    grid = parts.grid
    for at, fault in enumerate(cells.faults if column == parts.profit else ()):
        if is_missing(grid.rows[fault.order[0]][column]):
            cells.faults[at] = fault._replace(advice=_FOR_EMPTY_PROFITS)
    for at, value in enumerate(values):
        if value is None and at >= len(parts.items):
            cells.blame(at, "the limit is no number")
        elif value is None and column == parts.profit:
            cells.blame(at, "the profit is empty", _FOR_EMPTY_PROFITS)
        elif value is None and grid.separator and len(grid.rows[parts.items[at]]) <= column:
            cells.blame(at, f"row {parts.items[at] + grid.first_row} ends before this column")


def _typed(value: Any, what: str, mark: str | None, column: NumberColumn) -> Any:
    """Text is read by its own decimal mark where it shows one, and otherwise by the table's."""
    if isinstance(value, float) and value == np.inf:
        return value
    if not isinstance(value, str | datetime.timedelta | np.timedelta64) and TIME not in column.units:
        return value
    number = NumberColumn([as_cell(value)], lambda _: ((0, 0), what))
    if (TIME in number.units) != (TIME in column.units) and not number.faults:
        number.blame(0, "it and its column must both be times, as in 12:30, or neither")
    limit = number.values(number.own_mark or mark)[0]
    raise_faults(number.faults)
    # A column in k€ counts in k€, and a bare capacity with it.
    shift = number.unit_power - column.unit_power if number.units else 0
    return Decimal(exact(limit)).scaleb(shift, EXACT) if shift else limit


def read_in_bulk(parts: Parts, limits: AllLimits, decimal: str | None) -> Numbers | None:
    """A large table's plain numbers, taken from its scan. None where `read_numbers` must see every row.

    That gets every row with another kind of cell, and a sample of each kind of plain number. If it reads
    that sample as the scan did, it would read all the others so.
    """
    columns, scan = [parts.profit, *parts.limited], parts.grid.scan
    if scan is None or max(columns) >= scan.width:
        return None
    items = np.array(parts.items)
    kinds = scan.numbers.kinds[columns][:, items]
    is_read = np.asarray(~kinds.all(axis=0))
    for row in kinds:
        is_read[[np.argmax(row == kind) for kind in np.flatnonzero(np.bincount(row))]] = True
    read = np.flatnonzero(is_read)
    if 2 * len(read) > len(items) > 100:
        return None
    sample = parts._replace(items=items[read].tolist(), notes=[], doubts=[])
    try:
        numbers = read_numbers(sample, limits, decimal)
    except BadCells as error:
        if any(column < scan.width and scan.numbers.kinds[column, row] for row, column in error.places):
            return None  # A sample is at fault, and so all of its kind must be named.
        raise
    if numbers.has_units:
        return None
    whole: list[Column] = []
    for column, row, careful in zip(
        columns, kinds, (numbers.profits, *numbers.weights.values()), strict=True
    ):
        values, is_plain = scan.numbers.values[column, items], row[read] > 0
        if any(careful[at] != values[read[at]] for at in np.flatnonzero(is_plain).tolist()):
            return None
        whole.append(
            _spliced(values, read[~is_plain], [careful[at] for at in np.flatnonzero(~is_plain).tolist()])
        )
    parts.doubts.extend(sample.doubts)
    return numbers._replace(profits=whole[0], weights=dict(zip(columns[1:], whole[1:], strict=True)))


def _spliced(values: Floats, places: Ints, others: list[Value]) -> Column:
    fit_floats = all(isinstance(value, int | float) and abs(value) < 2**53 for value in others)
    values[places] = others if fit_floats else 0
    whole = values.astype(np.int64)
    column = whole if (whole == values).all() else values
    if fit_floats:
        return column
    listed = column.tolist()
    for place, value in zip(places.tolist(), others, strict=True):
        listed[place] = value
    return listed
