"""One run of one method: it ties the problem, the clock and the judge together, and ends in a `Result`."""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, names_of, scaled_of
from mkptk.kernels.arrays import Amounts
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.result import Improvement, Result, Status, StopReason, gap_between
from mkptk.running.budget import Budget, Clock
from mkptk.running.judge import Judge
from mkptk.running.rounding import Rounding

Callback = Callable[[Improvement], object]
_BY_THE_USER = ("callback", "interrupt", "gap")
_LOG = logging.getLogger("mkptk")


class Run:
    """`offer`, `tighten` and `should_stop` may be called from any thread.

    `best_value` and `bound` are in the integer units of `problem`. With `own_rules`, a user's model or
    method may forbid any selection, even the empty one.
    """

    def __init__(
        self, instance: Instance, budget: Budget, callback: Callback | None = None, own_rules: bool = False
    ) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {shorten(callback)}")
        self.instance, self.scaled = instance, scaled_of(instance)
        self.budget, self.clock = budget, Clock()
        self.own_rules = own_rules
        self.judge = Judge(instance, empty_is_allowed=not own_rules)
        self.rounding = Rounding(self.scaled, self.judge)
        self.start: Amounts | None = None
        self.iterations = self._earlier_iterations = 0
        self.statistics: dict[str, dict[str, Any]] = {"searches": {}, "presolve": {}}
        self.bound: int | None = None
        self.stop_reason: StopReason | None = None
        self._is_closed, self._is_watched = False, budget.gap_limit or _LOG.isEnabledFor(logging.DEBUG)
        self._trace: list[Improvement] = []
        self._callback = callback
        self._lock = threading.RLock()

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.budget.seed)

    @property
    def is_plain(self) -> bool:
        return self.scaled.is_plain

    @property
    def problem(self) -> Problem:
        return self.rounding.problem

    @property
    def best(self) -> Amounts:
        return self.judge.best

    @property
    def best_value(self) -> int:
        return self.judge.scaled_value

    @property
    def has_improved(self) -> bool:
        return bool(self._trace)

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def seconds_left(self) -> float:
        """While rounding misleads the method, half the time is kept for the second search."""
        limit = self.budget.time_limit
        return max(0.0, (limit / 2 if self.rounding.misleads else limit) - self.seconds)

    @property
    def iterations_left(self) -> int:
        return (self.budget.iterations or 2**62) - self.iterations

    def stop(self, reason: StopReason) -> None:
        self.stop_reason = self.stop_reason or reason

    def should_stop(self) -> bool:
        if self.iterations_left <= 0:
            self.stop("iterations")
        elif self.seconds_left <= 0:
            self.stop("time_limit")
        is_exact = not (self.scaled.profits_rounded and self.judge.has_selection)
        return self.stop_reason is not None or (
            is_exact and self.bound is not None and self.best_value >= self.bound
        )

    @property
    def gap(self) -> float | None:
        """In percent, as a result has it."""
        if self.bound is None or not self.judge.has_selection:
            return None
        return gap_between(self.judge.value, self.scaled.user_value(max(self.bound, self.best_value)))

    def tighten(self, bound: int, by: str = "") -> None:
        """Record a bound on `problem`, and for the log the search that proved it."""
        with self._lock:
            if self.rounding.bounds_hold and (self.bound is None or bound < self.bound):
                self.bound = bound
                if self._is_watched:
                    self._note_progress(by)

    def _note_progress(self, by: str) -> None:
        if self.budget.gap_limit and (gap := self.gap) is not None and gap <= self.budget.gap_limit:
            self.stop("gap")
        if _LOG.isEnabledFor(logging.DEBUG):
            value = self.judge.value if self.judge.has_selection else "-"
            bound = "-" if self.bound is None or self.bound < 0 else self.scaled.user_value(self.bound)
            shown = "-" if (gap := self.gap) is None else f"{gap:.4g} %"
            _LOG.debug("%8.3f s  value %-14s bound %-14s gap %-11s %s", self.seconds, value, bound, shown, by)

    def close(self) -> None:
        """The judge has seen every selection that could be better, whatever was rounded."""
        self._is_closed = True

    def offer(self, x: Amounts, by: str = "") -> bool:
        """Hand a selection to the judge. Returns whether it fits."""
        with self._lock:
            ruling = self.judge.consider(x)
            self.rounding.note(ruling)
            if ruling.is_new_best:
                self._trace.append(Improvement(self.seconds, self.iterations, self.judge.value))
                if self._is_watched:
                    self._note_progress(by)
                if self._callback is not None and self._callback(self._trace[-1]) in (True, np.True_):
                    self.stop("callback")
            return ruling.fits

    def turn_to_the_tight_copy(self) -> bool:
        """From now on `problem` has its weights rounded up, if there is cause. Returns whether there was."""
        cut_short = (
            self.stop_reason == "time_limit" and self.rounding.has_rejections and self.seconds_left > 0
        )
        if not (self.rounding.misleads or cut_short) or self.stop_reason in _BY_THE_USER or self._is_closed:
            return False
        self.rounding.round_up()
        self._earlier_iterations, self.iterations, self.stop_reason = self.iterations, 0, None
        if not self.own_rules:
            self.start = next(filter(self.problem.fits, (self.best, self.problem.nothing())), None)
        return True

    def result(self, method: str, counts_iterations: bool) -> Result:
        value = self.judge.value if self.judge.has_selection else None
        impossible = self.bound is not None and self.bound <= NO_VALUE
        is_bounded = self.bound is not None and not (impossible or self._is_closed)
        bound = self.scaled.user_value(self.bound or 0) if is_bounded else value if self._is_closed else None
        status: Status = "feasible" if value is not None else "unknown"
        reason = self.stop_reason or "finished"
        if value is None and (impossible or self._is_closed):
            status, reason = "infeasible", "proof"
        elif value is not None and bound is not None and self.judge.is_better(value, bound):
            bound = None  # An outside solver's word, refuted by a selection in hand.
        elif value is not None and bound == value:
            status, reason = "optimal", "proof"
        elif reason == "finished" and self.proved_only_the_rounded_copy:
            reason = "rounding"
        result = object.__new__(Result)  # A frozen class's own __init__ takes a tenth of a small solve.
        result.__dict__.update(
            method=method,
            status=status,
            stop_reason=reason,
            value=value,
            bound=bound,
            seconds=self.seconds,
            iterations=self._earlier_iterations + self.iterations if counts_iterations else None,
            seed=int(self.budget.seed),
            threads=int(self.budget.threads),
            trace=self._trace,
            _statistics=self.statistics,
            **selection_fields(
                self.instance,
                self.scaled.counts(self.best) * 0 if value is None else self.scaled.counts(self.best),
            ),
        )
        return result

    @property
    def proved_only_the_rounded_copy(self) -> bool:
        return self.rounding.applies and self.bound is not None and self.rounding.best_offered >= self.bound


def selection_fields(instance: Instance, counts: Amounts) -> dict[str, Any]:
    """Those of a `Result`."""
    x = counts.astype(np.bool_)
    x.setflags(write=False)
    items, has_copies = x.nonzero()[0].tolist(), counts.dtype != np.bool_ and (counts[x] != 1).any()
    copies = tuple(counts[x].tolist()) if has_copies else None
    return {"items": items, "item_names": names_of(instance, items), "x": x, "_copies": copies}
