"""Methods `ga`, `ga-sa`, `ga-sls` and `msa`: one scheme with a choice of local search.

Thesis, Algorithms 7 and 8.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError
from mkptk.heuristics import moves
from mkptk.heuristics.local_search import AnnealingParameters, RepairParameters, new_mover, walk_parameter
from mkptk.heuristics.moves import Mover, improve
from mkptk.heuristics.shared.operators import keep_if_better, least_valuable, mend
from mkptk.heuristics.shared.selection import (
    SIZE,
    VALUE,
    Items,
    Selection,
    add,
    assign,
    drop,
    empty_selections,
    holds,
    list_packed,
    random_item,
)
from mkptk.heuristics.shared.stepping import (
    ITERATION,
    MADE,
    Progress,
    compile_by_running,
    drive,
    end_turn,
    make_start,
    population_parameter,
    refill_parameter,
    set_up,
)
from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import inline, kernel, subroutine
from mkptk.kernels.rng import below, draw_next
from mkptk.running.parameters import parameter
from mkptk.running.run import Run

_KINDS = {"none": moves.NONE, "sa": moves.SA, "sls": moves.SLS, "slsa": moves.MEMETIC_SLSA}


def _local_search_parameter(default: str) -> Any:
    return parameter(default, "improves each child", choices=tuple(_KINDS))


def _queue_parameter(default: int) -> Any:
    return parameter(default, "the last parents, who must wait (WT)", high=10**6)


@dataclass(frozen=True)
class GaParameters(AnnealingParameters, RepairParameters):
    population: int = population_parameter(100)
    queue: int = _queue_parameter(50)
    crossover_share: float = parameter(0.1, "share of the smaller parent's items exchanged (NCB)", high=1)
    mutated_items: int = parameter(1, "items replaced by items of the best member (MNI)", high=10**4)
    refill: bool = refill_parameter()
    local_search: str = _local_search_parameter("none")
    local_steps: int = parameter(100, "steps of local search on each child (N)", high=10**5)
    walk_probability: float = walk_parameter(0.93)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.queue > self.population - 2:
            raise InputError(
                f"queue ({self.queue}) must leave two of the population ({self.population}) free to be "
                f"parents; set queue to {self.population - 2} or less"
            )

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 30_000


@dataclass(frozen=True)
class GaSaParameters(GaParameters):
    local_search: str = _local_search_parameter("sa")


@dataclass(frozen=True)
class GaSlsParameters(GaParameters):
    local_search: str = _local_search_parameter("sls")


@dataclass(frozen=True)
class MsaParameters(GaParameters):
    temperature: float = parameter(30.0, "starting temperature (T0), in units of profit")
    population: int = population_parameter(200)
    queue: int = _queue_parameter(70)
    local_search: str = _local_search_parameter("slsa")

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 50_000


class Scheme(NamedTuple):
    population: Ints
    free_at: Ints  # (members,) the number of parents chosen by the time each one leaves the queue
    children: Ints  # two selections
    leader: Selection  # the best member
    fittest: Selection  # the best child of this iteration, before or after mutation
    genes: Ints  # (2, n) scratch
    mover: Mover
    queue: int
    crossover_share: float
    mutated_items: int
    refill: bool
    local_steps: int
    walk_probability: float


def search(run: Run, params: GaParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    leader, fittest = empty_selections(items, 2)
    scheme = Scheme(
        empty_selections(items, params.population),
        np.zeros(params.population, dtype=np.int64),
        empty_selections(items, 2),
        leader,
        fittest,
        np.zeros((2, len(items.profits)), dtype=np.int64),
        new_mover(run, items, _KINDS[params.local_search], params),
        params.queue,
        params.crossover_share,
        params.mutated_items,
        params.refill,
        params.local_steps,
        params.walk_probability,
    )
    drive(run, items, advance, scheme)


prepare = compile_by_running(search)


@kernel
def advance(items: Items, progress: Progress, scheme: Scheme, turns: int, last_iteration: int) -> None:
    counters, population = progress.counters, scheme.population
    for _ in range(turns):
        if counters[MADE] < len(population):
            member = population[counters[MADE]]
            make_start(items, progress, member)
            keep_if_better(scheme.leader, member)
            keep_if_better(scheme.fittest, member)
        else:
            _breed(items, scheme, 2 * counters[ITERATION])
            counters[ITERATION] += 1
        if end_turn(progress, scheme.fittest, last_iteration):
            return


@inline
def _breed(items: Items, scheme: Scheme, parents_so_far: int) -> None:
    population, children, drop_worst = scheme.population, scheme.children, scheme.mover.drop_worst
    for which in range(2):
        parent = best_free_member(population, scheme.free_at, parents_so_far)
        scheme.free_at[parent] = parents_so_far + which + 1 + max(scheme.queue, 1 - which)
        assign(children[which], population[parent])
    exchange_items(items, children, scheme.genes, scheme.crossover_share)
    for which in range(2):
        child = children[which]
        mend(items, child, drop_worst, scheme.refill)
        if scheme.mover.kind != moves.NONE:
            improve(items, scheme.mover, child, scheme.walk_probability, scheme.local_steps)
        keep_if_better(scheme.fittest, child)
        mutate_toward(items, child, scheme.leader, scheme.mutated_items)
        mend(items, child, drop_worst, scheme.refill)
        keep_if_better(scheme.fittest, child)
    for which in range(2):
        worst = least_valuable(population)
        if keep_if_better(population[worst], children[which]):
            scheme.free_at[worst] = 0
            keep_if_better(scheme.leader, children[which])


@inline
def best_free_member(population: Ints, free_at: Ints, now: int) -> int:
    best, highest = 0, -1
    for member in range(len(population)):
        if free_at[member] <= now and population[member, VALUE] > highest:
            best, highest = member, population[member, VALUE]
    return best


@subroutine
def exchange_items(items: Items, pair: Ints, genes: Ints, share: float) -> None:
    """Crossover: the two give each other equally many random items. An item held twice counts once."""
    smaller = min(pair[0, SIZE], pair[1, SIZE])
    count = min(smaller, max(1, int(share * smaller))) if share > 0 else 0
    for which in range(2):
        size = list_packed(items, pair[which], genes[which])
        for at in range(count):
            drop(items, pair[which], draw_next(items.stream, genes[which], at, size))
    for which in range(2):
        for item in genes[1 - which, :count]:
            if not holds(items, pair[which], item):
                add(items, pair[which], item)


@subroutine
def mutate_toward(items: Items, selection: Selection, leader: Selection, count: int) -> None:
    """Algorithm 6: replace random items by items of the leader that the selection lacks."""
    for _ in range(count):
        lacking = 0
        for item in items.candidates[: list_packed(items, leader, items.candidates)]:
            items.candidates[lacking] = item
            lacking += not holds(items, selection, item)
        if lacking == 0 or selection[SIZE] == 0:
            return
        drop(items, selection, random_item(items, selection, True))
        add(items, selection, items.candidates[below(items.stream, lacking)])
