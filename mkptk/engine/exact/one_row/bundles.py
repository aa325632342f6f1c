"""Any problem of one row as a 0-1 knapsack, whose items are bundles: some copies that are taken together."""

import numpy as np

from mkptk.kernels.arrays import Amounts, Bools
from mkptk.problem.linear import Problem


class Bundles:
    """Identical items pool their copies. One of negative weight starts packed, and its bundles unpack it."""

    def __init__(self, problem: Problem) -> None:
        row = problem.all_rows()
        weights, self._uppers = row.dense(len(problem.profits))[0], problem.uppers
        self._base, self._signs = self._uppers * (weights < 0), np.where(weights < 0, -1, 1)
        self._kind = problem.nothing().dtype
        capacity = row.limits - weights @ self._base
        profits, weights = problem.profits * self._signs, weights * self._signs

        self._by_pool = order = np.lexsort((profits, weights))
        profits, weights, uppers = profits[order], weights[order], self._uppers[order]
        is_first = np.append(True, (profits[1:] != profits[:-1]) | (weights[1:] != weights[:-1]))
        firsts, self._pools = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        earlier = (
            np.cumsum(uppers) - uppers
        )  # It may wrap around; the differences within a pool of use do not.
        self._earlier = earlier - earlier[firsts][self._pools]
        copies = np.add.reduceat(uppers, firsts) * (profits[firsts] > 0)

        # Bundles of 1, 2, 4 and so on, and the rest, make every number of copies.
        powers = 2 ** np.arange(int(copies.max()).bit_length())
        sizes = (copies[:, None] - (powers - 1)).clip(0, powers)
        self._pool_of, self._sizes = np.nonzero(sizes)[0], sizes[sizes > 0]
        profits, weights = (row[firsts][self._pool_of] * self._sizes for row in (profits, weights))
        self.knapsack = Problem(profits, weights[None], capacity, offset=problem.value(self._base))

    def selection(self, taken: Bools) -> Amounts:
        copies = np.zeros(self._pools[-1] + 1, dtype=np.int64)
        np.add.at(copies, self._pool_of[taken], self._sizes[taken])
        steps = np.zeros_like(self._base)
        steps[self._by_pool] = (copies[self._pools] - self._earlier).clip(0, self._uppers[self._by_pool])
        return np.asarray((self._base + self._signs * steps).astype(self._kind))
