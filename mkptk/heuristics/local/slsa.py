"""Method `slsa`: annealing moves mixed with random swaps. Thesis, Algorithm 2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.heuristics.local.sa import annealing_move
from mkptk.heuristics.local.walker import Walker, WalkParameters, new_walker
from mkptk.heuristics.shared.operators import (
    add_and_repair,
)
from mkptk.heuristics.shared.parameters import (
    AnnealingParameters,
    walk_parameter,
)
from mkptk.heuristics.shared.selection import (
    SIZE,
    Items,
    Selection,
    drop,
    random_packed,
    random_unpacked,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.rng import uniform
from mkptk.running.run import Run


@dataclass(frozen=True)
class SlsaParameters(AnnealingParameters, WalkParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit", "acceptance": "literal"}
    walk_probability: float = walk_parameter(0.98)


def search(run: Run, params: SlsaParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, new_walker(run, items, params.drop_worst, params.walk_probability, params))


@kernel
def advance(items: Items, progress: Progress, state: Walker, turns: int) -> None:
    current, counters = state.current, progress.counters
    for _ in range(turns):
        if counters.starts_made == 0:
            make_start(items, progress, current)
        else:
            if uniform(items.stream) < state.walk_probability:
                annealing_move(items, state, counters.iteration)
            else:
                swap_at_random(items, current, state.drop_worst)
            counters.iteration += 1
        if end_turn(progress, current):
            return


@inline
def swap_at_random(items: Items, selection: Selection, drop_worst: float) -> None:
    item = random_unpacked(items, selection)
    if item >= 0 and selection[SIZE] > 0:
        drop(items, selection, random_packed(items, selection))
    add_and_repair(items, selection, item, drop_worst)
