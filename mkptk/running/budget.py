"""What a run may spend, and the clock that measures it."""

import math
import numbers
from dataclasses import dataclass
from decimal import Decimal

from mkptk.errors import InputError, check_seconds, check_whole, shorten
from mkptk.kernels.waiting import this_thread

DEFAULT_SECONDS = 10.0
MAX_THREADS = 1024


@dataclass(frozen=True)
class Budget:
    time_limit: float = math.inf
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    gap_limit: float = 0.0  # percent

    def __post_init__(self) -> None:
        check_seconds("time_limit", self.time_limit)
        check_whole("seed", self.seed, 0)
        check_whole("threads", self.threads, 1, MAX_THREADS)
        if self.iterations is not None:
            check_whole("iterations", self.iterations, 1)
        limit = self.gap_limit
        if limit and not (isinstance(limit, numbers.Real | Decimal) and 0 <= float(limit) < math.inf):
            raise InputError(f"gap_limit must be a percentage from 0 up, not {shorten(self.gap_limit)}")


class Clock:
    """It leaves out compiling, so that no answer depends on what was in the cache."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._stopwatch = this_thread.stopwatch
        self._started = self._stopwatch.seconds

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds - self._started
