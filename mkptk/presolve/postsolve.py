"""The postsolve stack: each entry hands a smaller problem's selections and bounds to the one before it."""

import threading
from typing import Protocol

from mkptk.bounds.lp import Dual
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.reduction import Reduction
from mkptk.problem.linear import NO_VALUE, Problem


class Incumbent:
    """The best selection of a problem and the least bound on it, shared by every search.

    `value` is what a selection must beat. `x` is None while that value comes from outside this problem.
    """

    wants_all = False  # whether every selection that beats `value` is wanted, not just ever better ones
    error = 0  # the most by which rounding has raised a value
    has_no_near_tie = False  # set by a search which sees that every other selection is worse by `error`

    def __init__(self, problem: Problem, value: int = NO_VALUE, x: Amounts | None = None) -> None:
        self.problem, self.x, self.bound = problem, x, 2**63
        self._value, self._lock = value, threading.Lock()

    @property
    def value(self) -> int:
        return self._value

    @property
    def target(self) -> int:
        return self.value + 1

    @property
    def is_open(self) -> bool:
        """Whether a search is still wanted."""
        return self.bound > self.value

    def offer(self, x: Amounts) -> None:
        """Of a selection that fits `problem`."""
        value = self.problem.value(x)
        with self._lock:
            if value > self.value:
                self._accept(x, value)

    def tighten(self, bound: int) -> None:
        """No selection is worth more than this, except any that was offered or does not beat `value`."""
        with self._lock:
            if (bound := max(bound, self.value)) < self.bound:
                self._lower_bound_to(bound)

    def catch_up(self) -> None:
        """Take over a selection that was offered for the larger problem, if it is one of this problem too."""

    def _accept(self, x: Amounts, value: int) -> None:
        self.x, self._value = x, value

    def _lower_bound_to(self, bound: int) -> None:
        self.bound = bound


class Postsolve(Incumbent):
    """An incumbent as a reduction of its problem sees it."""

    def __init__(self, outer: Incumbent, reduction: Reduction) -> None:
        super().__init__(problem := reduction.problem)
        self._outer, self._reduction, self.wants_all = outer, reduction, outer.wants_all
        self._adopt(problem.nothing())
        self._adopt(None if outer.x is None else reduction.lower(outer.x))
        self.tighten(problem.most_value if len(problem.profits) else NO_VALUE)

    def catch_up(self) -> None:
        self._outer.catch_up()
        self._adopt(None if (x := self._outer.x) is None else self._reduction.lower(x))

    def _adopt(self, x: Amounts | None) -> None:
        if x is not None and self.problem.value(x) >= self.value and self.problem.fits(x):
            self.offer(x)
            self.x = x

    @property
    def value(self) -> int:
        return self._reduction.lower_value(self._outer.value)

    @property
    def is_open(self) -> bool:
        return self.bound > self.value and self._outer.is_open

    def _accept(self, x: Amounts, value: int) -> None:
        self.x = x
        self._outer.offer(self._reduction.lift(x))

    def _lower_bound_to(self, bound: int) -> None:
        self.bound = bound
        self._outer.tighten(max(self._reduction.lift_value(bound), self._reduction.rest))


class Subproblem(Protocol):
    """What a pass is given."""

    problem: Problem
    incumbent: Incumbent

    @property
    def root(self) -> Dual:
        """The LP's solution. It is solved when it is first asked for."""

    def should_stop(self) -> bool: ...
