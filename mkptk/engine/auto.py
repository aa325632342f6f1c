"""Method `auto`: several searches in turns, on one incumbent. `searches.py` lists them and their shares."""

import threading

import numpy as np

from mkptk.engine.exact.enumeration import is_tiny, try_all
from mkptk.engine.exact.outside import Handover
from mkptk.engine.first_try import ends_at_first_try
from mkptk.engine.rounding import settle
from mkptk.engine.scheduler import drive
from mkptk.engine.searches import SEARCHES, Situation, all_warm_ups, warm_ups
from mkptk.engine.stage import Stage
from mkptk.instance import Instance, scaled_of
from mkptk.presolve.fixing import presolve
from mkptk.running.compiling import compile_together
from mkptk.running.parameters import Parameters
from mkptk.running.run import Run


class Portfolio:
    """Gives each slice to the search that is furthest behind its share of the work."""

    def __init__(self, stage: Stage) -> None:
        self._shares = {search: entry.share for entry in SEARCHES if (search := entry.search.open(stage))}
        self._stage, self._situation = stage, Situation(stage, self._shares)
        self._handover = Handover(stage)

    @property
    def bound(self) -> int:
        proved = [bound for search in self._shares if (bound := search.bound) is not None]
        return max(min(proved, default=self._stage.root.whole_bound), self._stage.incumbent.value)

    def closing_bound(self) -> int:
        return self._handover.closing_bound(self.bound)

    @property
    def finished(self) -> bool:
        return self.bound <= self._stage.incumbent.value or self._handover.settled

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if self._handover.try_once():
            return 0
        now, incumbent = self._situation, self._stage.incumbent
        lags = {
            search: now.spent[type(search)] / share(search, now) for search, share in self._shares.items()
        }
        for search in sorted(lags, key=lags.__getitem__):
            before = incumbent.value
            work = search.step(budget, rng)
            if incumbent.value > before and incumbent.finder == threading.get_ident():
                now.leader = type(search)
            if work:
                now.spent[type(search)] += work
                return work
        return 0


def prepare(instance: Instance, params: Parameters) -> None:
    """Compile all that the search may need. Without this, it compiles what it does need as it goes."""
    problem = scaled_of(instance).relaxed
    if not is_tiny(problem):
        compile_together(all_warm_ups(beyond_plain=not problem.is_plain))


def search(run: Run, params: Parameters) -> None:
    if is_tiny(run.problem):
        try_all(run)
        return
    if not ends_at_first_try(run) and run.stop_reason is None:
        top = presolve(run.problem)
        compile_together(warm_ups(top.problem) if len(top.free) else [])
        drive(run, Portfolio, top)
    settle(run)
