"""Method `greedy` (Senju and Toyoda, 1968): add items by falling efficiency. Thesis, 3.3.1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
    ranking_parameter,
)
from mkptk.heuristics.shared.selection import (
    Items,
    add,
    assign,
    fits,
    holds,
)
from mkptk.heuristics.shared.stepping import Progress, drive, set_up
from mkptk.kernels.jit import kernel
from mkptk.running.parameters import parameter
from mkptk.running.run import Run


@dataclass(frozen=True)
class GreedyParameters(HeuristicParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "senju-toyoda", "skip_misfits": False}
    efficiency: str = ranking_parameter("dual")
    skip_misfits: bool = parameter(True, "go on past an item that does not fit")


def search(run: Run, params: GreedyParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, construct, params.skip_misfits)


@kernel
def construct(items: Items, progress: Progress, skip_misfits: bool, turns: int) -> None:
    """Keeps the items of the user's start."""
    selection = progress.best
    assign(selection, progress.start)
    for item in range(len(items.profits)):
        if not holds(items, selection, item):
            if fits(items, selection, item):
                add(items, selection, item)
            elif not skip_misfits:
                break
    progress.counters.iteration, progress.counters.finished = 1, True
