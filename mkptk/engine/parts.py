"""An exact search of a few free items, as a step of a local search."""

import numpy as np

from mkptk.bounds.lp import Relaxation, never
from mkptk.bounds.root import dual_without_rules
from mkptk.engine.counts import Counts
from mkptk.engine.exact.cliques.search import ConflictSearch
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.incumbent import Incumbent, incumbent_within
from mkptk.kernels.arrays import Bools, Ints
from mkptk.presolve.fixing import restrict
from mkptk.problem.cliques import has_dense_conflicts
from mkptk.problem.linear import Problem

MOST_ROWS = 250
_SETUP_WORK, _RULE_WORK = 1_000_000, 100  # the latter for each entry


class PartSearch:
    """Of the selections that add `free` items to the `packed` ones. With too many rows it ends at once."""

    def __init__(self, problem: Problem, packed: Bools, free: Ints, incumbent: Incumbent) -> None:
        part = restrict(problem, packed, free)
        self.work = _SETUP_WORK + problem.weights.size + _RULE_WORK * len(problem.rules.items)
        self.has_too_many_rows = len(part.problem.capacities) > MOST_ROWS
        self._search: ConflictSearch | TreeSearch | None = None
        if self.has_too_many_rows:
            return

        def report(x: Bools) -> None:
            incumbent.offer(x, problem.value(x))

        if part.problem.fits(part.problem.nothing()):
            report(part.packed)
        if len(part.free):
            self._search = _open(part.problem, incumbent_within(part, incumbent.x, incumbent.value, report))

    @property
    def finished(self) -> bool:
        return self._search is None or self._search.finished

    def step(self, budget: int, rng: np.random.Generator) -> None:
        if self._search is not None:
            self.work += self._search.step(budget, rng) + 1


def _open(problem: Problem, incumbent: Incumbent) -> ConflictSearch | TreeSearch:
    if has_dense_conflicts(problem) and ConflictSearch.suits(problem):
        return ConflictSearch(problem, dual_without_rules(problem), incumbent)
    relaxation = Relaxation(problem)
    return TreeSearch(problem, Counts(problem, relaxation, relaxation.solve(), never), incumbent)
