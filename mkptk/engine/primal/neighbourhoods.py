"""Which core to solve next. Where the LP is tight, the best selections differ little from its solution."""

import threading
from typing import Self

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.parts import MOST_ROWS, PartSearch
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Bools, Floats
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

# Tuned on generated instances.
_FIRST_EXTRAS = 20.0  # items beside those that the LP takes in part
_NOISE = 0.4  # of the logarithm of a reduced cost
_LEAST_PATIENCE, _PATIENCE = 30_000_000, 0.3  # a core's work: at least, and as a share of all so far
_FAST_GROWTH, _GROWTH, _SHRINKAGE = 1.3, 1.1, 0.8


class DiveSearch:
    """The core grows while its searches end in proofs. One thread at a time steps it."""

    bound = None

    @staticmethod
    def warm_ups(problem: Problem) -> list[WarmUp]:
        return []  # It runs the trees' kernels.

    @classmethod
    def open(cls, stage: Stage) -> Self | None:
        root, best = stage.root, stage.incumbent.x
        if not (stage.is_sparse and stage.problem.is_packing) or stage.has_dense_conflicts:
            return None
        # Without the LP's solution nothing stays packed, so a core must hold a whole selection.
        x = root.x if root.solved else np.zeros(len(root.x))
        needed = np.count_nonzero(_is_fractional(x)) if root.solved else 0 if best is None else 2 * best.sum()
        return cls(stage.problem, root._replace(x=x), stage.incumbent) if 0 < needed <= MOST_ROWS else None

    def __init__(self, problem: Problem, root: Dual, incumbent: Incumbent) -> None:
        self._problem, self._root, self._incumbent = problem, root, incumbent
        self._extras, self._spent = _FIRST_EXTRAS, 0
        self._part: PartSearch | None = None
        self._lock = threading.Lock()

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if not self._lock.acquire(blocking=False):
            return 0
        try:
            return self._advance(budget, rng)
        finally:
            self._lock.release()

    def _advance(self, budget: int, rng: np.random.Generator) -> int:
        before = 0 if self._part is None else self._part.work
        part = self._part = self._part or self._next_core(rng)
        part.step(budget, rng)
        self._spent += part.work - before
        patience = _LEAST_PATIENCE + _PATIENCE * self._spent
        if part.finished or part.work > patience:
            factor = _FAST_GROWTH if part.work < patience / 4 else _GROWTH
            factor = factor if part.finished and not part.has_too_many_rows else _SHRINKAGE
            self._part, self._extras = None, min(max(factor * self._extras, 1.0), len(self._root.x))
        return part.work - before

    def _next_core(self, rng: np.random.Generator) -> PartSearch:
        x, best = self._root.x, self._incumbent.x
        is_free = _is_fractional(x)
        if best is not None and rng.random() < 0.5:  # Half of the cores hold the incumbent.
            is_free |= best != (x > 0.5)
        losses = np.where(x > 0.5, 1, -1) * self._root.reduced * np.exp(_NOISE * rng.standard_normal(len(x)))
        order = np.lexsort((rng.random(len(x)), losses))
        is_free[order[~is_free[order]][: int(self._extras)]] = True
        return PartSearch(self._problem, (x > 0.5) & ~is_free, np.flatnonzero(is_free), self._incumbent)


def _is_fractional(x: Floats) -> Bools:
    return (x > 1e-9) & (x < 1 - 1e-9)
