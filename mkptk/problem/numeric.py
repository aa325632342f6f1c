"""Users' numbers, held without loss.

An array is int64 when all its numbers are whole, float64 when each is the shortest spelling of a
float, and otherwise holds `Decimal` objects.
"""

import decimal
import functools
import numbers
import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import Array
from mkptk.problem.limits import MAX_EXPONENT

Number = int | Decimal
Place = Callable[[int], str]

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_FLOAT_WHOLE = 2**53
_ZERO = Decimal(0)
_SMALLEST, _TOO_LARGE = 10.0**-MAX_EXPONENT, 10.0 ** (MAX_EXPONENT + 1)


def exact(value: Any) -> Number:
    """The number that `value` stands for: a float means its shortest decimal spelling."""
    if type(value) is float:  # The abstract types below are slow to check.
        return Decimal(repr(value))
    if type(value) is int or isinstance(value, Decimal):
        return value
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    return Decimal(str(value if isinstance(value, np.floating) else float(value)))


def exact_sum(values: Array) -> Number:
    if values.dtype == np.int64:
        return int(values.sum())
    return tidy(functools.reduce(EXACT.add, _decimals(values), _ZERO))


def exact_dot(values: Array, counts: Array) -> Number:
    if counts.dtype == np.bool_:
        return exact_sum(values[counts])
    used = counts.nonzero()
    if values.dtype == np.int64:
        return int(sum(map(operator.mul, values[used].tolist(), counts[used].tolist())))
    terms = map(EXACT.multiply, _decimals(values[used]), counts[used].tolist())
    return tidy(functools.reduce(EXACT.add, terms, _ZERO))


def _decimals(values: Array) -> Iterable[Number]:
    listed = values.tolist()
    return map(Decimal, map(repr, listed)) if values.dtype == np.float64 else map(exact, listed)


def add(first: Number, second: Number) -> Number:
    return (
        first + second
        if isinstance(first, int) and isinstance(second, int)
        else tidy(EXACT.add(first, second))
    )


def times(first: Any, second: Any) -> Number:
    return tidy(EXACT.multiply(exact(first), exact(second)))


def negative(number: Number) -> Number:
    """Unlike a minus sign, it keeps every digit of a long `Decimal`."""
    return -number if isinstance(number, int) else EXACT.minus(number)


def negated(row: Array) -> Array:
    return np.array(list(map(negative, row)), dtype=object) if row.dtype == object else -row


def largest(row: Array) -> Any:
    """The largest size, whatever its sign."""
    return max(exact(row.max(initial=0)), negative(exact(row.min(initial=0))))


def tidy(value: Decimal) -> Decimal:
    """Drop trailing zeros, without turning 100 into 1E+2."""
    if value.is_infinite():
        return value
    return Decimal(int(value)) if value == int(value) else value.normalize(EXACT)


def to_decimal(value: Fraction) -> Decimal:
    """A fraction whose denominator has only the factors 2 and 5, as an exact `Decimal`."""
    places = value.denominator.bit_length()
    return tidy(Decimal(value.numerator * 10**places // value.denominator).scaleb(-places, EXACT))


def spell(value: Any) -> str:
    """The exact number in plain digits, unless those would be absurdly many."""
    number = exact(value)
    if isinstance(number, Decimal) and abs(number.adjusted()) > 10_000:
        return str(number)
    return str(number) if isinstance(number, int) else format(tidy(number), "f").replace("Infinity", "inf")


def as_row(values: Any, what: str, place: Place) -> Array:
    """Check one row of finite numbers, and copy it into the narrowest exact array."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, str | bytes | dict | set) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list of numbers, not {shorten(values)}")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InputError(f"{what} must be a flat list of numbers, not an array of shape {values.shape}")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{place(int(np.argmax(np.ma.getmaskarray(values))))} is masked; give a number")
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        row = _from_array(np.asarray(values))
    else:
        row = _from_list(list(values), place)
    if row.dtype == np.int64:
        return row
    _check_range(row, place)
    return _narrow(row)


def stack_rows(rows: list[Array]) -> Array:
    """Rows as one matrix, widened only as far as they need to stay exact."""
    kinds = {row.dtype.kind for row in rows}
    past_floats = any(row.dtype.kind == "i" and largest(row) > _FLOAT_WHOLE for row in rows)
    if kinds == {"i"} or ("O" not in kinds and not past_floats):
        return np.stack(rows)
    return np.array([[Decimal(exact(value)) for value in row.tolist()] for row in rows], dtype=object)


def is_whole(row: Array) -> bool:
    if row.dtype == object:
        return all(value == int(value) for value in row)
    if row.dtype.kind == "i" or not row.size:
        return True
    return row.item(0) == row.item(0) // 1 and bool((row == np.floor(row)).all())


def _from_array(values: Array) -> Array:
    if values.dtype.kind == "f":
        if values.dtype == np.float64:
            return values.copy()
        return values.astype(str).astype(np.float64)
    if values.dtype == np.uint64 and values.max(initial=0) >= 2**63:
        return np.array([Decimal(value) for value in values.tolist()], dtype=object)
    return values.astype(np.int64)


def _from_list(values: list[Any], place: Place) -> Array:
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        try:
            row = np.array(values, dtype=np.float64 if float in kinds else np.int64)
            if len(kinds) < 2 or np.abs(row).max() < _FLOAT_WHOLE:
                return row
        except OverflowError:
            pass
    for position, value in enumerate(values):
        if not isinstance(value, numbers.Real | Decimal | np.bool_):
            raise InputError(f"{place(position)} is {shorten(value)}, which is not a number")
    return np.array([Decimal(exact(value)) for value in values], dtype=object)


def _check_range(row: Array, place: Place) -> None:
    if row.dtype == object:
        bad = [not (v.is_finite() and (v == 0 or abs(v.adjusted()) <= MAX_EXPONENT)) for v in row]
    else:
        size = np.abs(row, dtype=np.float64)
        if size.size and size[size.argmin()] >= _SMALLEST and size[size.argmax()] < _TOO_LARGE:
            return
        bad = ~((size < _TOO_LARGE) & ((size == 0) | (size >= _SMALLEST)))
    if np.any(bad):
        position = int(np.argmax(bad))
        raise InputError(
            f"{place(position)} is {shorten(row[position])}; give a finite number, "
            f"either 0 or within the limits 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}"
        )


def _narrow(row: Array) -> Array:
    if row.dtype == object:
        if is_whole(row) and largest(row) < 2**63:
            return np.array([int(value) for value in row], dtype=np.int64)
        floats = row.astype(np.float64)
        return floats if all(exact(a) == b for a, b in zip(floats.tolist(), row, strict=True)) else row
    if row.dtype == np.float64 and is_whole(row):
        if largest(row) < _FLOAT_WHOLE:
            return row.astype(np.int64)
        return _narrow(np.array([exact(value) for value in row.tolist()], dtype=object))
    return row
