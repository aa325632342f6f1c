"""A quick feasible selection, to set beside a bound or to start a search from."""

import numpy as np

from mkptk.kernels.arrays import Bools, Floats, Ints, Ints2D
from mkptk.kernels.jit import kernel
from mkptk.problem.linear import Problem


def ratio(profits: Floats | Ints, costs: Floats) -> Floats:
    """Profit per cost: infinite for a free item with some profit, 0 for a worthless one."""
    return np.divide(profits, costs, out=np.where(profits > 0, np.inf, 0.0), where=costs > 0)


def priced_order(problem: Problem, prices: Floats) -> Ints:
    """Items by falling profit per priced weight. Unpriced resources still break ties."""
    shares = 1.0 / np.maximum(problem.capacities, 1)
    tie_break = 1e-6 * shares * (prices @ problem.capacities or 1.0) / max(1, len(prices))
    return np.argsort(-ratio(problem.profits, np.einsum("i,ij->j", prices + tie_break, problem.weights)))


def repair_and_fill(problem: Problem, x: Bools, order: Ints) -> Bools:
    """Drop items of `x` from the end of `order` until it fits, then add from the front whatever fits."""
    x = x.copy()
    _repair_and_fill(problem.weights, problem.capacities - problem.loads(x), x, order)
    return x


@kernel
def _repair_and_fill(weights: Ints2D, slacks: Ints, x: Bools, order: Ints) -> None:
    m = len(slacks)
    for j in order[::-1]:
        if x[j]:
            relieves = False
            for i in range(m):
                relieves |= slacks[i] < 0 and weights[i, j] > 0
            if relieves:
                x[j] = False
                for i in range(m):
                    slacks[i] += weights[i, j]
    for j in order:
        if not x[j]:
            i = 0
            while i < m and weights[i, j] <= slacks[i]:
                i += 1
            if i == m:
                x[j] = True
                for i in range(m):
                    slacks[i] -= weights[i, j]
