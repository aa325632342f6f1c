"""An instance as rows of cells, laid out as its own table was."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from mkptk.formats.tables.cells.grid import Cell, Grid, Row
from mkptk.formats.tables.cells.wording import plain
from mkptk.formats.tables.structure.columns import CHOSEN
from mkptk.formats.tables.structure.names import Names
from mkptk.instance import Instance, names_of, origin_of
from mkptk.kernels.arrays import Ints
from mkptk.result import Result, names_with_copies


class TableLayout(NamedTuple):
    """Enough of a table to write it again. Columns are positions in `header`."""

    header: list[str]
    name: int | None
    profit: int
    resources: list[int]
    other_cells: dict[int, list[Cell]]
    separator: str | None = None
    encoding: str = "utf-8"
    minimums: dict[int, Cell] | None = None
    tag: int | None = None  # the column that is shown beside the names
    unpriced: Collection[int] = ()  # items


def names_in(instance: Instance) -> Names:
    layout = origin_of(instance).table
    if layout is None or layout.tag is None:
        return Names(instance.item_names)
    return Names(instance.item_names, list(map(Grid([]).text, layout.other_cells[layout.tag])), layout.tag)


def shown_choices(instance: Instance, result: Result) -> list[str]:
    shown = names_in(instance).shown
    return names_with_copies(replace(result, item_names=[shown[item] for item in result.items]))


def to_rows(instance: Instance, layout: TableLayout, chosen: Ints | None = None) -> list[Row]:
    """With a `chosen` column of copies, if that is given."""
    n = instance.n_items
    columns: dict[int, list[Cell]] = {at: [*cells, ""] for at, cells in layout.other_cells.items()}
    columns[layout.profit] = [*instance.profits.tolist(), ""]
    for item in layout.unpriced:
        columns[layout.profit][item] = ""
    for at, row, capacity in zip(
        layout.resources, instance.weights, instance.capacities.tolist(), strict=False
    ):
        columns[at] = [*row.tolist(), "inf" if capacity == math.inf else capacity]
    label = "supply" if origin_of(instance).goods == len(layout.resources) else "capacity"
    columns[-1 if layout.name is None else layout.name] = [*names_of(instance, range(n)), label]
    minimums = {-1 if layout.name is None else layout.name: "minimum", **(layout.minimums or {})}
    titled = [
        (layout.header[at] if at >= 0 else "name", [*columns[at], minimums.get(at, "")])
        for at in sorted(columns)
    ]
    if chosen is not None:
        titled = [column for column in titled if plain(column[0]) != CHOSEN or column[1][n] != ""]
        titled.append((CHOSEN, [*chosen.tolist(), "", ""]))
    *items, capacities, least = zip(*(cells for _, cells in titled), strict=True)
    limits = [capacities] * bool(layout.resources) + [least] * bool(layout.minimums)
    return [[title for title, _ in titled], *items, *limits]
