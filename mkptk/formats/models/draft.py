"""What the LP and MPS parsers share: their numbers, and the model while it is being read."""

import functools
import math
import re
from decimal import Decimal
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.problem.limits import MAX_EXPONENT
from mkptk.problem.numeric import add, exact

_FORTRAN_NUMERAL = re.compile(r"[-+.0-9]++[dD][-+]?[0-9]+")
_NO_BOUND = 1e20  # Writers spell a missing bound as a number of this size or more.
_ALL_WHOLE = 2.0**53  # Doubles hold every whole number below it.
_SMALLEST, _ENDLESS = 10.0**-MAX_EXPONENT, 10.0 ** (MAX_EXPONENT + 1)


def _number(keeps_digits: bool, token: str) -> Any:
    """A whole number exactly, and any other as its nearest double, unless all digits are to be kept.

    Past the limit of size it is infinite, since some writers spell infinity as the largest double.
    """
    try:
        value = float(token)
    except ValueError:
        if _FORTRAN_NUMERAL.fullmatch(token):
            return _number(keeps_digits, token.lower().replace("d", "e"))
        value = math.nan
    if value != value or "_" in token or not token.isascii():
        raise InputError(f"{shorten(token)} is not a number")
    size = abs(value)
    if _SMALLEST <= size < _ALL_WHOLE and not keeps_digits:
        return int(value) if value.is_integer() else value
    if size >= _ENDLESS:
        return value * math.inf
    if 0 < size < _SMALLEST:
        raise InputError(f"{shorten(token)} is smaller than the limit of 1e-{MAX_EXPONENT}")
    if size >= _ALL_WHOLE or (keeps_digits and size and len(token) > 15):
        written = Decimal(token)
        if written == int(written):
            return int(written)
        return written if keeps_digits and written != exact(value) else value
    return int(value) if value.is_integer() else value


def finite(value: Any) -> Any:
    if abs(value) == math.inf:
        raise InputError(f"a coefficient or a constant must be finite, and at most 1e{MAX_EXPONENT} in size")
    return value


def plus(first: Any, second: Any) -> Any:
    return add(exact(first), exact(second))


def unsupported(what: str) -> InputError:
    return InputError(f"{what} are not supported; use a general solver, such as SCIP")


class Draft:
    """`keeps_digits` is for our own files, whose decimals are exact however long."""

    def __init__(self, keeps_digits: bool) -> None:
        remembered = functools.lru_cache(4096)  # Most files use a few numbers again and again.
        self.number = remembered(functools.partial(_number, keeps_digits))
        self.coefficient = remembered(lambda token: finite(_number(keeps_digits, token)))
        self.line = 1  # the one being read
        self.columns: dict[str, int] = {}
        self.costs: dict[int, Any] = {}
        self.constant: Any = 0
        self.minimize: bool | None = None  # None where the file does not say
        self.sense_comment: int | None = None  # the line, if only a comment says to maximise
        self.rows: list[Row] = []
        self.lower: dict[int, Any] = {}
        self.upper: dict[int, Any] = {}
        self.integers: set[int] = set()
        self.binaries: dict[int, int] = {}  # with the line that declares each
        self._doubts: dict[str, tuple[int, str, int]] = {}

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, name: str, entries: dict[int, Any], lower: Any, upper: Any) -> None:
        if lower == math.inf or upper == -math.inf:
            raise InputError(f"the row {shorten(name)} has an infinite limit that nothing can meet")
        limits = None if lower == -math.inf else lower, None if upper == math.inf else upper
        self.rows.append(Row(name, entries, *limits))

    def doubt(self, message: str, name: str = "", line: int | None = None) -> None:
        """Note a warning, in which {} stands for the name. Each kind is given once, with its first line."""
        first_line, first_name, count = self._doubts.get(message, (line or self.line, name, 0))
        self._doubts[message] = first_line, first_name, count + 1

    def warnings(self) -> list[str]:
        return [
            f"Line {line}{f' and {count - 1} more' * (count > 1)}: {message.format(shorten(name))}"
            for message, (line, name, count) in self._doubts.items()
        ]

    def model(self) -> LinearModel:
        variables = [self._variable(name, at) for name, at in self.columns.items()]
        return LinearModel(variables, self.rows, self.minimize is not False, self.constant)

    def _variable(self, name: str, at: int) -> Variable:
        is_binary = at in self.binaries
        lower, upper = self.lower.get(at, 0), self.upper.get(at, 1 if is_binary else math.inf)
        if is_binary and (lower < 0 or upper > 1):
            self.doubt(
                "{} is binary and has wider bounds. It stays binary; some solvers take the bounds instead.",
                name,
                self.binaries[at],
            )
            lower, upper = max(lower, 0), min(upper, 1)
        if lower == math.inf or upper == -math.inf:
            raise InputError(f"the variable {shorten(name)} has an infinite bound that nothing can meet")
        bounds = None if lower <= -_NO_BOUND else lower, None if upper >= _NO_BOUND else upper
        return Variable(name, *bounds, is_binary or at in self.integers, self.costs.get(at, 0))
