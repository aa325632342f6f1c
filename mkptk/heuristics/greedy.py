"""Methods `greedy` (Senju and Toyoda, 1968) and `dual-greedy` (Toyoda, 1975). Thesis, 3.3.1."""

from dataclasses import dataclass

from mkptk.heuristics.shared.operators import fill, keep_if_better
from mkptk.heuristics.shared.selection import Items, add, assign, drop, fits, holds, overloaded
from mkptk.heuristics.shared.stepping import (
    FINISHED,
    ITERATION,
    Progress,
    compile_by_running,
    drive,
    ranking_parameter,
    set_up,
)
from mkptk.kernels.jit import kernel
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run


@dataclass(frozen=True)
class GreedyParameters(Parameters):
    efficiency: str = ranking_parameter("dual")
    skip_misfits: bool = parameter(True, "go on past an item that does not fit")


@dataclass(frozen=True)
class DualGreedyParameters(Parameters):
    efficiency: str = ranking_parameter("dual")
    refill: bool = parameter(False, "afterwards add back, best first, the items that fit")


def search(run: Run, params: GreedyParameters | DualGreedyParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    state = (False, params.skip_misfits) if isinstance(params, GreedyParameters) else (True, params.refill)
    drive(run, items, construct, state)


prepare = compile_by_running(search)


@kernel
def construct(
    items: Items, progress: Progress, state: tuple[bool, bool], turns: int, last_iteration: int
) -> None:
    """Both keep the items of the user's start."""
    dual, then_fill = state
    kept, selection = progress.best, progress.start
    assign(kept, selection)
    n = len(items.profits)
    for item in range(n):
        if not holds(items, selection, item):
            if not (dual or fits(items, selection, item)):
                break
            add(items, selection, item)
    for item in range(n - 1, -1, -1):
        if not (dual and overloaded(items, selection)):
            break
        if not holds(items, kept, item):
            drop(items, selection, item)
    if then_fill:
        fill(items, selection, False)
    keep_if_better(progress.best, selection)
    progress.counters[ITERATION] = progress.counters[FINISHED] = 1
