"""Method `hc`: take any better neighbour until there is none. Thesis, 4.3.2.1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mkptk.heuristics.shared.operators import (
    keep_if_better,
)
from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
    ranking_parameter,
)
from mkptk.heuristics.shared.selection import (
    Items,
    Selection,
    add,
    assign,
    drop,
    empty_selections,
    fits,
    holds,
    worst_packed,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.running.run import Run


@dataclass(frozen=True)
class HcParameters(HeuristicParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit"}
    efficiency: str = ranking_parameter("scaled")


class Climb(NamedTuple):
    current: Selection
    neighbour: Selection
    tour: Ints  # the items in the random order in which they are tried, round and round
    last_gain: Ints  # (1,) the iteration


def search(run: Run, params: HcParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    tour = run.rng.permutation(len(items.profits))
    current, neighbour = empty_selections(items, 2)
    drive(run, items, advance, Climb(current, neighbour, tour, np.zeros(1, dtype=np.int64)))


@kernel
def advance(items: Items, progress: Progress, climb: Climb, turns: int) -> None:
    counters, n = progress.counters, len(items.profits)
    for _ in range(turns):
        if counters.starts_made == 0:
            make_start(items, progress, climb.current)
        else:
            item = climb.tour[counters.iteration % n]
            counters.iteration += 1
            if not holds(items, climb.current, item):
                assign(climb.neighbour, climb.current)
                force_in(items, climb.neighbour, item)
                if keep_if_better(climb.current, climb.neighbour):
                    climb.last_gain[0] = counters.iteration
            counters.finished = counters.iteration - climb.last_gain[0] >= n
        if end_turn(progress, climb.current):
            return


@inline
def force_in(items: Items, selection: Selection, item: int) -> None:
    """Drop the worst items until `item` fits, and add it if it then does."""
    while not fits(items, selection, item):
        worst = worst_packed(items, selection)
        if worst < 0:
            return
        drop(items, selection, worst)
    add(items, selection, item)
