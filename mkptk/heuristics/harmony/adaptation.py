"""How `sghs` and `sahs-sls` set their own rates and bandwidth. Thesis, 5.5.1 and 5.5.2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mkptk.errors import InputError
from mkptk.heuristics.harmony.memory import (
    HsParameters,
)
from mkptk.heuristics.shared.selection import (
    Items,
)
from mkptk.kernels.arrays import Floats, Ints
from mkptk.kernels.jit import inline
from mkptk.kernels.rng import normal
from mkptk.running.parameters import parameter
from mkptk.running.run import Run

HMCR, PAR, WALK = range(3)
_DEVIATIONS = (0.01, 0.05, 0.01)
_LOWEST_HMCR = 0.9


@dataclass(frozen=True)
class SghsParameters(HsParameters):
    printed: ClassVar[Mapping[str, Any]] = {"pbw": 1}  # Algorithm 9 shifts every draw that is not the best's.
    bw_min: int = parameter(
        1, "the bandwidth falls to this over the first half of the run", low=1, high=10**6
    )
    learning_period: int = parameter(200, "harmonies between updates of the means (LP)", low=1, high=10**9)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bw_min > self.bw_max:
            raise InputError(f"bw_min ({self.bw_min}) must not exceed bw_max ({self.bw_max})")


class Adaptation(NamedTuple):
    means: Floats  # by HMCR, PAR and WALK
    rates: Floats  # those of this iteration
    sums: Floats  # of the rates that improved the memory in this period
    successes: Ints  # (1,) how many those were
    learning_period: int
    bw_min: int
    bw_max: int
    planned_iterations: int


def new_adaptation(run: Run, params: SghsParameters, walk_probability: float = 0.0) -> Adaptation:
    means = np.array([params.hmcr, params.par, walk_probability])
    planned = int(run.budget.iterations or params.default_iterations(run.instance.n_items))
    return Adaptation(
        means,
        means.copy(),
        np.zeros(3),
        np.zeros(1, dtype=np.int64),
        params.learning_period,
        params.bw_min,
        params.bw_max,
        planned,
    )


@inline
def draw_rates(items: Items, adaptation: Adaptation) -> None:
    for rate in range(3):
        lowest = min(_LOWEST_HMCR, adaptation.means[HMCR]) if rate == HMCR else 0.0
        drawn = normal(items.stream, adaptation.means[rate], _DEVIATIONS[rate])
        adaptation.rates[rate] = min(1.0, max(lowest, drawn))


@inline
def in_first_half(adaptation: Adaptation, iteration: int) -> bool:
    return 2 * iteration < adaptation.planned_iterations


@inline
def falling_bandwidth(adaptation: Adaptation, iteration: int) -> int:
    """From `bw_max` to `bw_min` over the first half of the run, and `bw_min` from then on."""
    fallen = 2 * iteration * (adaptation.bw_max - adaptation.bw_min) // adaptation.planned_iterations
    return max(adaptation.bw_min, adaptation.bw_max - fallen)


@inline
def learn(adaptation: Adaptation, succeeded: bool, iteration: int) -> None:
    """At the end of a period, each mean becomes the average of the rates that improved the memory."""
    if succeeded:
        for rate in range(3):
            adaptation.sums[rate] += adaptation.rates[rate]
        adaptation.successes[0] += 1
    if (iteration + 1) % adaptation.learning_period == 0 and adaptation.successes[0] > 0:
        for rate in range(3):
            adaptation.means[rate], adaptation.sums[rate] = (
                adaptation.sums[rate] / adaptation.successes[0],
                0.0,
            )
        adaptation.successes[0] = 0
