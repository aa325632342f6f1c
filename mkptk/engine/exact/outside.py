"""When `auto` lends time to a general solver: on sparse rows, a weak LP, and numbers that floats blur."""

import logging
import sys
import threading
from typing import NamedTuple

import numpy as np

from mkptk.engine.exact.one_row.bundles import has_one_row
from mkptk.engine.stage import Stage
from mkptk.exact.task import Task
from mkptk.exact.trust import Trust, trust_in_floats
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.digits import WIDEST_SPAN
from mkptk.problem.linear import NO_VALUE, Problem

_BLURRED = 2**22  # float32 keeps 24 bits
_MAX_ENTRIES = 100_000
_IMPORT_SECONDS = 0.6
_FEW_DENSE_ROWS, _WIDE_GAP = 8, 0.02  # With more rows that are dense, no general solver keeps up.
_WAITING_SHARE, _LONGEST_WAIT = 0.1, 2.0  # of the time limit, and in seconds, before a solver's turn
_ONE_ROW_SHARE = 0.7  # of the time limit: dynamic programming is the better bet there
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
        entries = np.count_nonzero(problem.weights) + len(problem.rules.items)
        self._only_if_lp_is_weak = False
        if budget.iterations is not None or entries > _MAX_ENTRIES:
            return
        if stage.is_sparse and not stage.has_dense_conflicts:
            self._solvers = _able_solvers(problem)
            self._due /= 4
        elif (
            problem.quantities is not None and problem.quantities.max() == WIDEST_SPAN
        ):  # Digits of wider ranges: float32 loses the low ones.
            self._solvers, self._due = ["cpsat"], 0.0
        elif _is_blurred(problem):
            self._solvers = ["cpsat"]
        elif not (stage.is_plain or stage.has_dense_conflicts):
            self._solvers, self._only_if_lp_is_weak = _able_solvers(problem), True
        if has_one_row(problem):
            self._due = _ONE_ROW_SHARE * min(budget.time_limit, 60)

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
            if self._only_if_lp_is_weak and not self._lp_is_weak():
                self._solvers.clear()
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

    def _lp_is_weak(self) -> bool:
        """Whether cuts or clause learning have something to work on: few rows or rules, and a wide gap."""
        run, (m, n) = self._stage.run, self._stage.problem.weights.shape
        if m > _FEW_DENSE_ROWS and np.count_nonzero(self._stage.problem.weights) > m * n / 2:
            return False
        if not run.judge.has_selection or run.bound is None:
            return True
        size = max(abs(end - run.problem.offset) for end in (run.bound, run.best_value))
        return run.bound - run.best_value > _WIDE_GAP * size

    def _solve(self, name: str, seconds: float) -> None:
        stage = self._stage

        def offer(x: Amounts) -> bool:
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
        outcome = solve_problem(task)
        bound = NO_VALUE if outcome.infeasible else outcome.bound
        if bound is not None:
            now = stage.run.seconds
            if stage.incumbent.x is None:  # The value to beat comes from outside this part.
                bound = max(bound, stage.incumbent.value)
            self._claims.append(_Claim(name, bound, now + max(_LEAST_DOUBT, _DOUBT_SHARE * now)))


def _able_solvers(problem: Problem) -> list[str]:
    return ["highs", "cpsat"] if trust_in_floats(problem) is Trust.FULL else ["cpsat"]


def _is_blurred(problem: Problem) -> bool:
    """Whether many numbers in some row differ by less than float32 can tell."""
    rows = np.abs(np.concatenate([problem.weights, problem.profits[None]]))
    if rows.max() <= _BLURRED:
        return False
    rows.sort(axis=1)
    steps = np.diff(rows, axis=1)
    blurred = ((steps > 0) & (steps * float(_BLURRED) < rows[:, -1:])).sum(axis=1)
    return bool((4 * blurred > (steps > 0).sum(axis=1)).any())
