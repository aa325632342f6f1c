"""An instance in int64: exactly where that is possible, and otherwise as two copies that enclose it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import INT64, Amounts, Ints
from mkptk.problem.integer_rows import ONE, IntegerRow, profit_row
from mkptk.problem.linear import Problem, offset_for
from mkptk.problem.numeric import Number, add, negated, to_decimal
from mkptk.problem.rule_rows import flagged_items, resource_rows, sparse_rows
from mkptk.problem.sparse_weights import is_sparse
from mkptk.problem.statement import NO_SHIFT, Statement

_NO_ITEMS = np.zeros(0, dtype=np.int64)


class Scaled(NamedTuple):
    """An instance in integers. The two problems are the same unless some weights were rounded.

    Their variables are the items, counted from their fewest copies, and then a flag for each of `flagged`.
    Sparse weights are their first rules.
    """

    relaxed: Problem  # admits every selection that fits, and never undervalues one
    tight: Problem  # admits only selections that fit
    profit_unit: Fraction
    weight_units: list[Fraction]
    profit_errors: Ints | None  # the most by which rounding raised each profit; None if they are exact
    sign: int  # of the user's profits in the problems', which always maximise
    base_value: Number  # the user's value where every variable is 0
    lowest: Ints | None
    flagged: Ints  # the items with several copies, of which a conflict asks whether any is taken
    is_plain: bool  # of both problems

    @property
    def profits_rounded(self) -> bool:
        return self.profit_errors is not None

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
    return _scale_plain(statement) or _scale_rows(statement, resource_names)


def _scale_plain(statement: Statement) -> Scaled | None:
    """The quick way, for calls in a loop: a plain instance whose weights are modest whole numbers."""
    profits, weights, capacities, conditions, quantities, minimize, shift = statement
    if conditions or quantities is not None or minimize or shift is not NO_SHIFT:
        return None
    if is_sparse(weights) or not weights.size or not weights.dtype == capacities.dtype == INT64:
        return None
    profit = IntegerRow(profits, profits, ONE) if profits.dtype == INT64 else profit_row(profits, None)
    table, limits = np.concatenate((profit.high[None], weights)), capacities.tolist()
    # Read without a sign, a negative number is huge.
    if np.maximum.reduce(table.view(np.uint64), None).item() * len(profits) >= 2**53 or min(limits) < 0:
        return None
    limits = list(map(min, limits, np.add.reduce(weights, 1).tolist()))
    problem = Problem(table[0], table[1:], np.array(limits))
    errors = profit.high - profit.low if profit.rounded else None
    return Scaled(problem, problem, profit.unit, [ONE] * len(limits), errors, 1, 0, None, _NO_ITEMS, True)


def _scale_rows(statement: Statement, resource_names: Sequence[str] | None) -> Scaled:
    lowest, highest = statement.ranges
    spans = highest - lowest
    quantities = None if (spans == 1).all() else spans
    profit = profit_row(negated(statement.profits) if statement.minimize else statement.profits, quantities)
    resources = resource_rows(statement, quantities, resource_names)
    flagged = flagged_items(statement.conditions, spans)
    low_rules, high_rules = sparse_rows(statement, resources, flagged)
    dense = [] if is_sparse(statement.weights) else resources

    def widened(arrays: list[Ints]) -> Ints:
        matrix = np.zeros((len(arrays), len(spans) + len(flagged)), dtype=np.int64)
        for target, source in zip(matrix, arrays, strict=True):
            target[: len(spans)] = source
        return matrix

    relaxed = tight = Problem(
        widened([profit.high])[0],
        widened([row.low for row in dense]),
        np.array([row.limit for row in dense], dtype=np.int64),
        low_rules,
        None if quantities is None else np.append(quantities, np.ones_like(flagged)),
        offset_for(profit.high, spans),
    )
    if high_rules is not low_rules or any(row.rounded for row in dense):
        tight = relaxed._replace(weights=widened([row.high for row in dense]), rules=high_rules)
    return Scaled(
        relaxed,
        tight,
        profit.unit,
        [row.unit for row in resources],
        widened([profit.high - profit.low])[0] if profit.rounded else None,
        -1 if statement.minimize else 1,
        statement.value(lowest),
        statement.shift.lowest,
        flagged,
        relaxed.is_plain and tight.is_plain,
    )
