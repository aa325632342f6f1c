"""Which integer copies of an instance are searched, so that a proof holds for its own numbers.

Mostly there is one, and it is exact. Otherwise the first is relaxed: profits are rounded up and weights down.
Its bound is true, but its best selection may not fit, or may lose to another by less than the rounding error.
"""

import math
from collections.abc import Iterator

import numpy as np

from mkptk.engine.statistics import this_thread
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.postsolve import Incumbent, Postsolve
from mkptk.presolve.reduction import Reduction
from mkptk.problem.integer_rows import ranking_row
from mkptk.problem.linear import NO_VALUE, Problem, offset_for
from mkptk.running.run import Run

# Each of very many exact ties would have to be judged. Past these, a gap of mere rounding is left open.
_MOST_JUDGED, _WORK_FACTOR = 5000, 4


def copies_to_search(run: Run, part: Reduction | None) -> Iterator[Incumbent]:
    """Each as its incumbent. It is searched before the next is chosen."""
    first, is_relaxed = _Judged(run), run.rounding.bounds_hold
    yield first if part is None else Postsolve(first, part)
    # A run that has turned to the tight copy searches again, and that proves nothing.
    if part is not None or not (run.rounding.applies and is_relaxed):
        return
    if run.turn_to_the_tight_copy():
        yield _Judged(run)
    elif first.has_no_near_tie and run.best_value == first.value:
        return run.close()
    elif not run.should_stop() and (exact := _InExactOrder.of(run)):
        yield exact
        if not exact.is_open:
            return run.close()
    elif not run.should_stop() and _Challenge.suits(run):
        yield (challenge := _Challenge(run))
        if challenge.bound <= challenge.value and not challenge.is_beaten:
            return run.close()
    if not run.should_stop():
        yield (ties := _NearTies(run))
        if ties.bound <= ties.value:
            run.close()


def _hand_to_judge(run: Run, x: Amounts) -> None:
    turn, best = this_thread.turn, run.best
    run.offer(x, turn.search if turn else "greedy")
    if turn and run.best is not best:
        turn.improvements += 1


class _Judged(Incumbent):
    """Of the run's own problem."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.problem, run.best_value, run.best if run.judge.has_selection else None)
        self._run, errors = run, run.scaled.profit_errors
        if errors is not None and run.problem.quantities is None:
            self.error = 2 * len(errors)

    def _accept(self, x: Amounts, value: int) -> None:
        self.x, self._value = x, value
        _hand_to_judge(self._run, x)

    def _lower_bound_to(self, bound: int) -> None:
        self.bound, turn = bound, this_thread.turn
        self._run.tighten(bound, turn.search if turn else "presolve")


class _InExactOrder(_Judged):
    """Whole profits that rank selections as the instance's own do. Dynamic programming minds no ties."""

    @classmethod
    def of(cls, run: Run) -> "_InExactOrder | None":
        scaled, problem = run.scaled, run.problem
        if problem.row_count != 1 or scaled.tight is not problem or len(scaled.flagged):
            return None
        profits = ranking_row(run.instance.profits, problem.uppers)
        if profits is None or not run.judge.has_selection:
            return None
        profits *= scaled.sign
        return cls(run, problem._replace(profits=profits, offset=offset_for(profits, problem.uppers)))

    def __init__(self, run: Run, problem: Problem) -> None:
        Incumbent.__init__(self, problem, problem.value(run.best), run.best)
        self._run = run

    def _lower_bound_to(self, bound: int) -> None:
        self.bound = bound


class _Challenge(Incumbent):
    """The profits of the best selection's items are rounded down, and all others up.

    If it is still the best, it is so in the instance's own numbers. Any search can prove that.
    """

    is_beaten = False

    @staticmethod
    def suits(run: Run) -> bool:
        """A quantity that can go either way has no worst rounding."""
        if not run.judge.has_selection or run.scaled.profit_errors is None:
            return False
        return run.problem.quantities is None or not (run.best * (run.problem.quantities - run.best)).any()

    def __init__(self, run: Run) -> None:
        problem, x = run.problem, run.best
        profits = problem.profits - np.multiply(run.scaled.profit_errors, x > 0)  # type: ignore[arg-type]
        offset = 0 if run.is_plain else offset_for(profits, problem.uppers)
        problem = problem._replace(profits=profits, offset=offset)
        super().__init__(problem, problem.value(x), x)

    @property
    def is_open(self) -> bool:
        return self.bound > self.value and not self.is_beaten

    def _accept(self, x: Amounts, value: int) -> None:
        self.is_beaten, self._value = True, value


class _NearTies(Incumbent):
    """The judge sees every selection of the relaxed copy that may beat its best."""

    wants_all = True

    def __init__(self, run: Run) -> None:
        super().__init__(run.scaled.relaxed)
        self._run, self._judged = run, 0
        self._most_iterations = _WORK_FACTOR * (run.iterations + 50)
        errors = run.scaled.profit_errors
        self._error = 0 if errors is None else int(errors @ self.problem.uppers)
        self._follow_the_judge()

    @property
    def is_open(self) -> bool:
        is_spent = self._judged > _MOST_JUDGED or self._run.iterations > self._most_iterations
        is_near = self._run.judge.has_selection and (self._run.bound or 0) <= self.value + self._error + 1
        return self.bound > self.value and not (is_spent and is_near)

    def _accept(self, x: Amounts, value: int) -> None:
        _hand_to_judge(self._run, x)
        self._judged += 1
        self._follow_the_judge()

    def _follow_the_judge(self) -> None:
        judge, scaled = self._run.judge, self._run.scaled
        # Profits are rounded up, so a true value may lie below every value of the copy.
        self._value = (
            max(NO_VALUE, math.floor(scaled.units_of(judge.value))) if judge.has_selection else NO_VALUE
        )
