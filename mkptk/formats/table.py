"""Tables: a row an item, with a name, a profit and a column a resource."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkptk.arrays import Bools
from mkptk.errors import InputError, shorten
from mkptk.formats.grids import Cell, Grid, Row, from_text
from mkptk.formats.numerals import NumberColumn, Value, is_number, read_numeral, table_mark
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
from mkptk.instance import Instance, Origin, names_of, with_origin
from mkptk.limits import check_size

CHOSEN = "chosen"


class TableOptions(NamedTuple):
    capacity: Mapping[str, Any] | None = None
    profit: str | None = None
    decimal: str | None = None


class TableLayout(NamedTuple):
    """Enough of a table to write it again. Columns are positions in `header`."""

    header: list[str]
    name: int | None
    profit: int
    resources: list[int]
    other_cells: dict[int, list[Cell]]
    separator: str | None = None
    encoding: str = "utf-8"


def to_instance(grid: Grid, name: str | None, options: TableOptions, report: bool = True) -> Instance:
    parts = find_parts(grid, options.profit)
    header = [from_text(title) for title in parts.header] if grid.separator else parts.header
    given = _given_capacities(parts, options.capacity)
    limits = () if parts.capacity is None else grid.rows[parts.capacity]
    in_row = {
        at for at, cell in enumerate(limits) if not is_blank(cell) and _may_be_resource(grid, parts, at)
    }
    resources = sorted(in_row | set(given))
    if not resources:
        example = next(
            (t for at, t in enumerate(header) if t and at not in (parts.profit, parts.name)), "budget"
        )
        raise InputError(
            "the table gives no capacities. Add a row called 'capacity' with each resource's limit, "
            f"or give them as in --capacity {shorten(example).strip(chr(39))}=2500"
        )
    _check_titles(header, resources)
    check_size(len(parts.items), len(resources))

    def cells(column: int) -> list[Cell]:
        return [cell_at(grid.rows[at], column) for at in parts.items]

    def numbers(column: int) -> NumberColumn:
        rows = parts.items + ([parts.capacity] if column in in_row - set(given) and parts.capacity else [])
        column_cells = [cell_at(grid.rows[at], column) for at in rows]
        return NumberColumn(
            column_cells, lambda at: f"row {rows[at] + grid.first_row}, column {shorten(header[column])}"
        )

    columns = [numbers(column) for column in (parts.profit, *resources)]
    mark = options.decimal or table_mark(columns, grid.separator)
    profits, *weights = (column.values(mark or column.own_mark) for column in columns)
    capacities = [
        _typed_capacity(given[column], header[column], mark) if column in given else row.pop()
        for column, row in zip(resources, weights, strict=True)
    ]
    blanks = _fill_blanks(grid, parts, profits, weights, resources)
    others = {
        c: [_text(cell, grid) if isinstance(cell, str) else cell for cell in cells(c)]
        for c in range(len(header))
        if c not in (parts.name, parts.profit, *resources)
    }
    names = (
        None
        if parts.name is None
        else [_text(cell, grid) or str(at) for at, cell in enumerate(cells(parts.name))]
    )
    bidder = next((column for column in others if plain(header[column]) == "bidder"), None)
    if bidder is None and parts.name is not None and plain(header[parts.name]) == "bidder":
        bidder = parts.name
    bidders = [] if bidder is None else [_text(cell, grid) for cell in cells(bidder)]
    spellings = {plain(who): who for who in reversed(bidders)}
    groups = exclusive_groups([spellings[plain(who)] for who in bidders])
    if report:
        _report(
            grid, parts, resources, [column for column in others if column != bidder], blanks, len(groups)
        )
    titles = [header[column] for column in resources] + [f"one bid of {who}" for who in groups]
    instance = Instance(
        profits, [*weights, *groups.values()], capacities + [1] * len(groups), name, names, titles
    )
    is_auction = bidder is not None or any(plain(cell) == "supply" for cell in limits)
    layout = TableLayout(header, parts.name, parts.profit, resources, others, grid.separator, grid.encoding)
    return with_origin(instance, Origin(len(resources) if is_auction else None, layout))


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
            f"row {row}, column {shorten(parts.header[parts.profit])}: the profit is empty; enter it, or delete the row"
        )
    blanks = 0
    for column, values in zip(columns, weights, strict=True):
        for at in [at for at, value in enumerate(values) if value is None]:
            if grid.separator and len(grid.rows[parts.items[at]]) <= column:
                raise InputError(
                    f"row {parts.items[at] + grid.first_row} ends before the column {shorten(parts.header[column])}"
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


def to_rows(instance: Instance, chosen: Bools | None = None) -> list[Row]:
    """The table that the instance came from, or a new one, with a `chosen` column if that is given."""
    n, m = instance.n_items, instance.n_resources
    layout = instance._origin.table or TableLayout(
        ["name", "profit", *instance.resource_names], 0, 1, list(range(2, m + 2)), {}
    )
    columns: dict[int, list[Cell]] = {at: [*cells, ""] for at, cells in layout.other_cells.items()}
    columns[layout.profit] = [*instance.profits.tolist(), ""]
    for at, row, capacity in zip(
        layout.resources, instance.weights, instance.capacities.tolist(), strict=False
    ):
        columns[at] = [*row.tolist(), capacity]
    label = "supply" if instance._origin.goods == len(layout.resources) else "capacity"
    columns[-1 if layout.name is None else layout.name] = [*names_of(instance, range(n)), label]
    titled = [(layout.header[at] if at >= 0 else "name", columns[at]) for at in sorted(columns)]
    if chosen is not None:
        titled = [column for column in titled if plain(column[0]) != CHOSEN or column[1][-1] != ""]
        titled.append((CHOSEN, [*chosen.astype(int).tolist(), ""]))
    return [[title for title, _ in titled], *zip(*(cells for _, cells in titled), strict=True)]
