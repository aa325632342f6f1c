"""From the user's numbers to int64: exactly where that is possible, and otherwise rounded both ways."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import INT64, Amounts, Array, Ints
from mkptk.problem.arguments import label
from mkptk.problem.conditions import Conditions
from mkptk.problem.limits import MAX_WHOLE_SUM
from mkptk.problem.linear import Problem, offset_for
from mkptk.problem.numeric import Number, add, exact, exact_dot, is_whole, negated, negative, to_decimal
from mkptk.problem.sparse import NO_ROWS, SparseRows, stacked
from mkptk.problem.sparse_weights import is_sparse, nonzero_rows
from mkptk.problem.statement import NO_SHIFT, Statement

ROUNDING_BITS = 40
_BITS_WITH_COPIES = 60
_ONE, _NO_ITEMS = Fraction(1), np.zeros(0, dtype=np.int64)


class ScaledRow(NamedTuple):
    """`low * unit <= row <= high * unit`. `low` and `high` are one array unless it was rounded."""

    low: Ints
    high: Ints
    unit: Fraction

    @property
    def rounded(self) -> bool:
        return self.low is not self.high


class Scaled(NamedTuple):
    """An instance in integers. The two problems are the same unless some weights were rounded.

    Their variables are the items, counted from their fewest copies, and then a flag for each of `flagged`.
    Sparse weights are their first rules.
    """

    relaxed: Problem  # admits every selection that fits, and never undervalues one
    tight: Problem  # admits only selections that fit
    profit_unit: Fraction
    weight_units: list[Fraction]
    profits_rounded: bool
    sign: int  # of the user's profits in the problems', which always maximise
    base_value: Number  # the user's value where every variable is 0
    lowest: Ints | None
    flagged: Ints  # the items with several copies, of which a conflict asks whether any is taken
    is_plain: bool  # of both problems

    def user_value(self, value: int) -> Number:
        units = self.sign * (value - self.relaxed.offset)
        if self.profit_unit == 1 and isinstance(self.base_value, int):
            return units + self.base_value
        return add(to_decimal(units * self.profit_unit), self.base_value)

    def units_of(self, value: Number) -> Fraction:
        """The inverse of `user_value`."""
        gain = self.sign * (Fraction(value) - Fraction(self.base_value))
        return gain / self.profit_unit + self.relaxed.offset

    def variables(self, counts: Amounts) -> Amounts:
        """From copies that are within their ranges."""
        if self.relaxed.quantities is None and self.lowest is None:
            return counts.astype(np.bool_, copy=False)
        steps = counts.astype(np.int64) if self.lowest is None else counts - self.lowest
        return np.append(steps, counts[self.flagged] > 0).astype(self.relaxed.nothing().dtype)

    def counts(self, x: Amounts) -> Amounts:
        steps = x[: len(x) - len(self.flagged)]
        return steps if self.lowest is None else steps + self.lowest


def scale(statement: Statement, resource_names: Sequence[str] | None) -> Scaled:
    return _as_it_stands(statement) or _scale_rows(statement, resource_names)


def _as_it_stands(statement: Statement) -> Scaled | None:
    """A plain instance of modest whole numbers is its own integer form."""
    profits, weights, capacities, conditions, quantities, minimize, shift = statement
    if (
        conditions
        or quantities is not None
        or minimize
        or shift is not NO_SHIFT
        or not weights.size
        or is_sparse(weights)
    ):
        return None
    if not profits.dtype == weights.dtype == capacities.dtype == INT64:
        return None
    table, limits = np.concatenate((profits[None], weights)), capacities.tolist()
    # Read without a sign, a negative number is huge.
    if np.maximum.reduce(table.view(np.uint64), None).item() * len(profits) >= 2**53 or min(limits) < 0:
        return None
    limits = list(map(min, limits, np.add.reduce(weights, 1).tolist()))
    problem = Problem(table[0], table[1:], np.array(limits))
    return Scaled(problem, problem, _ONE, [_ONE] * len(limits), False, 1, 0, None, _NO_ITEMS, True)


def _scale_rows(statement: Statement, resource_names: Sequence[str] | None) -> Scaled:
    lowest, highest = statement.ranges
    spans = highest - lowest
    quantities = None if (spans == 1).all() else spans
    gains = negated(statement.profits) if statement.minimize else statement.profits
    profit = _scale_row(gains, quantities, "the profits")
    rows, room = [], []
    dense_rows = (
        () if is_sparse(statement.weights) else zip(statement.weights, statement.capacities, strict=True)
    )
    for at, (weights, capacity) in enumerate(dense_rows):
        limit, what = (
            _from_lowest(exact(capacity), weights, statement.shift.lowest),
            label("resource", at, resource_names),
        )
        rows.append(_scale_row(weights, quantities, f"the weights of {what}", limit))
        room.append(_whole_limit(limit, rows[-1], quantities))
    flagged = _flagged(statement.conditions, spans)
    if quantities is not None:
        quantities = np.append(quantities, np.ones(len(flagged), dtype=np.int64))
    sides, units = list(_rule_rows(statement, spans, flagged)), [row.unit for row in rows]
    if is_sparse(statement.weights):
        resources, units = _sparse_resources(statement, spans, resource_names)
        sides.insert(0, resources)

    def widened(arrays: list[Ints]) -> Ints:
        matrix = np.zeros((len(arrays), len(spans) + len(flagged)), dtype=np.int64)
        for target, source in zip(matrix, arrays, strict=True):
            target[: len(spans)] = source
        return matrix

    relaxed = tight = Problem(
        widened([profit.high])[0],
        widened([row.low for row in rows]),
        np.array(room, dtype=np.int64),
        stacked(*(low for low, _ in sides)) if sides else NO_ROWS,
        quantities,
        offset_for(profit.high, spans),
    )
    if any(row.rounded for row in rows) or any(low is not high for low, high in sides):
        tight = relaxed._replace(
            weights=widened([row.high for row in rows]), rules=stacked(*(high for _, high in sides))
        )
    sign = -1 if statement.minimize else 1
    base = statement.value(lowest)
    return Scaled(
        relaxed,
        tight,
        profit.unit,
        units,
        profit.rounded,
        sign,
        base,
        statement.shift.lowest,
        flagged,
        relaxed.is_plain and tight.is_plain,
    )


def _sparse_resources(
    statement: Statement, spans: Ints, names: Sequence[str] | None
) -> tuple[tuple[SparseRows, SparseRows], list[Fraction]]:
    """As the first rules, rounded down and rounded up. Also each one's unit."""
    weights, lowest, rows, limits = statement.weights, statement.shift.lowest, [], []
    for at, (items, entries) in enumerate(nonzero_rows(weights)):
        limit = _from_lowest(
            exact(statement.capacities[at]), entries, None if lowest is None else lowest[items]
        )
        rows.append(
            _scale_row(entries, spans[items], f"the weights of {label('resource', at, names)}", limit)
        )
        limits.append(_whole_limit(limit, rows[-1], spans[items]))
    starts, items = weights.indptr.astype(np.int64), weights.indices.astype(np.int64)
    low = high = SparseRows(starts, items, np.concatenate([row.low for row in rows]), np.array(limits))
    if any(row.rounded for row in rows):
        high = low._replace(entries=np.concatenate([row.high for row in rows]))
    return (low, high), [row.unit for row in rows]


def _flagged(conditions: tuple[Conditions, ...], spans: Ints) -> Ints:
    in_conflict = np.zeros(len(spans), dtype=np.bool_)
    for rule in conditions:
        if rule.by_presence and rule.at_most:
            in_conflict[rule.items] = True
    return np.flatnonzero(in_conflict & (spans > 1))


def _rule_rows(statement: Statement, spans: Ints, flagged: Ints) -> Iterator[tuple[SparseRows, SparseRows]]:
    """Each side of each rule as rows, rounded down and rounded up."""
    flags = np.arange(len(spans))
    flags[flagged] = len(spans) + np.arange(len(flagged))
    if len(flagged):
        ties = np.column_stack([np.ones(len(flagged), dtype=np.int64), -spans[flagged]])
        yield (_even_rows(np.column_stack([flagged, flags[flagged]]), ties, 0),) * 2
    for rule in statement.conditions:
        if rule.by_presence:
            yield (_presence_rows(rule, statement, flags),) * 2
        elif len(rule.items) != 1:
            yield from _single_item_rows(rule, statement.ranges[0])
        else:
            if rule.at_most is not None:
                yield _sum_rows(rule, rule.coefficients, rule.at_most, statement, spans)
            if rule.at_least is not None:
                yield _sum_rows(rule, negated(rule.coefficients), negative(rule.at_least), statement, spans)


def _even_rows(items: Ints, entries: Ints, limits: Ints | int) -> SparseRows:
    """Rows of one length."""
    count, width = items.shape
    order = np.argsort(items)
    items, entries = (np.take_along_axis(a, order, 1).ravel() for a in np.broadcast_arrays(items, entries))
    return SparseRows(width * np.arange(count + 1), items, entries, np.zeros(count, dtype=np.int64) + limits)


def _presence_rows(rule: Conditions, statement: Statement, flags: Ints) -> SparseRows:
    lowest, highest = statement.ranges
    if lowest[rule.items].any():
        raise InputError(f"the rule {shorten(rule.rule, 100)} names a variable that can be negative")
    if rule.at_most:
        return _even_rows(flags[rule.items], rule.coefficients, 1)
    # One copy of a prerequisite allows every copy of the item.
    most = np.maximum(highest[rule.items], 1)
    if most.astype(np.float64).prod(axis=1).max(initial=0) > MAX_WHOLE_SUM / 4:
        raise InputError(f"the rule {shorten(rule.rule, 100)} ties quantities whose product is past 2^60")
    return _even_rows(rule.items, np.column_stack([np.ones(len(most), dtype=np.int64), -most[:, 0]]), 0)


def _single_item_rows(rule: Conditions, lowest: Ints) -> Iterator[tuple[SparseRows, SparseRows]]:
    for sign, limit in ((1, rule.at_most), (-1, rule.at_least)):
        if limit is not None:
            limits = sign * (int(limit) - lowest[rule.items[:, 0]])
            yield (_even_rows(rule.items, sign * rule.coefficients, limits),) * 2


def _sum_rows(
    rule: Conditions, coefficients: Array, limit: Number, statement: Statement, spans: Ints
) -> tuple[SparseRows, SparseRows]:
    items, lowest = rule.items[0], statement.shift.lowest
    limit = _from_lowest(limit, coefficients, None if lowest is None else lowest[items])
    row = _scale_row(coefficients, spans[items], f"the coefficients of the rule {shorten(rule.rule, 100)}")
    limits = np.array([_whole_limit(limit, row, spans[items])])
    low = SparseRows(np.array([0, len(items)]), items, row.low, limits)
    return low, low._replace(entries=row.high) if row.rounded else low


def _from_lowest(limit: Number, row: Array, lowest: Ints | None) -> Number:
    return limit if lowest is None else add(limit, negative(exact_dot(row, lowest)))


def _whole_limit(limit: Number, row: ScaledRow, spans: Ints | None) -> int:
    """The limit in the row's unit, brought to within the row's reach so that int64 holds it."""
    least, most = (
        int(terms.sum() if spans is None else terms @ spans)
        for terms in (np.minimum(row.low, 0), np.maximum(row.high, 0))
    )
    if limit == math.inf:
        return most
    return max(least - 1, min(math.floor(Fraction(limit) / row.unit), most))


def _scale_row(row: Array, spans: Ints | None, what: str, capacity: Number | None = None) -> ScaledRow:
    if is_whole(row):
        whole = _whole_row(row, spans, what)
        return ScaledRow(whole, whole, _ONE)
    floats = row.astype(np.float64)
    return _decimal_row(row, _mass(floats, spans)) or _rounded_row(floats, spans, capacity)


def _mass(floats: Array, spans: Ints | None) -> float:
    """The row's size, which scaled must stay under 2**ROUNDING_BITS. With all copies it may be more."""
    sizes = np.abs(floats)
    with_copies = 0.0 if spans is None else float(sizes @ spans)
    return max(float(sizes.sum()), with_copies * 2.0 ** (ROUNDING_BITS - _BITS_WITH_COPIES))


def _whole_row(row: Array, spans: Ints | None, what: str) -> Ints:
    copies = None if spans is None else np.maximum(spans, 1)
    sizes = np.abs(row.astype(np.float64))
    if (sizes.sum() if copies is None else sizes @ copies) < 2.0**53:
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


def _decimal_row(row: Array, mass: float) -> ScaledRow | None:
    """The row times the least power of ten that makes it whole, if that stays small enough."""
    floats = row.astype(np.float64)
    places = max(1, math.floor(-math.log10(np.abs(floats).max())))
    while mass * 10.0**places <= 2.0**ROUNDING_BITS:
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


def _rounded_row(floats: Array, spans: Ints | None, capacity: Number | None) -> ScaledRow:
    only_uses = bool(floats.min() >= 0)
    if only_uses and capacity is not None and capacity > 0:
        # A weight far past the capacity never fits, and must not coarsen the others.
        floats = np.minimum(floats, 1024 * float(capacity))
    exponent = math.frexp(_mass(floats, spans))[1] - ROUNDING_BITS
    # A decimal lies between the neighbours of the float that stands for it.
    low = np.where(floats != 0, np.floor(np.ldexp(np.nextafter(floats, -np.inf), -exponent)), 0)
    high = np.where(floats != 0, np.floor(np.ldexp(np.nextafter(floats, np.inf), -exponent)) + 1, 0)
    if only_uses and capacity == 0:
        low = high
    return ScaledRow(low.astype(np.int64), high.astype(np.int64), Fraction(2) ** exponent)
