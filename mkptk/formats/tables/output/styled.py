"""Writing workbooks that can be sent on: widths, number formats, a frozen header, and text kept as text."""

import io
import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from mkptk.atomic import atomic_path
from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Row, column_letters
from mkptk.formats.tables.cells.wording import list_columns
from mkptk.formats.tables.cells.workbook import EXCEL_DIGITS, SHEET_COLUMNS, SHEET_ROWS
from mkptk.formats.text import notices
from mkptk.problem.numeric import spell

LONGEST_TEXT = 32_767  # in a cell, in units of UTF-16
# What XML cannot hold, and an underscore that would be read as the start of an escape.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_MOST_PLACES, _WIDEST, _SAMPLE = 4, 60, 2000
_HEADING, _MARKED = "1F3864", "E2EFDA"


class Sheet(NamedTuple):
    rows: Sequence[Row]
    headings: Collection[int] = (0,)  # rows
    marked: Collection[int] = ()  # rows, shaded
    bold: Collection[int] = ()  # rows
    as_typed: Collection[int] = ()  # columns whose numbers are labels, such as years
    is_table: bool = True  # It then has its header frozen, and one number format a column.


class Share(float):
    """Shown as a percentage."""


def write_workbook(path: str | os.PathLike[str], sheets: Mapping[str, Sheet]) -> None:
    import openpyxl

    for sheet in sheets.values():
        if len(sheet.rows) > SHEET_ROWS or max(map(len, sheet.rows)) > SHEET_COLUMNS:
            raise InputError(
                f"{path}: a sheet holds {SHEET_ROWS:,} rows and {SHEET_COLUMNS:,} columns; write CSV"
            )
    with atomic_path(path) as temporary:
        book = openpyxl.Workbook(write_only=True)
        for title, sheet in sheets.items():
            _fill(book.create_sheet(title), sheet)
        book.save(packed := io.BytesIO())  # After a failed write, openpyxl leaves its archive open.
        temporary.write_bytes(packed.getvalue())


def cut_to_fit(text: str) -> str:
    if 2 * len(text) <= LONGEST_TEXT or len(units := _utf16(text)) <= 2 * LONGEST_TEXT:
        return text
    return units[: 2 * (LONGEST_TEXT - 1)].decode("utf-16-le", "ignore") + "…"


def _utf16(text: str) -> bytes:
    return text.encode("utf-16-le", "surrogatepass")


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill

    sample = [*sheet.rows[:_SAMPLE], *sheet.rows[_SAMPLE:][-2:]]
    columns = [[row[at] for row in sample if at < len(row)] for at in range(max(map(len, sheet.rows)))]
    places = [max(map(_places, cells)) for cells in columns]
    is_table = sheet.is_table
    for at, cells in enumerate(columns):
        width = max(_width(cell, places[at]) for cell in cells)
        page.column_dimensions[column_letters(at)].width = min(max(width + 4, 9), _WIDEST)
    page.freeze_panes = "A2" if is_table else None
    page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
    page.page_setup.orientation = "landscape"
    numeric = [
        2 * sum(not isinstance(cell, str) for cell in cells) >= sum(cell != "" for cell in cells[1:]) > 0
        for cells in columns
    ]
    fills = {colour: PatternFill("solid", fgColor=colour) for colour in (_HEADING, _MARKED)}
    white, bold = (
        Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
        Font(name="Calibri", size=11, bold=True),
    )
    right, wrapped = Alignment(horizontal="right"), Alignment(wrap_text=True, horizontal="left", indent=1)

    indented = Alignment(horizontal="left", indent=1)  # Text would otherwise touch the numbers before it.
    cut: list[str] = []

    def written(cell: Cell, row: int, column: int) -> Any:
        is_text = isinstance(cell, str) or not _fits_excel(cell)
        text = cell if isinstance(cell, str) else spell(cell) if is_text else ""
        made = WriteOnlyCell(page, None if is_text else cell)
        if text:
            if (fitting := cut_to_fit(text)) != text:
                cut.append(f"{column_letters(column)}{row + 1}")
            # Past openpyxl's setter, which would run a formula, and count escapes towards the length.
            made._value = _NEEDS_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", fitting)
            made.data_type = "s"
            if numeric[column] or len(text) > _WIDEST or (column and numeric[column - 1]):
                made.alignment = right if numeric[column] else wrapped if len(text) > _WIDEST else indented
        elif isinstance(cell, Share):
            made.number_format = "0.0%" if not 0 < cell < 0.01 else "0.000%"
        elif not is_text and column not in sheet.as_typed:
            digits = places[column] if is_table else _places(cell)
            made.number_format = (
                "General" if digits > _MOST_PLACES else "#,##0" + ("." + "0" * digits) * bool(digits)
            )
        if row in sheet.headings:
            made.font, made.fill = white, fills[_HEADING]
        elif row in sheet.marked:
            made.fill = fills[_MARKED]
        elif row in sheet.bold:
            made.font = bold
        return made

    for number, row in enumerate(sheet.rows):
        page.append([written(cell, number, column) for column, cell in enumerate(row)])
    if cut:
        notices.warning(
            f"A cell holds {LONGEST_TEXT:,} characters, so the text in %s of the sheet %s was cut. "
            "CSV and JSON keep it whole.",
            list_columns(cut),
            shorten(page.title),
        )


def _fits_excel(number: Cell) -> bool:
    """A number with more digits than Excel keeps is safe only as text."""
    if isinstance(number, Share) or not math.isfinite(number):
        return isinstance(number, Share)
    return len(spell(number).replace(".", "").strip("-0")) <= EXCEL_DIGITS and abs(number) < 10**EXCEL_DIGITS


def _places(cell: Cell) -> int:
    return 0 if isinstance(cell, str | Share) else len(spell(cell).partition(".")[2])


def _width(cell: Cell, places: int) -> int:
    if isinstance(cell, str | Share):
        return len(cell) if isinstance(cell, str) else 7
    return len(spell(cell).partition(".")[0]) * 4 // 3 + 1 + min(places, EXCEL_DIGITS)
