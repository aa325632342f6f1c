"""Large neighbourhood search: fix most items, and solve the rest exactly as a sub-MIP.

The free items are those on which good selections disagree (Rothberg 2007).
"""

import numpy as np

from mkptk.engine.exact.cliques.search import CliqueSearch
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.search import WORK_PER_ITERATION, Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Bools
from mkptk.presolve.fixing import restrict
from mkptk.presolve.postsolve import Postsolve

_MOST_ROWS = 250  # of a sub-MIP; with more, its LP takes all the work
_POOL = 60  # selections; fewer soon agree on everything
_PATIENCE = 16 * WORK_PER_ITERATION  # for one sub-MIP; more allows larger ones, and so fewer
_GROWTH = 1.1  # of the number of free items, after a sub-MIP that ends in a proof


class Pool(dict[bytes, tuple[int, Bools]]):
    """The best selections that local search has ended with, and their values."""

    def add(self, x: Bools, value: int) -> None:
        self[x.tobytes()] = value, x.copy()
        if len(self) > _POOL:
            del self[min(self, key=lambda key: self[key][0])]


class NeighbourhoodSearch(Search):
    """The number of free items adapts, so that about half of the sub-MIPs end in a proof."""

    @staticmethod
    def suits(stage: Stage) -> bool:
        return stage.is_sparse and stage.problem.is_packing

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._pool, self._size = stage.shared(Pool), 30.0
        self._columns = self.problem.all_rows().transposed(len(self.problem.profits))
        self._spent = self._limit = 0
        self._sub_mip: Search | None = None

    def share(self, work: Work) -> float:
        return 1.5

    def step(self, budget: int, rng: np.random.Generator) -> int:
        before = self._spent
        if self._sub_mip is None:
            if len(self._pool) < 2 or self.incumbent.x is None:
                return 0
            self._limit = self._spent + _PATIENCE
            self._sub_mip = self._open(self.incumbent.x, rng)
        if (search := self._sub_mip) is not None:
            self._spent += search.step(budget, rng) + 1
            if search.is_finished or self._spent > self._limit:
                self._adapt(search.is_finished)
        return self._spent - before

    def _open(self, best: Bools, rng: np.random.Generator) -> Search | None:
        problem, free = self.problem, self._disputed(best, int(self._size), rng)
        part = restrict(problem, best & ~free, np.flatnonzero(free))._replace(rest=self.incumbent.bound)
        self._spent += WORK_PER_ITERATION + problem.weights.size + 100 * len(problem.rules.items)
        stage = Stage(self.stage.run, Postsolve(self.incumbent, part), ())
        if not stage.incumbent.is_open or len(part.problem.capacities) > _MOST_ROWS:
            self._adapt(not stage.incumbent.is_open)
            return None
        return (
            CliqueSearch(stage)
            if stage.has_dense_conflicts and CliqueSearch.suits(stage)
            else TreeSearch(stage)
        )

    def _adapt(self, was_easy: bool) -> None:
        size = self._size * (_GROWTH if was_easy else 1 / _GROWTH)
        self._size, self._sub_mip = min(max(size, 10.0), len(self.problem.profits)), None

    def _disputed(self, best: Bools, size: int, rng: np.random.Generator) -> Bools:
        """Items on which some of the pool differ from the incumbent."""
        free, others = np.zeros_like(best), list(self._pool.values())
        for at in rng.permutation(len(others)):
            if free.sum() < size:
                free |= others[at][1] != best
        # Of too many, keep those that are nearest to a random one, by the rows that they share.
        items = np.flatnonzero(free)
        columns, nearness = self._columns.gather(items), rng.random(len(items)) * 1e-6
        nearness[nearness == nearness.max(initial=0)] = 1
        for _ in range(3):
            by_row = np.bincount(columns.items, nearness[columns.row_index]) / np.maximum(
                np.bincount(columns.items), 1
            )
            spread = np.bincount(columns.row_index, by_row[columns.items], len(items))
            nearness = nearness + spread / (spread.max(initial=0) or 1)
        free[items[np.argsort(-nearness)[size:]]] = False
        return free
