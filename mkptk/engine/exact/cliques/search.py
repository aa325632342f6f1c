"""Branch and bound over bit sets, for problems whose conflicts are too dense for an LP."""

import numpy as np

from mkptk.engine.exact.cliques import cover_kernel
from mkptk.engine.exact.cliques.cover_kernel import COUNTERS, LEVEL, UNOPENED, Graph, Path, Scratch
from mkptk.engine.search import PROVING, WORK_PER_SECOND, Search, Work
from mkptk.engine.stage import Stage
from mkptk.engine.statistics import note_nodes
from mkptk.kernels.records import new_record
from mkptk.problem.cliques import at_most_one, conflict_sets, has_dense_cliques

_MOST_ITEMS = 3000  # The path takes 4 n² bytes.
_MOST_ROWS = 200  # beside the conflicts; each is checked for every candidate of every node
_WEAK_LP = 0.08  # the gap, as a share of the bound
_WORK_BEFORE_THE_LP = (
    WORK_PER_SECOND // 2
)  # That with the cliques is slow, and serves only an unfinished run.


class CliqueSearch(Search):
    proves = True

    @staticmethod
    def suits(stage: Stage) -> bool:
        problem = stage.problem
        if len(problem.profits) > _MOST_ITEMS or not has_dense_cliques(problem):
            return False
        return bool(np.count_nonzero(~at_most_one(problem.all_rows(), problem.uppers)) <= _MOST_ROWS)

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        problem, root = stage.problem, stage.root
        n, rows = len(problem.profits), problem.all_rows()
        is_clique = at_most_one(rows, problem.uppers)
        cliques, others = rows.only(is_clique), rows.only(~is_clique)
        prices = root.prices * ~is_clique[: len(root.prices)]  # Cliques bound better without.
        sizes, slack = prices @ problem.weights, float(prices @ problem.capacities)
        # The items that gain least are paid off first, so the search branches on those that gain most.
        self._order = order = np.argsort(problem.profits - 0.5 * sizes, kind="stable")
        conflicts = conflict_sets(cliques._replace(items=np.argsort(order)[cliques.items]), n)
        weights = others.dense(n)
        highest_price = float((problem.profits[sizes > 0] / sizes[sizes > 0]).max(initial=1))
        self._graph = Graph(
            conflicts, problem.profits[order], weights.T[order].copy(), sizes[order], highest_price
        )
        self._lacks_the_lp, words = stage.has_dense_conflicts, conflicts.shape[1]
        self._path = path = Path(
            levels=np.zeros(n + 2, dtype=LEVEL),
            candidates=np.zeros((n + 2, words), dtype=np.int64),
            branches=np.zeros((n + 2, n), dtype=np.int32),
            slacks=np.zeros((n + 2, len(weights)), dtype=np.int64),
            counters=new_record(COUNTERS),
        )
        path.candidates[0] = np.packbits(np.arange(64 * words) < n, bitorder="little").view(np.int64)
        path.slacks[0] = others.limits
        path.levels[0]["branches"], path.levels[0]["slack"] = UNOPENED, slack
        path.levels[0]["price"] = min(0.5, highest_price / 2)
        members, ends = np.zeros((2, n), dtype=np.int64)
        self._scratch = Scratch(np.zeros((2, words), dtype=np.int64), members, ends, np.zeros(n))

    def share(self, work: Work) -> float:
        """Its proof mostly comes within a second or not at all, and never where the LP is tight."""
        is_lp_weak = self.incumbent.value < (1 - _WEAK_LP) * self.stage.root.bound
        share = PROVING / 4 if self.stage.has_dense_conflicts else 0.6 if is_lp_weak else 0.01
        return share if work.own < WORK_PER_SECOND else share / 10

    def step(self, budget: int, rng: np.random.Generator) -> int:
        path, before = self._path, int(self._path.counters["work"])
        if self._lacks_the_lp and before > _WORK_BEFORE_THE_LP:
            self._lacks_the_lp = False
            self.incumbent.tighten(self.stage.solve_lp().whole_bound)
        while not self.is_finished and (left := before + budget - int(path.counters["work"])) > 0:
            status = cover_kernel.search(self._graph, path, self._scratch, self.incumbent.target, left)
            if status == cover_kernel.EXHAUSTED:
                self.incumbent.tighten(self.incumbent.value)
                self.is_finished = True
            elif status == cover_kernel.IMPROVED:
                x = self.problem.nothing()
                x[self._order[path.levels["item"][1 : path.counters["depth"] + 1]]] = True
                self.incumbent.offer(x)
        note_nodes(int(path.counters["nodes"]))
        path.counters["nodes"] = 0
        return int(path.counters["work"]) - before + 1
