"""What a search is given, and what it must offer in return."""

import dataclasses
import functools
from typing import Protocol, Self

import numpy as np

from mkptk.bounds.lp import Dual, Relaxation, suits_dense_simplex
from mkptk.bounds.mending import Mender
from mkptk.engine.counts import Counts
from mkptk.engine.incumbent import Incumbent
from mkptk.kernels.arrays import Amounts
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp
from mkptk.running.run import Run

# Work is counted, not timed, so that a run on one thread repeats. A unit takes about a nanosecond.
WORK_PER_SECOND = 10**9
WORK_PER_ITERATION = 10**6
_SPARSE_DENSITY, _SPARSE_ROWS = 0.3, 4  # Denser rows, or fewer, leave the sparse methods nothing to skip.
_MOSTLY_RULES = 3  # binding rules for each dense row
_MOST_OVERLAP = 4  # rules that name an item, on average; "exactly one" is two


@dataclasses.dataclass(frozen=True)
class Stage:
    """A presolved problem or a core of it, with its root prices and the value to beat."""

    run: Run
    problem: Problem
    relaxation: Relaxation
    root: Dual
    incumbent: Incumbent
    has_dense_conflicts: bool = False  # and so no LP with the rules in it

    @functools.cached_property
    def counts(self) -> Counts | None:
        """An LP for each item count, shared by the searches. None if the rows are too many for that."""
        if self.relaxation.has_too_many_rules or not suits_dense_simplex(*self.problem.weights.shape):
            return None
        return Counts(self.problem, self.relaxation, self.root, self.run.should_stop)

    def with_incumbent(self, incumbent: Incumbent) -> "Stage":
        """For another search of the same problem, which keeps the LPs solved so far."""
        other = dataclasses.replace(self, incumbent=incumbent)
        other.__dict__["counts"] = self.counts
        return other

    @functools.cached_property
    def is_plain(self) -> bool:
        return self.problem.is_plain

    @functools.cached_property
    def mender(self) -> Mender:
        return Mender(self.problem, self.root)

    @functools.cached_property
    def is_sparse(self) -> bool:
        """Whether sparse rows, or rules, are most of what binds."""
        weights, binding_rules = self.problem.weights, int(np.count_nonzero(self.root.rule_prices))
        if self.relaxation.has_too_many_rules or binding_rules >= max(
            _SPARSE_ROWS, _MOSTLY_RULES * len(weights)
        ):
            return True
        return has_sparse_rows(self.problem)

    @property
    def has_groups(self) -> bool:
        """Whether the rules may be groups that share no items."""
        return 0 < len(self.problem.rules.items) <= _MOST_OVERLAP * len(self.problem.profits)


def has_sparse_rows(problem: Problem) -> bool:
    weights = problem.weights
    return len(weights) >= _SPARSE_ROWS and int(np.count_nonzero(weights)) < _SPARSE_DENSITY * weights.size


def rounded(problem: Problem, dual: Dual) -> Amounts:
    return np.rint(dual.x).astype(problem.nothing().dtype)


class Search(Protocol):
    """One way of looking for better selections. It hands what it finds to `stage.incumbent`."""

    @staticmethod
    def warm_ups(problem: Problem) -> list[WarmUp]:
        """For the kernels that it will use on this presolved problem. Any other compiles when called."""

    @classmethod
    def open(cls, stage: Stage) -> Self | None:
        """The search, or None if it does not suit this problem."""

    def step(self, budget: int, rng: np.random.Generator) -> int:
        """Do about `budget` work and return how much it was: 0 if there is none just now.

        Several threads call this at once.
        """

    @property
    def bound(self) -> int | None:
        """The most that any selection is worth, if this search proves such things."""
