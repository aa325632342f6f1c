"""Numbers as people type them.

That means currency signs, thousands marks, decimal points or commas, 50%, 1.2k and 6:30.
"""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from mkptk.formats.tables.cells.grid import Cell
from mkptk.formats.text import parse_number
from mkptk.problem.numeric import EXACT, exact

Value = int | float | Decimal | None  # None is an empty cell

_SIGNS = "".join(chr(code) for code in range(0x20D0) if unicodedata.category(chr(code)) == "Sc")
_CODES = r"EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|INR|DZD|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[{re.escape(_SIGNS)}]|{_CODES})"
# A bare m may be metres and a bare B bytes, so those two count only beside a currency.
_SCALES = {"%": -2, "k": 3, "K": 3, "M": 6, "MM": 6, "mn": 6, "m": 6, "bn": 9, "B": 9}
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?)\s*(?P<before>{_CURRENCY})?\s*(?P<inner_sign>[+-]?)"
    rf"(?P<digits>[0-9.,][0-9.,'’ ]*?(?:[eE][+-]?[0-9]+)?|[-–—])"
    rf"\s*(?P<scale>{'|'.join(_SCALES)})?(?P<gap>\s*)(?P<after>{_CURRENCY})?"
)
_TIME = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z][A-Z/0_]+[!?])|Err:[0-9]+")
TIME, PERCENT = "times", "%"


def _style(point: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands}'’ ])(?:[0-9]{{2,3}}(?P=mark))*[0-9]{{3}}"
    return re.compile(rf"(?=[{point}]?[0-9])(?:{grouped}|[0-9]*)(?:[{point}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


class Numeral(NamedTuple):
    """A cell's digits under each decimal mark that can read them. Its value is that times 10**`power`."""

    readings: dict[str, Value]
    unit: str | None = None  # a currency, PERCENT, or TIME for a number of seconds
    power: int = 0
    scale_in_unit: bool = False  # as in 400 k€, which may be the whole column's unit

    def scaled(self) -> dict[str, Value]:
        if not self.power:
            return self.readings
        return {
            mark: Decimal(exact(value)).scaleb(self.power, EXACT) for mark, value in self.readings.items()
        }


def read_numeral(cell: Cell) -> Numeral | None:
    """None if the cell is not a number under either mark."""
    if not isinstance(cell, str):
        return Numeral(dict.fromkeys(_STYLES, cell))
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip(" \t\n\u200b\ufeff").removeprefix("'")
    if not text:
        return Numeral(dict.fromkeys(_STYLES))
    if clock := _TIME.fullmatch(text):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + exact(parse_number(clock[3] or "0"))
        return Numeral(dict.fromkeys(_STYLES, seconds), TIME)
    if text[0] + text[-1] == "()":
        text = "-" + text[1:-1]
    found = _AMOUNT.fullmatch(text) if len(text) < 400 else None
    if found is None or any(unicodedata.category(char) == "No" for char in cell):
        return None
    sign, digits, scale = found["sign"] + found["inner_sign"], found["digits"], found["scale"]
    currency = found["before"] or found["after"]
    if digits in "-–—":
        return Numeral(dict.fromkeys(_STYLES, 0))
    if (scale in ("m", "B") and not currency) or (scale == PERCENT and currency):
        return None
    readings: dict[str, Value] = {}
    for point, style in _STYLES.items():
        if len(sign) < 2 and style.fullmatch(digits):
            plain = re.sub(rf"[^0-9eE+\-{point}]", "", digits).replace(",", ".")
            readings[point] = parse_number(sign.strip("+") + plain)
    if not readings or (scale and "e" in digits.lower()):
        return None
    in_unit = bool(scale and found["after"] and not found["gap"])
    return Numeral(readings, PERCENT if scale == PERCENT else currency, _SCALES.get(scale, 0), in_unit)


def is_number(cell: Cell) -> bool:
    numeral = read_numeral(cell)
    return numeral is not None and None not in numeral.readings.values()


def as_float(cell: Cell) -> float:
    numeral = read_numeral(cell)
    return float(next(iter(numeral.scaled().values())) or 0) if numeral else 0.0


def may_be_a_name(cell: Cell) -> bool:
    """Text, or something like 10k or 9:30, which is a name as often as an amount."""
    numeral = read_numeral(cell)
    return numeral is None or numeral.unit in (TIME, PERCENT) or bool(numeral.power and not numeral.unit)


def is_failed_number(cell: Cell) -> bool:
    """A formula without a result, or one of a spreadsheet's errors."""
    return isinstance(cell, str) and bool(cell.startswith("=") or _SPREADSHEET_ERROR.fullmatch(cell.strip()))


def is_endless(cell: Cell) -> bool:
    return str(cell).strip().casefold() in ("inf", "infinity", "∞", "unlimited")


def share_in(text: object) -> int | Decimal | None:
    """1.1 for "110%"."""
    found = re.fullmatch(r"\s*(\d{1,9}(?:[.,]\d{1,9})?)\s*%\s*", text) if isinstance(text, str) else None
    return Decimal(found[1].replace(",", ".")).scaleb(-2) if found else None
