"""The time that a thread has spent waiting for kernels. The clocks of its runs do not count it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """It stands still while its thread waits. Other threads may read it."""

    def __init__(self) -> None:
        self.state: tuple[float, float | None] = (
            0.0,
            None,
        )  # the seconds of past waits; the start of this one

    @property
    def seconds(self) -> float:
        waited, since = self.state
        return (time.perf_counter() if since is None else since) - waited


class _Thread(threading.local):
    def __init__(self) -> None:
        self.stopwatch = Stopwatch()


this_thread = _Thread()


@contextmanager
def waiting() -> Iterator[None]:
    stopwatch, began = this_thread.stopwatch, time.perf_counter()
    waited, since = stopwatch.state
    if since is not None:
        yield
        return
    stopwatch.state = (waited, began)
    try:
        yield
    finally:
        stopwatch.state = (waited + time.perf_counter() - began, None)
