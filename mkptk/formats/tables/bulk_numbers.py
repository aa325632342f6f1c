"""A large table's plain numbers, taken from its scan.

The careful reader gets every row with another kind of cell, and a sample of each kind of plain number. If
it reads that sample as the scan did, it would read all the others so.
"""

import numpy as np

from mkptk.formats.tables.grids import Grid
from mkptk.formats.tables.number_columns import BadCells
from mkptk.formats.tables.numbers import Column, Limits, Numbers, read_numbers
from mkptk.formats.tables.numerals import Value
from mkptk.formats.tables.parts import Parts
from mkptk.kernels.arrays import Floats, Ints


def read_in_bulk(
    grid: Grid, parts: Parts, upper: Limits, lower: Limits, decimal: str | None
) -> Numbers | None:
    """None where the careful reader must see every row."""
    columns, scan = [parts.profit, *sorted({*upper.columns, *lower.columns})], grid.scan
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
    sample = parts._replace(items=items[read].tolist(), doubts=[])
    try:
        numbers = read_numbers(grid, sample, upper, lower, decimal)
    except BadCells as error:
        if any(column < scan.width and scan.numbers.kinds[column, row] for row, column in error.places):
            return None  # A sample is at fault, and so all of its kind must be named.
        raise
    if numbers.has_units:
        return None
    whole: list[Column] = []
    for column, row, careful in zip(columns, kinds, (numbers.profits, *numbers.weights), strict=True):
        values, is_plain = scan.numbers.values[column, items], row[read] > 0
        if any(careful[at] != values[read[at]] for at in np.flatnonzero(is_plain).tolist()):
            return None
        whole.append(
            _spliced(values, read[~is_plain], [careful[at] for at in np.flatnonzero(~is_plain).tolist()])
        )
    parts.doubts.extend(sample.doubts)
    return numbers._replace(profits=whole[0], weights=whole[1:])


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
