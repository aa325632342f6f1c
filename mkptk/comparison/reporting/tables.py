"""Tables as CSV, Markdown and LaTeX, in which names stay text."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from mkptk.formats.tables.grids import csv_lines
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
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
}


class Table(NamedTuple):
    """Cells as they are shown."""

    titles: list[str]
    rows: list[list[str]]
    numeric: list[bool]


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def display(frame: pd.DataFrame) -> Table:
    columns = list(frame.columns)
    rows = [
        [_shown(name, cell) for name, cell in zip(columns, row, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    numeric = [not any(isinstance(cell, str) for cell in frame[name].head(50)) for name in columns]
    return Table([_TITLES.get(name, name.replace("_", " ")) for name in columns], rows, numeric)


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
    return (
        f"{cell:.{4 if 'gap' in column or column == 'primal_integral' else 3 if 'seconds' in column else 2}f}"
    )


def csv_text(frame: pd.DataFrame) -> Iterator[str]:
    def cell(value: Any) -> Any:
        if isinstance(value, str | Decimal):
            return value
        return "" if pd.isna(value) else int(value) if isinstance(value, bool) else value

    yield from csv_lines([list(frame.columns)])
    yield from csv_lines(list(map(cell, row)) for row in frame.itertuples(index=False))


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        escaped = (
            re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", cell.replace("&", "&amp;").replace("<", "&lt;"))
            for cell in cells
        )
        return "| " + " | ".join(escaped) + " |\n"

    rule = "|" + "|".join("--:" if numeric else "---" for numeric in table.numeric) + "|\n"
    return line(table.titles) + rule + "".join(map(line, table.rows))


def latex(table: Table) -> str:
    """A `tabular` for the package booktabs."""

    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + " \\\\\n"

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    body = "".join(map(line, table.rows))
    head = f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{line(table.titles)}\\midrule\n"
    return f"{head}{body}\\bottomrule\n\\end{{tabular}}\n"
