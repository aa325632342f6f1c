"""The scheduler: the searches that suit a stage take turns, and those that bring improvements get more.

It is stride scheduling (Waldspurger & Weihl 1995). Each search has a clock, which a turn advances by its work
over its share, and the search whose clock is furthest behind goes next.
"""

import logging
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mkptk.engine.parameters import SEARCHES
from mkptk.engine.search import WORK_PER_ITERATION, WORK_PER_SECOND, Search, Work
from mkptk.engine.stage import Stage
from mkptk.engine.statistics import Turn
from mkptk.kernels.waiting import sharing_the_stopwatch

LONGEST_TURN = 8_000_000  # Longer turns waste less on Python, and answer the clock and Ctrl-C later.
SOLO_WORK = 10_000_000  # done before other threads start, since small instances end within it
REWARD = 2.0  # A search with all the credit has this many shares more. More would starve a late starter.


@dataclass
class _Slot:
    name: str
    search: Search
    clock: float = 0.0
    work: int = 0
    credit: float = 0.0
    threads: int = 0


class Scheduler:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._run, budget = stage, stage.run, stage.run.budget
        # Only the tree can list every selection above a value.
        names = {"tree"} & {*stage.searches} if stage.incumbent.wants_all else stage.searches
        kinds = {name: kind for name, kind in SEARCHES.items() if name in names}
        if is_settled := stage.root.whole_bound <= stage.incumbent.value or stage.should_stop():
            kinds = {}
        takes_all = [*kinds] == ["tree"]  # It is true on any problem, if slow on some.
        self._slots = [
            _Slot(name, kind(stage)) for name, kind in kinds.items() if takes_all or kind.suits(stage)
        ]
        if not (self._slots or is_settled or stage.incumbent.wants_all):
            message = "None of the chosen searches suits this problem and its budget, so none ran: %s."
            logging.getLogger("mkptk").warning(message, ", ".join(stage.searches))
        # With an iteration budget the clock has no say, so that the run repeats.
        seconds = budget.time_limit * budget.threads
        self._budget = (
            WORK_PER_ITERATION * budget.iterations if budget.iterations else WORK_PER_SECOND * seconds
        )
        self._done, self._now, self._has_failed = 0, 0.0, False
        self._first_iteration, self._lock = self._run.iterations, threading.Lock()

    def run(self) -> None:
        """Until the stage is closed, the run must stop, or every search has finished."""
        helpers, rng = self._run.budget.threads - 1, self._run.rng
        self._take_turns(rng, SOLO_WORK if helpers else math.inf)
        if helpers and not self._is_over():
            with ThreadPoolExecutor(helpers, initializer=sharing_the_stopwatch()) as pool:
                futures = [pool.submit(self._take_turns, own, math.inf) for own in rng.spawn(helpers)]
                self._take_turns(rng, math.inf)
            for future in futures:
                future.result()
        for slot in self._slots:
            slot.search.close()

    def _is_over(self) -> bool:
        return self._has_failed or self._stage.should_stop() or all(s.search.is_finished for s in self._slots)

    def _take_turns(self, rng: np.random.Generator, until: float) -> None:
        try:
            while self._done < until and not self._is_over():
                in_line = sorted(self._slots, key=lambda slot: slot.clock)
                if not any(self._turn(slot, rng) for slot in in_line):  # Other threads hold all the work.
                    time.sleep(WORK_PER_ITERATION / WORK_PER_SECOND)
                    with self._lock:
                        self._count(WORK_PER_ITERATION)
        except BaseException:
            self._has_failed = True
            raise

    def _turn(self, slot: _Slot, rng: np.random.Generator) -> bool:
        """Whether the search had work to do."""
        search = slot.search
        with self._lock:
            if search.is_finished or self._done < search.delay or (slot.threads and not search.is_parallel):
                return False
            if not (share := self._share(slot)):
                return False
            # A search that had to wait does not get to catch up.
            slot.clock = self._now = max(slot.clock, self._now)
            slot.threads += 1
        with Turn(self._run, slot.name) as turn:
            # Short turns at first, so that a small instance never waits for one to end.
            work = search.step(min(LONGEST_TURN, WORK_PER_ITERATION + self._done // 8), rng)
        with self._lock:
            self._count(work)
            slot.threads -= 1
            slot.work += work
            slot.clock += work / share
            slot.credit += self._done * bool(turn.improvements)  # A later improvement was harder to find.
        return work > 0

    def _share(self, slot: _Slot) -> float:
        primal = [s for s in self._slots if not s.search.proves]
        primal_work = sum(s.work for s in primal) if primal else self._done
        credit = sum(s.credit for s in self._slots) or 1.0

        def claim(of: _Slot) -> float:
            prior = of.search.share(Work(of.work, primal_work, self._budget))
            return prior * (1 + REWARD * of.credit / credit)

        if slot.search.proves:
            return claim(slot)
        return claim(slot) / sum(claim(s) for s in primal if self._done >= s.search.delay)

    def _count(self, work: int) -> None:
        self._done += work
        due = self._first_iteration + self._done // WORK_PER_ITERATION - self._run.iterations
        self._run.iterations += min(self._run.iterations_left, due)
