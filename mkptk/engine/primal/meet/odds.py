"""What an improving selection with a given item count is likely to look like.

Each item flips on its own, with the odds of most entropy at which the expected count, profit and loads
are those of such a selection. Every row but the count's has an exponential slack.
"""

import math
from typing import NamedTuple

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.problem.linear import Problem

MOST_ITEMS = 192  # Of least reduced cost. A quarter of them must fit the bits of a word.
COUNT, PROFIT = 0, 1  # the rows before the resources
_NEWTON_STEPS, _CLOSE_ENOUGH, _SHORTEST_STEP = 60, 1e-3, 1e-6
# The count has no slack, and a row may have next to none. But covariances must have inverses.
_COUNT_VARIANCE, _LEAST_VARIANCE = 1e-4, 1e-9


class Odds(NamedTuple):
    """A *departure* flips some of `items` in `base`. It improves if its `effects` sum to at most `limits`."""

    base: Bools
    items: Ints
    effects: Floats  # (items, rows), each row in units of its own spread
    limits: Floats
    costs: Floats  # the log-odds against each flip
    slacks: Floats  # their means, which are also their standard deviations
    log_finds: float  # of the number of improving selections to expect
    target: int  # the value that counts as improving
    profit_unit: float

    def limits_for(self, target: int) -> Floats:
        limits = self.limits.copy()
        limits[PROFIT] -= (target - self.target) / self.profit_unit
        return limits

    @property
    def chances(self) -> Floats:
        return _chances(self.costs)

    @property
    def slack_variances(self) -> Floats:
        return np.append(_COUNT_VARIANCE, np.maximum(self.slacks[PROFIT:] ** 2, _LEAST_VARIANCE))

    def mean(self, places: Ints) -> Floats:
        """Of the effects of the items at these places."""
        mean: Floats = self.chances[places] @ self.effects[places]
        return mean

    def covariance(self, places: Ints) -> Floats:
        return _covariance(self.effects[places], self.chances[places])


def fit_odds(problem: Problem, count: int, dual: Dual, target: int) -> Odds | None:
    """None if there are no such odds, as when the LP can barely reach the target."""
    items = np.argsort(np.abs(dual.reduced), kind="stable")[:MOST_ITEMS]
    base = dual.x > 0.5
    base[items] = False
    whole = np.vstack([-problem.profits[items], problem.weights[:, items]])
    spare = [problem.value(base) - target, *(problem.capacities - problem.loads(base)).tolist()]
    # The count is fixed, so a row may lose the same from every item. Floats then keep what differs.
    middles, wanted = np.sort(whole)[:, len(items) // 2], count - int(base.sum())
    rows = np.vstack([np.ones(len(items)), whole - middles[:, None]])
    # A slack of 0 stands for all from -0.5 to 0.5.
    spare = [left - wanted * middle + 0.5 for left, middle in zip(spare, middles.tolist(), strict=True)]
    units = np.maximum(np.sqrt((rows**2).mean(axis=1)), 1.0)
    effects, limits = rows.T / units, np.array([wanted, *spare]) / units

    count_price = -float(np.mean(np.append(1.0, dual.prices) @ rows[PROFIT:] + dual.reduced[items]))
    scale = (len(rows) + math.sqrt(len(items))) / max(dual.bound - target + 0.5, 0.5)
    start = scale * units * np.concatenate([[count_price, 1.0], dual.prices])
    start[PROFIT:] += 0.05
    fitted = _minimise(effects, limits, start)
    if fitted is None:
        return None
    prices, log_finds = fitted
    costs = effects @ prices
    packed = costs < 0
    base[items] = packed
    return Odds(
        base=base,
        items=items,
        effects=np.where(packed[:, None], -effects, effects),
        limits=limits - effects[packed].sum(axis=0),
        costs=np.abs(costs),
        slacks=_slacks(prices),
        log_finds=log_finds,
        target=target,
        profit_unit=float(units[PROFIT]),
    )


def _minimise(effects: Floats, limits: Floats, prices: Floats) -> tuple[Floats, float] | None:
    """The saddle point of the number of selections that fit, by Newton's method, and that number's log."""

    def entropy(at: Floats) -> float:
        if at[PROFIT:].min() <= 0:
            return math.inf
        return float(np.logaddexp(0, -effects @ at).sum() + at @ limits - np.log(at[PROFIT:]).sum())

    height = entropy(prices)
    for _ in range(_NEWTON_STEPS):
        chances, slacks = _chances(effects @ prices), _slacks(prices)
        slope = limits - chances @ effects - slacks
        curvature = _covariance(effects, chances) + np.diag(slacks**2 + 1e-9)
        step = np.linalg.solve(curvature, slope)
        if slope @ step < _CLOSE_ENOUGH:
            return prices, height - 0.5 * float(np.linalg.slogdet(2 * math.pi * curvature)[1])
        length = 1.0
        while not (lower := entropy(prices - length * step)) < height:
            length /= 2
            if length < _SHORTEST_STEP:
                return None
        prices, height = prices - length * step, lower
    return None


def _slacks(prices: Floats) -> Floats:
    return np.append(0.0, 1 / prices[PROFIT:])


def _chances(costs: Floats) -> Floats:
    return 0.5 - 0.5 * np.tanh(costs / 2)


def _covariance(effects: Floats, chances: Floats) -> Floats:
    # Not a matrix product, for which BLAS might start threads.
    covariance: Floats = np.einsum("ji,jk->ik", effects * (chances * (1 - chances))[:, None], effects)
    return covariance
