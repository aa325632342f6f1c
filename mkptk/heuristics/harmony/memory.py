"""Methods `hs`, `sghs` and `sahs-sls`. Thesis, 3.3.2.2 and Algorithms 9 and 10."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mkptk.errors import InputError
from mkptk.heuristics import moves
from mkptk.heuristics.local_search import new_mover, walk_parameter
from mkptk.heuristics.moves import Mover, improve
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    add,
    clear,
    empty_selections,
    fits,
    list_packed,
)
from mkptk.heuristics.shared.stepping import (
    ITERATION,
    MADE,
    Progress,
    compile_by_running,
    drive,
    drop_worst_parameter,
    end_turn,
    make_start,
    ranking_parameter,
    set_up,
)
from mkptk.kernels.arrays import Floats, Ints
from mkptk.kernels.jit import inline, kernel, subroutine
from mkptk.kernels.rng import below, normal, uniform
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run

HS, SGHS, SAHS = range(3)
HMCR, PAR, WALK, SUCCESSES = range(4)
_DEVIATIONS = (0.01, 0.05, 0.01)
_LOWEST_HMCR = 0.9


def _size_class(n_items: int) -> int:
    return (n_items > 100) + (n_items > 250)


@dataclass(frozen=True)
class HsParameters(Parameters):
    variant: ClassVar[int] = HS
    efficiency: ClassVar[str] = "profit"  # Plain harmony search never asks which item is best.
    memory: int = parameter(30, "harmonies kept (HMS)", low=1, high=10**5)
    draws: int = parameter(
        0, "draws for each harmony; 0 means 700, 1000 or 1500 by size, and at least 3n", high=10**8
    )
    hmcr: float = parameter(
        0.99, "chance that a draw comes from memory; the first mean, where it is learned", high=1
    )
    par: float = parameter(0.8, "pitch adjusting rate; the first mean, where it is learned", high=1)
    bw_max: int = parameter(10, "largest shift of an item number", low=1, high=10**6)
    pbw: float = parameter(0.0001, "chance that an item number is shifted", high=1)

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return (30_000, 50_000, 75_000)[_size_class(n_items)]


@dataclass(frozen=True)
class SghsParameters(HsParameters):
    variant = SGHS
    bw_min: int = parameter(
        1, "the bandwidth falls to this over the first half of the run", low=1, high=10**6
    )
    learning_period: int = parameter(200, "harmonies between updates of the means (LP)", low=1, high=10**9)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bw_min > self.bw_max:
            raise InputError(f"bw_min ({self.bw_min}) must not exceed bw_max ({self.bw_max})")


@dataclass(frozen=True)
class SahsSlsParameters(SghsParameters):
    variant = SAHS
    efficiency: str = ranking_parameter("scaled")  # type: ignore[misc]
    drop_worst: float = drop_worst_parameter()
    sls_probability: float = parameter(0.8, "chance that a harmony gets local search (P)", high=1)
    local_steps: int = parameter(200, "steps of each local search", high=10**5)
    walk_probability: float = walk_parameter(0.7)


class Memory(NamedTuple):
    """A harmony is a list of items."""

    harmonies: Ints  # (size, n)
    lengths: Ints  # (size,)
    values: Ints  # (size,)
    new: Selection
    drawn_at: Ints  # (n,) the last iteration that drew each item
    means: Floats  # of HMCR, PAR and WALK
    rates: Floats  # those of this iteration
    sums: Floats  # of the rates that improved the memory in this period, and their number


class Band(NamedTuple):
    memory: Memory
    mover: Mover
    variant: int
    draws: int
    bw_min: int
    bw_max: int
    pbw: float
    planned_iterations: int
    learning_period: int
    sls_probability: float
    local_steps: int


def search(run: Run, params: HsParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    n = len(items.profits)
    means = np.array([params.hmcr, params.par, getattr(params, "walk_probability", 0.0)])
    memory = Memory(
        np.zeros((params.memory, n), dtype=np.int64),
        np.zeros(params.memory, dtype=np.int64),
        np.zeros(params.memory, dtype=np.int64),
        empty_selections(items, 1)[0],
        np.full(n, -1),
        means,
        means.copy(),
        np.zeros(SUCCESSES + 1),
    )
    band = Band(
        memory=memory,
        mover=new_mover(run, items, moves.SLS, params),
        variant=params.variant,
        draws=params.draws or max((700, 1000, 1500)[_size_class(n)], 3 * n),
        bw_min=getattr(params, "bw_min", params.bw_max),
        bw_max=params.bw_max,
        pbw=params.pbw,
        planned_iterations=int(run.budget.iterations or params.default_iterations(n)),
        learning_period=getattr(params, "learning_period", 1),
        sls_probability=getattr(params, "sls_probability", 0.0),
        local_steps=getattr(params, "local_steps", 0),
    )
    drive(run, items, advance, band)


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, band: Band, turns: int, last_iteration: int) -> None:
    counters, memory = progress.counters, band.memory
    for _ in range(turns):
        slot = counters[MADE]
        if slot < len(memory.values):
            make_start(items, progress, memory.new)
        else:
            slot = _iterate(items, band, counters[ITERATION])
            counters[ITERATION] += 1
        if slot >= 0:
            memory.lengths[slot] = list_packed(items, memory.new, memory.harmonies[slot])
            memory.values[slot] = memory.new[VALUE]
        if end_turn(progress, memory.new, last_iteration):
            return


@inline
def _iterate(items: Items, band: Band, iteration: int) -> int:
    """Make one harmony. Returns the slot of the worst one if the new one beats it, otherwise -1."""
    memory = band.memory
    best = worst = 0
    for slot in range(len(memory.values)):
        best = slot if memory.values[slot] > memory.values[best] else best
        worst = slot if memory.values[slot] < memory.values[worst] else worst
    if band.variant != HS:
        for rate in range(3):
            lowest = min(_LOWEST_HMCR, memory.means[HMCR]) if rate == HMCR else 0.0
            memory.rates[rate] = min(
                1.0, max(lowest, normal(items.stream, memory.means[rate], _DEVIATIONS[rate]))
            )
    improvise(items, band, best, iteration)
    if band.variant == SAHS and uniform(items.stream) < band.sls_probability:
        improve(items, band.mover, memory.new, memory.rates[WALK], band.local_steps)
    better = memory.new[VALUE] > memory.values[worst]
    if band.variant != HS:
        learn(memory, better, (iteration + 1) % band.learning_period == 0)
    return worst if better else -1


@subroutine
def improvise(items: Items, band: Band, best: int, iteration: int) -> None:
    """Draw items into `memory.new`, skipping repeats and misfits."""
    memory, stream, n = band.memory, items.stream, len(items.profits)
    hmcr, par, width = memory.rates[HMCR], memory.rates[PAR], bandwidth(items, band, iteration)
    clear(items, memory.new)
    for _ in range(band.draws):
        # One number decides both: given that it is below HMCR, it is below HMCR·PAR with chance PAR.
        chance, anyone = uniform(stream), below(stream, len(memory.lengths))
        adjusts = chance < hmcr * par
        source = best if adjusts and band.variant != HS else anyone
        if chance < hmcr and memory.lengths[source] > 0:
            item = memory.harmonies[source, below(stream, memory.lengths[source])]
            # HS shifts the adjusted items, SGHS those not taken from the best, and SAHS both.
            if uniform(stream) < band.pbw and (band.variant == SAHS or adjusts == (band.variant == HS)):
                shift = (1 + below(stream, width)) * (2 * below(stream, 2) - 1)
                item = items.ranks[min(n - 1, max(0, items.numbers[item] + shift))]
        else:
            item = below(stream, n)
        if memory.drawn_at[item] != iteration:
            memory.drawn_at[item] = iteration
            if fits(items, memory.new, item):
                add(items, memory.new, item)


@inline
def bandwidth(items: Items, band: Band, iteration: int) -> int:
    """Falls over the first half of the run. Then it stays low in SGHS, and is random in SAHS."""
    spread = band.bw_max - band.bw_min
    if 2 * iteration < band.planned_iterations:
        return band.bw_max - 2 * iteration * spread // band.planned_iterations
    return band.bw_min + (below(items.stream, spread + 1) if band.variant == SAHS else 0)


@inline
def learn(memory: Memory, succeeded: bool, period_ends: bool) -> None:
    """At the end of a period, each mean becomes the average of the rates that improved the memory."""
    if succeeded:
        for rate in range(3):
            memory.sums[rate] += memory.rates[rate]
        memory.sums[SUCCESSES] += 1
    if period_ends and memory.sums[SUCCESSES] > 0:
        for rate in range(3):
            memory.means[rate], memory.sums[rate] = memory.sums[rate] / memory.sums[SUCCESSES], 0.0
        memory.sums[SUCCESSES] = 0
