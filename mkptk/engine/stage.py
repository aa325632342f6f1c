"""A stage: one problem on the postsolve stack, with its LP and all else that its searches share."""

import functools
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from mkptk.bounds.greedy_fill import priced_order, repair_and_fill
from mkptk.bounds.lp import Dual, Relaxation, suits_dense_simplex
from mkptk.bounds.repair import Repair
from mkptk.bounds.root import dual_without_rules, quick_dual
from mkptk.engine.counts import Counts
from mkptk.engine.statistics import note_reduction
from mkptk.kernels.arrays import Amounts, Floats
from mkptk.presolve.passes import PASSES
from mkptk.presolve.postsolve import Incumbent, Postsolve
from mkptk.problem.cliques import has_dense_conflicts
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.problem.sparse import SparseRows
from mkptk.running.run import Run

Shared = TypeVar("Shared")
_SLOW_LP = 100_000  # coefficients; past this, the first answer does not wait for the LP
_LP_SHARE = 0.1  # of the time left, for an LP with very many rules
_MOST_RULES_FOR_COUNTS = 24  # that bind. With more, a count tightens the LP by less than its tree costs.
_MANY_ROWS = 100  # With more, few selections near the LP's fit, and swaps alone seldom reach them.
_SPARSE_DENSITY, _SPARSE_ROWS = 0.3, 4  # Denser rows, or fewer, leave the sparse searches nothing to skip.


class Stage:
    def __init__(self, run: Run, incumbent: Incumbent, searches: tuple[str, ...]) -> None:
        self.run, self.incumbent, self.problem, self.searches = run, incumbent, incumbent.problem, searches
        self._shared: dict[type, Any] = {}
        self.before: dict[str, Stage] = {}  # by pass, the stage that it was applied to

    def should_stop(self) -> bool:
        return self.run.should_stop() or not self.incumbent.is_open

    def presolved(self, passes: tuple[str, ...] | None = None) -> Iterator["Stage"]:
        """The stages to search, one after the other, for as long as this one is open. Mostly there is one."""
        passes = tuple(PASSES) if passes is None else passes
        for at, name in enumerate(passes):
            for reduction in () if self.should_stop() else PASSES[name](self):
                note_reduction(self.run, name, self.problem, reduction.problem)
                smaller = Stage(self.run, Postsolve(self.incumbent, reduction), self.searches)
                smaller.before = self.before | {name: self}
                yield from smaller.presolved(passes[at + 1 :])
                if reduction.rest == NO_VALUE or self.should_stop():
                    return
        if not self.should_stop():
            yield self

    @functools.cached_property
    def root(self) -> Dual:
        """The LP's solution, or the best prices that come quickly. It gives a first bound and selection."""
        problem, run = self.problem, self.run
        if self.is_plain and problem.weights.size > _SLOW_LP:
            self._fill(problem.nothing(), np.zeros(len(problem.capacities)))
        root = dual_without_rules(problem, run.should_stop) if self.has_dense_conflicts else self.solve_lp()
        self.__dict__["root"] = root
        self.incumbent.tighten(root.whole_bound)
        if self.is_plain:
            self._fill(root.x > 1 - 1e-9 if root.solved else problem.nothing(), root.prices)
        elif self.incumbent.is_open and not self.repair(root.rounded(problem)):
            self.repair(problem.nothing())
        return root

    def solve_lp(self) -> Dual:
        # With an iteration budget the clock has no say, so that the run repeats.
        seconds = np.inf if self.run.budget.iterations else _LP_SHARE * self.run.seconds_left
        return quick_dual(self.problem, self._relaxation, self.run.should_stop, seconds)

    def _fill(self, x: Amounts, prices: Floats) -> None:
        self.incumbent.offer(repair_and_fill(self.problem, x, priced_order(self.problem, prices)))

    def repair(self, x: Amounts) -> bool:
        """Offer a selection near `x`, which need not fit. Returns whether one was found."""
        if (repaired := self._repairer(x)) is not None:
            self.incumbent.offer(repaired)
        return repaired is not None

    @functools.cached_property
    def _repairer(self) -> Any:
        if not self.is_plain:
            return Repair(self.problem, self.root).of
        return functools.partial(
            repair_and_fill, self.problem, order=priced_order(self.problem, self.root.prices)
        )

    @functools.cached_property
    def rows(self) -> SparseRows:
        return self.problem.all_rows()

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.problem)

    @functools.cached_property
    def counts(self) -> Counts:
        """An LP for each item count. Where many rules bind, nothing counts."""
        problem = self.problem
        if self.has_too_many_rules or np.count_nonzero(self.root.rule_prices) > _MOST_RULES_FOR_COUNTS:
            problem = problem._replace(counted=np.zeros_like(problem.profits))
        return Counts(problem, self._relaxation, self.root, self.run.should_stop)

    @functools.cached_property
    def has_dense_conflicts(self) -> bool:
        return not self.is_plain and has_dense_conflicts(self.problem)

    @functools.cached_property
    def has_too_many_rules(self) -> bool:
        """For the dense simplex, as solving the root shows."""
        return self.root is not None and (self.has_dense_conflicts or self._relaxation.has_too_many_rules)

    @property
    def has_quick_lp(self) -> bool:
        return not self.has_too_many_rules and suits_dense_simplex(*self.problem.weights.shape)

    @functools.cached_property
    def is_plain(self) -> bool:
        return self.problem.is_plain

    @functools.cached_property
    def is_sparse(self) -> bool:
        """Whether sparse rows, or rules, are most of what binds."""
        binding_rules = np.count_nonzero(self.root.rule_prices)
        is_mostly_rules = binding_rules >= max(_SPARSE_ROWS, len(self.problem.weights) / _SPARSE_DENSITY)
        return bool(self.has_too_many_rules or is_mostly_rules or has_sparse_rows(self.problem))

    @property
    def is_dense_knapsack(self) -> bool:
        """Whether a few dense rows are most of what binds. The swap search is then the best by far."""
        return not (
            self.is_sparse or len(self.problem.capacities) > _MANY_ROWS or self.problem.roles is not None
        )

    def shared(self, kind: type[Shared]) -> Shared:
        """The one object of its kind, for searches that work together."""
        shared: Shared = self._shared.setdefault(kind, kind())
        return shared


def has_sparse_rows(problem: Problem) -> bool:
    weights = problem.weights
    return len(weights) >= _SPARSE_ROWS and int(np.count_nonzero(weights)) < _SPARSE_DENSITY * weights.size
