"""Tables: a row an item, with a name, a profit and a column a resource."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkptk.arrays import Bools
from mkptk.errors import InputError, shorten
from mkptk.formats.grids import Cell, Grid, Row, from_text
from mkptk.formats.numerals import NumberColumn, Value, is_number, read_numeral, table_mark
from mkptk.formats.table_output import CHOSEN, TableLayout
from mkptk.formats.table_parts import (
    Parts,
    cell_at,
    find_column,
    find_parts,
    is_blank,
    list_columns,
    plain,
    words,
)
from mkptk.formats.text import notices
from mkptk.instance import Instance, Origin, with_origin
from mkptk.limits import check_size


class TableOptions(NamedTuple):
    capacity: Mapping[str, Any] | None = None
    profit: str | None = None
    decimal: str | None = None


def to_instance(grid: Grid, name: str | None, options: TableOptions, report: bool = True) -> Instance:
    parts = find_parts(grid, options.profit)
    if grid.separator:
        parts = parts._replace(header=list(map(from_text, parts.header)))
    given = _given_capacities(parts, options.capacity)
    resources = _resource_columns(grid, parts, given)
    check_size(len(parts.items), len(resources))
    profits, weights, capacities = _numbers(grid, parts, resources, given, options.decimal)
    blanks = _fill_blanks(grid, parts, profits, weights, resources)

    def cells(column: int) -> list[Cell]:
        return [cell_at(grid.rows[at], column) for at in parts.items]

    names = None
    if parts.name is not None:
        names = [_text(cell, grid) or str(at) for at, cell in enumerate(cells(parts.name))]
    others = {
        column: [_text(cell, grid) if isinstance(cell, str) else cell for cell in cells(column)]
        for column in sorted(set(range(len(parts.header))) - {parts.name, parts.profit, *resources})
    }
    bidder = next((at for at, title in enumerate(parts.header) if plain(title) == "bidder"), None)
    bidders = [] if bidder is None else [_text(cell, grid) for cell in cells(bidder)]
    spellings = {plain(who): who for who in reversed(bidders)}
    groups = exclusive_groups([spellings[plain(who)] for who in bidders])
    if report:
        _report(
            grid, parts, resources, [column for column in others if column != bidder], blanks, len(groups)
        )
    titles = [parts.header[column] for column in resources] + [f"one bid of {who}" for who in groups]
    instance = Instance(
        profits, [*weights, *groups.values()], capacities + [1] * len(groups), name, names, titles
    )
    is_auction = bidder is not None or "supply" in map(plain, _capacity_row(grid, parts))
    layout = TableLayout(
        parts.header, parts.name, parts.profit, resources, others, grid.separator, grid.encoding
    )
    return with_origin(instance, Origin(len(resources) if is_auction else None, layout))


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


def _numbers(
    grid: Grid, parts: Parts, resources: list[int], given: dict[int, Any], decimal: str | None
) -> tuple[list[Value], list[list[Value]], list[Any]]:
    """The profits, the weights and the capacities, under one decimal mark."""

    def read_column(column: int) -> NumberColumn:
        has_limit = column != parts.profit and column not in given
        rows = [*parts.items, parts.capacity] if has_limit and parts.capacity else parts.items
        title = shorten(parts.header[column])
        cells = [cell_at(grid.rows[at], column) for at in rows]
        return NumberColumn(cells, lambda at: f"row {rows[at] + grid.first_row}, column {title}")

    columns = [read_column(column) for column in (parts.profit, *resources)]
    mark = decimal or table_mark(columns, grid.separator)
    profits, *weights = (column.values(mark or column.own_mark) for column in columns)
    capacities = [
        _typed_capacity(given[column], parts.header[column], mark) if column in given else row.pop()
        for column, row in zip(resources, weights, strict=True)
    ]
    return profits, weights, capacities


def exclusive_groups(bidders: Sequence[Any]) -> dict[Any, Bools]:
    """For each bidder with several bids, a row that marks them."""
    bids: dict[Any, list[int]] = {}
    for position, bidder in enumerate(bidders):
        if bidder not in (None, ""):
            bids.setdefault(bidder, []).append(position)
    several = {bidder: positions for bidder, positions in bids.items() if len(positions) > 1}
    check_size(len(bidders), len(several))
    rows = np.zeros((len(several), len(bidders)), dtype=np.bool_)
    for row, positions in zip(rows, several.values(), strict=True):
        row[positions] = True
    return dict(zip(several, rows, strict=True))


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
    if column < parts.profit and (
        not title or title.startswith("unnamed:") or title in ("index", "id", "#", "no", "no.")
    ):
        return False
    limit = grid.rows[parts.capacity or 0][column]
    if isinstance(limit, str) and (
        limit.strip() in "-–—" or set(words(limit)) & {"capacity", "limit", "supply"}
    ):
        return False
    sample = [cell_at(grid.rows[at], column) for at in parts.items[:200]]
    return is_number(limit) or sum(map(is_number, sample)) > sum(
        read_numeral(cell) is None for cell in sample
    )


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


def _typed_capacity(value: Any, title: str, mark: str | None) -> Any:
    """Text is read by its own decimal mark where it shows one, and otherwise by the table's."""
    if not isinstance(value, str):
        return value
    number = NumberColumn([value], lambda _: f"--capacity {shorten(title)}")
    return number.values(number.own_mark or mark)[0]


def _check_titles(header: list[str], resources: list[int]) -> None:
    seen = set()
    for column in resources:
        if not header[column] or header[column] in seen:
            raise InputError(
                f"column {column + 1} has a capacity, so it needs a name of its own in the header"
            )
        seen.add(header[column])


def _fill_blanks(
    grid: Grid, parts: Parts, profits: list[Value], weights: list[list[Value]], columns: list[int]
) -> int:
    """An empty weight is 0. An empty profit, or a row that is cut short, is an error."""
    if None in profits:
        row = parts.items[profits.index(None)] + grid.first_row
        raise InputError(
            f"row {row}, column {shorten(parts.header[parts.profit])}: the profit is empty; "
            "enter it, or delete the row"
        )
    blanks = 0
    for column, values in zip(columns, weights, strict=True):
        for at in [at for at, value in enumerate(values) if value is None]:
            if grid.separator and len(grid.rows[parts.items[at]]) <= column:
                raise InputError(
                    f"row {parts.items[at] + grid.first_row} ends before "
                    f"the column {shorten(parts.header[column])}"
                )
            values[at] = 0
            blanks += 1
    return blanks


def _report(
    grid: Grid, parts: Parts, resources: list[int], ignored: list[int], blanks: int, bidders: int
) -> None:
    header = parts.header
    used = [] if parts.name is None else [f"names from {shorten(header[parts.name] or 'the unnamed column')}"]
    used += [
        f"profit from {shorten(header[parts.profit])}",
        f"resources {list_columns(header[c] for c in resources)}",
    ]
    notices.info("Columns used: %s.", "; ".join(used))
    filled = [
        c for c in ignored if header[c] or any(not is_blank(cell_at(grid.rows[at], c)) for at in parts.items)
    ]
    if filled:
        notices.info(
            "Columns ignored, as they have no capacity: %s.",
            list_columns(header[c] or f"column {c + 1}" for c in filled),
        )
    if parts.skipped:
        notices.info(
            "Rows ignored, as totals or notes: %s.",
            list_columns(at + grid.first_row for at in parts.skipped),
        )
    if blanks:
        notices.info("%d empty weight cell(s) were read as 0.", blanks)
    if bidders:
        notices.info("Each bidder wins at most one bid. To lift that, rename the column 'bidder'.")
