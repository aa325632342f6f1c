"""Finding a table's parts: its header, its capacity row, its total rows, and its items."""

import re
import statistics
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Grid, Row
from mkptk.formats.tables.cells.numerals import as_float, is_endless, is_number, read_numeral
from mkptk.formats.tables.cells.wording import cell_at, is_blank, list_columns, plain, words
from mkptk.formats.tables.structure.columns import (
    CAPACITY_WORDS,
    LOOSE_CAPACITY_WORDS,
    MAXIMUM,
    MINIMUM,
    find_name_column,
    is_numbering,
    limit_named,
    profit_columns,
    rank_profit_columns,
)

_TOTAL_WORDS = {"total", "totals", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme"}
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("average", "averages", "avg", "mean"), statistics.fmean),
    "median": statistics.median,
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("min", "minimum"), min),
}
_AVERAGE_WORDS = {"average", "averages", "avg", "mean", "median"}
_SPECIAL_WORDS = sorted(
    LOOSE_CAPACITY_WORDS | _TOTAL_WORDS | {*_STATISTICS, "least", "most", "lower", "upper"}
)
_HEADER_ROWS, SAMPLE, _NEAR_THE_END = 200, 200, 20


class Parts(NamedTuple):
    """Rows are positions in the grid. Each step of the reading may add `notes` and `doubts` for the user."""

    grid: Grid
    header: list[str]
    header_row: int
    profit: int
    rival_profits: list[int]  # columns that could be the profit too
    name: int | None
    items: list[int]
    skipped: list[int]
    passed_sheets: list[str]
    notes: list[str]
    doubts: list[str]
    capacity: int | None = None
    minimum: int | None = None
    limited: Sequence[int] = ()  # columns
    unpriced: frozenset[int] = frozenset()  # items that are excluded, and have no profit

    def cells(self, column: int) -> list[Cell]:
        return self.grid.cells(self.items, column)

    def sample(self, column: int) -> list[Cell]:
        return self.grid.cells(self.items[:SAMPLE], column)

    def texts(self, column: int) -> list[str]:
        cells = self.cells(column)
        is_plain = self.grid.scan is not None and not re.search("['\xa0]", "".join(cells))
        return list(map(str.strip if is_plain else self.grid.text, cells))

    def place(self, item: int, column: int) -> str:
        return self.grid.place(self.items[item], column, self.header[column])

    def without(self, rows: Collection[int], cause: str) -> "Parts":
        if not (items := [at for at in self.items if at not in rows]):
            raise InputError(f"{cause} leaves none")
        return self._replace(items=items)


def find_header(grid: Grid, profit: str | None) -> int | None:
    """The row that names the profit column and has numbers under that name. Titles may come before it."""
    rows = [
        at for at, row in enumerate(grid.rows[:_HEADER_ROWS]) if sum(not is_blank(cell) for cell in row) > 1
    ]
    named = [at for at in rows if profit_columns(grid.rows[at], profit)]
    for at, following in zip(named, [*named[1:], len(grid.rows)], strict=False):
        below = [grid.rows[row] for row in rows if at < row <= following][:20]
        if any(
            is_number(cell_at(row, column))
            for row in below
            for column in profit_columns(grid.rows[at], profit)
        ):
            return at
    return named[0] if named else None


def find_parts(grid: Grid, profit_name: str | None, marks_only: bool = False) -> Parts:
    """With `marks_only`, the named column holds yes-or-no marks, and only the capacity row is no item."""
    header_row = find_header(grid, profit_name)
    if header_row is None:
        widest = max(grid.rows[:10], key=lambda row: sum(not is_blank(cell) for cell in row), default=())
        if sum(map(is_number, widest)) > 1 and not any(read_numeral(cell) is None for cell in widest):
            raise InputError(
                f"the table has no header: it starts with the numbers {list_columns(widest)}. "
                "Add a first line that names the columns, as in name,profit,weight, or see --format"
            )
        wanted = (
            f"no column is called {shorten(profit_name)}"
            if profit_name
            else "found no column called profit or value"
        )
        raise InputError(
            f"{wanted}. Name the profit column with --profit, or see --format. "
            f"The header seems to be {list_columns(widest)}"
        )
    header = [" ".join(str(cell).split()) for cell in grid.rows[header_row]]
    body = _filled_rows(grid, header_row + 1)
    sample = [grid.rows[at] for at in body[:200]]
    profit, *rivals = rank_profit_columns(
        header, profit_name, sample + [grid.rows[at] for at in body[max(200, len(body) - 20) :]]
    )
    if grid.separator is None:
        header += [""] * (max((len(grid.rows[at]) for at in body), default=0) - len(header))
    name = find_name_column(header, profit, sample)
    parts = Parts(grid, header, header_row, profit, rivals, name, [], [], [], [], [])
    _spread_merged_cells(grid, parts)
    if marks_only:
        return parts._replace(items=[at for at in body if not _is_unmarked_extra(grid.rows[at], parts)])
    return _sort_rows(grid, parts, body)


def _is_unmarked_extra(row: Row, parts: Parts) -> bool:
    label = _label(row, parts)
    is_extra = plain(label) in _TOTAL_WORDS or limit_named(label, parts.header) is not None
    return is_extra and is_blank(cell_at(row, parts.profit))


def _label(row: Row, parts: Parts) -> Cell:
    """A row without a name is called by its first text, wherever that stands."""
    name = cell_at(row, parts.name)
    return next((cell for cell in row if read_numeral(cell) is None), "") if is_blank(name) else name


def _filled_rows(grid: Grid, first: int) -> list[int]:
    is_filled: Any = (
        np.zeros(len(grid.rows), dtype=np.bool_) if grid.scan is None else grid.scan.numbers.kinds.any(axis=0)
    )
    for at in np.flatnonzero(~is_filled).tolist():
        is_filled[at] = not all(map(is_blank, grid.rows[at]))
    return list((first + np.flatnonzero(is_filled[first:])).tolist())


def _rows_to_judge(grid: Grid, parts: Parts, body: list[int]) -> Iterator[int]:
    """Yields the rows that may be something else than an item. The others go straight to the items."""
    scan, done = grid.scan, 0
    if scan is None or scan.width != len(parts.header) or is_number(parts.header[parts.profit]):
        yield from body
        return
    is_item = scan.is_regular & (scan.numbers.kinds[parts.profit] > 0)
    for column in {0, parts.name or 0}:
        is_item &= ~scan.mention(_SPECIAL_WORDS, column)
    is_item[body[:1]] = is_item[-_NEAR_THE_END:] = False
    for place in np.flatnonzero(~is_item[body]).tolist():
        parts.items.extend(body[done:place])
        yield body[place]
        done = place + 1
    parts.items.extend(body[done:])


def _spread_merged_cells(grid: Grid, parts: Parts) -> None:
    """Copy each merged cell under the header into its other rows, unless those only continue one item."""
    spans = [span for span in grid.merged if parts.header_row < span.rows.start < len(grid.rows)]
    if not isinstance(grid.rows, list):
        return
    starts = {(span.rows, span.columns.start) for span in spans}
    for rows, column in starts:
        cell = cell_at(grid.rows[rows.start], column)
        if not is_blank(cell) and not {(rows, parts.name), (rows, parts.profit)} <= starts:
            for at in range(rows.start + 1, min(rows.stop, len(grid.rows))):
                row = grid.rows[at]
                if not all(map(is_blank, row)):
                    grid.rows[at] = (*row[:column], *[""] * (column - len(row)), cell, *row[column + 1 :])


def _sort_rows(grid: Grid, parts: Parts, body: list[int]) -> Parts:
    width, header = len(parts.header), grid.rows[parts.header_row]
    special = re.compile("|".join(_SPECIAL_WORDS), re.IGNORECASE)
    first_column = 0 if parts.profit else None
    since_total = 0
    for at in _rows_to_judge(grid, parts, body):
        row, number = grid.rows[at], at + grid.first_row
        if len(row) > width and not all(map(is_blank, row[width:])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}; "
                f"put quotes around any cell that holds {grid.separator!r}"
            )
        profit, label = cell_at(row, parts.profit), cell_at(row, parts.name)
        if is_blank(label):
            label = cell_at(row, first_column) if not is_number(cell_at(row, first_column)) else ""
        gives_units = at == body[0] and not any(re.search(r"\d", str(cell)) for cell in row)
        if gives_units or (profit == header[parts.profit] and tuple(row) == tuple(header)):
            parts.skipped.append(at)
            if gives_units and not is_blank(profit) and not {"unit", "units"} >= {*words(label)}:
                parts.doubts.append(f"Row {number} ({shorten(label)}) has no numbers, and was left out.")
        elif not (
            is_blank(profit) or is_blank(label) or special.search(f"{label} {cell_at(row, 0)} {profit}")
        ):
            parts.items.append(at)
        elif kind := _limits_in(grid, parts, at, label):
            if (first := parts.minimum if kind == MINIMUM else parts.capacity) is not None:
                raise InputError(f"rows {first + grid.first_row} and {number} both give {kind}; keep one")
            parts = parts._replace(minimum=at) if kind == MINIMUM else parts._replace(capacity=at)
        elif _is_statistic_row(grid, parts, at, label):
            parts.skipped.append(at)
        elif _is_total_row(grid, parts, at, label, since_total):
            parts.skipped.append(at)
            since_total = len(parts.items)
        elif is_blank(profit) and not any(
            is_number(cell)
            for column, cell in enumerate(row)
            if column != parts.name and (column or not is_numbering(parts.header[0]))
        ):
            parts.skipped.append(at)  # A heading or a footnote.
        else:
            parts.items.append(at)
    if not parts.items:
        raise InputError("the table has no items under its header")
    return parts


def _limits_in(grid: Grid, parts: Parts, at: int, label: Cell) -> str | None:
    """MINIMUM or MAXIMUM, if the row holds such limits."""
    row, number = grid.rows[at], at + grid.first_row
    profit = cell_at(row, parts.profit)
    first = row[0] if row[0] != "MIN" or is_blank(cell_at(row, parts.name)) else ""  # It is a team too.
    kinds = (limit_named(cell, parts.header) for cell in (_label(row, parts), first, profit))
    kind = next(filter(None, kinds), None)
    lacks_profit = not is_number(profit) or str(profit).strip() in "-–—"
    if kind and lacks_profit and any(re.search(r"\d", str(cell)) or is_endless(cell) for cell in row):
        return kind
    if not _is_capacity_row(row, label, profit, number):
        if kind and is_number(profit) and not as_float(profit):
            parts.doubts.append(
                f"Row {number} ({shorten(label)}) has a profit of 0, so it is an item. "
                f"If it holds {kind}, empty that cell."
            )
        return None
    said = {word for cell in row for word in words(cell)}
    if {"min", "minimum"} & {*words(_label(row, parts))}:
        return None  # "Minimum spend from the budget" is no capacity.
    if said & LOOSE_CAPACITY_WORDS == {"max"} and not kind:  # It is a first name too.
        if parts.items and len(_rows_below(grid, parts, at)) > 1:
            return None
        parts.doubts.append(
            f"Row {number} ({shorten(label)}) was read as the capacities. If it is an item, enter its profit."
        )
    return MAXIMUM


def _is_capacity_row(row: Row, label: Cell, profit: Cell, number: int) -> bool:
    numeral = read_numeral(profit)
    if numeral is None or not any(numeral.readings.values()):
        # A profit of 0 may be an item's, so then only the plain labels count.
        has_profit = is_number(profit)
        labels = [words(cell) for cell in ((label, row[0]) if has_profit else row) if isinstance(cell, str)]
        wanted = CAPACITY_WORDS if has_profit or numeral is None else LOOSE_CAPACITY_WORDS
        named = any(wanted & set(found) and (len(found) == 1 or not has_profit) for found in labels)
        return (
            named
            and (numeral is not None or bool(wanted & set(words(profit))))
            and any(re.search(r"\d", str(cell)) or is_endless(cell) for cell in row if cell is not label)
        )
    if plain(label).rstrip(":") in CAPACITY_WORDS:
        raise InputError(
            f"row {number} is called {shorten(label)} but has a profit; empty that cell, or rename the item"
        )
    return False


def _is_statistic_row(grid: Grid, parts: Parts, at: int, label: Cell) -> bool:
    """A row called "Average" is no item. "Max" or "Average per project" is none if its numbers agree."""
    row = grid.rows[at]
    labels = [words(cell) for cell in (label, row[0]) if not is_number(cell) and words(cell)]
    named = [_STATISTICS[word] for found in labels for word in found if word in _STATISTICS]
    is_average = any(set(found) <= _AVERAGE_WORDS for found in labels)
    if not named or not (is_average or _is_near_the_end(grid, at)):
        return False
    numeric = [column for column, cell in enumerate(row) if is_number(cell) and column != parts.name]

    def agrees(column: int) -> bool:
        stated, *others = (as_float(cell_at(grid.rows[other], column)) for other in (at, *parts.items))
        true = named[0](others)
        return abs(stated - true) <= 0.01 * abs(true) or (stated == round(true) and true != round(true))

    confirmed = len(parts.items) > 1 and all(map(agrees, numeric))
    if not (is_average or (confirmed and parts.profit in numeric)):
        return False
    if not (is_average and confirmed):
        parts.doubts.append(
            f"Row {at + grid.first_row} ({shorten(label or row[0])}) was left out as a statistic of the "
            "others. If it is an item, rename it."
        )
    return True


def _is_near_the_end(grid: Grid, at: int) -> bool:
    return at + _NEAR_THE_END > len(grid.rows)


def _is_total_row(grid: Grid, parts: Parts, at: int, label: Cell, since_total: int) -> bool:
    row = grid.rows[at]
    labels = [words(cell) for cell in (label, row[0]) if not is_number(cell) and words(cell)]
    # "Total" and "IT total" are surely meant as totals. "Total rewrite" is one only if it adds up.
    surely = any(found[-1] in _TOTAL_WORDS or "subtotal" in found for found in labels)
    perhaps = any(_TOTAL_WORDS & set(found) for found in labels)
    if perhaps and not is_number(cell_at(row, parts.profit)):
        return surely or is_blank(cell_at(row, parts.profit))
    unlabelled = is_blank(label) and parts.name is not None and _is_near_the_end(grid, at)
    if not (perhaps or unlabelled):
        return False
    later = _rows_below(grid, parts, at) if surely and not parts.items else []
    groups = [parts.items[since_total:], parts.items, later]
    # A spreadsheet's SUBTOTAL leaves out the hidden rows.
    groups += [[row for row in group if row not in grid.hidden] for group in groups if grid.hidden]
    for group in groups:
        if len(group) > unlabelled and _adds_up(cell_at(row, parts.profit), grid.cells(group, parts.profit)):
            return True
    place = f"row {at + grid.first_row} is called {shorten(label or row[0])}"
    if surely:
        raise InputError(
            f"{place}, but its profit is not the sum of the items'; delete it, or rename it if it is an item"
        )
    if perhaps:
        parts.doubts.append(f"Read as an item: {place}, but is no sum of the rows above.")
    return False


def _rows_below(grid: Grid, parts: Parts, at: int) -> list[int]:
    """The items of a total that stands on top."""
    return [
        row for row in range(at + 1, len(grid.rows)) if not is_blank(cell_at(grid.rows[row], parts.profit))
    ]


def _adds_up(total: Cell, cells: list[Cell]) -> bool:
    """Under either decimal mark, allowing for totals that were rounded for display."""
    stated, counts = read_numeral(total), Counter(cells)  # A large table repeats its numbers.
    numerals = [(numeral, count) for cell, count in counts.items() if (numeral := read_numeral(cell))]
    for mark, value in stated.scaled().items() if stated else ():
        added = sum(count * float(numeral.scaled().get(mark) or 0) for numeral, count in numerals)
        if value is not None and abs(added - float(value)) <= 1e-3 * abs(added):
            return True
    return False
