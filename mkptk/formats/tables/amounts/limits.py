"""Which columns have a capacity or a minimum: from their rows, from flags, or from other sheets."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from mkptk.errors import InputError
from mkptk.formats.tables.cells.grid import Cell
from mkptk.formats.tables.cells.numerals import is_endless, is_failed_number, is_number, share_in
from mkptk.formats.tables.cells.wording import is_blank, plain, words
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.structure.columns import (
    CHOSEN,
    column_for,
    holds_numbers,
    is_numbering,
    limit_named,
)
from mkptk.formats.tables.structure.parts import Parts
from mkptk.problem.numeric import Number

# In a workbook, finds the capacities of all columns but those given.
OtherSheets = Callable[[Parts, Collection[int]], dict[int, Cell]] | None


class Limits(NamedTuple):
    """The capacities, or the minimums."""

    row: int | None
    columns: list[int]
    given: dict[int, Any]  # from outside the table, by column

    def is_in_row(self, column: int) -> bool:
        return column in self.columns and column not in self.given


class AllLimits(NamedTuple):
    upper: Limits
    lower: Limits
    factors: dict[int, Number]  # given as percentages of the file's own capacities


def find_limits(parts: Parts, options: TableOptions, elsewhere: OtherSheets) -> AllLimits:
    given = _given(parts, options.capacity, "--capacity")
    shares = {
        column: share
        for column, text in given.items()
        if (share := share_in(text)) is not None and not any("%" in str(c) for c in parts.cells(column))
    }
    stated = elsewhere(parts, given.keys() - shares) if elsewhere else {}
    for column, cell in enumerate(parts.grid.row(parts.capacity)):
        if (
            is_endless(cell)
            and column not in (parts.name, parts.profit)
            and holds_numbers(parts.cells(column))
        ):
            stated[column] = math.inf
    in_file = _limits(parts, parts.capacity, stated).columns
    factors = {column: share for column, share in shares.items() if column in in_file}
    typed = {c: math.inf if is_endless(limit) else limit for c, limit in given.items() if c not in factors}
    upper = _limits(parts, parts.capacity, stated | typed)
    lower = _limits(parts, parts.minimum, _given(parts, options.at_least, "--at-least"))
    seen = {""}
    for column in sorted({*upper.columns, *lower.columns}):
        if parts.header[column] in seen:
            raise InputError(f"column {column + 1} has a limit, so it needs a name of its own in the header")
        seen.add(parts.header[column])
    return AllLimits(upper, lower, factors)


def _given(parts: Parts, limits: Mapping[str, Any] | None, flag: str) -> dict[int, Any]:
    given: dict[int, Any] = {}
    for title, value in (limits or {}).items():
        taken = (parts.profit, parts.name, *given)
        given[column_for(flag, title, parts.header, taken, "is no resource column")] = value
    return given


def _limits(parts: Parts, at: int | None, given: dict[int, Any]) -> Limits:
    filled = [
        c for c, cell in enumerate(parts.grid.row(at)) if not is_blank(cell) and _is_limit(parts, c, cell)
    ]
    return Limits(at, sorted({*given, *filled}), given)


def _is_limit(parts: Parts, column: int, cell: Cell) -> bool:
    """Whether a filled cell of a row of limits is a limit, and not a label, a remark or a row number."""
    title = plain(parts.header[column])
    if column in (parts.name, parts.profit) or title == CHOSEN:
        return False
    if column < parts.profit and title != "number" and is_numbering(title):
        return False
    if isinstance(cell, str) and (
        cell.strip() in "-–—"
        or set(words(cell)) & {"capacity", "limit", "supply", "minimum"}
        or (limit_named(cell, parts.header) and not re.search(r"\d", cell))
    ):
        return False
    return is_number(cell) or is_failed_number(cell) or holds_numbers(parts.sample(column))
