"""Rows of cells, to and from CSV, xlsx and DataFrames. A cell is text or a number; "" is empty."""

import csv
import io
import numbers
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from mkptk.atomic import atomic_path
from mkptk.errors import InputError, shorten
from mkptk.formats.text import Text
from mkptk.limits import MAX_COEFFICIENTS, MAX_ITEMS, MAX_TABLE_COLUMNS, MAX_WORKBOOK_BYTES
from mkptk.numeric import exact, spell

Cell = Any
Row = Sequence[Cell]
_SEPARATORS = "\t;|,"  # Ties go to the first: the comma also stands inside numbers.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MAX_ROWS = MAX_ITEMS + 1000
_MAX_CELLS = MAX_COEFFICIENTS + 4 * MAX_ITEMS
_MAX_EXPANSION = 300
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


class Grid(NamedTuple):
    rows: list[Row]
    first_row: int = 1  # the number by which messages call rows[0]
    separator: str | None = None
    encoding: str = "utf-8"


def as_text(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _check_extent(rows: int, columns: int, cells: int) -> None:
    if rows > _MAX_ROWS or columns > MAX_TABLE_COLUMNS or cells > _MAX_CELLS:
        raise InputError(
            f"the table is past the limit of {MAX_ITEMS:,} items, {MAX_TABLE_COLUMNS:,} columns "
            f"or {MAX_COEFFICIENTS:,} coefficients"
        )


def read_csv(text: Text) -> Grid:
    content, first_row = text.content, 1
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', content, re.IGNORECASE)
    if declared:
        content, first_row = content[declared.end() :], 2
    separator = declared[1] if declared else _find_separator(content)
    _check_extent(content.count("\n"), 0, content.count(separator))
    reader = None
    try:
        # A closing quote followed by stray spaces is not strict CSV, but it is harmless.
        if '" ' in content and separator != " ":
            content = re.sub(f'(?<!")" +(?={re.escape(separator)}|\n|$)', '"', content)
        reader = csv.reader(
            io.StringIO(content), delimiter=separator, skipinitialspace=separator != " ", strict=True
        )
        rows: list[Row] = list(map(tuple, reader))
    except (csv.Error, ValueError) as error:
        line = reader.line_num + first_row - 1 if reader else 1
        raise InputError(f"line {line}: not valid CSV ({error}); look for a stray quote") from None
    width = max(map(len, rows), default=0)
    _check_extent(len(rows), width, width * len(rows))
    return Grid(rows, first_row, separator, text.encoding)


def _find_separator(content: str) -> str:
    def agreeing_lines(separator: str) -> int:
        reader = csv.reader(io.StringIO(content[: 1 << 20]), delimiter=separator, skipinitialspace=True)
        try:
            widths = Counter(len(row) for row in islice(filter(any, reader), 200) if len(row) > 1)
        except csv.Error:
            return 0
        return widths.total() + max(widths.values(), default=0)

    return max(_SEPARATORS, key=agreeing_lines)


def read_workbook(data: bytes, sheet: str | None) -> dict[str, Grid]:
    """The named sheet, or every visible one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MAX_WORKBOOK_BYTES, max(2**25, _MAX_EXPANSION * len(data))):
            raise InputError(
                f"the workbook unpacks to {unpacked:,} bytes, past the limit of {MAX_WORKBOOK_BYTES:,} "
                f"or {_MAX_EXPANSION} times its size; save the table as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read_sheets(data, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every parser's own errors through.
        raise InputError(
            f"not a readable xlsx workbook ({shorten(str(error), 100)}); save it again"
        ) from None


def _read_sheets(data: bytes, wanted: str | None) -> dict[str, Grid]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    titles = [sheet.title for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"]
    if wanted is not None:
        matches = [title for title in titles if title.strip().lower() == wanted.strip().lower()]
        if not matches:
            raise InputError(f"there is no sheet {shorten(wanted)}. The sheets are: {', '.join(titles)}")
        titles = matches[:1]
    grids, saved = {}, None
    for title in titles:
        rows = list(_sheet_rows(book[title]))
        if any(isinstance(cell, str) and cell.startswith("=") for row in rows for cell in row):
            # A formula with no saved result keeps its text, so that it is never taken for an empty cell.
            saved = saved or openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for at, results in enumerate(_sheet_rows(saved[title], keep_width=True)):
                rows[at] = tuple(
                    own if result == "" else result for own, result in zip(rows[at], results, strict=False)
                )
        grids[title] = Grid(rows)
    return grids


def _sheet_rows(sheet: Any, keep_width: bool = False) -> Iterator[Row]:
    sheet.reset_dimensions()  # The stated ones can be anything.
    width = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(map(_cell, row))
        while cells and cells[-1] == "" and not keep_width:
            cells.pop()
        width = max(width, len(cells))
        _check_extent(count, width, count * width if cells else 0)
        yield tuple(cells)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if type(value) in (int, float, str):
        return value
    return (
        exact(value)
        if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        else str(value)
    )


def read_frame(frame: Any) -> Grid:
    _check_extent(len(frame), len(frame.columns), frame.size)
    columns = [frame.iloc[:, at] for at in range(len(frame.columns))]
    header = list(map(str, frame.columns))
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        columns.insert(0, frame.index.to_flat_index().to_series())
        header.insert(0, str(frame.index.name or ""))
    cells = [
        [
            "" if missing else _cell(value)
            for value, missing in zip(_values(column), column.isna().tolist(), strict=True)
        ]
        for column in columns
    ]
    return Grid([header, *zip(*cells, strict=True)], first_row=-1)


def _values(column: Any) -> Any:
    # `tolist` would widen a float32 0.1 to 0.10000000149.
    return column.to_numpy() if str(column.dtype).lower() in ("float32", "float16") else column.tolist()


def csv_lines(rows: Iterable[Row], separator: str = ",") -> Iterator[str]:
    def written(cell: Cell) -> str:
        if isinstance(cell, str):
            return as_text(cell)
        digits = spell(cell)
        if separator != "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
            digits += "0"  # Otherwise it could be read as thousands.
        return digits.replace(".", ",") if separator == ";" else digits

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\r\n")
    for row in rows:
        writer.writerow(map(written, row))
        yield buffer.getvalue()[:-2] + "\n"
        buffer.seek(0)
        buffer.truncate()


def write_workbook(path: str | os.PathLike[str], rows: Sequence[Row]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
        raise InputError(
            f"{path}: a sheet holds {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns; write CSV"
        )
    with atomic_path(path) as temporary:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("items")

        def written(cell: Cell) -> Any:
            if not isinstance(cell, str):
                # Excel keeps 15 digits. A longer number is safe only as text.
                short = len(spell(cell).replace(".", "").strip("0")) <= 15 and cell < 10**15
                return cell if short else spell(cell)
            text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", cell))
            text.data_type = "s"
            return text if cell else None

        for row in rows:
            sheet.append(list(map(written, row)))
        book.save(temporary)
