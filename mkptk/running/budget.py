"""What a run may spend, and the clock that measures it."""

import math
import os
import time
from dataclasses import dataclass

from mkptk.errors import check_seconds, check_whole

DEFAULT_SECONDS = 10.0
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


class Clock:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started
