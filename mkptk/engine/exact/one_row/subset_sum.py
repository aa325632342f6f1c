"""Where every profit equals its weight, no state dominates another. One bit for each sum is then far cheaper.

The bits are those of Python's own integers, whose shifts are loops in C.
"""

import threading
from collections.abc import Generator
from typing import Self

import numpy as np

from mkptk.engine.exact.one_row.bundles import Pieces, has_one_row
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Bools
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

_MOST_SUMS = 2**29  # About five sets of 72 MB are alive at once.
_BITS_A_UNIT = 8  # of work

# These yield their work as they go, and return their answer.
Sums = Generator[int, None, int]
Choice = Generator[int, None, list[int]]


class SubsetSumSearch:
    """One thread at a time steps it. The others find no work here."""

    @staticmethod
    def warm_ups(problem: Problem) -> list[WarmUp]:
        return []

    @classmethod
    def open(cls, stage: Stage) -> Self | None:
        problem = stage.problem
        if (
            not has_one_row(problem)
            or (problem.profits != problem.all_rows().dense(len(problem.profits))).any()
        ):
            return None
        pieces = Pieces(problem)
        return cls(problem, pieces, stage.incumbent) if 0 <= pieces.capacity <= _MOST_SUMS else None

    def __init__(self, problem: Problem, pieces: Pieces, incumbent: Incumbent) -> None:
        self._problem, self._pieces, self._incumbent = problem, pieces, incumbent
        self._steps, self._lock = self._search(), threading.Lock()
        self.bound: int | None = None

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if not self._lock.acquire(blocking=False):
            return 0
        try:
            work = 0
            while work < budget and (more := next(self._steps, 0)):
                work += more
            return work
        finally:
            self._lock.release()

    def _search(self) -> Generator[int, None, None]:
        pieces = self._pieces
        taken = yield from best_fill(pieces.weights.tolist(), pieces.capacity)
        x = pieces.selection(taken)
        self._incumbent.offer(x, self._problem.value(x))
        self.bound = self._incumbent.value
        yield 1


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
