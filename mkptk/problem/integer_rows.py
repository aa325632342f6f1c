"""One row of the user's numbers as int64: exactly where that is possible, and otherwise rounded both ways."""

import functools
import math
import operator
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
    only_uses = bool(floats.min() >= 0)
    if only_uses and 0 < 1024 * float(limit) < floats.max():
        # A weight far past the limit never fits, and must not coarsen the others.
        floats = np.minimum(floats, 1024 * float(limit))
    elif limit != math.inf and (levels := _two_levels(row, spans, _ENTRY_BITS, _RESIDUE_BITS)):
        return _limited_levels(levels, Fraction(limit), spans)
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


class _Levels(NamedTuple):
    """A row of simple fractions and float residue, such as 1 / 3 or 3 * 1.1, in two levels of digits.

    Very many selections tie in the fractions, and the residue alone tells them apart. Rounding would lose it.
    So the fractions take the upper digits, and the magnified residue the lower ones.
    """

    row: IntegerRow
    upper: Ints
    denominator: int
    grain: Fraction  # the residue, of a numerator, that one lower digit stands for
    least: Fraction  # and the range of a selection's residue
    most: Fraction


def ranking_row(row: Array, spans: Ints) -> Ints | None:
    """Whole numbers by which selections rank exactly as by `row`, if it is of fractions and residue."""
    levels = _two_levels(row, spans, _BITS_WITH_COPIES, _BITS_WITH_COPIES // 2)
    return None if levels is None or levels.row.rounded else levels.row.low


def _two_levels(row: Array, spans: Ints | None, bits: int, lower_bits: int) -> _Levels | None:
    floats, copies = row.astype(np.float64), np.ones(len(row)) if spans is None else np.maximum(spans, 1.0)
    most_steps = 2.0**bits / _total(np.abs(floats), copies)
    denominator = _common_denominator(floats, most_steps / 4 / (2**lower_bits + copies.sum()))
    if denominator is None:
        return None
    values, kinds = np.unique(row, return_inverse=True)
    numerators = [Fraction(exact(value)) * denominator for value in values.tolist()]
    residues = [numerator - round(numerator) for numerator in numerators]
    terms = list(map(operator.mul, residues, np.bincount(kinds, copies).astype(np.int64).tolist()))
    least, most = (Fraction(sum(side(term, 0) for term in terms)) for side in (min, max))
    if most - least > 0.25:
        return None
    step = 2 ** math.floor(math.log2(most_steps / denominator))
    upper = step * np.rint(floats * denominator).astype(np.int64)
    grain = Fraction(math.gcd(*(r.numerator for r in residues)), math.lcm(*(r.denominator for r in residues)))
    grain = max(grain, (most - least) / 2**lower_bits) or ONE
    low, high = (upper + np.array([to(r / grain) for r in residues])[kinds] for to in (math.floor, math.ceil))
    scaled = IntegerRow(low, low if (low == high).all() else high, Fraction(1, step * denominator))
    return _Levels(scaled, upper, denominator, grain, least, most)


def _limited_levels(levels: _Levels, limit: Fraction, spans: Ints | None) -> IntegerRow:
    row, whole = levels.row, Fraction(round(limit * levels.denominator), levels.denominator)
    residue = (limit - whole) * levels.denominator
    if levels.least <= residue < levels.most:
        return _with_limit(row, whole + residue // levels.grain * row.unit, spans)
    return _with_limit(IntegerRow(levels.upper, levels.upper, row.unit), limit, spans)  # No residue decides.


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
