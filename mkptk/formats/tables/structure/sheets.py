"""Which sheet of a workbook holds the table, and which its capacities."""

import functools
import re
from collections import Counter
from collections.abc import Collection, Iterator

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Grid, Row
from mkptk.formats.tables.cells.numerals import is_failed_number, is_number
from mkptk.formats.tables.cells.wording import cell_at, hint, is_blank, list_columns, plain, words
from mkptk.formats.tables.cells.workbook import Workbook
from mkptk.formats.tables.output.answer_sheets import ITEMS, SUMMARY
from mkptk.formats.tables.structure.columns import LOOSE_CAPACITY_WORDS, find_column
from mkptk.formats.tables.structure.parts import Parts, find_header
from mkptk.formats.text import notices

_SHEET_WORDS = LOOSE_CAPACITY_WORDS | {"budgets", "availability", "constraints", "resources", "supplies"}
_OTHER_MEANINGS = {"actual", "least", "min", "minimum", "remaining", "spent", "usage", "used"}
_PERIOD_WORDS = {"financial", "fiscal", "fy", "month", "period", "q", "quarter", "week", "y", "year", "yr"}
# Words that a limit's label and its column's title need not share.
_SPARE_WORDS = (
    _SHEET_WORDS | _PERIOD_WORDS | {"amount", "annual", "approved", "by", "for", "in", "of", "per", "value"}
)
_MONEY_WORDS = {"cost", "costs", "spend", "spending"}
_MAX_ROWS = 2000  # of a sheet of capacities
Terms = frozenset[str]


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
            _listed(book.grid(title), title, header) or _crossed(book.grid(title), title, header)[0]
            for other, header in headers.items()
            if other != title
        )
    ]
    if len(tables) != 1:
        found = (
            "several sheets hold a table"
            if headers
            else "no sheet has a column called profit or value (see --profit)"
        )
        example = hint("--sheet", next(iter(tables or book.visible), ""))
        raise InputError(f"{found}. The sheets are: {', '.join(book.visible)}. Choose as in {example}")
    notices.info("Sheet used: %s.", shorten(tables[0]))
    return tables[0]


def _is_an_answer(book: Workbook) -> bool:
    """One of ours. Its summary repeats the value and the capacities, and is no table."""
    return (
        book.visible == [ITEMS, SUMMARY] and cell_at(next(iter(book.grid(SUMMARY).rows), ()), 0) == "Answer"
    )


def limits_on_other_sheets(book: Workbook, own: str, parts: Parts, given: Collection[int]) -> dict[int, Cell]:
    """Capacities by column, from the sheets that name those columns and say that they hold limits."""
    header = ["" if at in (parts.profit, parts.name) else title for at, title in enumerate(parts.header)]
    limits, sources = dict[int, Cell](), dict[int, str]()
    for title in (title for title in book.titles if title != own and not _is_an_answer(book)):
        counts = title in book.visible and parts.capacity is None and _OTHER_MEANINGS.isdisjoint(words(title))
        found, doubt = _limits_on(book.grid(title), title, header) if counts else ({}, None)
        if not (columns := sorted(found.keys() - given)):
            parts.passed_sheets.append(shorten(title))
            if not found and _seems_to_hold_limits(book.head(title), title):
                parts.doubts.append(
                    f"The sheet {shorten(title)} seems to hold limits, but was passed over. One counts if "
                    "it is visible and names the table's columns, and the table has no capacity row."
                )
            continue
        # Whoever gives some capacities by hand may mean those alone.
        note = f"The capacities of {list_columns(header[c] for c in columns)} are from the sheet {title}."
        (parts.doubts if given else parts.notes).append(note)
        parts.doubts.extend(
            [f"Check the capacities taken from the sheet {shorten(title)}: {doubt}."] * bool(doubt)
        )
        for column in columns:
            if limits.setdefault(column, found[column]) != found[column]:
                flag = hint("--capacity", f"{header[column]}={limits[column]}")
                raise InputError(
                    f"the sheets {shorten(sources[column])} and {shorten(title)} give different capacities "
                    f"for {shorten(header[column])}; keep one, or give {flag}"
                )
            sources[column] = title
    return limits


def _seems_to_hold_limits(head: Grid, title: str) -> bool:
    """Another table of items has limits too, but they are its own."""
    cells = [cell for row in head.rows for cell in row]
    if _speaks_of_limits(title) or {"requirements", "rules"}.intersection(words(title)):
        return any(map(_holds_amount, cells))
    return _speaks_of_limits(*cells) and any(map(_holds_amount, cells)) and find_header(head, None) is None


def _limits_on(grid: Grid, title: str, header: Row) -> tuple[dict[int, Cell], str | None]:
    named = _listed(grid, title, header) or _across(grid, title, header)
    crossed, guessed = _crossed(grid, title, header)
    found = guessed | crossed | named
    if guesses := [header[column] for column in guessed if column not in named]:
        return found, f"they were matched to {list_columns(guesses)} by the period alone"
    return found, _doubt(grid, header, found) if found else None


def _doubt(grid: Grid, header: Row, found: dict[int, Cell]) -> str | None:
    """Why the sheet may mean more than, or other than, a plain list of upper limits."""
    cells = [cell for row in grid.rows[:_MAX_ROWS] for cell in row if not is_blank(cell)]
    texts = [cell for cell in cells if isinstance(cell, str) and not _holds_amount(cell)]
    for text in texts:
        column = _column_named(text, header)
        if column is None and (_OTHER_MEANINGS.intersection(words(text)) or re.match(r"\s*[>≥=]", text)):
            return f"it says {shorten(text)}, but its numbers were read as upper limits"
        for title in (header[c] for c in found if _unit(text) and _unit(header[c]) not in ([], _unit(text))):
            if _terms(text) - _SPARE_WORDS <= _terms(title):
                return f"{shorten(text)} and the column {shorten(title)} are in different units"
    periods = _periods(*header)
    amounts, read = (
        [c for c in part if _holds_amount(c) and str(c) not in periods] for part in (cells, found.values())
    )
    return (
        f"{len(amounts) - len(read)} other number(s) there were not read"
        if len(amounts) > len(read)
        else None
    )


def _unit(title: Cell) -> list[str]:
    return re.findall(r"[(\[](?!\d{4})([^()\[\]]*)[)\]]", plain(title))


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


@functools.lru_cache(maxsize=1000)
def _terms(*cells: Cell) -> Terms:
    """The words and numbers of labels: "FY27" and "(2027)" both give 2027."""
    text = re.sub(r"fy ?'?(\d\d)\b", r" 20\1", " | ".join(map(plain, cells)))
    text = " ".join(words(re.sub(r"[(\[] ?(\d{4}) ?[)\]]", r" \1 ", text)))
    return frozenset(re.findall(r"\d+|[^\d ]+", text))


def _periods(*cells: Cell) -> set[str]:
    return set(filter(str.isdigit, _terms(*cells)))


def _crossed(grid: Grid, title: str, header: Row) -> tuple[dict[int, Cell], dict[int, Cell]]:
    """The amounts whose labels together name a column, as 2027 and "Capex budget" name "Capex 2027".

    Second, those that share only their period with a column, where one of the two says no more.
    """
    keys = {column: _terms(name) - _SPARE_WORDS for column, name in enumerate(header)}
    sure, guessed = dict[int, list[tuple[bool, Cell]]](), dict[int, list[tuple[bool, Cell]]]()
    amounts = list(_labelled_amounts(grid, title, _periods(*header)))
    # Several amounts under a column's own title are another table's items, and its capacity is its own.
    under = Counter(top for _, top, _, _ in amounts)
    keys = {column: key for column, key in keys.items() if not key or under[_terms(header[column])] < 2}
    for cell, top, side, above in amounts:
        own = top | side
        is_limit = bool(own & _SHEET_WORDS)
        subject = own - _SPARE_WORDS - ({"total"} if is_limit else set())
        if not subject or subject & _OTHER_MEANINGS or not (is_limit or above & _SHEET_WORDS):
            continue
        period = set(filter(str.isdigit, subject))
        named = [column for column, key in keys.items() if subject <= key <= subject | above]
        dated = [column for column, key in keys.items() if period and period <= key]
        if len(named) == 1:
            sure.setdefault(named[0], []).append((is_limit, cell))
        elif len(dated) == 1 and period in (subject, keys[dated[0]] - _MONEY_WORDS):
            guessed.setdefault(dated[0], []).append((is_limit, cell))
    return _undisputed(sure), _undisputed({c: own for c, own in guessed.items() if c not in sure})


def _undisputed(claims: dict[int, list[tuple[bool, Cell]]]) -> dict[int, Cell]:
    """An amount that is called a limit goes before the others."""
    best = {
        c: {cell for is_limit, cell in own if is_limit} or {cell for _, cell in own}
        for c, own in claims.items()
    }
    return {column: cells.pop() for column, cells in best.items() if len(cells) == 1}


def _labelled_amounts(
    grid: Grid, title: str, periods: set[str]
) -> Iterator[tuple[Cell, Terms, Terms, Terms]]:
    """Each amount, the terms of its heading and of its row's labels, and those of the titles above."""
    heading: Row = ()
    above = _terms(title)
    for row in grid.rows if len(grid.rows) <= _MAX_ROWS else ():
        filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
        amounts = [at for at in filled if _holds_amount(row[at])]
        if not amounts or (not heading and _are_periods([row[at] for at in amounts], periods)):
            heading = row if len(filled) > 1 else heading
            above = above | _terms(*(row[at] for at in filled[:1] if at not in amounts))
            continue
        labels: list[Cell] = []
        for at in filled:
            top = _terms(cell_at(heading, at))
            is_period = top <= _PERIOD_WORDS if top else at == filled[0] and str(row[at]) in periods
            if at in amounts and not is_period:
                yield row[at], top, _terms(*labels), above
            else:
                labels.append(row[at])


def _are_periods(cells: list[Cell], periods: set[str]) -> bool:
    numbers = [int(cell) for cell in map(str, cells) if re.fullmatch("[0-9]{1,4}", cell)]
    is_a_run = len(numbers) == len(cells) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return is_a_run and not periods.isdisjoint(map(str, numbers))
