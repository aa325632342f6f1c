"""Numbers as people type them: currency signs, thousands marks, and decimal points or commas."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats.grids import Cell
from mkptk.formats.text import parse_number

Value = int | float | Decimal | None  # None is an empty cell

_SIGNS = "".join(chr(code) for code in range(0x20D0) if unicodedata.category(chr(code)) == "Sc")
_CODES = r"EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|INR|DZD|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[{re.escape(_SIGNS)}]|{_CODES})"
_AMOUNT = re.compile(
    rf"([+-]?)\s*({_CURRENCY})?\s*([+-]?)([0-9.,][0-9.,'’ ]*?(?:[eE][+-]?[0-9]+)?|[-–—])\s*({_CURRENCY})?"
)
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def _style(point: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands}'’ ])(?:[0-9]{{2,3}}(?P=mark))*[0-9]{{3}}"
    return re.compile(rf"(?=[{point}]?[0-9])(?:{grouped}|[0-9]*)(?:[{point}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


class Numeral(NamedTuple):
    """A cell's value under each decimal mark that can read it."""

    readings: dict[str, Value]
    currency: str | None = None


def read_numeral(cell: Cell) -> Numeral | None:
    """None if the cell is not a number under either mark."""
    if not isinstance(cell, str):
        return Numeral(dict.fromkeys(_STYLES, cell))
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip(" \t\n\u200b\ufeff").removeprefix("'")
    if not text:
        return Numeral(dict.fromkeys(_STYLES))
    if text[0] + text[-1] == "()":
        text = "-" + text[1:-1]
    found = _AMOUNT.fullmatch(text) if len(text) < 400 else None
    if found is None or any(unicodedata.category(char) == "No" for char in cell):
        return None
    sign, digits, currency = found[1] + found[3], found[4], found[2] or found[5]
    if digits in "-–—":
        return Numeral(dict.fromkeys(_STYLES, 0))
    readings: dict[str, Value] = {}
    for point, style in _STYLES.items():
        if len(sign) < 2 and style.fullmatch(digits):
            plain = re.sub(rf"[^0-9eE+\-{point}]", "", digits).replace(",", ".")
            readings[point] = parse_number(sign.strip("+") + plain)
    return Numeral(readings, currency) if readings else None


def is_number(cell: Cell) -> bool:
    numeral = read_numeral(cell)
    return numeral is not None and None not in numeral.readings.values()


class NumberColumn:
    """A column's cells, read as far as that is possible before the decimal mark is known."""

    def __init__(self, cells: Sequence[Cell], place: Callable[[int], str]) -> None:
        self._cells, self._place = cells, place
        self._values: list[Value] = []
        self._open: dict[int, dict[str, Value]] = {}  # the cells that depend on the mark
        self._points: list[int] = []  # the plain cells that only a decimal point can read
        currencies: dict[str, int] = {}
        for at, cell in enumerate(cells):
            if isinstance(cell, str) and _PLAIN.fullmatch(cell) and not _DOUBTFUL.fullmatch(cell):
                self._values.append(parse_number(cell))
                if not self._points and "." in cell:
                    self._points.append(at)
                continue
            numeral = read_numeral(cell)
            if numeral is None:
                unsaved = cell.startswith("=")
                advice = (
                    "; open and save the workbook, so that it holds its formulas' results" if unsaved else ""
                )
                raise InputError(f"{place(at)}: {shorten(cell)} is not a number{advice}")
            self._values.append(next(iter(numeral.readings.values())))
            if len(numeral.readings) == 1 or numeral.readings["."] != numeral.readings[","]:
                self._open[at] = numeral.readings
            if numeral.currency:
                currencies.setdefault(numeral.currency, at)
        if len(currencies) > 1:
            raise InputError(
                f"{place(max(currencies.values()))}: the column mixes {' and '.join(currencies)}; use one"
            )

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell insists on."""
        return {next(iter(r)) for r in self._open.values() if len(r) == 1} | (
            {"."} if self._points else set()
        )

    @property
    def own_mark(self) -> str | None:
        return table_mark([self], None)

    def values(self, mark: str | None) -> list[Value]:
        for at, readings in (*((at, {".": self._values[at]}) for at in self._points), *self._open.items()):
            if mark is None and len(readings) == 2:
                raise InputError(
                    f"{self._place(at)}: {shorten(self._cells[at])} is "
                    f"ambiguous: it may be {readings['.']} or "
                    f"{readings[',']}. Name the decimal mark with --decimal . or --decimal ,"
                )
            if mark is not None and mark not in readings:
                raise InputError(
                    f"{self._place(at)}: {shorten(self._cells[at])} is not "
                    f"a number with {mark!r} as the decimal "
                    "mark; use one mark throughout"
                )
            self._values[at] = readings[mark] if mark else next(iter(readings.values()))
        return self._values


def table_mark(columns: list[NumberColumn], separator: str | None) -> str | None:
    """The decimal mark on which the columns agree, if they show one."""
    marks = set().union(*(column.marks for column in columns))
    if not marks and separator == ",":
        return "."
    return marks.pop() if len(marks) == 1 else None
