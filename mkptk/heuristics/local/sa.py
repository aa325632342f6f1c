"""Method `sa`: simulated annealing. Thesis, 3.3.2.1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mkptk.heuristics.local.walker import Walker, WalkParameters, new_walker
from mkptk.heuristics.shared.operators import (
    add_and_repair,
    keep_if_better,
)
from mkptk.heuristics.shared.parameters import (
    AnnealingParameters,
)
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    assign,
    random_unpacked,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.jit import inline, kernel, subroutine
from mkptk.kernels.rng import uniform
from mkptk.running.run import Run


@dataclass(frozen=True)
class SaParameters(AnnealingParameters, WalkParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit", "acceptance": "literal"}


def search(run: Run, params: SaParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    drive(run, items, advance, new_walker(run, items, params.drop_worst, 1.0, params))


@kernel
def advance(items: Items, progress: Progress, state: Walker, turns: int) -> None:
    current, counters = state.current, progress.counters
    for _ in range(turns):
        if counters.starts_made == 0:
            make_start(items, progress, current)
        else:
            annealing_move(items, state, counters.iteration)
            counters.iteration += 1
        if end_turn(progress, current):
            return


@inline
def annealing_move(items: Items, walker: Walker, steps_done: int) -> None:
    """Add a random item and repair. As printed the move always stays; otherwise a loss may be undone."""
    current = walker.current
    if walker.metropolis:
        assign(walker.undo, current)
    add_and_repair(items, current, random_unpacked(items, current), walker.drop_worst)
    temperature = walker.temperature - steps_done * walker.cooling
    if walker.metropolis and not accepts(items, current[VALUE] - walker.undo[VALUE], temperature):
        assign(current, walker.undo)


@inline
def accepts(items: Items, gain: int, temperature: float) -> bool:
    """The Metropolis test. At or below a temperature of 0 it accepts no loss."""
    return gain >= 0 or (temperature > 0 and uniform(items.stream) < math.exp(gain / temperature))


@subroutine
def improve_by_annealing(items: Items, walker: Walker, selection: Selection, steps: int) -> None:
    """Replace `selection` by the best one met in a short search from it."""
    assign(walker.current, selection)
    for steps_done in range(steps):
        annealing_move(items, walker, steps_done)
        keep_if_better(selection, walker.current)
