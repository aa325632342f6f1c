"""The conflict search as `auto` sees it."""

import threading
from typing import Self

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.bounds.root import toy_dual, toy_with_rules
from mkptk.engine.exact.cliques import cover_kernel
from mkptk.engine.exact.cliques.cover_kernel import COUNTERS, LEVEL, UNOPENED, Graph, Path, Scratch
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.stage import Stage
from mkptk.kernels.records import new_record
from mkptk.problem.cliques import at_most_one, conflict_sets, has_dense_cliques
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

_MOST_ITEMS = 3000  # The path takes 4 n² bytes.
_MOST_ROWS = 200  # beside the conflicts; each is checked for every candidate of every node


class ConflictSearch:
    """One thread at a time steps it. The others find no work here."""

    @staticmethod
    def warm_ups(problem: Problem) -> list[WarmUp]:
        return [SEARCHING_CLIQUES] if ConflictSearch.suits(problem) else []

    @classmethod
    def open(cls, stage: Stage) -> Self | None:
        return cls(stage.problem, stage.root, stage.incumbent) if cls.suits(stage.problem) else None

    @staticmethod
    def suits(problem: Problem) -> bool:
        if len(problem.profits) > _MOST_ITEMS or not has_dense_cliques(problem):
            return False
        return bool(np.count_nonzero(~at_most_one(problem.all_rows(), problem.uppers)) <= _MOST_ROWS)

    def __init__(self, problem: Problem, root: Dual, incumbent: Incumbent) -> None:
        n, rows = len(problem.profits), problem.all_rows()
        is_clique = at_most_one(rows, problem.uppers)
        cliques, others = rows.only(is_clique), rows.only(~is_clique)
        prices = root.prices * ~is_clique[: len(root.prices)]  # Cliques bound better without.
        sizes, room = prices @ problem.weights, float(prices @ problem.capacities)
        # The items that gain least are paid off first, so the search branches on those that gain most.
        self._order = order = np.argsort(problem.profits - 0.5 * sizes, kind="stable")
        conflicts = conflict_sets(cliques._replace(items=np.argsort(order)[cliques.items]), n)
        weights = others.dense(n)
        highest_price = float((problem.profits[sizes > 0] / sizes[sizes > 0]).max(initial=1))
        self._graph = Graph(
            conflicts, problem.profits[order], weights.T[order].copy(), sizes[order], highest_price
        )
        words = conflicts.shape[1]
        self._path = path = Path(
            levels=np.zeros(n + 2, dtype=LEVEL),
            candidates=np.zeros((n + 2, words), dtype=np.int64),
            branches=np.zeros((n + 2, n), dtype=np.int32),
            slacks=np.zeros((n + 2, len(weights)), dtype=np.int64),
            counters=new_record(COUNTERS),
        )
        path.candidates[0] = np.packbits(np.arange(64 * words) < n, bitorder="little").view(np.int64)
        path.slacks[0] = others.limits
        path.levels[0]["branches"], path.levels[0]["room"] = UNOPENED, room
        path.levels[0]["price"] = min(0.5, highest_price / 2)
        members, ends = np.zeros((2, n), dtype=np.int64)
        self._scratch = Scratch(np.zeros((2, words), dtype=np.int64), members, ends, np.zeros(n))
        self._problem, self._incumbent = problem, incumbent
        self._lock = threading.Lock()
        self.bound: int | None = None

    @property
    def finished(self) -> bool:
        return self.bound is not None

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if self.bound is not None or not self._lock.acquire(blocking=False):
            return 0
        try:
            return self._advance(budget)
        finally:
            self._lock.release()

    def _advance(self, budget: int) -> int:
        path, before = self._path, int(self._path.counters["work"])
        while self.bound is None and (left := before + budget - int(path.counters["work"])) > 0:
            status = cover_kernel.search(self._graph, path, self._scratch, self._incumbent.target, left)
            if status == cover_kernel.EXHAUSTED:
                self.bound = self._incumbent.value
            elif status == cover_kernel.IMPROVED:
                x = self._problem.nothing()
                x[self._order[path.levels["item"][1 : path.counters["depth"] + 1]]] = True
                self._incumbent.offer(x, self._problem.value(x))
        return int(path.counters["work"]) - before + 1


def _search_toy() -> None:
    problem = toy_with_rules()
    ConflictSearch(problem, toy_dual(problem), Incumbent(0, None, id))._advance(1000)


SEARCHING_CLIQUES = WarmUp(_search_toy, 2.0)
