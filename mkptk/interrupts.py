"""Ctrl-C as a request to stop, instead of an exception at an arbitrary place."""

# The public module wraps these in enums, which takes longer than solving a small instance.
import _signal as signal  # type: ignore[import-not-found]
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class on_interrupt:
    """Call `action` on Ctrl-C, unless this is not the main thread or the signal is being ignored.

    It is a class since that is quicker to enter than a generator.
    """

    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._previous = action, None

    def __enter__(self) -> None:
        is_main = threading.get_ident() == threading.main_thread().ident
        if is_main and signal.getsignal(signal.SIGINT) not in (None, signal.SIG_IGN):
            self._previous = signal.signal(signal.SIGINT, lambda *_: self._action())

    def __exit__(self, *_: object) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came during work that cannot stop in an orderly way."""


@contextmanager
def ending_on_interrupt() -> Iterator[None]:
    """For imports and the compiler, whose callbacks can swallow an exception or turn it into another."""
    pressed = False

    def interrupt() -> None:
        nonlocal pressed
        pressed = True
        raise Interrupted

    try:
        with on_interrupt(interrupt):
            yield
    except Exception:
        if not pressed:
            raise
    if pressed:
        raise Interrupted
