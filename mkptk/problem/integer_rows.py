"""One row of the user's numbers as int64: exactly where that is possible, and otherwise rounded both ways."""

import functools
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError
from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.problem.limits import MAX_WHOLE_SUM
from mkptk.problem.numeric import Number, exact, is_whole

# A row that is not whole is scaled to a sum of about 2^40, so that a float64 bound still sees one unit.
# A long row gets more, or its rounding errors would add up to whole items.
_SUM_BITS, _MOST_SUM_BITS = 40, 58
_BITS_WITH_COPIES = 60
_ENTRY_BITS = 48  # HiGHS refuses a coefficient past 1e15.
_RESIDUE_BITS = 16  # The share of those that tells near ties apart. More would distort the LP.
_NEAR_WHOLE = 2.0**-36  # relative; far more than float arithmetic leaves behind
ONE = Fraction(1)


class IntegerRow(NamedTuple):
    """A selection that fits `high` fits the user's row, and one that fits the user's row fits `low`.

    `low` and `high` are one array unless the row was rounded.
    """

    low: Ints
    high: Ints
    unit: Fraction
    limit: int = 0

    @property
    def rounded(self) -> bool:
        return self.low is not self.high


def profit_row(row: Array, spans: Ints | None) -> IntegerRow:
    """`low * unit <= row <= high * unit`, and the two are at most 2 apart. `spans` are the most copies."""
    return _exact_row(row, spans, "the profits") or _rounded_row(row.astype(np.float64, copy=False), spans)


def limited_row(row: Array, limit: Number, spans: Ints | None, what: str) -> IntegerRow:
    """The row of `row @ x <= limit`."""
    if scaled := _exact_row(row, spans, what):
        return _with_limit(scaled, limit, spans)
    floats = row.astype(np.float64)
    if limit != math.inf and (scaled := _fractions_row(row, Fraction(limit), spans)):
        return scaled
    only_uses = bool(floats.min() >= 0)
    if only_uses and limit > 0:
        # A weight far past the limit never fits, and must not coarsen the others.
        floats = np.minimum(floats, 1024 * float(limit))
    scaled = _rounded_row(floats, spans)
    return _with_limit(scaled._replace(low=scaled.high) if only_uses and limit == 0 else scaled, limit, spans)


def _with_limit(row: IntegerRow, limit: Number | Fraction, spans: Ints | None) -> IntegerRow:
    """The limit is brought to within the row's reach, so that int64 holds it."""
    least, most = (int(_total(terms, spans)) for terms in (np.minimum(row.low, 0), np.maximum(row.high, 0)))
    whole = most if limit == math.inf else max(least - 1, min(math.floor(Fraction(limit) / row.unit), most))
    return row._replace(limit=whole)


def _total(terms: Array, spans: Array | None) -> Any:
    return (np.add.reduce(terms) if spans is None else terms @ spans).item()


def _exact_row(row: Array, spans: Ints | None, what: str) -> IntegerRow | None:
    if is_whole(row):
        whole = _whole_row(row, spans, what)
        return IntegerRow(whole, whole, ONE)
    # Most computed floats give themselves away at once, by their many digits.
    if row.dtype != object and len(repr(row.item(0)).lstrip("-0.").partition("e")[0]) > 16:
        return None
    return _decimal_row(row, spans)


def _whole_row(row: Array, spans: Ints | None, what: str) -> Ints:
    copies = None if spans is None else np.maximum(spans, 1)
    if _total(np.abs(row.astype(np.float64)), copies) < 2.0**53:
        return row.astype(np.int64)
    values = [int(exact(value)) for value in row.tolist()]
    each = [1] * len(values) if copies is None else copies.tolist()
    total = sum(abs(value) * count for value, count in zip(values, each, strict=True))
    if total > MAX_WHOLE_SUM:
        raise InputError(
            f"{what} sum to {Decimal(total):.3e}{' over all copies' * (max(each) > 1)}, past the limit of "
            f"2^62 - 1 ({MAX_WHOLE_SUM}) for exact int64 arithmetic; use a larger unit"
        )
    return np.array(values, dtype=np.int64)


def _largest_factor(sizes: Floats, spans: Ints | None) -> float:
    """By which a row of these sizes may be scaled."""
    bits = min(max(_SUM_BITS, 20 + 2 * len(sizes).bit_length()), _MOST_SUM_BITS)
    factor: float = 2.0**bits / _total(sizes, None)
    if bits > _ENTRY_BITS:
        factor = min(factor, 2.0**_ENTRY_BITS / sizes.max())
    return (
        factor if spans is None else min(factor, 2.0**_BITS_WITH_COPIES / _total(sizes, spans + (spans == 0)))
    )


def _decimal_row(row: Array, spans: Ints | None) -> IntegerRow | None:
    """The row times the least power of ten that makes it whole, if that stays small enough."""
    floats = row.astype(np.float64)
    places = math.floor(math.log10(_largest_factor(np.abs(floats), spans)))
    if places < 1:
        return None
    whole = np.rint(floats * 10.0**places)
    # Up to 1e22 powers of ten are exact floats, so the division rounds as reading the decimal does.
    if row.dtype != object and places <= 22:
        matches = bool((whole / 10.0**places == floats).all())
    else:
        matches = all(Fraction(int(a), 10**places) == exact(b) for a, b in zip(whole, row, strict=True))
    if not matches:
        return None
    integers = whole.astype(np.int64)
    digits = str(np.gcd.reduce(integers))
    spare = len(digits) - len(digits.rstrip("0"))
    integers //= 10**spare
    return IntegerRow(integers, integers, Fraction(1, 10 ** (places - spare)))


def _rounded_row(floats: Floats, spans: Ints | None) -> IntegerRow:
    sizes = np.abs(floats)
    bits = math.frexp(_largest_factor(sizes, spans))[1] - 1
    # A decimal lies between the neighbours of the float that stands for it.
    scaled, error = floats * 2.0**bits, sizes * 2.0 ** (bits - 52)
    low, high = np.floor(scaled - error), np.ceil(scaled + error)
    return IntegerRow(low.astype(np.int64), high.astype(np.int64), _power_of_two(-bits))


@functools.cache
def _power_of_two(exponent: int) -> Fraction:
    return Fraction(2) ** exponent


def _fractions_row(row: Array, limit: Fraction, spans: Ints | None) -> IntegerRow | None:
    """A row of simple fractions and float residue, such as 1 / 3 or 3 * 1.1, in two levels of digits.

    Very many selections meet the limit in the fractions, and the residue alone decides which of them fit.
    Rounding would lose it. So the fractions take the upper digits, and the magnified residue the lower ones.
    """
    floats = row.astype(np.float64)
    copies = np.ones(len(row)) if spans is None else np.maximum(spans, 1.0)
    size, lower_level = _total(np.abs(floats), copies), 4 * (2**_RESIDUE_BITS + copies.sum())
    denominator = _common_denominator(floats, 2.0**_ENTRY_BITS / lower_level / size)
    if denominator is None:
        return None
    _, first, kinds = np.unique(
        floats if row.dtype != object else row, return_index=True, return_inverse=True
    )
    numerators = [Fraction(exact(value)) * denominator for value in row[first].tolist()]
    residues = [numerator - round(numerator) for numerator in numerators]
    counts = np.bincount(kinds, copies).astype(np.int64).tolist()
    terms = [residue * count for residue, count in zip(residues, counts, strict=True)]
    least, most = sum(min(term, 0) for term in terms), sum(max(term, 0) for term in terms)
    if most - least > 0.25:
        return None
    step = 2 ** math.floor(math.log2(2.0**_ENTRY_BITS / (size * denominator)))
    upper = step * np.rint(floats * denominator).astype(np.int64)
    unit, whole_limit = Fraction(1, step * denominator), round(limit * denominator)
    residue = limit * denominator - whole_limit
    if not least <= residue < most:  # The residue decides nothing.
        return _with_limit(IntegerRow(upper, upper, unit), limit, spans)
    grain = Fraction(math.gcd(*(r.numerator for r in residues)), math.lcm(*(r.denominator for r in residues)))
    grain = max(grain, (most - least) / 2**_RESIDUE_BITS)
    low, high = (upper + np.array([to(r / grain) for r in residues])[kinds] for to in (math.floor, math.ceil))
    scaled = IntegerRow(low, low if (low == high).all() else high, unit)
    return _with_limit(scaled, (step * whole_limit + residue // grain) * unit, spans)


def _common_denominator(floats: Floats, largest: float) -> int | None:
    """One that leaves nothing of any number but residue, if there is one up to `largest`."""
    denominator, negligible = 1, _NEAR_WHOLE * np.abs(floats).max()
    while denominator <= largest:
        scaled = floats * denominator
        errors = np.abs(scaled - np.rint(scaled))
        if errors[worst := errors.argmax()] <= negligible * denominator:
            return denominator
        factor = Fraction(scaled[worst]).limit_denominator(2**17).denominator
        if factor == 1:
            break
        denominator *= factor
    return None
