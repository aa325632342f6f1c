"""What every adapter of an outside solver takes and returns, and how it stays interruptible."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Amounts, Array, Ints
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.problem.scaling import Scaled
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run

CHANGED_OBJECTIVE = "solve_model reports the instance's profit, so the objective must stay as it was built"
_POLL_SECONDS = 0.02
_INTERRUPT_PATIENCE = 0.5


@dataclass(frozen=True)
class Task:
    problem: Problem
    seconds: float
    threads: int
    seed: int
    start: Amounts | None
    offer: Callable[[Amounts], bool]  # judges a selection exactly, and says whether it fits
    should_stop: Callable[[], bool]
    patience: float = _INTERRUPT_PATIENCE  # how long to wait for a solver that was told to stop
    tuned: bool = True
    full_lp: bool = False  # for CP-SAT, whose one worker otherwise leaves clauses out of its LP
    lowest: Ints | None = None  # what the model's variables hold when the problem's are 0
    tighten: Callable[[int], None] | None = None  # takes each bound as the solver goes, for a gap limit

    def selection(self, values: Array) -> Amounts:
        """From whole values of the model's variables."""
        steps = values.astype(np.int64) - (0 if self.lowest is None else self.lowest)
        return steps.astype(self.problem.nothing().dtype)

    def values(self, x: Amounts) -> Ints:
        return x.astype(np.int64) + (0 if self.lowest is None else self.lowest)

    def bound(self, claimed: int | None) -> int | None:
        """A bound on the profits times the model's variables, as one on the problem."""
        constant = self.problem.offset - int(self.problem.profits @ self.values(self.problem.nothing()))
        return None if claimed is None else claimed + constant

    @property
    def lean(self) -> bool:
        """Whether to switch off presolve and cuts, which on dense rows cost more than they save."""
        weights, rules = self.problem.weights, self.problem.rules
        entries = int(np.count_nonzero(weights)) + len(rules.items)
        return self.tuned and 2 * entries > weights.size + rules.size * weights.shape[1]

    @property
    def short_seed(self) -> int:
        return int(self.seed) % 2**31


@dataclass(frozen=True)
class BaselineParameters(Parameters):
    tuned: bool = parameter(True, "use the settings that suit dense rows; false keeps the solver's own")


class Outcome(NamedTuple):
    bound: int | None  # true for the task's problem
    finished: bool  # the solver ended by itself, not at a limit
    infeasible: bool = False


def task_for(run: Run, tuned: bool = True) -> Task:
    """The whole run as a task. The solver keeps its own time, so an overrun shows in the result."""
    budget = run.budget

    def offer(x: Amounts) -> bool:
        fits = run.offer(x)
        if not (fits or run.own_rules) and run.problem.is_plain:
            run.offer(_trimmed(run.scaled.tight, x))
        return fits

    def should_stop() -> bool:
        return run.stop_reason is not None or (run.rounding.misleads and run.seconds_left <= 0)

    return Task(
        run.problem,
        run.seconds_left,
        int(budget.threads),
        budget.seed,
        run.start,
        offer,
        should_stop,
        tuned=tuned,
        lowest=lowest_of(run.scaled) if run.own_rules else None,
        tighten=run.tighten if budget.gap_limit else None,
    )


def lowest_of(scaled: Scaled) -> Ints | None:
    """Of each variable, in a model that is stated in the user's own terms."""
    return None if scaled.lowest is None else np.append(scaled.lowest, 0 * scaled.flagged)


def _trimmed(problem: Problem, x: Amounts) -> Amounts:
    """An overweight selection without as many of its least profitable items as it takes to fit."""
    packed = np.flatnonzero(x)
    packed = packed[np.argsort(-problem.profits[packed])]
    fitting = (problem.weights[:, packed].cumsum(axis=1) <= problem.capacities[:, None]).all(axis=0)
    return np.isin(np.arange(len(x)), packed[fitting])


def record(run: Run, outcome: Outcome) -> None:
    if outcome.infeasible:
        run.tighten(NO_VALUE)
    elif outcome.bound is not None:
        run.tighten(outcome.bound)
    if not outcome.finished:
        run.stop("time_limit")


class Supervisor:
    """Runs a blocking solver in a thread, so that this one stays free to see Ctrl-C and cancel it."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._error: BaseException | None = None
        self._abandoned = False
        self._lock = threading.Lock()

    def offer(self, x: Amounts) -> bool:
        """For the solver's callbacks, through which no exception can travel."""
        with self._lock:
            try:
                return self._abandoned or self._error is not None or self._task.offer(x)
            except BaseException as error:
                self._error = error
                return True

    def tighten(self, claimed: int | None) -> None:
        """The run checks the gap. A solver's own limit has another formula, and would end as "optimal"."""
        if self._task.tighten and not self.stopping() and (bound := self._task.bound(claimed)) is not None:
            self._task.tighten(bound)

    def stopping(self) -> bool:
        return self._abandoned or self._error is not None or self._task.should_stop()

    def run(self, solve: Callable[[], object], cancel: Callable[[], object]) -> bool:
        """Returns False if the solver ignored `cancel` for too long, and was left to end by itself."""

        def guarded() -> None:
            try:
                solve()
            except BaseException as error:
                self._error = error

        thread = threading.Thread(target=guarded, name="mkptk-solver")
        thread.start()
        give_up = None
        while thread.is_alive() and not self._abandoned:
            thread.join(_POLL_SECONDS)
            if thread.is_alive() and self.stopping():
                cancel()
                give_up = give_up or time.perf_counter() + self._task.patience
                with self._lock:
                    self._abandoned = time.perf_counter() > give_up
        self.raise_error()
        return not self._abandoned

    def raise_error(self) -> None:
        if self._error is not None:
            raise self._error
