"""The upper bounds, in the user's units."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mkptk.bounds.greedy_fill import priced_order, repair_and_fill
from mkptk.bounds.lp import Dual, Relaxation, Stop, suits_dense_simplex
from mkptk.bounds.sparse_lp import solve_sparse
from mkptk.bounds.subgradient import subgradient_prices
from mkptk.bounds.surrogate import surrogate_bound
from mkptk.errors import SolverError, check_seconds
from mkptk.instance import (
    Instance,
    check_has_items,
    check_plain,
    fitting_variables,
    is_plain,
    scaled_of,
    statement_of,
)
from mkptk.kernels.arrays import Bools, Floats
from mkptk.kernels.machine_code import load_kernels
from mkptk.problem.linear import Problem
from mkptk.problem.numeric import Number
from mkptk.problem.selections import Selection

_SUBGRADIENT_STEPS = 3000


@dataclass(frozen=True)
class LPRelaxation:
    value: float
    x: Floats
    duals: Floats  # each resource's shadow price: profit per unit of capacity
    reduced_costs: Floats  # each item's profit less its priced weights


@dataclass(frozen=True)
class Bound:
    """`value` is None for a bound that was skipped, and `note` then says why."""

    value: float | Number | None
    multipliers: list[float] | None
    seconds: float
    note: str | None = None


@dataclass(frozen=True)
class Bounds:
    lp: Bound
    lagrangian: Bound
    surrogate: Bound
    item_count: Bound
    feasible_value: Number
    feasible_items: list[int]
    better_counts: range | None  # the sizes that a better selection can have; None if skipped


def lp_relaxation(instance: Instance) -> LPRelaxation:
    """Solve the LP relaxation, with any rules. Its value is rounded outward, so that it is a true bound."""
    check_has_items(instance)
    scaled, n = scaled_of(instance), instance.n_items
    dual = _solve_lp(scaled.relaxed, Relaxation(scaled.relaxed), math.inf)
    if dual is None and not is_plain(instance):
        raise SolverError("the LP relaxation has no solution that could be found: the rules may clash")
    if dual is None:
        raise SolverError("the LP relaxation could not be solved")
    if dual.bound < 0:
        raise SolverError("the LP relaxation has no solution, so the instance is infeasible")
    is_basic = (dual.x > 0) & (dual.x < scaled.relaxed.uppers)
    reduced = np.where(is_basic, 0.0, dual.reduced)[:n] * float(scaled.sign * scaled.profit_unit)
    own_prices = np.append(dual.prices, dual.rule_prices)[: instance.n_resources]  # Sparse rows are rules.
    prices = scaled.sign * _user_prices(instance, own_prices) + 0.0
    return LPRelaxation(_user_value(instance, dual.bound), scaled.counts(dual.x), prices, reduced)


def compute_bounds(
    instance: Instance, selection: Selection | None = None, *, time_limit: float = 10.0
) -> Bounds:
    """The LP, Lagrangian, surrogate and item-count bounds, beside a selection that fits.

    Without a `selection`, a greedy one is used. What cannot finish within `time_limit` is skipped.
    """
    check_has_items(instance)
    check_plain(instance, "compute_bounds", "lp_relaxation takes it, and so does solve, which gives a bound")
    check_seconds("time_limit", time_limit)
    x = None if selection is None else fitting_variables(instance, selection, "the selection")
    load_kernels(__name__)
    problem, clock = scaled_of(instance).relaxed, _Clock(time_limit)
    relaxation = Relaxation(problem)

    def timed(dual: Dual | None, note: str | None) -> Bound:
        if dual is None:
            return Bound(None, None, clock.lap(), note)
        return Bound(
            _user_value(instance, dual.bound), _user_prices(instance, dual.prices).tolist(), clock.lap()
        )

    root = _solve_lp(problem, relaxation, 0.6 * time_limit)
    lp = timed(root, "skipped: the LP was not solved in time")
    descent = relaxation.evaluate(subgradient_prices(problem, _SUBGRADIENT_STEPS, clock.share(0.3)))
    # The two carry different allowances for rounding, and theory puts this one on top.
    lagrangian = timed(descent._replace(bound=max(descent.bound, root.bound if root else 0)), None)
    root = root or descent
    if x is None:
        x = greedy_selection(instance, root)
    counted, counts = None, None
    if root.solved and suits_dense_simplex(*problem.weights.shape):
        counted, counts = _count_bound(relaxation, root, _least_better(instance, x), clock.share(0.6))
    item_count = timed(counted, "skipped: too many resources, or too little time, for an LP per item count")
    found = surrogate_bound(problem, root.prices, clock.share(1.0))
    surrogate = Bound(
        None, None, clock.lap(), "skipped: its knapsack was not solved in the time and memory allowed"
    )
    if found is not None:
        value = scaled_of(instance).user_value(min(found[0], root.whole_bound))
        surrogate = Bound(value, _user_prices(instance, found[1]).tolist(), surrogate.seconds)
    return Bounds(
        lp,
        lagrangian,
        surrogate,
        item_count,
        statement_of(instance).value(x),
        np.flatnonzero(x).tolist(),
        counts,
    )


def greedy_selection(instance: Instance, dual: Dual) -> Bools:
    tight = scaled_of(instance).tight
    return repair_and_fill(
        tight, np.zeros(instance.n_items, dtype=np.bool_), priced_order(tight, dual.prices)
    )


def scaled_floor(instance: Instance, x: Bools) -> int:
    """The selection's true value in the problem's integer units, rounded down."""
    return math.floor(Fraction(statement_of(instance).value(x)) / scaled_of(instance).profit_unit)


def _least_better(instance: Instance, x: Bools) -> int:
    return scaled_floor(instance, x) + 1


class _Clock:
    def __init__(self, seconds: float) -> None:
        self._last = time.perf_counter()
        self._deadline = self._last + seconds

    def lap(self) -> float:
        before, self._last = self._last, time.perf_counter()
        return self._last - before

    def share(self, part: float) -> Stop:
        """A stopping rule that allows this part of the time that is left."""
        now = time.perf_counter()
        return lambda: time.perf_counter() > now + part * (self._deadline - now)


def _solve_lp(problem: Problem, relaxation: Relaxation, seconds: float) -> Dual | None:
    clock, own = _Clock(seconds), None
    if suits_dense_simplex(*problem.weights.shape):
        own = relaxation.solve(clock.share(1.0))
        if own.solved and own.bound - problem.offset - problem.profits @ own.x <= 1e-9 * (1 + own.bound):
            return own
    theirs = solve_sparse(problem, relaxation, seconds - clock.lap())
    return own if theirs and own and own.solved and own.bound < theirs.bound else theirs


def _count_bound(
    relaxation: Relaxation, root: Dual, target: int, stop: Stop
) -> tuple[Dual | None, range | None]:
    """The LP's value is concave in the count, so its best whole count is next to the LP's own."""
    n = len(root.x)
    middle = min(int(root.x.sum()), n - 1)
    fewer, more = relaxation.fork(), relaxation
    below, above = fewer.solve_at_most(middle, stop), more.solve_at_least(middle + 1, stop)
    lowest = (
        middle + 1 - _reach(lambda d: fewer.solve_at_most(middle - d, stop).bound >= target, middle + 1, stop)
    )
    highest = middle + _reach(
        lambda d: more.solve_at_least(middle + 1 + d, stop).bound >= target, n - middle, stop
    )
    if stop():
        return None, None
    best = max(below, above, key=lambda dual: dual.bound)
    return (best if best.bound < root.bound else root), range(lowest, highest + 1)


def _reach(allowed: Callable[[int], bool], limit: int, stop: Stop) -> int:
    """The first distance under `limit` that is not allowed, or `limit`: by doubling, then halving."""
    low, high = 0, limit
    while low < high and not stop():
        probe = min(2 * low, (low + high) // 2)
        low, high = (probe + 1, high) if allowed(probe) else (low, probe)
    return low


def _user_value(instance: Instance, bound: float) -> float:
    scaled = scaled_of(instance)
    gain = (Fraction(bound) - scaled.relaxed.offset) * scaled.profit_unit + scaled.sign * Fraction(
        scaled.base_value
    )
    return scaled.sign * (float(gain) if float(gain) >= gain else math.nextafter(float(gain), math.inf))


def _user_prices(instance: Instance, prices: Floats) -> Floats:
    scaled = scaled_of(instance)
    return np.asarray(prices * [float(scaled.profit_unit / unit) for unit in scaled.weight_units])
