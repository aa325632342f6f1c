"""The LP relaxation of a `Problem`, with or without a limit on the number of items."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mkptk.bounds.simplex import INFEASIBLE, OPTIMAL, PAUSED, Simplex, new_simplex, run_simplex
from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.problem.linear import Problem

Stop = Callable[[], bool]
_WORK_PER_STEP = 20_000_000


def never() -> bool:
    return False


class Dual(NamedTuple):
    """Multipliers with the bound that they prove, in the problem's integer units.

    Every selection is worth at most `bound` less `abs(reduced[j])` for each item j that it takes
    against the sign of `reduced[j]`. That includes rounding error, and holds for any multipliers.
    """

    bound: float
    prices: Floats  # (m,) per unit of each resource
    reduced: Floats  # (n,)
    x: Floats  # (n,) the relaxed solution
    solved: bool  # whether the multipliers are the LP's best

    @property
    def whole_bound(self) -> int:
        return math.floor(self.bound)

    def room_above(self, value: int) -> float:
        """How much a selection may lose against the bound and still be worth `value`, rounded up."""
        return self.bound - value + abs(self.bound) * 2.0**-51

    def bound_outside(self, packed: Bools, free: Ints) -> int:
        """The most a selection is worth if it differs from `packed` in an item that is not `free`."""
        losses = np.maximum(np.where(packed, self.reduced, -self.reduced), 0.0)
        losses[free] = np.inf
        return math.floor(max(-1.0, self.bound - losses.min() + abs(self.bound) * 2.0**-51))


class Relaxation:
    """Solves the LP again and again, each time from the last basis. The last row limits the count."""

    def __init__(self, problem: Problem) -> None:
        m, n = problem.weights.shape
        # Powers of two scale without rounding.
        self._row_scales = power_of_two_scales(
            np.minimum(problem.weights.max(axis=1, initial=1), problem.capacities + 1)
        )
        self._profit_scale = float(power_of_two_scales(problem.profits.max(initial=1)))
        self._profits: Floats = problem.profits.astype(np.float64) * self._profit_scale
        self._matrix = np.zeros((m + 1, n))
        np.multiply(problem.weights, self._row_scales[:, None], out=self._matrix[:m])
        self._limits = np.append(problem.capacities * self._row_scales, 0.0)
        self._state: Simplex | None = None

    def solve(self, stop: Stop = never) -> Dual:
        """The plain LP. If `stop` ends it early, the bound is weaker but still true."""
        return self._solve(0.0, 0.0, stop)

    def solve_at_most(self, count: int, stop: Stop = never) -> Dual:
        return self._solve(1.0, count, stop)

    def solve_at_least(self, count: int, stop: Stop = never) -> Dual:
        return self._solve(-1.0, -count, stop)

    def fork(self) -> "Relaxation":
        """An independent copy that starts from this one's basis."""
        other = copy.copy(self)
        other._matrix, other._limits = self._matrix.copy(), self._limits.copy()
        if self._state is not None:
            other._state = Simplex._make([other._matrix, *(array.copy() for array in self._state[1:])])
        return other

    def evaluate(self, prices: Floats) -> Dual:
        """The Lagrangian bound of any prices on the resources."""
        return self._certify(np.append(prices * self._profit_scale / self._row_scales, 0.0), None, False)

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
        x = (lp.side[:n] < 0).astype(np.float64)
        x[lp.basis[lp.basis < n]] = lp.values[lp.basis < n].clip(0, 1)
        dual = self._certify(-lp.reduced[n:], x, status == OPTIMAL)
        if status == INFEASIBLE:
            ray = np.maximum(-lp.row[n:], 0)
            descent = -(ray @ self._limits + np.maximum(-(ray @ self._matrix), 0).sum())
            if descent > 1e-12:
                step = 2 * (self._profits.sum() + abs(dual.bound) * self._profit_scale + 1) / descent
                return min(dual, self._certify(step * ray, x, True), key=lambda found: found.bound)
        return dual

    def _warm_state(self, count_sign: float, count_limit: float) -> Simplex:
        lp, n = self._state, len(self._profits)
        if lp is not None and n and self._matrix[-1, 0] == count_sign:
            lp.values[:] += lp.inverse[:, -1] * (count_limit - self._limits[-1])
        elif lp is not None and n + len(lp.basis) - 1 in lp.basis:
            # The count row is slack, so it can be replaced under the same basis.
            self._matrix[-1] = count_sign
            row = int(np.argmax(lp.basis))
            basic = lp.basis < n
            lp.inverse[row, :-1] = -count_sign * lp.inverse[basic, :-1].sum(axis=0)
            lp.values[row] = count_limit - count_sign * (lp.values[basic].sum() + (lp.side[:n] < 0).sum())
        else:
            self._matrix[-1], self._limits[-1] = count_sign, count_limit
            lp = new_simplex(self._profits, self._matrix, self._limits)
        self._limits[-1] = count_limit
        self._state = lp
        return lp

    def _certify(self, duals: Floats, x: Floats | None, solved: bool) -> Dual:
        duals = np.where(np.isfinite(duals) & (duals > 0), duals, 0.0)
        costs = np.einsum("i,ij->j", duals[:-1], self._matrix[:-1])
        # Each profit is raised by more than its rounding error. numpy sums pairwise, which 64 covers.
        epsilon = (len(duals) + 64) * 2.0**-52
        reduced = self._profits - costs - duals[-1] * self._matrix[-1]
        reduced += epsilon * (self._profits + costs + duals[-1])
        gains = np.maximum(reduced, 0).sum()
        bound = duals @ self._limits + gains + epsilon * (duals @ np.abs(self._limits) + gains)
        return Dual(
            bound=float(bound) / self._profit_scale,
            prices=duals[:-1] * self._row_scales / self._profit_scale,
            reduced=reduced / self._profit_scale,
            x=(reduced > 0).astype(np.float64) if x is None else x,
            solved=solved,
        )


def power_of_two_scales(sizes: object) -> Floats:
    """For each size, the power of two that brings it into [0.5, 1)."""
    scales: Floats = np.ldexp(1.0, -np.frexp(np.asarray(sizes, dtype=np.float64))[1])
    return scales
