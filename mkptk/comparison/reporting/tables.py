"""Tables as they are shown, and as CSV and Markdown, in which names stay text."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from mkptk.formats.tables.cells.grid import csv_lines
from mkptk.problem.numeric import spell

_TITLES = {
    "mean_gap": "mean gap %",
    "best_gap": "best gap %",
    "worst_gap": "worst gap %",
    "gap_deviation": "deviation",
    "seconds_to_best": "s to best",
    "reference_kind": "gap to",
    "reference_bound": "bound",
    "wilcoxon_p": "Wilcoxon p",
    "holm_p": "Holm p",
    "welch_t": "Welch t",
    "welch_p": "Welch p",
}
_KEY_COLUMNS = ("instance", "class", "method", "first", "second")


class Table(NamedTuple):
    """Cells as they are shown."""

    titles: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    keys: tuple[int, ...] = (0,)  # the columns that say which row this is
    groups: tuple[str, ...] = ()  # by column: a title that it shares with its neighbours, or ""
    bold: frozenset[tuple[int, int]] = frozenset()  # by row and column
    has_summary_row: bool = False

    @property
    def full_titles(self) -> list[str]:
        return [
            f"{group} {title}".strip() for group, title in zip(self.groups, self.titles, strict=False)
        ] or self.titles


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def display(frame: pd.DataFrame) -> Table:
    columns = list(frame.columns)
    rows = [
        [_shown(name, cell) for name, cell in zip(columns, row, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    numeric = [not any(isinstance(cell, str) for cell in frame[name].head(50)) for name in columns]
    keys = tuple(at for at, name in enumerate(columns) if name in _KEY_COLUMNS)
    return Table([_TITLES.get(name, name.replace("_", " ")) for name in columns], rows, numeric, keys)


def _shown(column: str, cell: Any) -> str:
    if isinstance(cell, str):
        return printable(cell)
    if pd.isna(cell):
        return "–"
    if column == "hit_rate":
        return f"{100 * cell:.0f} %"
    if not isinstance(cell, float):
        return spell(cell)
    if column.endswith("_p") or 0 < abs(cell) < 1e-4:
        return f"{cell:.3g}"
    places = 4 if "gap" in column or column == "primal_integral" else 3 if "seconds" in column else 2
    return f"{cell:z.{places}f}"


def csv_text(frame: pd.DataFrame) -> Iterator[str]:
    def cell(value: Any) -> Any:
        if isinstance(value, str | Decimal):
            return value
        return "" if pd.isna(value) else int(value) if isinstance(value, bool) else value

    yield from csv_lines([list(frame.columns)])
    yield from csv_lines(list(map(cell, row)) for row in frame.itertuples(index=False))


def markdown(table: Table) -> str:
    def line(cells: list[str], row: int) -> str:
        escaped = (
            re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", cell.replace("&", "&amp;").replace("<", "&lt;"))
            for cell in cells
        )
        marked = (f"**{cell}**" if (row, at) in table.bold else cell for at, cell in enumerate(escaped))
        return "| " + " | ".join(marked) + " |\n"

    rule = "|" + "|".join("--:" if numeric else "---" for numeric in table.numeric) + "|\n"
    return (
        line(table.full_titles, -1) + rule + "".join(line(cells, row) for row, cells in enumerate(table.rows))
    )
