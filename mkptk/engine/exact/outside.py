"""HiGHS and CP-SAT as searches: on sparse rows, on a weak LP, and on numbers that float32 blurs."""

import importlib
import logging
import math
import sys
from dataclasses import dataclass, replace

import numpy as np

from mkptk.engine.search import WORK_PER_SECOND, Search, Work
from mkptk.engine.stage import Stage
from mkptk.engine.statistics import this_thread
from mkptk.exact.task import Task
from mkptk.exact.trust import Trust, trust_in_floats
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.digits import WIDEST_SPAN
from mkptk.problem.linear import NO_VALUE, Problem

_BLURRED = 2**22  # float32 keeps 24 bits
_MOST_ENTRIES = 100_000  # With more, a turn would go to loading the model.
_FEW_DENSE_ROWS, _WIDE_GAP = 8, 2.0  # With more dense rows, or a smaller gap in percent, we do better.
LONGEST_WAIT = 2.0  # seconds before a first turn, or a tenth of the time limit
_TURN = 0.25  # of the time left
DOUBT = 0.15  # of the time so far. Our searches go on for that long after a solver's proof.


@dataclass
class _Turns:
    """The two solvers keep out of each other's way, and leave our own searches time between their turns."""

    due: float = 0.0
    claim: int | None = None  # the last bound that either gave
    trusted_from: float = 0.0


class _OutsideSearch(Search):
    """A turn is one long solve from the incumbent. Its bound counts once our searches fail to beat it."""

    proves, adapter = True, ""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        limit, self._turns = stage.run.budget.time_limit, stage.shared(_Turns)
        self._claim: int | None = None
        self._due = min(LONGEST_WAIT, limit / 10) / (4 if stage.is_sparse else 1)
        if _is_alone(stage) or _has_digits(self.problem):
            self._due = 0.0
        elif self.problem.row_count == 1:
            self._due = min(limit, 60) * (1 - _TURN)  # Dynamic programming is the better bet.

    def share(self, work: Work) -> float:
        run, turns = self.stage.run, self._turns
        if turns.claim == self.incumbent.value:
            return float(self._claim == turns.claim and run.seconds >= turns.trusted_from)
        if run.seconds < max(self._due, turns.due):
            return 0.0
        is_loaded = self.adapter in sys.modules or run.seconds_left > 1  # Importing takes half a second.
        has_cause = self.stage.is_sparse or _has_digits(self.problem) or _is_blurred(self.problem)
        if _is_alone(self.stage) or (is_loaded and (has_cause or (run.gap or 100) > _WIDE_GAP)):
            return 1.0
        self._due = math.inf
        return 0.0

    def step(self, budget: int, rng: np.random.Generator) -> int:
        run, incumbent, turn, began = self.stage.run, self.incumbent, this_thread.turn, self.stage.run.seconds
        if self._claim == incumbent.value:
            incumbent.tighten(incumbent.value)
            return 1

        def offer(x: Amounts) -> bool:
            this_thread.turn = turn  # The solver calls from a thread of its own.
            if fits := self.problem.fits(x):
                incumbent.offer(x)
            return fits

        # Without a time limit the turns go on for ever, each longer than the last.
        seconds = run.seconds_left if _is_alone(self.stage) else min(_TURN * run.seconds_left, max(15, began))
        self._turns.due = began + 2 * seconds
        self._due = began + 4 * seconds if run.seconds_left > 100 else math.inf
        stop, seed = self.stage.should_stop, run.budget.seed
        task = Task(self.problem, seconds, 1, seed, incumbent.x, offer, stop, patience=0.1, tuned=False)
        if run.budget.gap_limit:  # A bound short of a proof then counts at once.
            task = replace(task, tighten=lambda bound: incumbent.tighten(max(bound, incumbent.target)))
        outcome = importlib.import_module(self.adapter).solve_problem(task)
        if (claim := NO_VALUE if outcome.infeasible else outcome.bound) is not None:
            # The value to beat may come from outside this problem.
            self._claim = self._turns.claim = max(claim, incumbent.value) if incumbent.x is None else claim
            self._turns.trusted_from = run.seconds + DOUBT * max(run.seconds, 1 / 3)
        return int(WORK_PER_SECOND * (run.seconds - began)) + 1

    def close(self) -> None:
        if self._claim is not None and self._claim >= self.incumbent.value:
            self.incumbent.tighten(self._claim)
        elif self._claim is not None:
            message = "An outside solver gave a bound that a selection beats. Its word was not used."
            logging.getLogger("mkptk").warning(message)


class HighsSearch(_OutsideSearch):
    adapter = "mkptk.exact.highs_adapter"

    @staticmethod
    def suits(stage: Stage) -> bool:
        return _suits_a_general_solver(stage) and trust_in_floats(stage.problem) is Trust.FULL


class CpSatSearch(_OutsideSearch):
    adapter = "mkptk.exact.cpsat"

    @staticmethod
    def suits(stage: Stage) -> bool:
        return _suits_a_general_solver(stage)


def _suits_a_general_solver(stage: Stage) -> bool:
    problem = stage.problem
    (m, n), weights = problem.weights.shape, int(np.count_nonzero(problem.weights))
    if stage.run.budget.iterations is not None:  # They stop by the clock, and such a run must repeat.
        return False
    if _is_alone(stage):
        return True
    has_structure = stage.is_sparse or not (stage.is_plain or (m > _FEW_DENSE_ROWS and 2 * weights > m * n))
    return weights + len(problem.rules.items) <= _MOST_ENTRIES and (
        (has_structure and not stage.has_dense_conflicts) or _has_digits(problem) or _is_blurred(problem)
    )


def _is_alone(stage: Stage) -> bool:
    return {*stage.searches} <= {"highs", "cpsat"}


def _has_digits(problem: Problem) -> bool:
    """Of wider ranges. float32 loses the low ones."""
    return problem.quantities is not None and problem.quantities.max() == WIDEST_SPAN


def _is_blurred(problem: Problem) -> bool:
    """Whether many numbers in some row differ by less than float32 can tell."""
    rows = np.abs(np.concatenate([problem.weights, problem.profits[None]]))
    if rows.max() <= _BLURRED:
        return False
    rows.sort(axis=1)
    steps = np.diff(rows, axis=1)
    blurred = ((steps > 0) & (steps * float(_BLURRED) < rows[:, -1:])).sum(axis=1)
    return bool((4 * blurred > (steps > 0).sum(axis=1)).any())
