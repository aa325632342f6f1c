"""The time that this process has spent waiting for kernels. No run's clock counts it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_waiters = 0
_state: tuple[float, float | None] = (0.0, None)  # the seconds of past waits, and the start of this one


def working_seconds() -> float:
    """A clock that stands still while any thread waits."""
    waited, since = _state
    return (time.perf_counter() if since is None else since) - waited


@contextmanager
def waiting() -> Iterator[None]:
    global _waiters, _state
    with _lock:
        _waiters += 1
        if _waiters == 1:
            _state = (_state[0], time.perf_counter())
    try:
        yield
    finally:
        with _lock:
            _waiters -= 1
            if not _waiters and _state[1] is not None:
                _state = (_state[0] + time.perf_counter() - _state[1], None)
