"""Method `dual-greedy` (Toyoda, 1975): pack all, and drop by rising efficiency. Thesis, 3.3.1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.heuristics.shared.operators import (
    fill_best_first,
)
from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
    ranking_parameter,
)
from mkptk.heuristics.shared.selection import (
    Items,
    add,
    drop,
    holds,
    overloaded,
)
from mkptk.heuristics.shared.stepping import Progress, drive, set_up
from mkptk.kernels.jit import kernel
from mkptk.running.parameters import parameter
from mkptk.running.run import Run


@dataclass(frozen=True)
class DualGreedyParameters(HeuristicParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "senju-toyoda"}
    efficiency: str = ranking_parameter("dual")
    refill: bool = parameter(False, "afterwards add back, best first, the items that fit")


def search(run: Run, params: DualGreedyParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, construct, params.refill)


@kernel
def construct(items: Items, progress: Progress, refill: bool, turns: int) -> None:
    """Keeps the items of the user's start."""
    selection, n = progress.best, len(items.profits)
    for item in range(n):
        add(items, selection, item)
    for item in range(n - 1, -1, -1):
        if overloaded(items, selection) and not holds(items, progress.start, item):
            drop(items, selection, item)
    if refill:
        fill_best_first(items, selection)
    progress.counters.iteration, progress.counters.finished = 1, True
