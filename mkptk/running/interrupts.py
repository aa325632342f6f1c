"""Ctrl-C as a request to stop, instead of an exception at an arbitrary place."""

# The public module wraps these in enums, which takes longer than solving a small instance.
import _signal as signal  # type: ignore[import-not-found]
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` on Ctrl-C, unless this is not the main thread or the signal is being ignored."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous in (None, signal.SIG_IGN):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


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
