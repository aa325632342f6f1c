"""Recombination: solve exactly over the items on which a few good selections disagree."""

import numpy as np

from mkptk.engine.incumbent import Incumbent
from mkptk.engine.parts import PartSearch
from mkptk.kernels.arrays import Bools
from mkptk.problem.linear import Problem

_MAX_WORK = 16_000_000
_POOL = 60


class Merger:
    """The number of free items adapts, so that about half of the searches end in a proof."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent = problem, incumbent
        self._pool: dict[bytes, tuple[int, Bools]] = {}
        self._size = 50.0
        self._rules_by_item = problem.rules.transposed(len(problem.profits))

    def remember(self, x: Bools) -> None:
        self._pool[x.tobytes()] = self._problem.value(x), x.copy()
        if len(self._pool) > _POOL:
            del self._pool[min(self._pool, key=lambda key: self._pool[key][0])]

    def step(self, rng: np.random.Generator) -> int:
        """One recombination. Returns the work done."""
        problem, best = self._problem, self._incumbent.x
        if best is None or len(self._pool) < 2:
            return 0
        free = np.flatnonzero(self._choose_free(best, rng))
        packed = best.copy()
        packed[free] = False
        part = PartSearch(problem, packed, free, self._incumbent)
        most_work = part.work + _MAX_WORK
        while not part.finished and part.work < most_work:
            part.step(_MAX_WORK // 4, rng)
        factor = 0.8 if part.has_too_many_rows else 1.05 if part.finished else 0.95
        self._size = min(max(10.0, factor * self._size), len(best))
        return part.work

    def _choose_free(self, best: Bools, rng: np.random.Generator) -> Bools:
        free, others = np.zeros_like(best), list(self._pool.values())
        for at in rng.permutation(len(others)):
            free |= others[at][1] != best
            if free.sum() >= self._size:
                break
        items = np.flatnonzero(free)
        if len(items) <= self._size:
            return free
        # Too many: keep those that are nearest to a random one, by the rows that they share.
        uses = (self._problem.weights[:, items] > 0).astype(np.float32)
        if self._problem.rules.size:
            columns = self._rules_by_item.gather(items)
            rows, places = np.unique(columns.items, return_inverse=True)
            uses = np.vstack([columns._replace(items=places).dense(len(rows)).T > 0, uses / len(items)])
        nearness = rng.random(len(items)).astype(np.float32) * 1e-6
        nearness[rng.integers(len(items))] = 1
        for _ in range(3):
            spread = np.einsum("i,ij->j", np.einsum("ij,j->i", uses, nearness), uses)
            nearness = nearness + spread / (spread.max() or 1)
        free[items[np.argsort(-nearness)[int(self._size) :]]] = False
        return free
