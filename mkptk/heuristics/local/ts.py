"""Method `ts`: add the best item that is not tabu, and repair. Thesis, Algorithm 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mkptk.heuristics.shared.operators import (
    add_and_repair,
)
from mkptk.heuristics.shared.parameters import (
    RepairParameters,
)
from mkptk.heuristics.shared.selection import (
    Items,
    Selection,
    best_unpacked,
    empty_selections,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.running.parameters import parameter
from mkptk.running.run import Run


@dataclass(frozen=True)
class TsParameters(RepairParameters):
    printed: ClassVar[Mapping[str, Any]] = {"efficiency": "profit", "drop_worst": 1}
    tabu_size: int = parameter(40, "length of the tabu list", high=10**9)

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 5000


class Tabu(NamedTuple):
    current: Selection
    free_at: Ints  # (n,) the iteration at which each item leaves the tabu list
    size: int
    drop_worst: float


def search(run: Run, params: TsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    free_at = np.zeros_like(items.profits)
    drive(
        run, items, advance, Tabu(empty_selections(items, 1)[0], free_at, params.tabu_size, params.drop_worst)
    )


@kernel
def advance(items: Items, progress: Progress, tabu: Tabu, turns: int) -> None:
    for _ in range(turns):
        if progress.counters.starts_made == 0:
            make_start(items, progress, tabu.current)
        else:
            item = best_allowed(items, tabu, progress.counters.iteration)
            progress.counters.iteration += 1
            if item >= 0:
                tabu.free_at[item] = progress.counters.iteration + tabu.size
                add_and_repair(items, tabu.current, item, tabu.drop_worst)
        if end_turn(progress, tabu.current):
            return


@inline
def best_allowed(items: Items, tabu: Tabu, iteration: int) -> int:
    """The best unpacked item that is not tabu, or -1: the step then only lets the list age."""
    item = best_unpacked(items, tabu.current, 0)
    while item >= 0 and tabu.free_at[item] > iteration:
        item = best_unpacked(items, tabu.current, item + 1)
    return item
