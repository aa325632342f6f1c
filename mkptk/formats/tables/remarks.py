"""Telling the user how a table was read. What was ignored or guessed warns, if it could change the answer."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Grid, Row
from mkptk.formats.tables.cells.numerals import as_float, is_number
from mkptk.formats.tables.cells.wording import cell_at, hint, is_blank, list_columns, plain, words
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.structure.columns import (
    CHOSEN,
    RULE_TITLES,
    holds_numbers,
    is_id,
    is_numbering,
    rule_of,
)
from mkptk.formats.tables.structure.names import Names, doubts_of_names
from mkptk.formats.tables.structure.parts import SAMPLE, Parts
from mkptk.formats.text import notices

_RULE_WORDS = {
    "conflicts", "either", "excluded", "excludes", "mandatory", "must", "prerequisite", "required",
    "requires",
}  # fmt: skip
_QUANTITY_WORDS = {"quantity", "quantities", "qty", "stock", "copies", "inventory"}
_MOST_WORDS = {"max", "maximum", "most", "limit", "upper", "available", "availability"}
_PIECE_WORDS = {"amount", "count", "items", "number", "order", "pieces", "portions", "servings", "units"}
_GROUP_WORDS = {"group", "category", "position", "team", "class"}


def report(parts: Parts, names: Names, resources: list[int], rules: set[int], options: TableOptions) -> None:
    """`resources` and `rules` are the columns that were used as such."""
    header = parts.header
    used = [] if parts.name is None else [f"names from {shorten(header[parts.name] or 'the unnamed column')}"]
    used.append(f"profit from {shorten(header[parts.profit])}")
    for role, columns in (("resources", resources), ("rules from", sorted(rules))):
        used += [f"{role} {_titles(parts, columns)}"] * bool(columns)
    notices.info("Columns used: %s.", "; ".join(used))
    others = sorted({*range(len(header))} - {parts.name, parts.profit, *resources, *rules})
    ignored = [column for column in others if header[column] or any(parts.texts(column))]
    for what, listed in (
        ("Columns ignored, as they have no capacity", _titles(parts, ignored)),
        ("Rows ignored, as totals or notes", row_numbers(parts.grid, sorted(parts.skipped))),
        ("Sheets passed over", ", ".join(parts.passed_sheets)),
    ):
        if listed:
            notices.info("%s: %s.", what, listed)
    for title in (header[column] for column in ignored):
        if _GROUP_WORDS.intersection(words(title)) and header.count(title) == 1:
            notices.info("To limit the items of each label, give %s", hint("--count", f"{title}=..1"))
    for note in parts.notes:
        notices.info("%s", note)
    doubts = (
        doubts_of_names(parts, names),
        _column_doubts(parts, ignored, options),
        _sheet_doubts(parts, resources),
    )
    for doubt in chain(parts.doubts, *doubts):
        notices.warning("%s", doubt)


def no_capacities(parts: Parts, options: TableOptions) -> InputError:
    return InputError(f"the table gives no capacities. {_how_to_limit(parts, options)}")


def warn_of_no_limit(parts: Parts, options: TableOptions) -> None:
    how = _how_to_limit(parts, options)
    notices.warning("The table has no capacity, so every item that its rules allow can be chosen. %s", how)


def _how_to_limit(parts: Parts, options: TableOptions) -> str:
    passed = f"None was read from the sheet(s) {', '.join(parts.passed_sheets)}. " * bool(parts.passed_sheets)
    columns = [at for at in range(len(parts.header)) if at not in (parts.profit, parts.name)]
    row = "minimum" if options.flags.minimize else "capacity"
    return f"{passed}Add a row called {row!r} with the limits{_limit_hint(parts, columns, options)}"


def _limit_hint(parts: Parts, columns: list[int], options: TableOptions) -> str:
    """For the first of these columns that can have a limit. The example is a cell, for its unit."""
    flag = "--at-least" if options.flags.minimize else "--capacity"
    for title, cells in ((parts.header[column], parts.sample(column)) for column in columns):
        is_amount = holds_numbers(cells) and not (is_id(title) or _holds_quantities(title, cells))
        if is_amount and title and parts.header.count(title) == 1 and any(map(is_number, cells)):
            largest = parts.grid.text(max(filter(is_number, cells), key=as_float))
            limit = f"{title}={largest}"
            return ", or give one as in " + (
                f"{flag} {limit}" if (title + largest).isalnum() else hint(flag, limit)
            )
    return "."


def _titles(parts: Parts, columns: list[int]) -> str:
    return list_columns(parts.header[column] or f"column {column + 1}" for column in columns)


def _holds_quantities(title: str, cells: list[Cell]) -> bool:
    """As under "Stock" and "Max servings", but not under "Max weight"."""
    found = set(words(re.sub(r"\bper \w+", "", plain(title))))
    is_most = found & _MOST_WORDS and found <= _MOST_WORDS | _PIECE_WORDS | {"daily", "day", "of"}
    is_named = bool(is_most or found & _QUANTITY_WORDS) and not _holds_fewest_copies(title)
    return is_named and holds_numbers(cells) and all(as_float(cell).is_integer() for cell in cells)


def _holds_fewest_copies(title: str) -> bool:
    """No flag states that, so none is hinted at."""
    found = set(words(title))
    return bool(found & {"min", "minimum"} and found & (_PIECE_WORDS | _QUANTITY_WORDS))


def row_numbers(grid: Grid, rows: list[int]) -> str:
    return list_columns(at + grid.first_row for at in rows[:100])


def _column_doubts(parts: Parts, ignored: list[int], options: TableOptions) -> Iterator[str]:
    grid, header = parts.grid, parts.header
    if rivals := [c for c in parts.rival_profits if c in ignored]:
        yield (
            f"{shorten(header[parts.profit])} was taken as the profit, and not "
            f"{' or '.join(shorten(header[c]) for c in rivals)}. "
            f"To choose, give a flag such as {hint('--profit', header[rivals[0]])}"
        )
    if grid.first_row > 0 and all(map(is_number, header)) and header != list(map(str, range(len(header)))):
        yield (
            f"Row {parts.header_row + grid.first_row} holds only numbers, but was taken as the header. "
            "If it is an item, add a header above it."
        )
    unlimited = []
    for column in sorted({*ignored} - {*rivals}):
        title, cells = header[column], parts.sample(column)
        limit = cell_at(grid.row(parts.capacity), column)
        own_labels = [grid.labels[at] for at in parts.items[:SAMPLE] if grid.labels]
        is_label = is_numbering(title) or cells == own_labels or is_id(title)
        is_rule = rule_of(title)[0] or _RULE_WORDS.intersection(words(title)) or _holds_fewest_copies(title)
        if is_rule and not all(map(is_blank, cells)):
            yield (
                f"The column {shorten(title)} looks like a rule, but was ignored. The answer may break it. "
                f"The titles of rules are {', '.join(RULE_TITLES)}."
            )
        elif re.search(r"\d", str(limit)) and not (is_label and column < parts.profit):
            yield f"The column {shorten(title)} was ignored: its capacity, {shorten(limit)}, is no number."
        elif options.quantity is None and _holds_quantities(title, cells):
            yield f"Each item is taken at most once. For copies, give {hint('--quantity', title)}"
        elif (
            holds_numbers(cells)
            and not (is_label and (title or column < parts.profit))
            and plain(title) != CHOSEN
        ):
            unlimited.append(column)
    if unlimited:
        titles = _titles(parts, unlimited)
        yield (
            f"These columns of numbers have no capacity, so nothing limits them: {titles}. "
            f"Fill in their limits{_limit_hint(parts, unlimited, options)}"
        )


def _sheet_doubts(parts: Parts, resources: list[int]) -> Iterator[str]:
    grid = parts.grid
    if not (grid.hidden or grid.merged or grid.doubtful_zeros):
        return
    rows, columns = {*parts.items, parts.capacity}, {parts.profit, *resources}

    def addresses(cells: list[tuple[int, int]]) -> str:
        return list_columns(
            grid.place(row, column, "").partition(",")[0] for row, column in sorted(cells)[:100]
        )

    if hidden := [at for at in parts.items if at in grid.hidden]:
        yield f"The hidden rows {row_numbers(grid, hidden)} count as items. --skip-hidden leaves them out."
    corners = [(span.rows.start, span.columns.start) for span in grid.merged]
    if merged := [(row, column) for row, column in corners if row in rows and column in columns]:
        yield f"The merged numbers in {addresses(merged)} count in each of their rows, but in one column."
    if zeros := [(row, column) for row, column in grid.doubtful_zeros if row in rows and column in columns]:
        yield (
            f"The formulas in {addresses(zeros)} were read as 0, but may never have been calculated. "
            "Open and save the workbook to be sure."
        )


def check_commas(parts: Parts) -> None:
    """An unquoted 1,200 moves a row's cells to the right, unseen if the last of them is empty."""
    grid, rows, width = parts.grid, parts.grid.rows, len(parts.header)
    last = parts.sample(width - 1)
    short_rows_end_in_text = any(len(rows[at]) < width for at in parts.items[:SAMPLE])
    ends_in_text = sum(map(is_number, last)) < max(
        2, sum(not (is_number(cell) or is_blank(cell)) for cell in last)
    )
    ends_in_text &= is_blank(cell_at(grid.row(parts.capacity), width - 1))
    doubtful, items = [], parts.items
    if (scan := grid.scan) and scan.width == width and not (short_rows_end_in_text and ends_in_text):
        # One regular row stands for all that have nothing to look into.
        is_suspect = (~scan.is_regular | scan.has_zero_triple)[items]
        is_suspect[np.argmin(is_suspect)] = True
        items = [items[at] for at in np.flatnonzero(is_suspect)]
    usual = min((len(rows[at]) for at in items if len(rows[at]) >= width), default=width)
    for at in [*items, *(row for row in (parts.capacity, parts.minimum) if row is not None)]:
        too_long = len(rows[at]) > usual
        if not too_long and _holds_split_thousands(rows[at], parts):
            doubtful.append(at)
        elif too_long or (short_rows_end_in_text and ends_in_text):
            displaced = ends_in_text and is_number(cell_at(rows[at], width - 1))
            if (too_long or displaced) and _holds_a_split_number(rows[at]):
                if too_long and displaced:
                    raise InputError(
                        f"row {at + grid.first_row} has {len(rows[at])} cells, but the header has {width}; "
                        'put quotes around a number that holds a comma, as in "1,200"'
                    )
                doubtful.append(at)
    if doubtful:
        parts.doubts.append(
            f"Row(s) {row_numbers(grid, doubtful)} seem to have a cell too many. "
            'If a number there holds a comma, put quotes around it, as in "1,200".'
        )


def _holds_a_split_number(row: Row) -> bool:
    def splits(left: Cell, right: Cell) -> bool:
        return bool(re.fullmatch(r"\D{0,3}\d+", left.strip()) and re.match(r"\d", right))

    return any(map(splits, row, row[1:]))


def _holds_split_thousands(row: Row, parts: Parts) -> bool:
    """Only the tail of a number such as 1,000 or 2,050 is three digits that start with a zero."""
    return any(
        re.fullmatch(r"0\d\d", right) and re.fullmatch(r"\D{0,3}[1-9]\d{0,2}", left.strip())
        for at, (left, right) in enumerate(pairwise(row), 1)
        if right[:1] == "0" and at != parts.name
    )
