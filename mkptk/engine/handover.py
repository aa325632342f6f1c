"""When `auto` lends time to a general solver: on sparse rows, and on numbers that floats blur."""

import logging
import sys
import threading
from typing import NamedTuple

import numpy as np

from mkptk.engine.stage import Stage
from mkptk.exact.task import Task
from mkptk.exact.trust import Trust, trust_in_floats
from mkptk.kernels.arrays import Bools
from mkptk.problem.linear import Problem

_BLURRED = 2**22  # float32 keeps 24 bits
_MAX_ENTRIES = 100_000
_IMPORT_SECONDS = 0.6
_WAITING_SHARE, _LONGEST_WAIT = 0.1, 2.0  # of the time limit, and in seconds, before a solver's turn
# How long our own searches go on after a solver's proof: longer catches more false ones, but delays all.
_DOUBT_SHARE, _LEAST_DOUBT = 0.15, 0.05


class _Claim(NamedTuple):
    solver: str
    bound: int
    doubted_until: float  # on the run's clock


class Handover:
    """Runs each suitable solver once, from the incumbent, after our own search has had its chance.

    A solver's bound is only its word. It ends the search once our own searches have tried for a while to
    beat it, and is forgotten if they do.
    """

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._claims: list[_Claim] = []
        self._lock = threading.Lock()
        problem, budget = stage.problem, stage.run.budget
        self._solvers: list[str] = []
        self._due = min(_LONGEST_WAIT, _WAITING_SHARE * budget.time_limit)
        # The solvers stop by the clock, which would spoil a run that must repeat.
        if budget.iterations is not None or np.count_nonzero(problem.weights) > _MAX_ENTRIES:
            return
        if stage.is_sparse:
            self._solvers = ["highs", "cpsat"] if trust_in_floats(problem) is Trust.FULL else ["cpsat"]
            self._due /= 4
        elif max(problem.profits.max(), problem.weights.max()) > _BLURRED and _has_near_ties(problem):
            self._solvers = ["cpsat"]

    @property
    def settled(self) -> bool:
        """Whether a solver has called the incumbent optimal, and our searches have not shown otherwise."""
        value, now = self._stage.incumbent.value, self._stage.run.seconds
        return any(claim.bound == value and now >= claim.doubted_until for claim in self._claims)

    def closing_bound(self, own: int) -> int:
        """The least of our `own` bound and the solvers' that still stand. For when the searches are over."""
        value = self._stage.incumbent.value
        for claim in self._claims:
            if claim.bound < value:
                logging.getLogger("mkptk").warning(
                    "%s gave a bound that a selection beats. Its word was not used.", claim.solver
                )
        return min([own, *(claim.bound for claim in self._claims if claim.bound >= value)])

    @property
    def _closed(self) -> bool:
        return any(claim.bound == self._stage.incumbent.value for claim in self._claims)

    def try_once(self) -> bool:
        """Run the next solver if its time has come, and say whether one ran."""
        run = self._stage.run
        with self._lock:
            if not self._solvers or run.seconds < self._due or self._closed:
                return False
            name = self._solvers.pop(0)
            # Without a time limit the turns go on for ever, each longer than the last.
            seconds = min(0.25 * run.seconds_left, max(15.0, run.seconds))
            self._due = run.seconds + seconds * (1 if self._solvers else 3)
            if run.seconds_left > 100:
                self._solvers.append(name)
        imported = ("highspy" if name == "highs" else "ortools.sat.python.cp_model") in sys.modules
        if run.seconds_left < 2 * _IMPORT_SECONDS and not imported:
            return False
        self._solve(name, seconds)
        return True

    def _solve(self, name: str, seconds: float) -> None:
        stage = self._stage

        def offer(x: Bools) -> bool:
            fits = stage.problem.fits(x)
            if fits:
                stage.incumbent.offer(x, stage.problem.value(x))
            return fits

        def should_stop() -> bool:
            return stage.run.should_stop() or stage.incumbent.value >= stage.root.whole_bound or self._closed

        seed = stage.run.budget.seed
        task = Task(
            stage.problem, seconds, 1, seed, stage.incumbent.x, offer, should_stop, patience=0.1, tuned=False
        )
        if name == "highs":
            from mkptk.exact.highs_adapter import solve_problem
        else:
            from mkptk.exact.cpsat import solve_problem
        bound = solve_problem(task).bound
        if bound is not None:
            now = stage.run.seconds
            self._claims.append(_Claim(name, bound, now + max(_LEAST_DOUBT, _DOUBT_SHARE * now)))


def _has_near_ties(problem: Problem) -> bool:
    """Whether many numbers in some row differ by less than float32 can tell."""
    rows = np.sort(np.vstack([problem.weights, problem.profits]), axis=1)
    steps = np.diff(rows, axis=1)
    blurred = ((steps > 0) & (steps * float(_BLURRED) < rows[:, -1:])).sum(axis=1)
    return bool((4 * blurred > (steps > 0).sum(axis=1)).any())
