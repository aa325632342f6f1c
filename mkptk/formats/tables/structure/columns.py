"""What a table's labels mean: which column is the profit, and which holds the names."""

import re
from collections.abc import Collection

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Row
from mkptk.formats.tables.cells.numerals import is_failed_number, is_number, may_be_a_name, read_numeral
from mkptk.formats.tables.cells.wording import cell_at, hint, is_blank, list_columns, plain, words

# The likeliest first. A price is more often a cost, so it is the profit only where nothing else is.
_PROFIT_WORDS = (
    "profit", "profits", "npv", "value", "values", "benefit", "payoff", "gain", "utility", "return",
    "revenue", "score", "price",
)  # fmt: skip
_QUALIFIERS = {
    "annual", "at", "discounted", "est", "estimated", "eur", "expected", "gbp", "in", "k", "m", "net",
    "present", "total", "usd",
}  # fmt: skip
NAME_WORDS = {"name", "item", "items", "project", "bid", "title", "product", "label"}
_NUMBERING_TITLES = ("id", "no", "no.", "#", "number")
CAPACITY_WORDS = {"capacity", "capacities", "limit", "limits", "supply"}
LOOSE_CAPACITY_WORDS = CAPACITY_WORDS | {"available", "budget", "max", "maximum"}
_MINIMUM_WORDS = {"minimum", "minimums", "minima", "min", "least", "lower"}
_MAXIMUM_WORDS = LOOSE_CAPACITY_WORDS | {"maximums", "maxima", "most", "upper"}
# These say nothing of which limit is meant.
_FILLER_WORDS = {
    "a", "allowance", "allowed", "amount", "annual", "at", "bound", "daily", "day", "demand", "for", "in",
    "intake", "level", "month", "monthly", "needed", "of", "overall", "quarter", "recommended", "required",
    "requirement", "requirements", "target", "the", "total", "week", "weekly", "year", "yearly",
}  # fmt: skip
CHOSEN = "chosen"
MINIMUM, MAXIMUM = "minimums", "capacities"

MANDATORY, EXCLUDED, REQUIRES, CONFLICTS, EITHER_OR = RULE_TITLES = (
    "mandatory", "excluded", "requires", "conflicts with", "either-or",
)  # fmt: skip
# Each header with its words run together. The first line of each is surely a rule; a column with a
# header from the second is one only if its cells make sense as that.
_RULE_SPELLINGS = {
    MANDATORY: ("mandatory mustinclude musthave mustdo compulsory obligatory", "required must forced"),
    EXCLUDED: ("excluded mustexclude mustnotinclude", "exclude forbidden banned"),
    REQUIRES: (
        "requires",
        "require prerequisite prerequisites prereq prereqs dependson dependencies dependency",
    ),
    CONFLICTS: (
        "conflictswith conflictwith",
        "conflicts conflict excludes incompatiblewith incompatible notwith",
    ),
    EITHER_OR: ("eitheror eitherorgroup", "mutuallyexclusive mutuallyexclusivegroup exclusivegroup"),
}


def rule_of(title: Cell) -> tuple[str | None, bool]:
    """The rule that a column's title names, and whether it surely does."""
    spelling = "".join(words(title))
    for rule, (sure, likely) in _RULE_SPELLINGS.items():
        if spelling in (*sure.split(), *likely.split()):
            return rule, spelling in sure.split()
    return None, False


def limit_named(label: Cell, header: Row = ()) -> str | None:
    """MINIMUM for "Minimum per day" and "Min. protein", but nothing for "Minimum viable product"."""
    found = {word for word in words(re.sub(r"\bper \w+", "", plain(label))) if not word.isdigit()}
    if not found & (_MINIMUM_WORDS | _MAXIMUM_WORDS):
        return None
    others = found - _MINIMUM_WORDS - _MAXIMUM_WORDS - _FILLER_WORDS
    if others and others.difference(*map(words, header)):
        return None
    if found & _MINIMUM_WORDS:
        return None if found & {"max", "maximum"} else MINIMUM
    return MAXIMUM


def is_numbering(title: str) -> bool:
    return not title or plain(title).startswith("unnamed:") or plain(title) in (*_NUMBERING_TITLES, "index")


def is_id(title: str) -> bool:
    return plain(title) in _NUMBERING_TITLES or words(title)[-1:] in (
        ["id"],
        ["no"],
        ["code"],
        ["sku"],
        ["ref"],
    )


def find_column(header: Row, name: str) -> list[int]:
    for same in (lambda cell: str(cell).strip(), plain, words):
        if found := [at for at, cell in enumerate(header) if same(cell) and same(cell) == same(name)]:
            return found
    return []


def column_for(flag: str, title: str, header: Row, taken: Collection[int | None], use: str) -> int:
    """The one column that a flag names. Those that are `taken` have another `use`."""
    columns = find_column(header, str(title))
    if len(columns) != 1 or columns[0] in taken:
        problem = ("is no column", use, "names several columns")[min(len(columns), 2)]
        raise InputError(f"{flag} {shorten(title)} {problem}. The columns are {list_columns(header)}")
    return columns[0]


def holds_numbers(cells: list[Cell]) -> bool:
    """Whether most filled cells are numbers, or were meant to be."""
    failed = sum(map(is_failed_number, cells))
    return sum(map(is_number, cells)) + failed > sum(read_numeral(cell) is None for cell in cells) - failed


def profit_columns(row: Row, profit: str | None) -> list[int]:
    if profit is not None:
        return find_column(row, profit)
    return [at for at, cell in enumerate(row) if not set(words(cell)).isdisjoint(_PROFIT_WORDS)]


def rank_profit_columns(header: list[str], name: str | None, body: list[Row]) -> list[int]:
    """The likeliest column first, and after it the others that could be the profit too."""
    columns = profit_columns(header, name)
    if len(columns) == 1:
        return columns
    limits = [row for row in body if any(isinstance(c, str) and plain(c) in CAPACITY_WORDS for c in row[:3])]

    def unlikeliness(column: int) -> tuple[bool | int, ...]:
        label = words(header[column])
        word = next((word for word in _PROFIT_WORDS if word in label), _PROFIT_WORDS[0])
        has_limit = any(
            is_number(cell_at(row, column)) and cell_at(row, column) not in (0, "0", "-") for row in limits
        )
        unfit = has_limit or not holds_numbers([cell_at(row, column) for row in body[:200]])
        # "Net profit" and "NPV @ 8%" are profits. "Profit margin" and "Book value" are less so.
        is_plain = all(other in (word, *_QUALIFIERS) or other.isdigit() for other in label)
        return (
            unfit,
            word == "price",
            not is_plain,
            word == "score",
            len(label) > 1,
            _PROFIT_WORDS.index(word),
        )

    ranks = {column: unlikeliness(column) for column in columns}
    first, *others = sorted(columns, key=ranks.__getitem__)
    if tied := [column for column in others if ranks[column] == ranks[first]]:
        names = list_columns(header[at] for at in (first, *tied))
        is_distinct = header.count(header[first]) == 1
        mend = f"choose as in {hint('--profit', header[first])}" if is_distinct else "rename one for --profit"
        raise InputError(f"several columns could be the profit ({names}); {mend}")
    return [first, *(column for column in others if not ranks[column][0])]


def find_name_column(header: list[str], profit: int, sample: list[Row]) -> int | None:
    columns = [at for at in range(len(header)) if at != profit and rule_of(header[at])[0] is None]
    limits = [row for row in sample if is_blank(cell_at(row, profit))]

    def holds_names(at: int) -> bool:
        cells = [cell_at(row, at) for row in sample]
        if 2 * sum(read_numeral(cell) is None and not is_failed_number(cell) for cell in cells) > len(cells):
            return True
        has_limit = any(is_number(cell_at(row, at)) for row in limits)
        return at < profit and not has_limit and 2 * sum(map(may_be_a_name, cells)) > len(cells)

    texts = list(filter(holds_names, columns))
    exact = [at for at in columns if plain(header[at]) in NAME_WORDS]
    loose = [at for at in texts if NAME_WORDS & set(words(header[at]))]
    numbered = [at for at in columns if plain(header[at]) in _NUMBERING_TITLES]
    return next(iter([at for at in exact if at in texts] + exact + loose + texts + numbered), None)
