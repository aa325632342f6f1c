"""What goes to a worker, and what comes back."""

from dataclasses import dataclass, field
from typing import Any

from mkptk.comparison.planning.study import Entrant
from mkptk.instance import Instance

FAILURES = ("crashed", "timeout", "invalid")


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


def allowed_seconds(time_limit: float) -> float:
    """When a user's method has overrun."""
    return time_limit + max(0.5, 0.1 * time_limit)
