"""Which sheet of a workbook holds the table, and which its capacities."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.answer_sheets import ITEMS, SUMMARY
from mkptk.formats.tables.columns import LOOSE_CAPACITY_WORDS, cell_at, find_column, is_blank, plain, words
from mkptk.formats.tables.grids import Cell, Grid, Row
from mkptk.formats.tables.numerals import is_failed_number, is_number
from mkptk.formats.tables.parts import find_header
from mkptk.formats.tables.workbook import Workbook
from mkptk.formats.text import notices

_SHEET_WORDS = LOOSE_CAPACITY_WORDS | {"budgets", "availability", "constraints", "resources", "supplies"}
_OTHER_MEANINGS = {"actual", "least", "min", "minimum", "remaining", "spent", "usage", "used"}
_MAX_ROWS = 2000  # of a sheet of capacities


class Limit(NamedTuple):
    cell: Cell
    sheet: str


def choose_sheet(book: Workbook, wanted: str | None, profit: str | None) -> str:
    if wanted is not None:
        return book.find(wanted)
    if len(book.visible) == 1 or _is_an_answer(book):
        return book.visible[0]
    headers = {}
    for title in book.visible:
        if (at := find_header(book.grid(title), profit)) is not None:
            headers[title] = book.grid(title).rows[at]
    # A sheet of budgets may well call its numbers "value".
    tables = [
        title
        for title in headers
        if not any(
            _listed(book.grid(title), title, header) for other, header in headers.items() if other != title
        )
    ]
    if len(tables) != 1:
        found = (
            "several sheets hold a table"
            if headers
            else "no sheet has a column called profit or value (see --profit)"
        )
        raise InputError(f"{found}; choose with --sheet. The sheets are: {', '.join(book.visible)}")
    notices.info("Sheet used: %s.", shorten(tables[0]))
    return tables[0]


def _is_an_answer(book: Workbook) -> bool:
    """One of ours. Its summary repeats the value and the capacities, and is no table."""
    return (
        book.visible == [ITEMS, SUMMARY] and cell_at(next(iter(book.grid(SUMMARY).rows), ()), 0) == "Answer"
    )


def limits_on_other_sheets(book: Workbook, own: str, header: Sequence[str]) -> dict[int, Limit]:
    """Capacities by column, from the sheets that name those columns and say that they hold limits."""
    limits: dict[int, Limit] = {}
    for title in book.visible:
        if title != own and not _is_an_answer(book):
            grid = book.grid(title)
            found = _listed(grid, title, header) or _across(grid, title, header)
            if found and (doubt := _doubt(grid, header, found)):
                notices.warning("Check the capacities taken from the sheet %s: %s.", shorten(title), doubt)
            for column, cell in found.items():
                if limits.setdefault(column, Limit(cell, title)).cell != cell:
                    raise InputError(
                        f"the sheets {shorten(limits[column].sheet)} and {shorten(title)} give different "
                        f"capacities for {shorten(header[column])}; keep one, or give --capacity"
                    )
    return limits


def _doubt(grid: Grid, header: Row, found: dict[int, Cell]) -> str | None:
    """Why the sheet may mean more than, or other than, a plain list of upper limits."""
    cells = [cell for row in grid.rows[:_MAX_ROWS] for cell in row if not is_blank(cell)]
    texts = [cell for cell in cells if isinstance(cell, str) and not _holds_amount(cell)]
    for text in texts:
        column = _column_named(text, header)
        if column is None and (_OTHER_MEANINGS.intersection(words(text)) or re.match(r"\s*[>≥=]", text)):
            return f"it says {shorten(text)}, but its numbers were read as upper limits"
        if column in found and _unit(text) and _unit(header[column]) and _unit(text) != _unit(header[column]):
            return f"{shorten(text)} and the column {shorten(header[column])} are in different units"
    unread = sum(map(_holds_amount, cells)) - len(found)
    return f"{unread} other number(s) there were not read" if unread > 0 else None


def _unit(title: str) -> list[str]:
    return re.findall(r"[(\[]([^()\[\]]*)[)\]]", plain(title))


def _speaks_of_limits(*cells: Cell) -> bool:
    return any(_SHEET_WORDS.intersection(words(cell)) for cell in cells if isinstance(cell, str))


def _holds_amount(cell: Cell) -> bool:
    return is_number(cell) or is_failed_number(cell)


def _column_named(cell: Cell, header: Row) -> int | None:
    found = find_column(header, cell) if isinstance(cell, str) and not is_number(cell) else []
    return found[0] if len(found) == 1 else None


def _listed(grid: Grid, title: str, header: Row) -> dict[int, Cell]:
    """A row a resource: its name, and its capacity somewhere to the right."""
    limits: dict[int, Cell] = {}
    heading: Row = ()
    for row in grid.rows if len(grid.rows) <= _MAX_ROWS else ():
        amounts = [at for at, cell in enumerate(row) if _holds_amount(cell)]
        if not amounts:
            heading = row if sum(not is_blank(cell) for cell in row) > 1 else heading
            continue
        labelled = [at for at in amounts if _speaks_of_limits(cell_at(heading, at))]
        choices = labelled or (amounts if _speaks_of_limits(title) else [])
        named = [column for cell in row[: amounts[-1]] if (column := _column_named(cell, header)) is not None]
        if len(choices) == 1 and named and limits.setdefault(named[0], row[choices[0]]) != row[choices[0]]:
            return {}
    return limits


def _across(grid: Grid, title: str, header: Row) -> dict[int, Cell]:
    """The resources' names in one row, and their capacities in the only row of numbers."""
    rows = [row for row in grid.rows[:_MAX_ROWS] if not all(map(is_blank, row))]
    numeric = [at for at, row in enumerate(rows) if at and any(map(_holds_amount, row))]
    if len(numeric) != 1 or not _speaks_of_limits(title, *rows[numeric[0]]):
        return {}
    pairs = zip(rows[numeric[0] - 1], rows[numeric[0]], strict=False)
    return {
        column: cell
        for name, cell in pairs
        if _holds_amount(cell) and (column := _column_named(name, header)) is not None
    }
