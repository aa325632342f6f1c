"""Large neighbourhood search: fix most decisions, and solve the rest exactly as a sub-MIP.

A guide says which are free. Auxiliary variables always are.
"""

from collections.abc import Callable

import numpy as np

from mkptk.engine.exact.cliques.search import CliqueSearch
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.search import WORK_PER_ITERATION, Search, Work
from mkptk.engine.stage import Stage, has_sparse_rows
from mkptk.kernels.arrays import Amounts, Bools, Floats
from mkptk.presolve.fixing import restrict
from mkptk.presolve.postsolve import Postsolve
from mkptk.problem.sparse import SparseRows

_MOST_ROWS, _MOST_RULES = 250, 1000  # of a sub-MIP; with more, its LP takes all the work
_POOL = 60  # selections; fewer soon agree on everything
_PATIENCE = 16 * WORK_PER_ITERATION  # for one sub-MIP; more allows larger ones, and so fewer
_GROWTH = 1.2  # of the number of free decisions, after a sub-MIP that ends in a proof
_SETUP_WORK, _ENTRY_WORK = 2 * WORK_PER_ITERATION, 300
_PRICE_NOISE = 0.7

# The decisions with the least keys are freed. It is also told about how many they are.
Guide = Callable[[Stage, Amounts, int, np.random.Generator], Floats]


class Pool(dict[bytes, tuple[int, Bools]]):
    """The best selections that local search has ended with, and their values."""

    def add(self, x: Bools, value: int) -> None:
        self[x.tobytes()] = value, x.copy()
        if len(self) > _POOL:
            del self[min(self, key=lambda key: self[key][0])]


def _disputed(stage: Stage, best: Amounts, size: int, rng: np.random.Generator) -> Floats:
    """Those on which some of the pool differ from the incumbent (Rothberg 2007)."""
    free, others = np.zeros(len(best), dtype=np.bool_), list(stage.shared(Pool).values())
    for at in rng.permutation(len(others)):
        if free.sum() < size:
            free |= others[at][1] != best
    keys = np.full(len(best), np.inf)
    keys[free] = -_nearness(stage.rows.among(free), int(free.sum()), rng)
    return keys


def _cheap(stage: Stage, best: Amounts, size: int, rng: np.random.Generator) -> Floats:
    """Those that differ from the LP, or have low reduced costs (Danna, Rothberg & Le Pape 2005)."""
    losses = np.abs(stage.root.reduced) * (np.abs(stage.root.x - best) < 1e-6)
    floor = 0.1 * np.partition(losses, size - 1)[size - 1] + 1e-9
    return np.asarray((losses + floor) * rng.lognormal(0, _PRICE_NOISE, len(best)))


def _region(stage: Stage, best: Amounts, size: int, rng: np.random.Generator) -> Floats:
    return -_nearness(stage.rows, len(best), rng) * rng.lognormal(0, _PRICE_NOISE / 2, len(best))


def _bins(stage: Stage, best: Amounts, size: int, rng: np.random.Generator) -> Floats:
    """All that could go into a few of the resources."""
    weights = stage.problem.weights
    turns = np.where(weights > 0, rng.random((len(weights), 1)), 1).min(axis=0)
    return np.asarray(turns + 1e-6 * rng.random(len(best)))


def _nearness(rows: SparseRows, n: int, rng: np.random.Generator) -> Floats:
    """To a random item, by the rows that they share. Short rows count most."""
    nearness, row_index = rng.random(n) * 1e-6, rows.row_index
    nearness[nearness == nearness.max(initial=0)] = 1
    for _ in range(4):
        by_row = np.bincount(row_index, nearness[rows.items], rows.size) / np.maximum(rows.lengths, 1) ** 2
        spread = np.bincount(rows.items, by_row[row_index], n)
        nearness = nearness + spread / (spread.max(initial=0) or 1)
    return nearness


class NeighbourhoodSearch(Search):
    """Each guide's size adapts, so that about half of its sub-MIPs end in a proof."""

    delay = 15_000_000

    @staticmethod
    def suits(stage: Stage) -> bool:
        return not (stage.is_dense_knapsack and stage.problem.has_only_rows)

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._sizes, self._credits = dict[Guide, float](), dict[Guide, float]()
        self._spent = self._limit = 0
        self._sub_mip: Search | None = None

    def share(self, work: Work) -> float:
        return 0.5 if self.stage.is_dense_knapsack else 1.5

    def step(self, budget: int, rng: np.random.Generator) -> int:
        before, value = self._spent, self.incumbent.value
        if self._sub_mip is None:
            if self.incumbent.x is None:
                return 0
            self._guide, self._limit = self._choose_guide(rng), self._spent + _PATIENCE
            self._sub_mip = self._open(self.incumbent.x, rng)
        if (search := self._sub_mip) is not None:
            self._spent += search.step(budget, rng) + 1
            if search.is_finished or self._spent > self._limit:
                self._adapt(search.is_finished)
        self._credits[self._guide] += self._spent * (self.incumbent.value > value)
        return self._spent - before

    def _choose_guide(self, rng: np.random.Generator) -> Guide:
        """Half by what each has brought, and the later the more."""
        guides: list[Guide] = [
            _cheap,
            *[_region] * self.stage.is_sparse,
            *[_bins] * has_sparse_rows(self.problem),
        ]
        guides += [_disputed] * (len(self.stage.shared(Pool)) > 1)
        credits = np.array([self._credits.setdefault(guide, 1.0) for guide in guides])
        return guides[rng.choice(len(guides), p=(credits / credits.sum() + 1 / len(guides)) / 2)]

    def _open(self, best: Amounts, rng: np.random.Generator) -> Search | None:
        problem, free = self.problem, self.problem.is_auxiliary
        size = min(int(self._sizes.setdefault(self._guide, 40.0)), len(best))
        keys = np.where(free, np.inf, self._guide(self.stage, best, size, rng))
        least = np.argsort(keys)[:size]
        free[least[keys[least] < np.inf]] = True
        part = restrict(problem, best * ~free, np.flatnonzero(free))._replace(rest=self.incumbent.bound)
        self._spent += _SETUP_WORK + problem.weights.size + _ENTRY_WORK * len(problem.rules.items)
        stage = Stage(self.stage.run, Postsolve(self.incumbent, part), ())
        if stage.incumbent.is_open and len(part.problem.capacities) <= _MOST_ROWS:
            if stage.has_dense_conflicts and CliqueSearch.suits(stage):
                return CliqueSearch(stage)
            if part.problem.rules.size <= _MOST_RULES and TreeSearch.suits(stage):
                return TreeSearch(stage)
        self._adapt(not stage.incumbent.is_open)
        return None

    def _adapt(self, was_easy: bool) -> None:
        size = self._sizes[self._guide] * (_GROWTH if was_easy else 1 / _GROWTH)
        self._sizes[self._guide], self._sub_mip = min(max(size, 10.0), len(self.problem.profits)), None
