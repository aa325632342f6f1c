"""The surrogate bound: the resources are added up into one row, and that knapsack is solved exactly."""

import numpy as np

from mkptk.bounds.lp import Stop
from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.problem.linear import Problem

_MAX_STATES = 5_000_000  # over all stages of one knapsack
_ROUNDS = 30


def surrogate_bound(problem: Problem, prices: Floats, stop: Stop) -> tuple[int, Floats] | None:
    """The least bound met while moving the multipliers away from `prices`, and its multipliers.

    None if not even the first knapsack could be solved.
    """
    sizes = np.maximum(problem.capacities, 1)
    shares = prices * sizes / (prices @ sizes) if prices.any() else np.full(len(sizes), 1 / len(sizes))
    best, step = None, 0.05 / len(sizes)
    for _ in range(_ROUNDS):
        x = _solve_surrogate(problem, shares / sizes, stop)
        if x is None:
            break
        if best is None or problem.value(x) < best[0]:
            best = problem.value(x), shares
        else:
            step *= 0.6
        overloads = (problem.loads(x) - problem.capacities) / sizes
        if (overloads <= 0).all():
            break
        # Weigh the rows that this selection breaks more, so that it no longer fits.
        overloads[(best[1] == 0) & (overloads < 0)] = 0
        shares = np.maximum(best[1] + step * overloads / np.abs(overloads).max(), 0)
        shares /= shares.sum()
    return None if best is None else (best[0], best[1] / sizes * (prices @ sizes or 1.0))


def _solve_surrogate(problem: Problem, multipliers: Floats, stop: Stop) -> Bools | None:
    weights, capacity = np.einsum("i,ij->j", multipliers, problem.weights), multipliers @ problem.capacities
    weights = np.minimum(weights, 2 * capacity + 1)
    scale = 2.0**45 / max(weights.sum(), capacity, 1e-100)
    # Rounded so that whatever fits the rows also fits the integer knapsack.
    slack = (len(multipliers) + 4) * 2.0**-51
    whole = np.floor(weights * scale * (1 - slack)).astype(np.int64)
    return solve_knapsack(problem.profits, whole, int(capacity * scale * (1 + slack)), stop)


def solve_knapsack(profits: Ints, weights: Ints, capacity: int, stop: Stop) -> Bools | None:
    """An optimum of a one-row knapsack, or None if that takes too long or too much memory.

    Dynamic programming over undominated (weight, profit) states, on a core that grows outward from
    the break item (Pisinger, 1997).
    """
    x: Bools = weights == 0
    usable = np.flatnonzero((weights > 0) & (weights <= capacity) & (profits > 0))
    order = usable[np.argsort(-profits[usable] / weights[usable], kind="stable")]
    p, w = profits[order], weights[order]
    split = int(np.searchsorted(np.cumsum(w), capacity, side="right"))
    x[order[:split]] = True
    rates = np.concatenate([[1e30], p / w, [0.0]])  # rates[j + 1] is item j's
    loads, values = np.array([w[:split].sum()]), np.array([p[:split].sum()])
    best, best_state = int(values[0]), (0, 0)
    margin = 1e-14 * float(p.sum())
    ceiling = best + (capacity - loads[0]) * rates[split + 1] + margin
    history: list[tuple[int, Ints, int]] = []  # the item, each state's origin, the states before it
    origins, stored = np.zeros(1, dtype=np.int64), 0
    low, high = split - 1, split
    while len(loads) and (low >= 0 or high < len(p)):
        adding = low < 0 or (high < len(p) and high - split <= split - 1 - low)
        j, sign = (high, 1) if adding else (low, -1)
        low, high = (low, high + 1) if adding else (low - 1, high)
        if ceiling - abs(p[j] - rates[split + 1] * w[j]) < best + 1:
            continue
        if stored > _MAX_STATES or stop():
            return None
        count = len(loads)
        loads, values = np.append(loads, loads + sign * w[j]), np.append(values, values + sign * p[j])
        origins = np.argsort(loads, kind="stable")
        loads, values = loads[origins], values[origins]
        undominated = values > np.maximum.accumulate(np.append(-1, values[:-1]))
        hopes = values + (capacity - loads) * np.where(loads <= capacity, rates[high + 1], rates[low + 1])
        kept = undominated & (hopes + margin >= best + 1)
        loads, values, origins = loads[kept], values[kept], origins[kept]
        history.append((j, origins, count))
        stored += len(origins)
        last_fit = int(np.searchsorted(loads, capacity, side="right")) - 1
        if last_fit >= 0 and values[last_fit] > best:
            best, best_state = int(values[last_fit]), (len(history), last_fit)
    stages, state = best_state
    for j, origins, count in reversed(history[:stages]):
        toggled, state = divmod(int(origins[state]), count)
        x[order[j]] ^= bool(toggled)
    return x
