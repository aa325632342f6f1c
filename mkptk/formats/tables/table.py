"""Tables: a row an item, with a name, a profit and a column a resource."""

import contextlib
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from mkptk.auctions import exclusive_groups
from mkptk.errors import InputError, shorten
from mkptk.formats.tables import remarks
from mkptk.formats.tables.bulk_numbers import read_in_bulk
from mkptk.formats.tables.columns import (
    CHOSEN,
    cell_at,
    column_for,
    holds_numbers,
    is_blank,
    is_numbering,
    limit_named,
    list_columns,
    plain,
    rule_of,
    words,
)
from mkptk.formats.tables.empty_profits import settle_empty_profits
from mkptk.formats.tables.grids import Cell, Grid, Row, from_text
from mkptk.formats.tables.names import doubts_of_names, read_names
from mkptk.formats.tables.numbers import Limits, read_numbers
from mkptk.formats.tables.numerals import is_endless, is_failed_number, is_number, share_in
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.output import TableLayout
from mkptk.formats.tables.parts import Parts, find_header, find_parts
from mkptk.formats.tables.rule_columns import RuleColumns
from mkptk.formats.tables.sheets import OtherSheets
from mkptk.formats.tables.totals import without_totals
from mkptk.formats.text import notices
from mkptk.instance import Instance, Origin, with_origin
from mkptk.kernels.arrays import Bools
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import Number, spell, times
from mkptk.rules import Conflicts, Rule, Total

LimitFinder = Callable[[Sequence[str], Collection[int]], OtherSheets]


_COST_TITLES = ("cost", "costs", "price")


def to_instance(
    grid: Grid,
    name: str | None,
    options: TableOptions,
    report: bool = True,
    elsewhere: LimitFinder | None = None,
) -> Instance:
    """`elsewhere` finds the capacities that other sheets give for a header's columns."""
    parts = _find_parts(grid, options)
    given = _given_limits(parts, options.capacity, "--capacity")
    upper, factors, sheets = _capacities(grid, parts, given, elsewhere)
    lower = _limits(grid, parts, parts.minimum, _given_limits(parts, options.at_least, "--at-least"))
    resources, limited = upper.columns, sorted({*upper.columns, *lower.columns})
    _check_titles(parts.header, limited)
    check_size(len(parts.items), len(limited))
    if not (limited or options.counts or options.flags.has_rules or any(rule_of(t)[1] for t in parts.header)):
        raise InputError(f"the table gives no capacities. {_how_to_limit(grid, parts, options, sheets)}")
    parts = settle_empty_profits(grid, parts, options, limited)
    source = (grid, parts, upper, lower, options.decimal)
    parts, numbers = without_totals(grid, parts, read_in_bulk(*source) or read_numbers(*source))
    if parts.unpriced and settle_empty_profits(grid, parts, options, limited).unpriced != parts.unpriced:
        raise InputError(
            "a row without a profit is excluded by a number that rows left out have moved; give its name"
        )
    for column, factor in factors.items():
        numbers.capacities[column] = scaled = times(numbers.capacities[column], factor)
        numbers.remarks.append(f"The capacity of {shorten(parts.header[column])} is now {spell(scaled)}.")
    if blanks := sum(row.count(None) for row in numbers.weights if isinstance(row, list)):
        numbers.remarks.append(f"{blanks} empty weight cell(s) were read as 0.")
    weights: dict[int, list[Any]] = {
        column: [value or 0 for value in row] if blanks and isinstance(row, list) else row
        for column, row in zip(limited, numbers.weights, strict=True)
    }
    names, others = read_names(grid, parts, limited), _other_cells(grid, parts, limited)
    bidder = next((at for at, title in enumerate(parts.header) if plain(title) == "bidder"), None)
    groups = _bidder_groups([] if bidder is None else grid.texts(parts.items, bidder))
    if groups:
        numbers.remarks.append("Each bidder wins at most one bid. To lift that, rename the column 'bidder'.")
    columns = RuleColumns(grid, parts, limited, names)
    quantities = None if options.quantity is None else columns.quantities(options.quantity, options.decimal)
    rules: list[Rule] = [
        Total(weights[column], at_least=least, name=f"{parts.header[column]} at least {spell(least)}")
        for column, least in numbers.minimums.items()
    ]
    rules += columns.stated(with_copies=quantities is not None)
    rules += columns.counted(options.counts)
    parts.doubts.extend(doubts_of_names(grid, parts, names, limited))
    if not (resources or groups or rules or options.counts or options.flags.has_rules):
        raise InputError(f"the table gives no capacities. {_how_to_limit(grid, parts, options, sheets)}")
    if report:
        ignored = [column for column in others if column not in (bidder, *columns.used)]
        uses = remarks.Uses(resources, sorted({*lower.columns, *columns.used}), ignored)
        is_limited = any(limit != math.inf for limit in numbers.capacities.values())
        if not (is_limited or groups or lower.columns or options.counts or options.flags.counts):
            notices.warning(
                "The table has no capacity, so every item that its rules allow can be chosen. %s",
                _how_to_limit(grid, parts, options, sheets),
            )
        remarks.report(grid, parts, uses, options)
        if sheets.passed_over:
            notices.info("Sheets passed over: %s.", list_columns(map(shorten, sheets.passed_over)))
        for remark in numbers.remarks:
            notices.info("%s", remark)
    titles = [parts.header[column] for column in resources] + [f"one bid of {who}" for who in groups]
    instance = Instance(
        numbers.profits,
        [*(weights[column] for column in resources), *groups.values()],
        [*numbers.capacities.values(), *[1] * len(groups)],
        name,
        names.names or None,
        titles or None,
        rules=rules or ([] if titles else [Conflicts([])]),
        quantities=quantities,
        minimize=options.flags.minimize,
    )
    is_auction = bidder is not None or "supply" in map(plain, _row(grid, parts.capacity))
    others |= {column: list(weights[column]) for column in lower.columns if column not in resources}
    layout = TableLayout(
        parts.header,
        parts.name,
        parts.profit,
        resources,
        others,
        grid.separator,
        grid.encoding,
        numbers.minimums,
        names.column,
        [item for item, at in enumerate(parts.items) if at in parts.unpriced] if parts.unpriced else (),
    )
    return with_origin(instance, Origin(len(resources) if is_auction else None, layout))


def _find_parts(grid: Grid, options: TableOptions) -> Parts:
    parts = find_parts(
        grid, options.profit or (_cost_title(grid, options) if options.flags.minimize else None)
    )
    if grid.separator:
        parts = parts._replace(header=list(map(from_text, parts.header)))
    if options.names is not None:
        column = column_for("--names", options.names, parts.header, [parts.profit], "is the profit")
        parts = parts._replace(name=column)
    if grid.separator == ",":
        remarks.check_commas(grid, parts)
    return _without(parts, grid.hidden) if options.skip_hidden else parts


def _cost_title(grid: Grid, options: TableOptions) -> str | None:
    """What is minimised by default: a column of costs that has no limit."""
    limited = [words(title) for title in (*(options.capacity or ()), *(options.at_least or ()))]
    for title in _COST_TITLES:
        if [title] not in limited and find_header(grid, title) is not None:
            if find_header(grid, None) is None:
                return title
            with contextlib.suppress(InputError):
                find_parts(grid, title)
                return title
    return None


def _cells(grid: Grid, parts: Parts, column: int) -> list[Cell]:
    return grid.cells(parts.items, column)


def _other_cells(grid: Grid, parts: Parts, limited: list[int]) -> dict[int, list[Cell]]:
    return {
        column: grid.texts(parts.items, column)
        if grid.separator
        else [grid.text(cell) if isinstance(cell, str) else cell for cell in _cells(grid, parts, column)]
        for column in sorted(set(range(len(parts.header))) - {parts.name, parts.profit, *limited})
    }


def _bidder_groups(bidders: list[str]) -> dict[str, Bools]:
    spellings = {plain(who): who for who in reversed(bidders)}
    return exclusive_groups([spellings[plain(who)] for who in bidders])


def _without(parts: Parts, rows: frozenset[int]) -> Parts:
    items = [at for at in parts.items if at not in rows]
    if not items:
        raise InputError("every item is hidden, so --skip-hidden leaves none")
    return parts._replace(items=items)


def _other_sheets(parts: Parts, given: Collection[int], elsewhere: LimitFinder) -> OtherSheets:
    header = [
        "" if column in (parts.profit, parts.name) else title for column, title in enumerate(parts.header)
    ]
    found = elsewhere(header, {*range(len(header))} - {*given} if parts.capacity is None else ())
    if found.limits:
        titles = list_columns(header[column] for column in sorted(found.limits))
        sheets = list_columns(dict.fromkeys(limit.sheet for limit in found.limits.values()))
        # Whoever gives some capacities by hand may mean those alone.
        (notices.warning if given else notices.info)(
            "The capacities of %s are from the sheet %s.", titles, sheets
        )
    parts.doubts.extend(found.doubts)
    return found


def _row(grid: Grid, at: int | None) -> Row:
    return () if at is None else grid.rows[at]


def _limits(grid: Grid, parts: Parts, at: int | None, given: dict[int, Any]) -> Limits:
    filled = [column for column, cell in enumerate(_row(grid, at)) if not is_blank(cell)]
    return Limits(at, sorted({*given, *(c for c in filled if _is_limit(grid, parts, at or 0, c))}), given)


def _capacities(
    grid: Grid, parts: Parts, given: dict[int, Any], elsewhere: LimitFinder | None
) -> tuple[Limits, dict[int, Number], OtherSheets]:
    """Also the factors that were given as percentages of the file's own capacities."""
    shares = {
        column: share
        for column, text in given.items()
        if (share := share_in(text)) is not None
        and not any("%" in str(c) for c in _cells(grid, parts, column))
    }
    stated: dict[int, Any] = {
        column: math.inf
        for column, cell in enumerate(_row(grid, parts.capacity))
        if is_endless(cell)
        and column not in (parts.name, parts.profit)
        and holds_numbers(_cells(grid, parts, column))
    }
    sheets = _other_sheets(parts, given.keys() - shares, elsewhere) if elsewhere else OtherSheets({}, [], [])
    stated |= {column: limit.cell for column, limit in sheets.limits.items()}
    in_file = _limits(grid, parts, parts.capacity, stated).columns
    factors = {column: share for column, share in shares.items() if column in in_file}
    typed = {c: math.inf if is_endless(limit) else limit for c, limit in given.items() if c not in factors}
    return _limits(grid, parts, parts.capacity, stated | typed), factors, sheets


def _how_to_limit(grid: Grid, parts: Parts, options: TableOptions, sheets: OtherSheets) -> str:
    passed = list_columns(map(shorten, sheets.passed_over))
    row = "minimum" if options.flags.minimize else "capacity"
    return (
        f"None was read from the sheet(s) {passed}. " * bool(passed)
        + f"Add a row called {row!r} with the limits"
        + remarks.limit_hint(grid, parts, range(len(parts.header)), options)
    )


def _is_limit(grid: Grid, parts: Parts, row: int, column: int) -> bool:
    """Whether a filled cell of a row of limits is a limit, and not a label, a remark or a row number."""
    title = plain(parts.header[column])
    if column in (parts.name, parts.profit) or title == CHOSEN:
        return False
    if column < parts.profit and title != "number" and is_numbering(title):
        return False
    limit = grid.rows[row][column]
    if isinstance(limit, str) and (
        limit.strip() in "-–—"
        or set(words(limit)) & {"capacity", "limit", "supply", "minimum"}
        or (limit_named(limit, parts.header) and not re.search(r"\d", limit))
    ):
        return False
    sample = [cell_at(grid.rows[at], column) for at in parts.items[:200]]
    return is_number(limit) or is_failed_number(limit) or holds_numbers(sample)


def _given_limits(parts: Parts, limits: Mapping[str, Any] | None, flag: str) -> dict[int, Any]:
    given: dict[int, Any] = {}
    for title, value in (limits or {}).items():
        taken = (parts.profit, parts.name, *given)
        given[column_for(flag, title, parts.header, taken, "is no resource column")] = value
    return given


def _check_titles(header: list[str], resources: list[int]) -> None:
    seen = set()
    for column in resources:
        if not header[column] or header[column] in seen:
            raise InputError(
                f"column {column + 1} has a capacity, so it needs a name of its own in the header"
            )
        seen.add(header[column])
