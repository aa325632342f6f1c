"""What a method is handed: the problem, the budget, and the one place where selections are judged."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mkptk.errors import InputError, check_seconds, check_whole, shorten
from mkptk.instance import Instance, in_profit_units, mask_fits, names_of, scaled_of
from mkptk.kernels.arrays import Bools
from mkptk.problem.numeric import EXACT, Number, exact_sum, tidy
from mkptk.result import Improvement, Result, Status, StopReason

Callback = Callable[[Improvement], object]
MAX_THREADS = 1024


def core_numbers() -> list[int]:
    """The cores that this process may run on."""
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def available_cores() -> int:
    return len(core_numbers())


@dataclass(frozen=True)
class Budget:
    time_limit: float = math.inf
    iterations: int | None = None
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        check_seconds("time_limit", self.time_limit)
        check_whole("seed", self.seed, 0)
        check_whole("threads", self.threads, 1, MAX_THREADS)
        if self.iterations is not None:
            check_whole("iterations", self.iterations, 1)


class Run:
    """One run of one method. `offer`, `tighten` and `should_stop` may be called from any thread.

    `best_value` and `bound` are in the integer units of `problem`.
    """

    def __init__(
        self, instance: Instance, budget: Budget, callback: Callback | None = None, own_rules: bool = False
    ) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {shorten(callback)}")
        self.instance = instance
        self.problem = scaled_of(instance).relaxed
        self.budget = budget
        self.rng = np.random.default_rng(budget.seed)
        self.iterations = 0
        self.start: Bools | None = None
        self.best = np.zeros(instance.n_items, dtype=np.bool_)
        self.best_value = 0
        self.own_rules = own_rules  # a user's rules may forbid any selection, even the empty one
        self.has_selection = not own_rules
        self.best_rejected = -1  # the most valuable offer that failed the exact check
        self._best_offered = -1
        self.bound: int | None = None
        self.stop_reason: StopReason | None = None
        self.trace: list[Improvement] = []
        self._callback = callback
        self._value = in_profit_units(instance, 0)
        self._loads = np.zeros(instance.n_resources, dtype=np.int64)
        self._lock = threading.RLock()
        self._started = time.perf_counter()

    def start_clock(self) -> None:
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        limit = self.budget.time_limit
        return max(0.0, (limit / 2 if self.misled_by_rounding else limit) - self.seconds)

    @property
    def iterations_left(self) -> int:
        return (self.budget.iterations or 2**62) - self.iterations

    @property
    def misled_by_rounding(self) -> bool:
        """Whether the method's best fits only the rounded copy. Half the time is then kept for the mend."""
        return (
            self.best_rejected > self.best_value - (not self.has_selection)
            and self.problem is not scaled_of(self.instance).tight
        )

    @property
    def needs_tight_search(self) -> bool:
        cut_short = self.stop_reason == "time_limit" and self.best_rejected >= 0 and self.seconds_left > 0
        rounded = self.problem is not scaled_of(self.instance).tight
        return (
            rounded
            and (self.misled_by_rounding or cut_short)
            and self.stop_reason not in ("callback", "interrupt")
        )

    def switch_to_tight_copy(self) -> None:
        self.problem, self.stop_reason, self.iterations = scaled_of(self.instance).tight, None, 0

    @property
    def proved(self) -> bool:
        return self.has_selection and self.bound is not None and self.best_value >= self.bound

    def stop(self, reason: StopReason) -> None:
        self.stop_reason = self.stop_reason or reason

    def should_stop(self) -> bool:
        if self.iterations_left <= 0:
            self.stop("iterations")
        elif self.seconds_left <= 0:
            self.stop("time_limit")
        return self.stop_reason is not None or self.proved

    def tighten(self, bound: int) -> None:
        """Record a bound on `problem`. It counts only while that admits every true selection."""
        with self._lock:
            if self.problem is scaled_of(self.instance).relaxed and (
                self.bound is None or bound < self.bound
            ):
                self.bound = bound

    def offer(self, x: Bools) -> bool:
        """Judge a selection on the data as given, and keep it if it is better. Returns whether it fits."""
        tight = scaled_of(self.instance).tight
        with self._lock:
            changed = np.flatnonzero(x != self.best)
            signs = np.where(x[changed], 1, -1)
            loads = self._loads + tight.weights[:, changed] @ signs
            scaled_value = self.best_value + int(tight.profits[changed] @ signs)
            self._best_offered = max(self._best_offered, scaled_value)
            if (loads > tight.capacities).any() and not mask_fits(self.instance, x):
                self.best_rejected = max(self.best_rejected, scaled_value)
                return False
            value = self._exact_value(x, scaled_value)
            if value > self._value or not self.has_selection:
                self.has_selection = True
                self.best, self.best_value, self._loads, self._value = x.copy(), scaled_value, loads, value
                self.trace.append(Improvement(self.seconds, self.iterations, value))
                if self._callback is not None and self._callback(self.trace[-1]) in (True, np.True_):
                    self.stop("callback")
            return True

    def _ended_by_rounding(self) -> bool:
        scaled = scaled_of(self.instance)
        return self.stop_reason not in ("callback", "interrupt") and (
            scaled.profits_rounded or scaled.tight is not scaled.relaxed
        )

    def _exact_value(self, x: Bools, scaled_value: int) -> Number:
        if not scaled_of(self.instance).profits_rounded:
            return in_profit_units(self.instance, scaled_value)
        added, dropped = (
            exact_sum(self.instance.profits[a & ~b]) for a, b in ((x, self.best), (self.best, x))
        )
        return tidy(EXACT.add(self._value, EXACT.subtract(added, dropped)))

    def result(self, method: str, counts_iterations: bool) -> Result:
        bound = None if self.bound is None else in_profit_units(self.instance, self.bound)
        status: Status = "feasible"
        reason = self.stop_reason or "finished"
        if not self.has_selection:
            status = "unknown"
        elif bound is not None and bound < self._value:
            bound = None  # An outside solver's word, refuted by a selection in hand.
        elif bound == self._value:
            status, reason = "optimal", "proof"
        elif self.bound is not None and self._best_offered >= self.bound and self._ended_by_rounding():
            reason = "rounding"
        items = np.flatnonzero(self.best).tolist()
        x = self.best.copy()
        x.flags.writeable = False
        return Result(
            method=method,
            status=status,
            stop_reason=reason,
            value=self._value if self.has_selection else None,
            bound=bound,
            items=items,
            item_names=names_of(self.instance, items),
            x=x,
            seconds=self.seconds,
            iterations=self.iterations if counts_iterations else None,
            seed=int(self.budget.seed),
            threads=int(self.budget.threads),
            trace=self.trace,
        )
