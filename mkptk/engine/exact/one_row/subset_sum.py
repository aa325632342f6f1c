"""Where every profit equals its weight, no state dominates another. One bit for each sum is then far cheaper.

The bits are those of Python's own integers, whose shifts are loops in C.
"""

from collections.abc import Generator

import numpy as np

from mkptk.engine.exact.one_row.bundles import Bundles
from mkptk.engine.exact.one_row.search import OneRowSearch
from mkptk.engine.search import Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Bools

_MOST_SUMS = 2**29  # About five sets of 72 MB are alive at once.
_BITS_A_UNIT = 8  # of work

# These yield their work as they go, and return their answer.
Sums = Generator[int, None, int]
Choice = Generator[int, None, list[int]]


class SubsetSumSearch(OneRowSearch):
    @staticmethod
    def suits(stage: Stage) -> bool:
        problem = stage.problem
        if (
            problem.row_count != 1
            or (problem.profits != problem.all_rows().dense(len(problem.profits))).any()
        ):
            return False
        return 0 <= Bundles(problem).knapsack.capacities.item() <= _MOST_SUMS

    def __init__(self, stage: Stage) -> None:
        Search.__init__(self, stage)
        self._steps = self._search()

    def share(self, work: Work) -> float:
        """Its time is bounded, and that of the states is not."""
        return 3 * super().share(work)

    def step(self, budget: int, rng: np.random.Generator) -> int:
        work = 1
        while work < budget and (more := next(self._steps, 0)):
            work += more
        return work

    def _search(self) -> Generator[int, None, None]:
        bundles = Bundles(self.problem)
        taken = yield from best_fill(bundles.knapsack.weights[0].tolist(), bundles.knapsack.capacities.item())
        self.incumbent.offer(bundles.selection(taken))
        self.incumbent.tighten(self.incumbent.value)
        self.is_finished = True


def best_fill(weights: list[int], capacity: int) -> Generator[int, None, Bools]:
    items = sorted(
        (item for item, weight in enumerate(weights) if weight <= capacity), key=weights.__getitem__
    )
    sums = yield from _sums([weights[item] for item in items], capacity)
    total, taken = sums.bit_length() - 1, np.zeros(len(weights), dtype=np.bool_)
    del sums
    taken[(yield from _choose(weights, items, total))] = True
    return taken


def _sums(weights: list[int], most: int) -> Sums:
    """Bit s is set if some of the weights sum to s. It stops once `most` is."""
    sums, mask = 1, (2 << most) - 1
    for weight in weights:
        if weight <= most and sums.bit_length() <= most:
            sums |= (sums << weight) & mask
            yield 200 + sums.bit_length() // _BITS_A_UNIT
    return sums


def _choose(weights: list[int], items: list[int], total: int) -> Choice:
    """Items that sum to `total`, which some do. Halving them, as Hirschberg does, saves a set for each."""
    if total == 0 or len(items) == 1:
        return items if total else []
    first, second = items[::2], items[1::2]
    lacking = 1 << total
    for item in second:
        lacking |= lacking >> weights[item]
        yield 200 + total // _BITS_A_UNIT
    share = (lacking & (yield from _sums([weights[item] for item in first], total))).bit_length() - 1
    del lacking
    return (yield from _choose(weights, first, share)) + (yield from _choose(weights, second, total - share))
