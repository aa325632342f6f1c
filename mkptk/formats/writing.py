"""Writing instances, in the format that the file's name asks for."""

import os
from pathlib import Path

from mkptk.atomic import write_text
from mkptk.errors import InputError, shorten
from mkptk.formats import json_format
from mkptk.formats.benchmarks import number_layouts
from mkptk.formats.models import mip_files
from mkptk.formats.tables import table
from mkptk.formats.tables.cells.grid import Grid, Row, csv_lines, read_csv
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.output.answer_sheets import ITEMS, SUMMARY, item_sheet, summary_sheet
from mkptk.formats.tables.output.layout import TableLayout, to_rows
from mkptk.formats.tables.output.new_layout import new_layout
from mkptk.formats.tables.output.styled import LONGEST_TEXT, cut_to_fit, write_workbook
from mkptk.formats.text import Text, notices
from mkptk.instance import (
    SPARSE,
    Instance,
    as_counts,
    beyond_plain,
    check_instance,
    given_item_names,
    given_resource_names,
    origin_of,
)
from mkptk.result import Result

TABLE_FORMATS = ("csv", "tsv", "xlsx")
_TEXT_WRITERS = {
    "json": json_format.write,
    "orlib": number_layouts.write,
    "lp": mip_files.write_lp,
    "mps": mip_files.write_mps,
    "mps-min": mip_files.write_minimising_mps,
}
_HOLDERS = "Write JSON, LP or MPS"
_SUFFIXES = {"txt": "orlib", "dat": "orlib"}


def output_format(path: str | os.PathLike[str], format: str | None = None) -> str:
    suffix = Path(path).suffix.lower()[1:]
    kind = format or _SUFFIXES.get(suffix, suffix)
    if kind not in (*_TEXT_WRITERS, *TABLE_FORMATS):
        raise InputError(
            f"{path}: cannot write the format {shorten(kind)}. "
            "End the name in .json, .txt or .dat (OR-Library), "
            ".lp, .mps, .csv, .tsv or .xlsx, or name one of those with --to"
        )
    return kind


def write(instance: Instance, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Save an instance as json, orlib, lp, mps, mps-min, csv, tsv or xlsx; by default, by its ending."""
    check_instance(instance)
    kind = output_format(path, format)
    if kind not in ("lp", "mps", "mps-min"):
        _check_dense(instance, path)
    held = ("negative numbers", *["rules"] * (kind in TABLE_FORMATS))
    if kind in ("orlib", *TABLE_FORMATS) and (lost := [f for f in beyond_plain(instance) if f not in held]):
        raise InputError(f"{path}: this format cannot hold {' or '.join(lost)}. {_HOLDERS}")
    if kind in TABLE_FORMATS:
        write_table(instance, path, kind)
        return
    if kind == "orlib" and (given_item_names(instance) or given_resource_names(instance)):
        notices.info("An OR-Library file has no place for names; JSON keeps them.")
    write_text(path, _TEXT_WRITERS[kind](instance))


def _check_dense(instance: Instance, path: str | os.PathLike[str]) -> None:
    if SPARSE in beyond_plain(instance):
        raise InputError(
            f"{path}: this format lists every weight, and here they are too many. "
            "Write the instance as .lp or .mps, and a solution as .json"
        )


def write_table(
    instance: Instance, path: str | os.PathLike[str], kind: str, result: Result | None = None
) -> None:
    """As the instance's own table was laid out, if it came from one."""
    _check_dense(instance, path)
    layout = origin_of(instance).table
    chosen = None if result is None else as_counts(instance, result).astype(int)
    separator = "\t" if kind == "tsv" else ";" if layout and layout.separator == ";" else ","

    def render(layout: TableLayout) -> tuple[list[Row], str, bool]:
        rows = to_rows(instance, layout, chosen)
        text = "" if kind == "xlsx" else "".join(csv_lines(rows, separator))
        grid = read_csv(Text(text, "utf-8")) if text and chosen is None else Grid(rows)
        return rows, text, chosen is not None or _reads_back(instance, grid, layout)

    rows, text, is_whole = render(layout) if layout else ([], "", False)
    if not is_whole and (instance.rules or not layout):
        fresh, lacking = new_layout(instance)
        if lacking and chosen is None:
            raise InputError(f"{path}: a table cannot hold the rule {shorten(lacking[0], 100)}. {_HOLDERS}")
        rows, text, is_whole = render(fresh)
        layout = layout and fresh._replace(encoding=layout.encoding)
    if not is_whole:
        raise InputError(
            f"{path}: this instance would not read back the same from a table, because a name is empty, "
            "has spare spaces, is repeated in a rule, or looks like a label (profit, capacity, total). "
            "Rename it, or write JSON"
        )
    if kind == "xlsx":
        if result is None and any(cut_to_fit(c) != c for row in rows for c in row if isinstance(c, str)):
            raise InputError(
                f"{path}: a cell holds {LONGEST_TEXT:,} characters, and a text is longer; write CSV"
            )
        sheets = {ITEMS: item_sheet(rows, instance.n_items, layout, result is not None)}
        write_workbook(path, sheets | ({} if result is None else {SUMMARY: summary_sheet(instance, result)}))
    else:
        # Excel takes a file for UTF-8 only with a byte-order mark, so its own files get one back.
        write_text(path, ["\ufeff" if layout and layout.encoding != "utf-8" else "", text])


def _reads_back(instance: Instance, grid: Grid, layout: TableLayout) -> bool:
    try:
        options = TableOptions()
        if origin_of(instance).table:
            names = None if layout.name is None else layout.header[layout.name] or None
            options = TableOptions(profit=layout.header[layout.profit], names=names)
        return table.to_instance(grid, None, options, report=False) == instance
    except InputError:
        return False
