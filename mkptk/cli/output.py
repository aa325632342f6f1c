"""Printing. Results go to standard output and notices to standard error, both as plain text."""

import contextlib
import functools
import io
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TextIO

from mkptk.errors import InputError

INTERRUPTED = 130  # the exit code
_BOLD_YELLOW, _PLAIN = "\x1b[1;33m", "\x1b[0m"


class _Guarded:
    """A standard stream that is given up after a failed write. With a `name`, that is an error."""

    def __init__(self, stream: TextIO, name: str | None) -> None:
        self._stream, self._name = stream, name
        self._failure = ""

    def __getattr__(self, attribute: str) -> Any:
        if attribute not in ("write", "writelines", "flush"):
            return getattr(self._stream, attribute)
        return functools.partial(self._attempt, getattr(self._stream, attribute))

    def _attempt(self, write: Callable[..., Any], *arguments: Any) -> Any:
        try:
            written = write(*arguments)
        except OSError as error:
            # Python would try what is left in the buffer again as it exits, and print that failure.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            written, self._failure = 0, error.strerror or str(error)
        if self._failure and self._name:  # Each time, since click hides the first.
            raise InputError(f"cannot write to {self._name}: {self._failure}")
        return written


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """An answer that cannot be printed is an error. A notice that cannot must not cost the answer."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A stream that was closed from the start is None. Its stand-in fails at any write.
    out, err = (s or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w") for s in (sys.stdout, sys.stderr))
    sys.stdout, sys.stderr = _Guarded(out, "standard output"), _Guarded(err, None)
    try:
        yield
    finally:
        guarded, sys.stdout = sys.stdout, out
        guarded.flush()


def harmless(text: str) -> str:
    """Users' names must not steer the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def say(text: str = "") -> None:
    print(harmless(text))


def notice(text: str) -> None:
    print(harmless(text), file=sys.stderr, flush=True)


def _shows_colour() -> bool:
    """Unlike Windows Terminal, the old console would print the codes."""
    knows_codes = sys.platform != "win32" or "WT_SESSION" in os.environ
    return knows_codes and sys.stderr.isatty() and not os.environ.get("NO_COLOR")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        warns = record.levelno >= logging.WARNING and not hasattr(record, "is_notice")
        if warns and _shows_colour():
            print(f"{_BOLD_YELLOW}Warning:{_PLAIN} {harmless(text)}", file=sys.stderr, flush=True)
        else:
            notice(f"Warning: {text}" if warns else text)


def show_notices() -> None:
    logger = logging.getLogger("mkptk")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)


def say_table(rows: Sequence[Sequence[str]], right: Sequence[bool] = ()) -> None:
    """Aligned columns, never cut. `right` marks those that hold numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    flags = [*right, *[False] * (len(widths) - len(right))]
    for row in rows:
        cells = zip(row, widths, flags, strict=True)
        say(
            "  ".join(
                cell.rjust(width) if flag else cell.ljust(width) for cell, width, flag in cells
            ).rstrip()
        )


def say_json(fields: dict[str, Any]) -> None:
    from mkptk.formats.json_format import dumps

    print(dumps(fields))


def percent(gap: float | None) -> str:
    return "unknown" if gap is None else f"{gap:.4g} %"


@contextlib.contextmanager
def solver_log() -> Iterator[Callable[..., None]]:
    """It takes the place of `live_progress`."""
    logger = logging.getLogger("mkptk")
    logger.setLevel(logging.DEBUG)
    try:
        yield lambda **_: None
    finally:
        logger.setLevel(logging.INFO)


@contextlib.contextmanager
def live_progress(total: float | None = None) -> Iterator[Callable[..., None]]:
    """On a terminal, a live line that takes rich's `update` arguments. Elsewhere, nothing."""
    if not sys.stderr.isatty():
        yield lambda **_: None
        return
    from rich import progress
    from rich.console import Console

    columns: list[Any] = [
        progress.SpinnerColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    ]
    if total is not None:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()]
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=5
    ) as display:
        task = display.add_task("starting", total=total)
        yield lambda **changes: display.update(task, **changes)
