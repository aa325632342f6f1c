"""Telling a file's format from its content, and opening it."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats import json_format
from mkptk.formats.benchmarks import (
    cats,
    minizinc,
    number_layouts,
    one_row_layouts,
    related_layouts,
    restated_layouts,
)
from mkptk.formats.format_names import FORMATS
from mkptk.formats.models import reading as models
from mkptk.formats.tables import table
from mkptk.formats.tables.cells.grid import Grid, read_csv
from mkptk.formats.tables.cells.workbook import Workbook, is_workbook
from mkptk.formats.tables.options import TABLE_FLAGS, TableOptions
from mkptk.formats.tables.structure.parts import find_header
from mkptk.formats.tables.structure.sheets import choose_sheet, limits_on_other_sheets
from mkptk.formats.text import PACKED_SUFFIXES, Text, blaming, decode, read_bytes
from mkptk.instance import Instance

_HEAD = 20_000


class ReadOptions(NamedTuple):
    format: str | None = None
    table: TableOptions = TableOptions()
    sheet: str | None = None
    encoding: str | None = None
    minimize: bool | None = None  # the sense of an LP or MPS model, whatever its file says


def open_instances(path: Path, options: ReadOptions) -> list[Callable[[], Instance]]:
    """One builder for each instance in the file, so that only those wanted are built."""
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"unknown format {shorten(options.format)}. The formats are: {', '.join(FORMATS)}")
    with blaming(path):
        builders = _builders(path, options)

    def build(index: int) -> Instance:
        several = len(builders) > 1
        name = _unpacked_name(path).stem.encode(errors="replace").decode()
        with blaming(f"{path}, instance {index}" if several else path):
            return builders[index](f"{name}[{index}]" if several else name)

    return [partial(build, index) for index in range(len(builders))]


def _unpacked_name(path: Path) -> Path:
    return Path(path.stem) if path.suffix.lower() in PACKED_SUFFIXES else path


def _builders(path: Path, options: ReadOptions) -> list[Callable[[str], Instance]]:
    data = read_bytes(path)
    if is_workbook(data) and options.format not in (None, "table", "csv", "tsv", "xlsx"):
        raise InputError(f"this is a workbook, so it cannot be read with --format {options.format}")
    if is_workbook(data) or options.format == "xlsx":
        book = Workbook(data)
        title = choose_sheet(book, options.sheet, options.table.profit)
        elsewhere = partial(limits_on_other_sheets, book, title)
        return [partial(table.to_instance, book.grid(title), options=options.table, elsewhere=elsewhere)]
    if options.sheet is not None or options.table.skip_hidden:
        raise InputError("--sheet and --skip-hidden are for xlsx workbooks, and this is not one")
    text = decode(data, options.encoding)
    del data
    kind = options.format or _detect(path, text, options)
    if kind in ("table", "csv", "tsv"):
        return [partial(table.to_instance, read_csv(text), options=options.table)]
    if options.table.needs_a_table:
        raise InputError(f"{TABLE_FLAGS} are for tables, and this is not one; see --format")
    if kind in ("lp", "mps"):
        return [partial(models.to_instance, text.content, kind, minimize=options.minimize)]
    if kind in related_layouts.LAYOUTS:
        return related_layouts.split_instances(text.content, kind)
    if kind in restated_layouts.LAYOUTS:
        return [restated_layouts.read(text.content, kind)]
    if kind == "json":
        return [
            partial(json_format.to_instance, fields) for fields in json_format.split_instances(text.content)
        ]
    if kind in ("cats", "dzn"):
        return [partial((cats if kind == "cats" else minizinc).to_instance, text.content)]
    if kind == "knappi":
        return [reading.to_instance for reading in one_row_layouts.split_knappi(text.content)]
    return _from_numbers(text.content, options.format)


def _from_numbers(text: str, layout: str | None) -> list[Callable[[str], Instance]]:
    try:
        return [reading.to_instance for reading in number_layouts.split_instances(text, layout)]
    except InputError as error:
        if layout:
            raise
        if related := related_layouts.split_instances(text, None):
            return related
        if restated := restated_layouts.recognise(text, isinstance(error, number_layouts.LayoutDoubtError)):
            return [restated]
        raise


def _detect(path: Path, text: Text, options: ReadOptions) -> str:
    head, suffix = text.content[:_HEAD], _unpacked_name(path).suffix.lower()
    if re.match(r'\s*(\{\s*["}\'/]|\[\s*[\[{])', head) or suffix == ".json":
        return "json"
    if kind := models.format_of(text.content, head) or (suffix in (".lp", ".mps") and suffix[1:]):
        return kind
    if related_layouts.AMPL_SIGNATURE.search(head):
        return "dckp"
    if restated_layouts.COVERAGE_SIGNATURE.search(head):
        return "bmcp"
    if cats.SIGNATURE.search(re.sub(r"%.*", "", head)):
        return "cats"
    if minizinc.SIGNATURE.search(minizinc.without_comments(head)):
        return "dzn"
    if one_row_layouts.KNAPPI_HEADER.search(head[:2000].replace('"', "")):
        return "knappi"
    if number_layouts.PROBLEM_LINE.search(head) and suffix not in (".csv", ".tsv"):
        return "numbers"
    lines = [line for line in head.split("\n")[:200] if line.strip() and not re.match(r"\s*(#|//|%)", line)]
    bare = sum(bool(re.fullmatch(r"[-+.eE0-9\s]+(?:(?://|#).*)?", line)) for line in lines)
    if bare == len(lines) or not re.search(r"[,;|\t]", head):
        return "numbers"
    if suffix in (".csv", ".tsv") or options.table.needs_a_table or 2 * bare < len(lines):
        return "table"
    header = find_header(Grid([line.split("\t") for line in lines]), None)
    return "numbers" if header is None else "table"
