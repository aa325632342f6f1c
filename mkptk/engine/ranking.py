"""The k best selections from one search: the tree, with the k-th best so far in the incumbent's place.

It searches down to a floor, and lowers the floor until k selections lie above it.
"""

import heapq
import itertools
import math
import threading
from fractions import Fraction

from mkptk.engine.bnb import BranchAndBound
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.opening import open_stage
from mkptk.engine.scheduler import run_threads
from mkptk.engine.stage import Stage
from mkptk.instance import counts_fit, statement_of
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.digits import WIDEST_SPAN, in_digits
from mkptk.presolve.fixing import presolve_keeping_all
from mkptk.presolve.groups import rebase
from mkptk.presolve.ranges import NARROW, ranges_reaching
from mkptk.presolve.reduction import Restriction
from mkptk.presolve.substitution import restrict_with_rules
from mkptk.problem.linear import NO_VALUE
from mkptk.problem.numeric import Number
from mkptk.running.run import Run

_FIRST_DEPTH = 0.35  # of the LP's gap
# The selections above a floor grow about as this power of its depth. A deeper floor wastes search, and a
# shallower one repeats it.
_GROWTH, _LEAST_STEP, _MOST_STEP = 3.2, 1.15, 2.5


class Shortlist(Incumbent):
    """The best `size` selections so far, judged exactly. `value` is what another must beat to join."""

    wants_all = True

    def __init__(self, run: Run, size: int) -> None:
        self.run, self.size = run, size
        self.unseen = run.problem.most_value  # the most that a selection outside the list is worth
        self.suits_the_tree = True
        self.value = self._floor = NO_VALUE
        self._heap: list[tuple[int | Fraction, int, bytes]] = []
        self._counts: dict[bytes, Amounts] = {}
        self._turns, self._lock = itertools.count(), threading.Lock()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def is_complete(self) -> bool:
        """Whether it is proved that no other selection belongs on the list."""
        return self.unseen <= self._entry_value()

    def best_first(self) -> list[Amounts]:
        """The copies of each item."""
        return [self._counts[key] for _, _, key in sorted(self._heap, reverse=True)]

    def search_above(self, floor: int) -> None:
        self._floor = max(floor, NO_VALUE)
        self._update()

    def offer(self, x: Amounts, value: int) -> None:
        run, counts = self.run, self.run.scaled.counts(x)
        key = counts.tobytes()
        with self._lock:
            if value <= self.value or key in self._counts:
                return
            worth: int | Fraction = value
            if run.rounding.applies:
                if not counts_fit(run.instance, counts):
                    return
                worth = run.scaled.units_of(statement_of(run.instance).value(counts))
            self._counts[key] = counts
            heapq.heappush(self._heap, (worth, -next(self._turns), key))
            if len(self._heap) > self.size:
                del self._counts[heapq.heappop(self._heap)[2]]
            self._update()

    def _update(self) -> None:
        self.value = max(self._floor, self._entry_value())

    def _entry_value(self) -> int:
        return math.floor(self._heap[0][0]) if len(self) == self.size else NO_VALUE


class _Within(Incumbent):
    """A shortlist as a smaller problem sees it."""

    wants_all = True

    def __init__(self, outer: Incumbent, part: Restriction) -> None:
        self._outer, self._part = outer, part
        self.value, self.x = part.lower_value(outer.value), None

    def offer(self, x: Amounts, value: int) -> None:
        self._outer.offer(self._part.lift(x), self._part.lift_value(value))
        self.value = self._part.lower_value(self._outer.value)


def fill(shortlist: Shortlist, best: Number, insists: bool) -> None:
    """`best` is about the best value. Unless it `insists`, it leaves problems that the tree is poor at."""
    run = shortlist.run
    anchor = math.floor(run.scaled.units_of(best))
    part = presolve_keeping_all(run.problem)
    depth, stage = 1.0, None
    if len(part.free):
        shortlist.search_above(run.problem.most_value)
        stage = open_stage(run, part.problem, _Within(shortlist, part))
        if stage is None or not (insists or stage.counts):
            shortlist.suits_the_tree = stage is None
            return
        depth = _FIRST_DEPTH * max(part.lift_value(stage.root.whole_bound) - anchor, 2 * part.profit_gcd)
    while not run.should_stop():
        floor, before = anchor - math.ceil(depth), len(shortlist)
        shortlist.search_above(floor)
        shortlist.unseen = min(shortlist.unseen, _list_part(run, part, shortlist, stage))
        if shortlist.unseen > shortlist.value or shortlist.value > floor or shortlist.unseen <= NO_VALUE:
            return
        step = (shortlist.size / max(len(shortlist), 1)) ** (1 / _GROWTH)
        depth *= min(max(step, _LEAST_STEP), _MOST_STEP) if len(shortlist) > before else _MOST_STEP


def _list_part(run: Run, part: Restriction, outer: Incumbent, opened: Stage | None = None) -> int:
    """Offer all that beat `outer`. Returns the most that any other selection of the part is worth."""
    inner = _Within(outer, part)
    if not len(part.free):
        if part.problem.fits(part.problem.nothing()):
            inner.offer(part.problem.nothing(), part.problem.value(part.problem.nothing()))
        return outer.value
    stage = opened.with_incumbent(inner) if opened else open_stage(run, part.problem, inner)
    bound = part.problem.most_value if stage is None else _list_stage(stage, may_change=opened is not None)
    return max(outer.value, part.lift_value(bound))


def _list_stage(stage: Stage, may_change: bool) -> int:
    run, problem, root, incumbent = stage.run, stage.problem, stage.root, stage.incumbent
    if root.whole_bound <= incumbent.value:
        return root.whole_bound
    if may_change and problem.uppers.max() > NARROW:
        lows, highs = ranges_reaching(problem, root, incumbent.target, run.should_stop)
        if (lows > highs).any():
            return incumbent.value
        return _list_part(run, restrict_with_rules(problem, lows, highs - lows, keeps_all=True), incumbent)
    if problem.uppers.max() > WIDEST_SPAN:
        return _list_part(run, in_digits(problem), incumbent)
    if may_change and root.solved and stage.has_groups and (changes := rebase(problem, root.x)):
        return _list_part(run, changes, incumbent)
    trees = BranchAndBound(stage)
    run_threads(run, trees, lambda _: None)
    return trees.bound
