"""Recombination: solve exactly over the items on which a few good selections disagree."""

import numpy as np

from mkptk.bounds.lp import Relaxation, never
from mkptk.bounds.root import dual_without_rules
from mkptk.engine.conflict.search import ConflictSearch
from mkptk.engine.counts import Counts
from mkptk.engine.incumbent import Incumbent, incumbent_within
from mkptk.engine.tree.forest import TreeSearch
from mkptk.kernels.arrays import Bools
from mkptk.problem.cliques import has_dense_conflicts
from mkptk.problem.linear import Problem
from mkptk.problem.presolve import restrict

_MAX_WORK = 16_000_000
_MAX_ROWS = 250
_POOL = 60
_RULE_WORK = 100  # for each entry, of restricting the problem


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
        part, work = (
            restrict(problem, packed, free),
            1_000_000 + problem.weights.size + _RULE_WORK * len(problem.rules.items),
        )
        if len(part.problem.capacities) > _MAX_ROWS:
            self._size = max(10.0, 0.8 * self._size)
            return work

        def report(x: Bools) -> None:
            self._incumbent.offer(x, problem.value(x))

        if part.problem.fits(part.problem.nothing()):
            report(part.packed)
        finished = True
        if len(part.free):
            spent, finished = _solve(
                part.problem, incumbent_within(part, best, self._incumbent.value, report), rng
            )
            work += spent
        self._size = min(max(10.0, self._size * (1.05 if finished else 0.95)), len(best))
        return work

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


def _solve(problem: Problem, incumbent: Incumbent, rng: np.random.Generator) -> tuple[int, bool]:
    """The work done, and whether it ended in a proof."""
    if has_dense_conflicts(problem) and ConflictSearch.suits(problem):
        conflicts = ConflictSearch(problem, dual_without_rules(problem), incumbent)
        return conflicts.step(_MAX_WORK, rng), conflicts.bound is not None
    relaxation, work = Relaxation(problem), 0
    forest = TreeSearch(problem, Counts(problem, relaxation, relaxation.solve(), never), incumbent)
    while not (finished := forest.finished) and work < _MAX_WORK:
        work += forest.step(_MAX_WORK // 4, rng) + 1
    return work, finished
