"""xlsx workbooks: each sheet as a grid of saved values, with what is hidden, merged or never calculated."""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import IO, Any
from xml.parsers import expat

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell, Grid, Row, Span, as_cell, check_extent
from mkptk.problem.limits import MAX_WORKBOOK_BYTES

_MAX_EXPANSION, _HEAD_ROWS = 300, 30
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
EXCEL_DIGITS = 15
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
Position = tuple[int, int]  # row and column, from 0


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """Sheets are read when they are first asked for."""

    def __init__(self, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader, _find_workbook_part

        with _any_fault_as_input_error():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(MAX_WORKBOOK_BYTES, max(2**25, _MAX_EXPANSION * len(data))):
                raise InputError(
                    f"the workbook unpacks to {unpacked:,} bytes, past the limit of {MAX_WORKBOOK_BYTES:,} "
                    f"or {_MAX_EXPANSION} times its size; save the table as CSV"
                )
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
            reader.read_strings = lambda: reader.shared_strings.extend(_shared_strings(reader))
            reader.read()
            self._book = reader.wb
            # openpyxl's own property is true even where the file does not say so.
            with reader.archive.open(_find_workbook_part(reader.package).PartName[1:]) as part:
                self._awaits_calculation = _Markup(part).asks_for_calculation
        self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]
        self.visible = [title for title in self.titles if self._book[title].sheet_state == "visible"]
        self.grid = functools.cache(self._read_sheet)

    def find(self, wanted: str) -> str:
        for title in self.titles:
            if title.strip().lower() == str(wanted).strip().lower():
                return title
        raise InputError(f"there is no sheet {shorten(wanted)}. The sheets are: {', '.join(self.titles)}")

    def head(self, title: str) -> Grid:
        """The first rows, for a glance at a sheet that may be large or damaged."""
        with suppress(InputError), _any_fault_as_input_error():
            return Grid(list(islice(_sheet_rows(self._book[title]), _HEAD_ROWS)))
        return Grid([])

    def _read_sheet(self, title: str) -> Grid:
        with _any_fault_as_input_error():
            sheet = self._book[title]
            rows = list(_sheet_rows(sheet))
            with sheet._get_source() as source:
                markup = _Markup(source)
            zeros = markup.zero_results(rows) if self._awaits_calculation else set()
            # Such a program saves 0 for each result that it is not told. Other results show that it was told.
            told = {column for _, column in markup.formulas.keys() - zeros - markup.unsaved}
            for row, column in markup.unsaved | {at for at in zeros if at[1] not in told}:
                # The formula's text stands in, so that it is never taken for a number or an empty cell.
                cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
                cells[column] = "=" + (markup.formulas.get((row, column)) or "...")
                rows[row] = tuple(cells)
        doubtful = frozenset(at for at in zeros if at[1] in told)
        return Grid(rows, hidden=frozenset(markup.hidden), merged=markup.merged, doubtful_zeros=doubtful)


class _Markup:
    """What a part's XML says beyond the values, which is all that openpyxl streams."""

    def __init__(self, source: IO[bytes]) -> None:
        self.asks_for_calculation = False
        self.hidden: set[int] = set()
        self.merged: list[Span] = []
        self.formulas: dict[Position, str] = {}
        self.unsaved: set[Position] = set()
        self._arrays: list[Span] = []
        self._cell: dict[str, str] | None = None
        self._row, self._column, self._open = -1, -1, ""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.ParseFile(source)

    def zero_results(self, rows: list[Row]) -> set[Position]:
        cells = set(self.formulas)
        for span in self._arrays:
            for row in span.rows[: max(0, len(rows) - span.rows.start)]:
                cells.update((row, column) for column in span.columns[: len(rows[row])])
        return {(row, column) for row, column in cells if rows[row][column : column + 1] == (0,)}

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open = name.rpartition(":")[2]
        if self._open == "c":
            self._cell, self._column = attributes, self._column + 1
            if "r" in attributes:
                self._column = _column_number(attributes["r"].rstrip("0123456789"))
        elif self._open == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 2))) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.hidden.add(self._row)
        elif self._open == "f" and self._cell is not None:
            self.formulas[self._row, self._column] = ""
            self.unsaved.add((self._row, self._column))
            if attributes.get("t") == "array":
                self._arrays.append(_span(attributes["ref"]))
        elif self._open in ("v", "is") and self._cell and self._cell.get("t") in ("str", "inlineStr"):
            self.unsaved.discard((self._row, self._column))  # An empty text is a result too.
        elif self._open == "mergeCell":
            self.merged.append(_span(attributes["ref"]))
        elif self._open == "calcPr":
            self.asks_for_calculation = attributes.get("fullCalcOnLoad") in _TRUE
        elif self._open == "extLst":
            self._cell = None  # Extensions hold formulas that belong to no cell.

    def _text(self, text: str) -> None:
        if self._open == "f" and self._cell is not None:
            self.formulas[self._row, self._column] += text.strip()
        elif self._open == "v" and text.strip():
            self.unsaved.discard((self._row, self._column))


@functools.cache
def _column_number(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _span(reference: str) -> Span:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Span(range((top or 1) - 1, bottom or SHEET_ROWS), range((left or 1) - 1, right or SHEET_COLUMNS))


@contextmanager
def _any_fault_as_input_error() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every parser's own errors through.
        raise InputError(
            f"not a readable xlsx workbook ({shorten(str(error), 100)}); save it again"
        ) from None


def _shared_strings(reader: Any) -> Iterator[str]:
    """With their escapes. openpyxl undoes only that of the underscore, and so makes text look like one."""
    from openpyxl.cell.text import Text
    from openpyxl.xml.constants import SHARED_STRINGS
    from openpyxl.xml.functions import iterparse

    if (part := reader.package.find(SHARED_STRINGS)) is not None:
        with reader.archive.open(part.PartName[1:]) as source:
            for _, node in iterparse(source):
                if node.tag.endswith("}si"):
                    yield Text.from_tree(node).content
                    node.clear()


def _as_shown(value: Any) -> Cell:
    """Excel saves =100*29% as 28.999999999999996, but shows and compares it as 29.

    =2/3 is near no short number, and rounding it up would keep three of them out of a capacity of 2.
    """
    if isinstance(value, float):
        shown = float(f"{value:.{EXCEL_DIGITS}g}")
        return shown if shown == float(f"{value:.{EXCEL_DIGITS - 2}g}") else value
    if isinstance(value, str) and "_x" in value:
        units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)  # of UTF-16
        return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return as_cell(value)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # The stated ones can be anything.
    width = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(map(_as_shown, row))
        while cells and cells[-1] == "":
            cells.pop()
        width = max(width, len(cells))
        check_extent(count, width, count * width if cells else 0)
        yield tuple(cells)
