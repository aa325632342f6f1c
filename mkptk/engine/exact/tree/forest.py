"""Branch and bound over all item counts: which tree to search next, and what is proved so far."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.engine.exact.tree.tree import Columns, Region, Tree
from mkptk.engine.exact.tree.twins import find_twins
from mkptk.engine.search import PROVING, WORK_PER_SECOND, Outlook, Search, Work
from mkptk.engine.stage import Stage
from mkptk.engine.statistics import note_nodes
from mkptk.kernels.arrays import Amounts
from mkptk.problem.linear import NO_VALUE, Problem

_SETUP_WORK, _RULE_WORK = 80_000, 300  # the latter for each entry
_HEAD_START = 0.03  # of a proof's work goes to primal searches first: a better incumbent shrinks the tree
_YOUNG, _SHRUNK = WORK_PER_SECOND // 20, 0.4
_TRIAL = WORK_PER_SECOND // 4  # of the tree's work under rules, within which most of its proofs come
_LARGEST_TABLEAU = 10**6  # entries; past it, a sparse simplex is faster
_HOPELESS = 0.06  # the share with no proof in sight


@dataclass(eq=False)
class _Job:
    tree: Tree
    bound: int  # as of the last pause, so that it can be read while another thread searches
    busy: bool = False
    work_left: float = math.inf
    origin: tuple[int, int] | None = None  # its count, and the target for which it is better started anew


class TreeSearch(Search):
    """A tree for each item count that the LP allows."""

    proves, is_parallel = True, True

    @staticmethod
    def suits(stage: Stage) -> bool:
        tableau = int(np.count_nonzero(stage.root.rule_prices)) * len(stage.problem.profits)
        return stage.has_quick_lp or (
            stage.has_too_many_rules and stage.root.solved and tableau <= _LARGEST_TABLEAU
        )

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._counts, self.problem = stage.counts, stage.counts.problem
        problem, incumbent, threads = self.problem, self.incumbent, stage.run.budget.threads
        self._columns = Columns(
            problem, None if incumbent.wants_all or problem.roles is not None else find_twins(problem)
        )
        # A wide tree's stack can take hundreds of megabytes, so fewer of them are open at once.
        self._max_trees = 6 if len(problem.profits) <= 1000 else 2
        self._spare_trees = 2 * threads if threads > 1 else 0
        self._setup_work = _SETUP_WORK + _RULE_WORK * len(problem.rules.items)
        self._jobs: list[_Job] = []
        self._started: set[int] = set()
        self._abandoned_bound = NO_VALUE  # of the trees that outgrew their memory
        self._estimate = (-1, 0.0)  # the incumbent's value, and the work of a proof from there
        self._lock, self._outlook = threading.Lock(), stage.shared(Outlook)
        self._outlook.has_tree = True

    def share(self, work: Work) -> float:
        if not work.primal or not self.incumbent.target:  # The estimate of a proof needs a selection.
            return 1.0
        if self._estimate[0] != self.incumbent.value:
            self._estimate = (self.incumbent.value, self._estimated_work())
        proof = self._estimate[1]
        if not self.stage.is_plain:
            proof = min(proof, work.own + self._outlook.work_left)
        if proof < 2 * work.budget and work.primal > _HEAD_START * min(proof, 100 * WORK_PER_SECOND):
            return PROVING
        # The estimates are poor early on, and under rules.
        if self.stage.is_plain:
            return _HOPELESS if work.own > _HOPELESS * WORK_PER_SECOND / 4 else 0.5
        return 2.0 if work.own < _TRIAL else 0.3

    def _searchable_bound(self) -> int:
        with self._lock:
            # Read first: a count that is opened meanwhile is then seen at least once.
            unopened = self._counts.unopened_bound
            waiting = [
                dual.whole_bound for count, dual in self._counts.duals.items() if count not in self._started
            ]
            return max([unopened, *waiting, *(job.bound for job in self._jobs)])

    def step(self, budget: int, rng: np.random.Generator) -> int:
        """Search for about `budget` work and return the work done: 0 if every tree is taken."""
        job, work = self._take()
        if job is not None:
            work += self._advance(job, budget)
        bound = self._searchable_bound()
        self.incumbent.tighten(max(bound, self._abandoned_bound))
        self.is_finished = bound <= self.incumbent.value
        return work

    def _advance(self, job: _Job, budget: int) -> int:
        tree = job.tree
        before, nodes = tree.work, tree.nodes
        while tree.depth and not tree.too_deep and (left := before + budget - tree.work) > 0:
            x = tree.advance(self.incumbent.target, left, self.incumbent.wants_all)
            if x is not None:
                self.incumbent.offer(x)
                budget -= _SETUP_WORK  # Judging takes about as long.
        with self._lock:
            note_nodes(tree.nodes - nodes)
            work = tree.work - before + 1
            while tree.depth > 2 and len(self._jobs) < self._spare_trees:
                part, job.origin = tree.split(), None
                self._jobs.append(_Job(part, part.bound))
            job.bound, job.busy, job.work_left = tree.bound, False, tree.work_left
            if tree.too_deep:
                self._abandoned_bound = max(self._abandoned_bound, job.bound)
                self._jobs.remove(job)
            self._outlook.work_left = sum(job.work_left for job in self._jobs) if self._jobs else math.inf
        return work

    def _take(self) -> tuple[_Job | None, int]:
        with self._lock:
            target = self.incumbent.target
            self._jobs = [job for job in self._jobs if job.busy or self._is_kept(job, target)]

            def turn_of(job: _Job) -> float:
                return _turn(job.tree.work, job.bound, target)

            job, work = min((job for job in self._jobs if not job.busy), key=turn_of, default=None), 0
            if len(self._jobs) < self._max_trees + self._spare_trees:
                started, work = self._start(target, np.inf if job is None else turn_of(job))
                job = started or job
            if job is not None:
                job.busy = True
            return job, work

    def _is_kept(self, job: _Job, target: int) -> bool:
        """Under rules a young tree starts anew once the gap has shrunk, since far more is then fixed."""
        if job.origin and job.origin[1] <= target <= job.bound and job.tree.work < _YOUNG:
            self._started.remove(job.origin[0])
            return False
        return job.bound >= target

    def _start(self, target: int, rival: float) -> tuple[_Job | None, int]:
        """Start the tree of the most promising count that has none, if its turn comes before the `rival`."""
        counts, work = self._counts, 0
        for may_open in (True, True, False):
            waiting = [pair for pair in counts.promising(target).items() if pair[0] not in self._started]
            count, dual = max(waiting, key=lambda pair: pair[1].bound, default=(0, None))
            best, unopened = NO_VALUE if dual is None else dual.whole_bound, counts.unopened_bound
            if max(best, unopened) < target or _turn(0, max(best, unopened), target) >= rival:
                return None, work
            if best >= unopened or not may_open:
                break
            counts.open_next()
            work += self._setup_work
        if dual is None:
            return None, work
        tree = Tree(self._columns, _region(self.problem, count, dual, target))
        self._jobs.append(_Job(tree, tree.bound))
        if self.stage.is_sparse and self.problem.rules.size and not self.incumbent.wants_all:
            self._jobs[-1].origin = count, target + 1 + int(_SHRUNK * (dual.whole_bound - target))
        self._started.add(count)
        return self._jobs[-1], work + self._setup_work

    def _estimated_work(self) -> float:
        """A guess at the work of a whole proof, good to a factor of ten or so.

        It grows with the number of selections whose reduced costs fit the gap, which a Chernoff
        bound estimates. The constants are a fit to generated instances of 5 to 50 rows.
        """
        target = self.incumbent.target
        dual = max(self._counts.duals.values(), key=lambda dual: dual.bound, default=None)
        if dual is None or dual.bound <= target:
            return 0.0
        losses = np.abs(dual.reduced) / (dual.bound - target)
        tilts = 2.0 ** np.arange(-1, 8, 0.75)
        bits = (tilts + np.log1p(np.exp(-np.outer(tilts, losses[losses <= 1]))).sum(axis=1)).min() / np.log(2)
        rows = min(50, len(self.problem.capacities))
        saved_by_the_sieve = min(2.5, max(0.0, (22 - rows) / 5))
        return float(2.0 ** min(200.0, 27.5 - saved_by_the_sieve + 0.7 * (bits - 31 - 0.9 * rows)))


def _turn(work: int, bound: int, target: int) -> float:
    """The least goes first. Good selections are likeliest where the gap is largest, and shrink all trees."""
    return (work + 10**6) / float(bound - target + 1) ** 4


def _region(problem: Problem, count: int, dual: Dual, target: int) -> Region:
    """Without the items whose reduced costs the gap cannot pay for."""
    fixed = np.abs(dual.reduced) > dual.gap_to(target)
    packed: Amounts = fixed & (dual.reduced > 0)
    if problem.quantities is not None:
        packed = packed * problem.quantities
    return Region(
        packed, np.flatnonzero(~fixed), count, dual.whole_bound, int(np.count_nonzero(dual.rule_prices))
    )
