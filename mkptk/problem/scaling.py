"""From the user's numbers to int64: exactly where that is possible, and otherwise rounded both ways."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkptk.errors import InputError
from mkptk.kernels.arrays import Array, Ints
from mkptk.problem.limits import MAX_WHOLE_SUM
from mkptk.problem.linear import Problem
from mkptk.problem.numeric import Number, exact, is_whole

ROUNDING_BITS = 40


class ScaledRow(NamedTuple):
    """`low * unit <= row <= high * unit`. `low` and `high` are one array unless it was rounded."""

    low: Ints
    high: Ints
    unit: Fraction

    @property
    def rounded(self) -> bool:
        return self.low is not self.high


class Scaled(NamedTuple):
    """An instance in integers. The two problems are the same unless some weights were rounded."""

    relaxed: Problem  # admits every selection that fits, and never undervalues one
    tight: Problem  # admits only selections that fit
    profit_unit: Fraction
    weight_units: list[Fraction]
    profits_rounded: bool


def scale(profits: Array, weights: Array, capacities: Array, resource_labels: list[str]) -> Scaled:
    profit = _scale_row(profits, "the profits")
    limits = [exact(capacity) for capacity in capacities.tolist()]
    rows = [
        _scale_row(row, f"the weights of {label}", limit)
        for row, label, limit in zip(weights, resource_labels, limits, strict=True)
    ]
    room = np.array(
        [
            min(math.floor(Fraction(limit) / row.unit), int(row.high.sum()))
            for row, limit in zip(rows, limits, strict=True)
        ],
        dtype=np.int64,
    )
    relaxed = Problem(profit.high, np.stack([row.low for row in rows]), room)
    tight = relaxed
    if any(row.rounded for row in rows):
        tight = Problem(profit.high, np.stack([row.high for row in rows]), room)
    return Scaled(relaxed, tight, profit.unit, [row.unit for row in rows], profit.rounded)


def _scale_row(row: Array, what: str, capacity: Number | None = None) -> ScaledRow:
    if is_whole(row):
        whole = _whole_row(row, what)
        return ScaledRow(whole, whole, Fraction(1))
    return _decimal_row(row) or _rounded_row(row, capacity)


def _whole_row(row: Array, what: str) -> Ints:
    if row.sum(dtype=np.float64) < 2.0**53:
        return row.astype(np.int64)
    values = [int(exact(value)) for value in row.tolist()]
    if sum(values) > MAX_WHOLE_SUM:
        raise InputError(
            f"{what} sum to {sum(values):.3e}, past the limit of 2^62 - 1 ({MAX_WHOLE_SUM}) "
            "for exact int64 arithmetic; use a larger unit"
        )
    return np.array(values, dtype=np.int64)


def _decimal_row(row: Array) -> ScaledRow | None:
    """The row times the least power of ten that makes it whole, if that stays small enough."""
    floats = row.astype(np.float64)
    total = floats.sum()
    places = max(1, math.floor(-math.log10(floats.max())))
    while total * 10.0**places <= 2.0**ROUNDING_BITS:
        whole = np.rint(floats * 10.0**places)
        unit = Fraction(1, 10**places)
        # Up to 1e22 powers of ten are exact floats, so the division rounds as reading the decimal does.
        if row.dtype != object and places <= 22:
            matches = bool((whole / 10.0**places == floats).all())
        else:
            matches = all(int(a) * unit == Fraction(exact(b)) for a, b in zip(whole, row, strict=True))
        if matches:
            integers = whole.astype(np.int64)
            return ScaledRow(integers, integers, unit)
        places += 1
    return None


def _rounded_row(row: Array, capacity: Number | None) -> ScaledRow:
    floats = row.astype(np.float64)
    if capacity:
        # A weight far past the capacity never fits, and must not coarsen the others.
        floats = np.minimum(floats, 1024 * float(capacity))
    exponent = math.frexp(floats.sum())[1] - ROUNDING_BITS
    # A decimal lies between the neighbours of the float that stands for it.
    low = np.floor(np.ldexp(np.nextafter(floats, 0), -exponent))
    high = np.where(floats > 0, np.floor(np.ldexp(np.nextafter(floats, np.inf), -exponent)) + 1, 0)
    if capacity == 0:
        low = high
    return ScaledRow(low.astype(np.int64), high.astype(np.int64), Fraction(2) ** exponent)
