"""The one-row search as `auto` sees it."""

import threading
from typing import Self

import numpy as np

from mkptk.engine.exact.one_row.bundles import Pieces, has_one_row
from mkptk.engine.exact.one_row.states_kernel import (
    COUNTERS,
    EXHAUSTED,
    PAUSED,
    STATES_FULL,
    Programme,
    advance,
)
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import INT64, Bools, Ints
from mkptk.kernels.records import new_record
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

MOST_STATES, MOST_ARCHIVED = 2**23, 2**24  # 48 and 8 bytes each, so 512 MB in all
_FIRST_SIZE, _GROWTH = 2**11, 8


class Knapsack:
    """A resumable search of a 0-1 knapsack whose weights and capacity are not negative."""

    def __init__(self, profits: Ints, weights: Ints, capacity: int) -> None:
        n, self._capacity = len(profits), capacity
        self.is_done = self.is_too_large = False
        self._programme = Programme(
            profits,
            weights,
            (profits / (-1e-30 - weights)).argsort(),
            np.empty((2, n + 1), INT64),
            np.empty((2, _FIRST_SIZE + 1, 3), INT64),
            np.empty(_FIRST_SIZE, INT64),
            np.empty(n, np.int8),
            new_record(COUNTERS),
        )

    @property
    def work(self) -> int:
        return int(self._programme.counters["work"])

    @property
    def bound(self) -> int:
        """Once it is done. It is the states' own figure, which a wrongly traced selection would not meet."""
        counters = self._programme.counters
        return int(counters["goal"]) - int(counters["grain"])

    def advance(self, target: int, budget: int) -> Bools | None:
        """Search for about `budget` work. Returns the best selection met that is worth `target` or more."""
        found, limit = None, self.work + budget
        while True:
            status = advance(self._programme, self._capacity, max(target, 0), budget)
            found = self._programme.x.astype(np.bool_) if self._programme.counters["found"] else found
            if status in (EXHAUSTED, PAUSED) or not self._grow(status):
                self.is_done = status == EXHAUSTED
                return found
            budget = limit - self.work

    def _grow(self, status: int) -> bool:
        old, counters = self._programme, self._programme.counters
        size, most = (
            (old.states.shape[1] - 1, MOST_STATES)
            if status == STATES_FULL
            else (len(old.archive), MOST_ARCHIVED)
        )
        if size >= most:
            self.is_too_large = True
            self._programme = old._replace(states=old.states[:, :0].copy(), archive=old.archive[:0].copy())
        elif status == STATES_FULL:
            states, place = np.empty((2, min(_GROWTH * size, most) + 1, 3), INT64), counters["steps"] & 1
            states[place, : counters["states"]] = old.states[place, : counters["states"]]
            self._programme = old._replace(states=states)
        else:
            archive = np.empty(min(_GROWTH * size, most), INT64)
            archive[: counters["archived"]] = old.archive[: counters["archived"]]
            self._programme = old._replace(archive=archive)
        return size < most


class OneRowSearch:
    """One thread at a time steps it. The others find no work here; nor does any, once memory has run out."""

    @staticmethod
    def warm_ups(problem: Problem) -> list[WarmUp]:
        return [ONE_ROW] if has_one_row(problem) else []

    @classmethod
    def open(cls, stage: Stage) -> Self | None:
        return cls(stage.problem, stage.incumbent) if has_one_row(stage.problem) else None

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent, self._pieces = problem, incumbent, Pieces(problem)
        self._knapsack = Knapsack(self._pieces.profits, self._pieces.weights, self._pieces.capacity)
        self._lock = threading.Lock()
        self.bound: int | None = incumbent.value if self._pieces.capacity < 0 else None

    def step(self, budget: int, rng: object = None) -> int:
        if not self._lock.acquire(blocking=False):
            return 0
        try:
            return 0 if self.bound is not None or self._knapsack.is_too_large else self._advance(budget)
        finally:
            self._lock.release()

    def _advance(self, budget: int) -> int:
        knapsack, before = self._knapsack, self._knapsack.work
        taken = knapsack.advance(self._incumbent.target - self._pieces.base_value, budget)
        if taken is not None:
            x = self._pieces.selection(taken)
            self._incumbent.offer(x, self._problem.value(x))
        if knapsack.is_done:
            self.bound = max(self._incumbent.value, self._pieces.base_value + knapsack.bound)
        return knapsack.work - before + 1


def _search_toy() -> None:
    Knapsack(np.arange(3), np.arange(3), 2).advance(0, 1000)


ONE_ROW = WarmUp(_search_toy, 1.5)
