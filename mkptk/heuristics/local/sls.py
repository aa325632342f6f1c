"""Method `sls`: stochastic local search. Thesis, Algorithm 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.heuristics.local.walker import Walker, WalkParameters, new_walker
from mkptk.heuristics.shared.operators import (
    add_and_repair,
    keep_if_better,
)
from mkptk.heuristics.shared.parameters import (
    walk_parameter,
)
from mkptk.heuristics.shared.selection import (
    Items,
    Selection,
    assign,
    best_unpacked,
    random_unpacked,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.jit import inline, kernel, subroutine
from mkptk.kernels.rng import uniform
from mkptk.running.run import Run


@dataclass(frozen=True)
class SlsParameters(WalkParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit", "drop_worst": 1}
    walk_probability: float = walk_parameter(0.93)


def search(run: Run, params: SlsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, new_walker(run, items, params.drop_worst, params.walk_probability))


@kernel
def advance(items: Items, progress: Progress, state: Walker, turns: int) -> None:
    current, counters = state.current, progress.counters
    for _ in range(turns):
        if counters.starts_made == 0:
            make_start(items, progress, current)
        else:
            sls_move(items, state, state.walk_probability)
            counters.iteration += 1
        if end_turn(progress, current):
            return


@inline
def sls_move(items: Items, walker: Walker, walk_probability: float) -> None:
    if uniform(items.stream) < walk_probability:
        item = random_unpacked(items, walker.current)
    else:
        item = best_unpacked(items, walker.current, 0)
    add_and_repair(items, walker.current, item, walker.drop_worst)


@subroutine
def improve_by_sls(
    items: Items, walker: Walker, selection: Selection, steps: int, walk_probability: float
) -> None:
    """Replace `selection` by the best one met in a short search from it."""
    assign(walker.current, selection)
    for _ in range(steps):
        sls_move(items, walker, walk_probability)
        keep_if_better(selection, walker.current)
