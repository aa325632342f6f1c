"""The one-row search as `auto` sees it."""

import numpy as np

from mkptk.engine.exact.one_row.bundles import Bundles
from mkptk.engine.exact.one_row.states_kernel import (
    COUNTERS,
    EXHAUSTED,
    PAUSED,
    STATES_FULL,
    Programme,
    advance,
)
from mkptk.engine.search import PROVING, WORK_PER_ITERATION, Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import INT64
from mkptk.kernels.records import new_record
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import NO_VALUE, Problem

MOST_STATES, MOST_ARCHIVED = 2**23, 2**24  # 48 and 8 bytes each, so 512 MB in all
_FIRST_SIZE, _GROWTH = 2**11, 8


class Knapsack:
    """A resumable search of a problem with one row."""

    def __init__(self, incumbent: Incumbent, pools: bool = False) -> None:
        """Pooling identical items costs more than a small search takes, so it is done only if asked for."""
        problem, self._incumbent, self.is_finished = incumbent.problem, incumbent, False
        self._bundles = Bundles(problem) if pools or not _is_0_1_knapsack(problem) else None
        row = self._bundles.knapsack if self._bundles else problem
        profits, weights, self._capacity = row.profits, row.weights[0], row.capacities.item()
        self._offset, counters = row.offset, new_record(COUNTERS)
        if incumbent.error and not self._bundles:
            counters["near"], counters["rival"] = incumbent.error + 1, incumbent.value - row.offset
        self._programme = Programme(
            profits,
            weights,
            (profits / (-1e-30 - weights)).argsort(),
            np.empty((2, len(profits) + 1), INT64),
            np.empty((2, _FIRST_SIZE + 1, 3), INT64),
            np.empty(_FIRST_SIZE, INT64),
            np.empty(len(profits), np.int8),
            counters,
        )

    def advance(self, budget: int) -> int:
        """Search for about `budget` work, and return all the work so far."""
        incumbent, counters, status = self._incumbent, self._programme.counters, EXHAUSTED
        while self._capacity >= 0:
            status = advance(self._programme, self._capacity, max(incumbent.target - self._offset, 0), budget)
            if counters["found"]:
                taken = self._programme.x.astype(np.bool_)
                incumbent.offer(self._bundles.selection(taken) if self._bundles else taken)
            if status in (EXHAUSTED, PAUSED) or not self._grow(status):
                break
        self.is_finished = status != PAUSED
        if status == EXHAUSTED:
            # The states' own figure, which a wrongly traced selection would not meet.
            best = int(counters["goal"] - counters["grain"])
            incumbent.tighten(self._offset + best if self._capacity >= 0 else NO_VALUE)
            if incumbent.error and not self._bundles:
                incumbent.has_no_near_tie = int(counters["rival"]) <= best - incumbent.error
        return int(counters["work"])

    def _grow(self, status: int) -> bool:
        old, counters = self._programme, self._programme.counters
        size, most = (
            (old.states.shape[1] - 1, MOST_STATES)
            if status == STATES_FULL
            else (len(old.archive), MOST_ARCHIVED)
        )
        if size >= most:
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


def _is_0_1_knapsack(problem: Problem) -> bool:
    """As the kernel takes it: no rule, no copies, and no negative weight."""
    return (
        problem.quantities is None
        and not problem.rules.size
        and problem.weights.item(problem.weights.argmin()) >= 0
    )


class OneRowSearch(Search):
    proves = True

    @staticmethod
    def suits(stage: Stage) -> bool:
        return stage.problem.row_count == 1

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._knapsack, self._work = Knapsack(stage.incumbent, pools=True), 0

    def share(self, work: Work) -> float:
        """The others end some such problems at once, by the bound from the item count, but few after that."""
        return 2 + PROVING * min(4.0, work.own / WORK_PER_ITERATION / 30)

    def step(self, budget: int, rng: np.random.Generator) -> int:
        before, self._work = self._work, self._knapsack.advance(budget)
        self.is_finished = self._knapsack.is_finished
        return self._work - before + 1
