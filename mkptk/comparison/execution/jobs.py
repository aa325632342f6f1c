"""What goes to a worker, and what comes back."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mkptk.comparison.planning.study import Entrant
from mkptk.instance import Instance
from mkptk.kernels.arrays import Amounts
from mkptk.result import Improvement

FAILURES = ("crashed", "timeout", "invalid")
# How long a warm-up that has handed in a selection may go on: longer lets it load more, but delays the study.
WARM_UP_SECONDS = 5.0


@dataclass(frozen=True)
class Job:
    instance_key: str
    instance: Instance | None  # None when the worker has it from its last job
    entrant: Entrant
    seed: int


@dataclass(frozen=True)
class Record:
    """One finished run. Exact numbers are text. A failure has a `message` and no value."""

    status: str
    seconds: float
    value: str | None = None
    bound: str | None = None
    stop_reason: str | None = None
    iterations: int | None = None
    selection: bytes | str = b""  # a bit an item, from the highest bit on; or JSON of item to copies
    trace: list[tuple[float, int, float]] = field(default_factory=list)
    message: str | None = None
    environment: dict[str, Any] = field(default_factory=dict)


def stored_selection(counts: Amounts) -> bytes | str:
    taken = counts != 0
    if (counts[taken] == 1).all():
        return np.packbits(taken).tobytes()
    return json.dumps(dict(zip(np.flatnonzero(taken).tolist(), counts[taken].tolist(), strict=True)))


def stored_trace(trace: Iterable[Improvement]) -> list[tuple[float, int, float]]:
    return [(round(seconds, 6), iteration, float(value)) for seconds, iteration, value in trace]


def allowed_seconds(time_limit: float) -> float:
    """What a user's method hands in after this is late."""
    return time_limit + max(0.5, 0.1 * time_limit)
