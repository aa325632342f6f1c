"""Printing. Results go to standard output and notices to standard error, both as plain text."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

INTERRUPTED = 130  # the exit code
_BOLD_YELLOW, _PLAIN = "\x1b[1;33m", "\x1b[0m"


def harmless(text: str) -> str:
    """Users' names must not steer the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def say(text: str = "") -> None:
    print(harmless(text))


def notice(text: str) -> None:
    print(harmless(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        warns = record.levelno >= logging.WARNING and not hasattr(record, "is_notice")
        if warns and sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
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
