"""The LP relaxation of a `Problem`, with or without a limit on the number of items."""

import copy
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mkptk.bounds.lagrangian import Charges, lagrangian_bound
from mkptk.bounds.simplex import (
    INFEASIBLE,
    OPTIMAL,
    PAUSED,
    Simplex,
    new_simplex,
    replace_slack_row,
    run_simplex,
    with_rows,
)
from mkptk.kernels.arrays import Amounts, Bools, Floats, Ints
from mkptk.problem.linear import Problem

Stop = Callable[[], bool]
_WORK_PER_STEP = 20_000_000
_FEW_ROWS, _MAX_SIMPLEX_WORK = 150, 10**9
# Rules join the matrix as the LP breaks them: this many at first, and then as many as there are already.
_FIRST_RULES = 40
_MOST_RULES = 100  # in the matrix. With more, HiGHS's sparse simplex is faster.
_ROUNDS_THAT_DROP = 6  # After these no rule leaves the matrix again, so that the rounds end.
_BROKEN = 1e-7


def never() -> bool:
    return False


class Dual(NamedTuple):
    """Multipliers with the bound that they prove, in the problem's integer units.

    Every selection is worth at most `bound` less `abs(reduced[j])` for each copy of item j that it takes
    or leaves against the sign of `reduced[j]`. That includes rounding error, and holds for any multipliers.
    """

    bound: float
    prices: Floats  # (m,) per unit of each resource
    reduced: Floats  # (n,)
    x: Floats  # (n,) the relaxed solution
    solved: bool  # whether the multipliers are the LP's best
    rule_prices: Floats  # (rules,)
    count_price: float = 0.0  # what the bound loses for each item by which a limit on the count is tightened

    @property
    def whole_bound(self) -> int:
        return math.floor(self.bound)

    def rounded(self, problem: Problem) -> Amounts:
        return np.rint(self.x).astype(problem.nothing().dtype)

    def gap_to(self, value: int) -> float:
        """How much a selection may lose against the bound and still be worth `value`, rounded up."""
        return self.bound - value + abs(self.bound) * 2.0**-51

    @property
    def bound_past_the_count(self) -> int:
        """For the selections that keep the limit on the count with an item to spare."""
        return math.floor(self.bound - self.count_price + (abs(self.bound) + self.count_price) * 2.0**-51)

    def bound_outside(self, packed: Amounts, free: Ints) -> int:
        """The most a selection is worth if it differs from `packed` in an item that is not `free`."""
        losses = np.maximum(np.where(packed, self.reduced, -self.reduced), 0.0)
        losses[free] = np.inf
        return math.floor(max(-1.0, self.bound - losses.min() + abs(self.bound) * 2.0**-51))


def suits_dense_simplex(rows: int, columns: int) -> bool:
    return rows <= _FEW_ROWS or 3 * min(rows, columns) * rows * (columns + 2 * rows) <= _MAX_SIMPLEX_WORK


class Relaxation:
    """Solves the LP again and again, each time from the last basis.

    Its rows are the resources, a limit on the count, and the rules that matter. Each column is an item's
    whole quantity.
    """

    def __init__(self, problem: Problem) -> None:
        m, n = problem.weights.shape
        self.has_too_many_rules = False
        self._problem, self._count_row = problem, m
        self._uppers, weights = problem.uppers, problem.weights
        if problem.is_plain:
            sizes = np.minimum(weights.max(axis=1, initial=1), problem.capacities + 1)
        else:
            weights = weights * self._uppers
            sizes = np.abs(weights).max(axis=1, initial=1)
        # Powers of two scale without rounding.
        self._row_scales, profits = power_of_two_scales(sizes), problem.profits * self._uppers
        self._profit_scale = math.ldexp(1.0, -math.frexp(np.abs(profits).max(initial=1))[1])
        self._profits: Floats = profits.astype(np.float64) * self._profit_scale
        self._counted = (problem.count_row * self._uppers).astype(np.float64)
        self._matrix = np.zeros((m + 1, n))
        np.multiply(weights, self._row_scales[:, None], out=self._matrix[:m])
        self._limits = np.concatenate([problem.capacities * self._row_scales, [0.0]])
        self._count_sign = 0.0
        self._state: Simplex | None = None
        self._active, self._rule_scales = np.zeros(0, dtype=np.int64), np.zeros(0)
        if rules := problem.rules.size:
            self._row_index = problem.rules.row_index
            self._rule_entries = (problem.rules.entries * self._uppers[problem.rules.items]).astype(
                np.float64
            )
            self._rule_sizes = np.ones(rules)
            np.maximum.at(self._rule_sizes, self._row_index, np.abs(self._rule_entries))
            self._activate(np.zeros(0, dtype=np.bool_), np.arange(rules if rules <= _FIRST_RULES else 0))

    def solve(self, stop: Stop = never) -> Dual:
        """The plain LP. If `stop` ends it early, the bound is weaker but still true."""
        return self._solve_with_rules(0.0, 0.0, stop)

    def solve_at_most(self, count: int, stop: Stop = never) -> Dual:
        return self._solve_with_rules(1.0, count, stop)

    def solve_at_least(self, count: int, stop: Stop = never) -> Dual:
        return self._solve_with_rules(-1.0, -count, stop)

    def fork(self) -> "Relaxation":
        """An independent copy that starts from this one's basis."""
        other = copy.copy(self)
        other._matrix, other._limits = self._matrix.copy(), self._limits.copy()
        if self._state is not None:
            other._state = Simplex._make([other._matrix, *(array.copy() for array in self._state[1:])])
        return other

    def evaluate(self, prices: Floats, rule_prices: Floats | None = None) -> Dual:
        """The Lagrangian bound of any prices on the resources and the rules."""
        duals = np.zeros(len(self._limits))
        duals[: self._count_row] = prices * self._profit_scale / self._row_scales
        return self._certify(duals, None, False, rule_prices)

    def _solve_with_rules(self, count_sign: float, count_limit: float, stop: Stop) -> Dual:
        rules, n = self._problem.rules, len(self._profits)
        for rounds in itertools.count():
            dual = self._solve(count_sign, count_limit, stop)
            if len(self._active) == rules.size or not dual.solved or dual.bound < 0:
                break
            loads = np.bincount(self._row_index, rules.entries * dual.x[rules.items], rules.size)
            excess = (loads - rules.limits) / self._rule_sizes
            excess[self._active] = 0
            broken = np.flatnonzero(excess > _BROKEN)
            if not len(broken):
                break
            if (lp := self._state) is None:
                return dual._replace(solved=False)
            kept = (lp.side[n + self._count_row + 1 :] != 0) | (rounds >= _ROUNDS_THAT_DROP)
            count = int(kept.sum())
            rows = count + len(broken) // 2
            self.has_too_many_rules |= rows > _MOST_RULES or not suits_dense_simplex(
                self._count_row + rows, n
            )
            if self.has_too_many_rules or stop():
                return dual._replace(solved=False)
            self._activate(kept, broken[np.argsort(-excess[broken])[: max(_FIRST_RULES, count)]])
        return dual

    def _activate(self, kept: Bools, added: Ints) -> None:
        """Of the rules in the matrix only the `kept` stay, and the `added` follow them."""
        rows, scales = self._problem.rules.gather(added), power_of_two_scales(self._rule_sizes[added])
        self._active = np.append(self._active[kept], added)
        self._rule_scales = np.append(self._rule_scales[kept], scales)
        kept = np.append(np.ones(self._count_row + 1, dtype=np.bool_), kept)
        self._matrix = np.vstack(
            [self._matrix[kept], rows.dense(len(self._profits)) * self._uppers * scales[:, None]]
        )
        self._limits = np.append(self._limits[kept], rows.limits * scales)
        self._state = self._state and with_rows(self._state, kept, self._matrix, self._limits)

    def _solve(self, count_sign: float, count_limit: float, stop: Stop) -> Dual:
        m, n = self._matrix.shape
        lp = self._warm_state(count_sign, count_limit)
        cost = m * (n + 2 * m) + 20 * n
        pivots = max(1, min(m, _WORK_PER_STEP // cost))
        status = PAUSED
        # The cap on pivots is the guard against cycling.
        for _ in range((30 * m + 200) // pivots):
            status = run_simplex(lp, pivots)
            if status != PAUSED or stop():
                break
        if status != OPTIMAL:
            self._state = None
        x = lp.x.copy()
        dual = self._certify(-lp.reduced[n:], x, status == OPTIMAL)
        if status == INFEASIBLE:
            ray = np.maximum(-lp.row[n:], 0)
            descent = -(ray @ self._limits + np.maximum(-(ray @ self._matrix), 0).sum())
            if descent > 1e-12:
                step = 2 * (np.abs(self._profits).sum() + abs(dual.bound) * self._profit_scale + 1) / descent
                return min(dual, self._certify(step * ray, x, True), key=lambda found: found.bound)
        return dual

    def _warm_state(self, count_sign: float, count_limit: float) -> Simplex:
        lp, n, at = self._state, len(self._profits), self._count_row
        if lp is not None and n and self._count_sign == count_sign:
            lp.values[:] += lp.inverse[:, at] * (count_limit - self._limits[at])
        elif lp is None or not replace_slack_row(lp, at, count_sign * self._counted, count_limit):
            self._matrix[at], self._limits[at] = count_sign * self._counted, count_limit
            lp = new_simplex(self._profits, self._matrix, self._limits)
        self._limits[at], self._count_sign, self._state = count_limit, count_sign, lp
        return lp

    def _certify(
        self, duals: Floats, x: Floats | None, solved: bool, rule_prices: Floats | None = None
    ) -> Dual:
        problem, m, scale = self._problem, self._count_row, self._profit_scale
        if rule_prices is None:
            rule_prices = np.zeros(problem.rules.size)
            if len(self._active):
                rule_prices[self._active] = duals[m + 1 :] * self._rule_scales / scale
        if problem.rules.size:
            rule_prices = _usable(rule_prices)
        charges = self._charges(rule_prices)
        bound = lagrangian_bound(self._profits, self._matrix, self._limits, duals[: m + 1], charges)
        reduced = charges.costs / scale
        x = (reduced > 0).astype(np.float64) if x is None else x
        if problem.quantities is not None:
            reduced, x = reduced / np.maximum(self._uppers, 1), x * self._uppers
        prices = duals[:m] * self._row_scales / scale
        return Dual(bound / scale, prices, reduced, x, solved, rule_prices, duals.item(m) / scale)

    def _charges(self, rule_prices: Floats) -> Charges:
        rules, n, constant = (
            self._problem.rules,
            len(self._profits),
            self._problem.offset * self._profit_scale,
        )
        costs, sizes = np.zeros(n), np.zeros(n)
        if not rules.size:
            return Charges(costs, sizes, constant, constant, 0)
        terms = self._profit_scale * rule_prices[self._row_index] * self._rule_entries
        costs += np.bincount(rules.items, terms, n)
        sizes += np.bincount(rules.items, np.abs(terms), n)
        paid = self._profit_scale * rule_prices * rules.limits
        total, size = float(paid.sum()), float(np.abs(paid).sum())
        return Charges(costs, sizes, constant + total, constant + size, int(np.count_nonzero(rule_prices)))


def _usable(multipliers: Floats) -> Floats:
    return np.where(np.isfinite(multipliers) & (multipliers > 0), multipliers, 0.0)


def power_of_two_scales(sizes: object) -> Floats:
    """For each size, the power of two that brings it into [0.5, 1)."""
    scales: Floats = np.ldexp(1.0, -np.frexp(np.asarray(sizes, dtype=np.float64))[1])
    return scales
