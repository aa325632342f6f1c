"""Large neighbourhood search: fix most items, and solve the rest exactly as a sub-MIP.

The free items are those on which good selections disagree (Rothberg 2007), or those near the LP's solution
(Danna, Rothberg & Le Pape 2005).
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
GUIDES = ("pool", "lp")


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
        self._pool, root = stage.shared(Pool), stage.root
        self._fractional = (root.x > 1e-9) & (root.x < 1 - 1e-9)
        has_lp = root.solved and 0 < self._fractional.sum() <= _MOST_ROWS
        self._sizes = {guide: 30.0 for guide in GUIDES if has_lp or guide != "lp"}
        self._columns = self.problem.all_rows().transposed(len(root.x))
        self._guide, self._work, self._spent, self._limit = "pool", 0, 0, 0
        self._sub_mip: Search | None = None

    def share(self, work: Work) -> float:
        return 1.5

    def step(self, budget: int, rng: np.random.Generator) -> int:
        before = self._spent
        if self._sub_mip is None:
            guides = [guide for guide in self._sizes if guide == "lp" or len(self._pool) > 1]
            if not guides or self.incumbent.x is None:
                return 0
            self._guide = guides[rng.integers(len(guides))]
            self._limit = self._spent + _PATIENCE + (self._spent // 4 if self._guide == "lp" else 0)
            self._sub_mip = self._open(self.incumbent.x, rng)
        if (search := self._sub_mip) is not None:
            self._spent += search.step(budget, rng) + 1
            if search.is_finished or self._spent > self._limit:
                self._adapt(search.is_finished)
        return self._spent - before

    def _open(self, best: Bools, rng: np.random.Generator) -> Search | None:
        problem, size = self.problem, int(self._sizes[self._guide])
        base, free = (
            self._near_the_lp(best, size, rng)
            if self._guide == "lp"
            else (best, self._disputed(best, size, rng))
        )
        part = restrict(problem, base & ~free, np.flatnonzero(free))._replace(rest=self.incumbent.bound)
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
        size = self._sizes[self._guide] * (_GROWTH if was_easy else 1 / _GROWTH)
        self._sizes[self._guide], self._sub_mip = min(max(size, 10.0), len(self._fractional)), None

    def _near_the_lp(self, best: Bools, size: int, rng: np.random.Generator) -> tuple[Bools, Bools]:
        """Its packed items; and its fractional ones, with `size` more of low reduced cost."""
        root, packed = self.stage.root, self.stage.root.x > 0.5
        free = self._fractional | ((best != packed) & (rng.random() < 0.5))
        losses = np.abs(root.reduced) * rng.lognormal(0, 0.4, len(free))
        order = np.lexsort((rng.random(len(free)), losses))
        free[order[~free[order]][:size]] = True
        return packed, free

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
