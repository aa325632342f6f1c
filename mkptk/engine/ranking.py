"""The k best selections from one search: the tree, with the k-th best so far in the incumbent's place.

It searches down to a floor, and lowers the floor until k selections lie above it.
"""

import heapq
import itertools
import math
from fractions import Fraction

import numpy as np

from mkptk.engine.scheduler import Scheduler
from mkptk.engine.stage import Stage
from mkptk.instance import counts_fit, statement_of
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.passes import PASSES
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import NO_VALUE
from mkptk.problem.numeric import Number
from mkptk.running.run import Run

_FIRST_DEPTH = 0.35  # of the LP's gap
# The selections above a floor grow about as this power of its depth. A deeper floor wastes search, and a
# shallower one repeats it.
_GROWTH, _LEAST_STEP, _MOST_STEP = 3.2, 1.15, 2.5


class Shortlist(Incumbent):
    """The best `size` selections so far, judged exactly.

    `value` is what another must beat to join.
    """

    wants_all = True

    def __init__(self, run: Run, size: int) -> None:
        super().__init__(run.problem)
        self.run, self.size, self.floor, self.bound = run, size, NO_VALUE, run.problem.most_value
        self._heap: list[tuple[int | Fraction, int, bytes]] = []
        self._counts: dict[bytes, Amounts] = {}
        self._turns = itertools.count()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def value(self) -> int:
        return max(self.floor, self._value)

    @property
    def is_complete(self) -> bool:
        """Whether it is proved that no other selection belongs on the list."""
        return self.bound <= self._value

    @property
    def unseen(self) -> Number | None:
        """The best that a selection which was never listed can be worth. None if there is none."""
        return None if self.bound <= NO_VALUE else self.run.scaled.user_value(self.bound)

    def best_first(self) -> list[Amounts]:
        """The copies of each item."""
        return [self._counts[key] for _, _, key in sorted(self._heap, reverse=True)]

    def _accept(self, x: Amounts, value: int) -> None:
        run, counts = self.run, self.run.scaled.counts(x)
        key, is_exact = counts.tobytes(), not run.rounding.applies
        if key in self._counts or not (is_exact or counts_fit(run.instance, counts)):
            return
        worth = value if is_exact else run.scaled.units_of(statement_of(run.instance).value(counts))
        self._counts[key] = counts
        heapq.heappush(self._heap, (worth, -next(self._turns), key))
        if len(self._heap) > self.size:
            del self._counts[heapq.heappop(self._heap)[2]]
        if len(self._heap) == self.size:
            self._value = max(NO_VALUE, math.floor(self._heap[0][0]))


def fill(shortlist: Shortlist, best: Number, insists: bool) -> None:
    """`best` is about the best value. Unless it `insists`, it leaves problems that the tree is poor at."""
    run, passes = shortlist.run, tuple(PASSES)
    anchor, first_by_cutoff = math.floor(run.scaled.units_of(best)), passes.index("ranges")
    for stage in Stage(run, shortlist, ("tree",)).presolved(passes[:first_by_cutoff]):
        if not (stage.has_quick_lp or insists):
            return
        depth = _FIRST_DEPTH * max(shortlist.bound - anchor, 2 * int(np.gcd.reduce(run.problem.profits)), 1)
        while not (shortlist.is_complete or run.should_stop()):
            shortlist.floor, before = anchor - math.ceil(depth), len(shortlist)
            for part in stage.presolved(passes[first_by_cutoff:]):
                Scheduler(part).run()
            if stage.incumbent.is_open:  # It was stopped.
                return
            shortlist.tighten(shortlist.value)
            step = (shortlist.size / max(len(shortlist), 1)) ** (1 / _GROWTH)
            depth *= min(max(step, _LEAST_STEP), _MOST_STEP) if len(shortlist) > before else _MOST_STEP
