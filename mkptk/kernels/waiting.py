"""The time that a thread has spent waiting for kernels. The clocks of its runs do not count it."""

import functools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Stopwatch:
    """It stands still while its thread waits. Other threads may read it."""

    def __init__(self) -> None:
        # The seconds of past waits, and the start of this one.
        self.state: tuple[float, float | None] = (0.0, None)

    @property
    def seconds(self) -> float:
        waited, since = self.state
        return (time.perf_counter() if since is None else since) - waited


class _Thread(threading.local):
    def __init__(self) -> None:
        self.stopwatch = Stopwatch()


this_thread = _Thread()


def sharing_the_stopwatch() -> Callable[[], None]:
    """For a helping thread to call first, so that its waits count as this thread's."""
    return functools.partial(setattr, this_thread, "stopwatch", this_thread.stopwatch)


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
