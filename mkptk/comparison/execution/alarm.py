"""Interrupts a user's method that has gone silent, so that its worker and what it compiled live on."""

import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from types import FrameType

from mkptk.comparison.execution.notices import Notice, Tell
from mkptk.comparison.execution.process_tree import end_descendants

if sys.platform == "win32":
    _SIGNAL = signal.SIGINT  # No other ends a sleep.

    def _signal_main_thread() -> None:
        signal.raise_signal(_SIGNAL)

else:
    _SIGNAL = signal.SIGUSR2  # The method may keep its own time with SIGALRM.

    def _signal_main_thread() -> None:
        signal.pthread_kill(threading.main_thread().ident or 0, _SIGNAL)


_TICK_SECONDS = 0.1
_COMPILERS = ("numba.core.", "mkptk.kernels.", "importlib.")  # An exception would leave these half done.


class Overdue(BaseException):
    """Raised inside the method. `except Exception` lets it pass."""


@contextlib.contextmanager
def alarm(is_due: Callable[[], bool], tell: Tell) -> Iterator[None]:
    """Raise `Overdue` once, when `is_due`. Native code cannot hear it, and is left to the sandbox to kill."""
    ended, has_rung = threading.Event(), False

    def ring(_: int, frame: FrameType | None) -> None:
        nonlocal has_rung
        if has_rung or ended.is_set() or not is_due():
            return
        modules = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
        if any(module.startswith(_COMPILERS) for module in modules):
            tell(Notice.ALIVE)
        else:
            has_rung = True
            raise Overdue

    def watch() -> None:
        while not (ended.wait(_TICK_SECONDS) or has_rung):
            if is_due():
                _signal_main_thread()

    watcher = threading.Thread(target=watch)
    signal.signal(_SIGNAL, ring)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
        if has_rung:
            _end_leftovers(tell)


def _end_leftovers(tell: Tell) -> None:
    """Threads and processes that the method started would slow the runs that follow."""
    if threading.active_count() > 1:
        tell(Notice.REPLACE_WORKER)
    else:
        end_descendants()
