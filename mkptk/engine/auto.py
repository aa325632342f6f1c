"""Method `auto`: local search and branch and bound in turns, on one incumbent."""

import functools
import threading

import numpy as np

from mkptk.bounds.lp import Relaxation
from mkptk.bounds.root import suits_dense_simplex, toy_problem
from mkptk.engine.bnb import compile_tree
from mkptk.engine.counts import Counts
from mkptk.engine.driver import ITERATION_WORK, Stage, drive
from mkptk.engine.handover import Handover, is_sparse
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.push.schedule import PushSearch
from mkptk.engine.swap.restarts import Restarts
from mkptk.engine.swap.walk import SwapRun
from mkptk.engine.tree.forest import Forest
from mkptk.instance import Instance, scaled_of
from mkptk.running.parameters import Parameters
from mkptk.running.run import Run

_EARLY_WORK = 30_000_000
_FEW_WINNERS = 30


class Portfolio:
    """Gives each slice to the search that is furthest behind its share of the work."""

    def __init__(self, stage: Stage) -> None:
        run, problem, incumbent = stage.run, stage.problem, stage.incumbent
        self._stage = stage
        counts = (
            Counts(stage.relaxation, stage.root, run.should_stop) if suits_dense_simplex(problem) else None
        )
        self._forest = None if counts is None else Forest(problem, counts, incumbent, run.budget.threads)
        self._restarts = Restarts(problem, stage.root, counts, incumbent)
        self._push = PushSearch(problem, stage.root, incumbent, run.rng) if is_sparse(problem) else None
        # With few items packed, one core of the swap search holds them all, and it beats annealing.
        self._few_winners = stage.root.x.sum() <= _FEW_WINNERS
        self._push_lock = threading.Lock()
        self._handover = Handover(stage)
        self._spent = {"swap": 0, "tree": 0, "push": 0}
        self._leader = "push"  # the search that made the last improvement
        self._estimate = (-1, 0.0)  # the incumbent's value, and the work of a proof from there
        iterations = run.budget.iterations
        self._total_work = (
            ITERATION_WORK * iterations if iterations else 1e9 * run.budget.time_limit * run.budget.threads
        )

    @property
    def bound(self) -> int:
        own = self._stage.root.whole_bound if self._forest is None else self._forest.bound
        return max(own, self._stage.incumbent.value)

    def closing_bound(self) -> int:
        return self._handover.closing_bound(self.bound)

    @property
    def finished(self) -> bool:
        return self.bound <= self._stage.incumbent.value or self._handover.settled

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if self._handover.try_once():
            return 0
        shares = self._shares()
        for name in sorted(shares, key=lambda name: self._spent[name] / shares[name]):
            before = self._stage.incumbent.value
            work = self._search(name, budget, rng)
            if self._stage.incumbent.value > before:
                self._leader = name
            if work:
                self._spent[name] += work
                return work
        return 0

    def _search(self, name: str, budget: int, rng: np.random.Generator) -> int:
        if name == "tree" and self._forest is not None:
            return self._forest.step(budget)
        if name == "push" and self._push is not None:
            if not self._push_lock.acquire(blocking=False):
                return 0
            try:
                return self._push.step(budget)
            finally:
                self._push_lock.release()
        return self._restarts.step(budget, rng)

    def _shares(self) -> dict[str, float]:
        shares = {"swap": 1.0}
        if self._push is not None:
            shares["push"] = 0.3 if self._few_winners else 1.5 if self._leader == "swap" else 6.0
        if self._forest is not None:
            shares["tree"] = self._tree_share(self._forest)
        return shares

    def _tree_share(self, forest: Forest) -> float:
        walked, value = self._spent["swap"], self._stage.incumbent.value
        if not walked:
            return 1.0
        if self._estimate[0] != value:
            self._estimate = (value, forest.estimated_work())
        estimate = self._estimate[1]
        # A better incumbent shrinks the tree, so the walk goes first even when a proof is in reach.
        if estimate < 2 * self._total_work and walked > 0.03 * min(estimate, 1e11):
            return 8.0
        # The estimate knows nothing of structure, so the tree always gets a chance.
        if walked < _EARLY_WORK:
            return 0.5
        return 0.06 if self._push is None else 0.2 if self._few_winners else 0.5


@functools.cache
def _compile_swap() -> None:
    x, rng = np.array([True, False, False, False]), np.random.default_rng(0)
    SwapRun(toy_problem(), x, np.arange(1), np.arange(1, 4), np.ones(3), np.ones(4), 1, 2, rng).advance(1, 2)


@functools.cache
def _compile_push() -> None:
    PushSearch(
        toy_problem(), Relaxation(toy_problem()).solve(), Incumbent(0, None, id), np.random.default_rng(0)
    ).step(1)


def prepare(instance: Instance, params: Parameters) -> None:
    compile_tree()
    _compile_swap()
    # Presolve can make any problem with zeros sparse.
    if not scaled_of(instance).relaxed.weights.all():
        _compile_push()


def search(run: Run, params: Parameters) -> None:
    drive(run, Portfolio)
