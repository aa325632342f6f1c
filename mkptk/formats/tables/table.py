"""Tables: a row an item, with a name, a profit and a column a resource."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from mkptk.auctions import exclusive_groups
from mkptk.errors import InputError, shorten
from mkptk.formats.tables import remarks
from mkptk.formats.tables.columns import (
    cell_at,
    find_column,
    holds_numbers,
    is_blank,
    is_numbering,
    list_columns,
    plain,
    words,
)
from mkptk.formats.tables.grids import Cell, Grid, Row, from_text
from mkptk.formats.tables.numbers import read_numbers
from mkptk.formats.tables.numerals import is_failed_number, is_number
from mkptk.formats.tables.output import CHOSEN, TableLayout
from mkptk.formats.tables.parts import Parts, find_parts
from mkptk.formats.tables.sheets import Limit
from mkptk.formats.tables.totals import without_totals
from mkptk.formats.text import notices
from mkptk.instance import Instance, Origin, with_origin
from mkptk.problem.limits import check_size

LimitFinder = Callable[[Sequence[str]], dict[int, Limit]]


class TableOptions(NamedTuple):
    capacity: Mapping[str, Any] | None = None
    profit: str | None = None
    decimal: str | None = None
    skip_hidden: bool = False


def to_instance(
    grid: Grid,
    name: str | None,
    options: TableOptions,
    report: bool = True,
    elsewhere: LimitFinder | None = None,
) -> Instance:
    """`elsewhere` finds the capacities that other sheets give for a header's columns."""
    parts = find_parts(grid, options.profit)
    if grid.separator:
        parts = parts._replace(header=list(map(from_text, parts.header)))
    if grid.separator == ",":
        remarks.check_commas(grid, parts)
    if options.skip_hidden:
        parts = _without(parts, grid.hidden)
    given = _given_capacities(parts, options.capacity)
    if parts.capacity is None and elsewhere is not None:
        given = _capacities_elsewhere(parts, given, elsewhere) | given
    resources = _resource_columns(grid, parts, given)
    check_size(len(parts.items), len(resources))
    parts, numbers = without_totals(grid, parts, read_numbers(grid, parts, resources, given, options.decimal))

    def cells(column: int) -> list[Cell]:
        return [cell_at(grid.rows[at], column) for at in parts.items]

    labels = (
        [grid.labels[at] for at in parts.items if grid.labels] if parts.name is None else cells(parts.name)
    )
    names = [_text(cell, grid) or str(at) for at, cell in enumerate(labels)] or None
    others = {
        column: [_text(cell, grid) if isinstance(cell, str) else cell for cell in cells(column)]
        for column in sorted(set(range(len(parts.header))) - {parts.name, parts.profit, *resources})
    }
    bidder = next((at for at, title in enumerate(parts.header) if plain(title) == "bidder"), None)
    bidders = [] if bidder is None else [_text(cell, grid) for cell in cells(bidder)]
    spellings = {plain(who): who for who in reversed(bidders)}
    groups = exclusive_groups([spellings[plain(who)] for who in bidders])
    if blanks := sum(row.count(None) for row in numbers.weights):
        numbers.remarks.append(f"{blanks} empty weight cell(s) were read as 0.")
    if groups:
        numbers.remarks.append("Each bidder wins at most one bid. To lift that, rename the column 'bidder'.")
    if report:
        remarks.report(grid, parts, resources, [column for column in others if column != bidder])
        for remark in numbers.remarks:
            notices.info("%s", remark)
    titles = [parts.header[column] for column in resources] + [f"one bid of {who}" for who in groups]
    weights = [[value or 0 for value in row] for row in numbers.weights] if blanks else numbers.weights
    instance = Instance(
        numbers.profits,
        [*weights, *groups.values()],
        numbers.capacities + [1] * len(groups),
        name,
        names,
        titles,
    )
    is_auction = bidder is not None or "supply" in map(plain, _capacity_row(grid, parts))
    layout = TableLayout(
        parts.header, parts.name, parts.profit, resources, others, grid.separator, grid.encoding
    )
    return with_origin(instance, Origin(len(resources) if is_auction else None, layout))


def _without(parts: Parts, rows: frozenset[int]) -> Parts:
    items = [at for at in parts.items if at not in rows]
    if not items:
        raise InputError("every item is hidden, so --skip-hidden leaves none")
    return parts._replace(items=items)


def _capacities_elsewhere(parts: Parts, given: dict[int, Any], elsewhere: LimitFinder) -> dict[int, Any]:
    taken = (parts.profit, parts.name, *given)
    limits = elsewhere(["" if column in taken else title for column, title in enumerate(parts.header)])
    if limits:
        titles, sheets = (
            (parts.header[c] for c in sorted(limits)),
            {limit.sheet: 0 for limit in limits.values()},
        )
        # Whoever gives some capacities by hand may mean those alone.
        say = notices.warning if given else notices.info
        say("The capacities of %s are from the sheet %s.", list_columns(titles), list_columns(sheets))
    return {column: limit.cell for column, limit in limits.items()}


def _capacity_row(grid: Grid, parts: Parts) -> Row:
    return () if parts.capacity is None else grid.rows[parts.capacity]


def _resource_columns(grid: Grid, parts: Parts, given: dict[int, Any]) -> list[int]:
    filled = [at for at, cell in enumerate(_capacity_row(grid, parts)) if not is_blank(cell)]
    resources = sorted({*given, *(at for at in filled if _may_be_resource(grid, parts, at))})
    if not resources:
        titles = [
            title for at, title in enumerate(parts.header) if title and at not in (parts.profit, parts.name)
        ]
        raise InputError(
            "the table gives no capacities. Add a row called 'capacity' with each resource's limit, "
            f"or give them as in --capacity {titles[0][:40] if titles else 'budget'}=2500"
        )
    _check_titles(parts.header, resources)
    return resources


def _text(cell: Cell, grid: Grid) -> str:
    text = (
        str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).replace("\xa0", " ").strip()
    )
    return from_text(text) if grid.separator else text


def _may_be_resource(grid: Grid, parts: Parts, column: int) -> bool:
    """Whether a filled cell of the capacity row is a limit, and not a label, a remark or a row number."""
    title = plain(parts.header[column])
    if column in (parts.name, parts.profit) or title == CHOSEN:
        return False
    if column < parts.profit and title != "number" and is_numbering(title):
        return False
    limit = grid.rows[parts.capacity or 0][column]
    if isinstance(limit, str) and (
        limit.strip() in "-–—" or set(words(limit)) & {"capacity", "limit", "supply"}
    ):
        return False
    sample = [cell_at(grid.rows[at], column) for at in parts.items[:200]]
    return is_number(limit) or is_failed_number(limit) or holds_numbers(sample)


def _given_capacities(parts: Parts, capacity: Mapping[str, Any] | None) -> dict[int, Any]:
    given: dict[int, Any] = {}
    for title, value in (capacity or {}).items():
        columns = find_column(parts.header, str(title))
        if len(columns) != 1 or columns[0] in (parts.profit, parts.name, *given):
            problem = "is no resource column" if len(columns) < 2 else "names several columns"
            raise InputError(
                f"--capacity {shorten(title)} {problem}. The columns are {list_columns(parts.header)}"
            )
        given[columns[0]] = value
    return given


def _check_titles(header: list[str], resources: list[int]) -> None:
    seen = set()
    for column in resources:
        if not header[column] or header[column] in seen:
            raise InputError(
                f"column {column + 1} has a capacity, so it needs a name of its own in the header"
            )
        seen.add(header[column])
