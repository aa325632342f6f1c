"""An instance as rows of cells, laid out as its own table was."""

from typing import NamedTuple

from mkptk.formats.tables.columns import plain
from mkptk.formats.tables.grids import Cell, Row
from mkptk.instance import Instance, names_of, origin_of
from mkptk.kernels.arrays import Bools

CHOSEN = "chosen"


class TableLayout(NamedTuple):
    """Enough of a table to write it again. Columns are positions in `header`."""

    header: list[str]
    name: int | None
    profit: int
    resources: list[int]
    other_cells: dict[int, list[Cell]]
    separator: str | None = None
    encoding: str = "utf-8"


def to_rows(instance: Instance, chosen: Bools | None = None) -> list[Row]:
    """The table that the instance came from, or a new one, with a `chosen` column if that is given."""
    n, m = instance.n_items, instance.n_resources
    layout = origin_of(instance).table or TableLayout(
        ["name", "profit", *instance.resource_names], 0, 1, list(range(2, m + 2)), {}
    )
    columns: dict[int, list[Cell]] = {at: [*cells, ""] for at, cells in layout.other_cells.items()}
    columns[layout.profit] = [*instance.profits.tolist(), ""]
    for at, row, capacity in zip(
        layout.resources, instance.weights, instance.capacities.tolist(), strict=False
    ):
        columns[at] = [*row.tolist(), capacity]
    label = "supply" if origin_of(instance).goods == len(layout.resources) else "capacity"
    columns[-1 if layout.name is None else layout.name] = [*names_of(instance, range(n)), label]
    titled = [(layout.header[at] if at >= 0 else "name", columns[at]) for at in sorted(columns)]
    if chosen is not None:
        titled = [column for column in titled if plain(column[0]) != CHOSEN or column[1][-1] != ""]
        titled.append((CHOSEN, [*chosen.astype(int).tolist(), ""]))
    return [[title for title, _ in titled], *zip(*(cells for _, cells in titled), strict=True)]
