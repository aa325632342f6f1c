"""What the moves of `sa`, `sls` and `slsa` need, when they run alone and inside other methods."""

from dataclasses import dataclass
from typing import NamedTuple

from mkptk.heuristics.shared.parameters import (
    AnnealingParameters,
    RepairParameters,
)
from mkptk.heuristics.shared.selection import (
    Items,
    Selection,
    empty_selections,
)
from mkptk.running.run import Run


class Walker(NamedTuple):
    current: Selection
    undo: Selection  # scratch
    drop_worst: float
    walk_probability: float
    temperature: float  # at the first step, in the problem's integer units
    cooling: float  # taken off the temperature after each step
    metropolis: bool  # False keeps every annealing move, as the printed algorithm does


def new_walker(
    run: Run,
    items: Items,
    drop_worst: float,
    walk_probability: float,
    annealing: AnnealingParameters | None = None,
) -> Walker:
    annealing, unit = annealing or AnnealingParameters(), float(run.scaled.profit_unit)
    current, undo = empty_selections(items, 2)
    return Walker(
        current,
        undo,
        drop_worst,
        walk_probability,
        annealing.temperature / unit,
        annealing.cooling / unit,
        annealing.acceptance == "metropolis",
    )


@dataclass(frozen=True)
class WalkParameters(RepairParameters):
    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 100_000
