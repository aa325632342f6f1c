"""Rows of cells, to and from CSV and DataFrames. A cell is text or a number; "" is empty."""

import csv
import datetime
import io
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.text import Text
from mkptk.problem.limits import MAX_COEFFICIENTS, MAX_ITEMS, MAX_TABLE_COLUMNS
from mkptk.problem.numeric import exact, spell

if TYPE_CHECKING:
    from mkptk.formats.tables.cells.scanned import ScannedRows

Cell = Any
Row = Sequence[Cell]
_SEPARATORS = "\t;|,"  # Ties go to the first: the comma also stands inside numbers.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
LARGE_TEXT = 2**20  # characters; below this, splitting every row is sooner done than loading kernels
_MAX_ROWS = MAX_ITEMS + 1000
_MAX_CELLS = MAX_COEFFICIENTS + 4 * MAX_ITEMS


class Span(NamedTuple):
    rows: range
    columns: range


class Grid(NamedTuple):
    rows: "list[Row] | ScannedRows"
    first_row: int = 1  # the number by which messages call rows[0]
    separator: str | None = None
    encoding: str = "utf-8"
    labels: Sequence[Cell] = ()  # by row: a DataFrame's own index
    hidden: frozenset[int] = frozenset()  # rows of a sheet
    merged: Sequence[Span] = ()
    doubtful_zeros: frozenset[tuple[int, int]] = frozenset()  # formulas that may never have been calculated

    @property
    def scan(self) -> "ScannedRows | None":
        return None if isinstance(self.rows, list) else self.rows

    def cells(self, rows: Sequence[int], column: int) -> list[Cell]:
        if self.scan is not None:
            return self.scan.cells(rows, column)
        return [row[column] if column < len(row) else "" for row in map(self.rows.__getitem__, rows)]

    def row(self, at: int | None) -> Row:
        return () if at is None else self.rows[at]

    def text(self, cell: Cell) -> str:
        text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        text = text.replace("\xa0", " ").strip()
        return from_text(text) if self.separator else text

    def place(self, row: int, column: int, title: str) -> str:
        """A cell's address, as a spreadsheet shows it, with its column's title."""
        where = f"row {row + self.first_row}, column {shorten(title)}"
        return where if self.first_row < 0 else f"{column_letters(column)}{row + self.first_row}, {where}"


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def as_text(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def check_extent(rows: int, columns: int, cells: int) -> None:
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
    check_extent(content.count("\n"), 0, content.count(separator))
    # A closing quote followed by stray spaces is not strict CSV, but it is harmless.
    if '" ' in content and separator != " ":
        content = re.sub(f'(?<!")" +(?={re.escape(separator)}|\n|$)', '"', content)
    if len(content) > LARGE_TEXT:
        from mkptk.formats.tables.cells.scanned import ScannedRows

        if (scan := ScannedRows.of(content, separator)) is not None:
            check_extent(len(scan), scan.widest, scan.widest * len(scan))
            return Grid(scan, first_row, separator, text.encoding)
    reader = None
    try:
        reader = csv.reader(
            io.StringIO(content), delimiter=separator, skipinitialspace=separator != " ", strict=True
        )
        rows: list[Row] = list(map(tuple, reader))
    except (csv.Error, ValueError) as error:
        line = reader.line_num + first_row - 1 if reader else 1
        raise InputError(f"line {line}: not valid CSV ({error}); look for a stray quote") from None
    width = max(map(len, rows), default=0)
    check_extent(len(rows), width, width * len(rows))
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


def as_cell(value: Any) -> Cell:
    if value is None:
        return ""
    if type(value) in (int, float, str):
        return value
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        # Spreadsheets keep times as fractions of a day, and show no more than milliseconds.
        minutes, millis = divmod(round(1000 * value.total_seconds()), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{millis / 1000:06.3f}".removesuffix(".000")
    return (
        exact(value)
        if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        else str(value)
    )


def read_frame(frame: Any) -> Grid:
    check_extent(len(frame), len(frame.columns), frame.size)
    columns = [frame.iloc[:, at] for at in range(len(frame.columns))]
    header, index = list(map(str, frame.columns)), frame.index.to_flat_index()
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        columns.insert(0, index.to_series())
        header.insert(0, str(frame.index.name or ""))
    cells = [
        [
            "" if missing else as_cell(value)
            for value, missing in zip(_values(column), column.isna().tolist(), strict=True)
        ]
        for column in columns
    ]
    labels = list(_values(index))
    own_labels = () if labels == list(range(len(labels))) else ["", *map(as_cell, labels)]
    return Grid([header, *zip(*cells, strict=True)], first_row=-1, labels=own_labels)


def _values(column: Any) -> Any:
    """`tolist` would widen a float32 0.1 to 0.10000000149, and `to_numpy` round integers beside a gap."""
    own = getattr(column.dtype, "categories", column).dtype
    kind = getattr(own, "numpy_dtype", getattr(own, "subtype", own))
    is_narrow = kind in (np.dtype(np.float16), np.dtype(np.float32))
    return column.to_numpy(dtype=kind, na_value=np.nan) if is_narrow else column.tolist()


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
