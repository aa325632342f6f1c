"""HiGHS and CP-SAT as searches: on sparse rows, on a weak LP, and on numbers that float32 blurs."""

import importlib
import logging
import math
import sys
from dataclasses import dataclass, replace

import numpy as np

from mkptk.engine.search import WORK_PER_SECOND, Outlook, Search, Work
from mkptk.engine.stage import Stage
from mkptk.engine.statistics import this_thread
from mkptk.exact.task import Task
from mkptk.exact.trust import Trust, trust_in_floats
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.ranges import NARROW
from mkptk.problem.linear import NO_VALUE, Problem

_BLURRED = 2**22  # float32 keeps 24 bits
_MOST_ENTRIES = 100_000  # With more, a turn would go to loading the model.
_FEW_DENSE_ROWS, _WIDE_GAP = 8, 2.0  # With more dense rows, or a smaller gap in percent, we do better.
_WEAK_LP = 5.0  # A gap in percent from which their cuts and learning beat our quicker nodes.
LONGEST_WAIT = 2.0  # seconds before a first turn, or a tenth of the time limit
# On their kind of model the wait is only this, in seconds: about a third of what they would take.
_SHORTEST_WAIT, _ENTRY_WAIT = 0.025, 50e-6
_IMPORT_SECONDS = 0.3
_TURN, _FIRST_TURN = 0.25, 3.0  # A turn is this share of the time left, and at first at most these seconds.
_CLOSING, _LONG_TURN = 0.4, 0.7  # With this much of the LP's gap left, it may go on to that share.
DOUBT = 0.15  # of the time so far. Our searches go on for that long after a solver's proof.


@dataclass
class _Turns:
    """The two solvers keep out of each other's way, and leave our own searches time between their turns."""

    due: float = 0.0
    claim: int | None = None  # the last bound that either gave
    trusted_from: float = 0.0


class _OutsideSearch(Search):
    """A turn is one long solve from the incumbent. Its bound counts once our searches fail to beat it."""

    proves, adapter, package = True, "", ""

    def __init__(self, stage: Stage) -> None:
        # Their own presolve does better on the rows as they were.
        whole = stage.before.get("digits") or stage.before.get("groups") or stage
        super().__init__(whole if _entries(whole.problem) <= _MOST_ENTRIES else stage)
        self._inner = stage
        limit, self._turns = stage.run.budget.time_limit, stage.shared(_Turns)
        self._claim: int | None = None
        self._races = stage.run.budget.threads > 1 and stage.is_sparse
        self._due = min(LONGEST_WAIT, limit / 10)
        self._earliest = min(self._due, _SHORTEST_WAIT if self.package in sys.modules else _IMPORT_SECONDS)
        if _is_alone(stage) or "digits" in stage.before:
            self._earliest = self._due = 0.0
        elif self.problem.row_count == 1:  # Dynamic programming is the better bet.
            self._earliest = self._due = min(limit, 60) * (1 - _TURN)

    def share(self, work: Work) -> float:
        stage, run, turns = self._inner, self.stage.run, self._turns
        if turns.claim == self.incumbent.value:
            return float(self._claim == turns.claim and run.seconds >= turns.trusted_from)
        gap = run.gap or 100
        if run.seconds < max(self._earliest, turns.due, 0 if self._races else self._wait(gap)):
            return 0.0
        is_loaded = self.package in sys.modules or run.seconds_left > 3 * _IMPORT_SECONDS
        is_hard_for_floats = "digits" in stage.before or _is_blurred(self.problem)
        if _is_alone(stage) or (is_loaded and (stage.is_sparse or gap > _WIDE_GAP or is_hard_for_floats)):
            return 1.0
        self._earliest = math.inf
        return 0.0

    def _wait(self, gap: float) -> float:
        """The seconds that our own searches have to themselves."""
        stage, outlook = self._inner, self._inner.shared(Outlook)
        brief = _SHORTEST_WAIT + _ENTRY_WAIT * len(stage.rows.items)
        if not outlook.has_tree:
            return min(self._due, brief / 2)
        if self.incumbent.x is not None and outlook.work_left < WORK_PER_SECOND * stage.run.seconds:
            return 2 * self._due
        is_their_kind = gap > _WEAK_LP and (stage.is_sparse or self.problem.quantities is not None)
        return min(self._due, brief) if is_their_kind else self._due

    def step(self, budget: int, rng: np.random.Generator) -> int:
        run, incumbent, began = self.stage.run, self.incumbent, self.stage.run.seconds
        if self._claim == incumbent.value:
            incumbent.tighten(incumbent.value)
            return 1
        # Without a time limit the turns go on for ever, each longer than the last.
        seconds = min(_TURN * run.seconds_left, max(_FIRST_TURN, began)) * (1 + self._races)
        self._turns.due = math.inf
        claim = self._solve(run.seconds_left if _is_alone(self.stage) else seconds)
        self._turns.due = run.seconds + (0 if self._races or _is_alone(self.stage) else seconds)
        self._earliest = run.seconds + 3 * seconds if run.seconds_left > 10 * seconds else math.inf
        if claim is not None:
            # The value to beat may come from outside this problem.
            self._claim = self._turns.claim = max(claim, incumbent.value) if incumbent.x is None else claim
            self._turns.trusted_from = run.seconds + DOUBT * max(run.seconds, 2 * _SHORTEST_WAIT)
        self._inner.incumbent.catch_up()
        return 1  # Its turns go by the clock.

    def _solve(self, seconds: float) -> int | None:
        """Returns the solver's bound."""
        stage, run, incumbent, turn = self._inner, self.stage.run, self.incumbent, this_thread.turn
        end, bounds = run.seconds + seconds, [incumbent.bound]

        def offer(x: Amounts) -> bool:
            this_thread.turn = turn  # The solver calls from a thread of its own.
            if fits := self.problem.fits(x):
                incumbent.offer(x)
            return fits

        def tighten(bound: int) -> None:
            bounds[1:] = [bound]
            if run.budget.gap_limit:  # A bound short of a proof then counts at once.
                incumbent.tighten(max(bound, incumbent.target))

        def should_stop() -> bool:
            is_closing = bounds[-1] - incumbent.value < _CLOSING * (bounds[0] - incumbent.value)
            return stage.should_stop() or (run.seconds > end and not is_closing)

        longest = max(seconds, min(_LONG_TURN * run.seconds_left, 4 * seconds))
        task = Task(self.problem, longest, 1, run.budget.seed, incumbent.x, offer, should_stop)
        task = replace(
            task, patience=0.1, tuned=False, full_lp=True, tighten=tighten if self._is_trusted() else None
        )
        outcome = importlib.import_module(self.adapter).solve_problem(task)
        if not self._is_trusted():
            return None
        return NO_VALUE if outcome.infeasible else outcome.bound

    def _is_trusted(self) -> bool:
        return True

    def close(self) -> None:
        if self._claim is not None and self._claim >= self.incumbent.value:
            self.incumbent.tighten(self._claim)
        elif self._claim is not None:
            message = "An outside solver gave a bound that a selection beats. Its word was not used."
            logging.getLogger("mkptk").warning(message)


class HighsSearch(_OutsideSearch):
    adapter, package = "mkptk.exact.highs_adapter", "highspy"

    @staticmethod
    def suits(stage: Stage) -> bool:
        """With wide ranges it is worth a turn for its selections alone."""
        if not _suits_a_general_solver(stage):
            return False
        return stage.problem.widest_span > NARROW or trust_in_floats(stage.problem) is Trust.FULL

    def _is_trusted(self) -> bool:
        return trust_in_floats(self.problem) is Trust.FULL


class CpSatSearch(_OutsideSearch):
    adapter, package = "mkptk.exact.cpsat", "ortools.sat.python.cp_model"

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
    return _entries(problem) <= _MOST_ENTRIES and (
        (has_structure and not stage.has_dense_conflicts) or "digits" in stage.before or _is_blurred(problem)
    )


def _is_alone(stage: Stage) -> bool:
    return {*stage.searches} <= {"highs", "cpsat"}


def _entries(problem: Problem) -> int:
    return int(np.count_nonzero(problem.weights)) + len(problem.rules.items)


def _is_blurred(problem: Problem) -> bool:
    """Whether many numbers in some row differ by less than float32 can tell."""
    rows = np.abs(np.concatenate([problem.weights, problem.profits[None]]))
    if rows.max() <= _BLURRED:
        return False
    rows.sort(axis=1)
    steps = np.diff(rows, axis=1)
    blurred = ((steps > 0) & (steps * float(_BLURRED) < rows[:, -1:])).sum(axis=1)
    return bool((4 * blurred > (steps > 0).sum(axis=1)).any())
