"""Methods `gga` and `plain-ga`, which is `gga` with its guide switched off. Thesis, Algorithm 11."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mkptk.bounds.cores import parse_delta
from mkptk.bounds.efficiency import EFFICIENCIES
from mkptk.errors import InputError
from mkptk.heuristics.genetic.guide import FITNESSES, Guide, fitness_of, guided_start, new_guide
from mkptk.heuristics.shared.operators import (
    flip_random,
    mend,
    tournament,
)
from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
    drop_worst_parameter,
    population_parameter,
    refill_parameter,
)
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    assign,
    empty_selections,
    flip,
    words,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, set_up
from mkptk.kernels.arrays import Floats, Ints, Ints3D
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.rng import below, uniform
from mkptk.running.parameters import parameter
from mkptk.running.run import Run


def _alpha_parameter(default: float) -> Any:
    return parameter(default, "chance that an X1 item enters a first chromosome", high=1)


def _fitness_parameter(default: str) -> Any:
    return parameter(default, "equation 6.6, 6.7, 6.8 or 6.9, in this order", choices=FITNESSES)


@dataclass(frozen=True)
class GgaParameters(HeuristicParameters):
    printed: ClassVar[Mapping[str, Any]] = {"drop_worst": 0, "refill": False}
    efficiency: str = parameter(
        "general", "orders the items for the guide and for repair", choices=EFFICIENCIES
    )
    delta: str = parameter("0.1n", "core items on each side of the split item: a count, or a share of n")
    alpha: float = _alpha_parameter(0.9)
    fitness: str = _fitness_parameter("efficiency")
    population: int = population_parameter(500)
    crossover: float = parameter(0.2, "share of children made by crossover (pc)", high=1)
    mutation: float = parameter(0.7, "share made by mutation (pm); the rest are copies (pr)", high=1)
    tournament: int = parameter(10, "members in a tournament (st)", low=1, high=10**4)
    mutation_points: int = parameter(3, "items flipped by a mutation (nmp)", high=10**4)
    elites: int = parameter(5, "fittest members kept as they are (nbk)", high=10**5)
    drop_worst: float = drop_worst_parameter(1.0)
    refill: bool = refill_parameter()

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_delta(self.delta, 1)
        if self.crossover + self.mutation > 1 + 1e-9:
            raise InputError(
                f"crossover ({self.crossover}) and mutation ({self.mutation}) must sum to 1 or less"
            )
        if self.elites >= self.population:
            raise InputError(f"elites ({self.elites}) must be fewer than the population ({self.population})")

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 500


@dataclass(frozen=True)
class PlainGaParameters(GgaParameters):
    alpha: float = _alpha_parameter(0.0)
    fitness: str = _fitness_parameter("profit")


class Evolution(NamedTuple):
    generations: Ints3D  # (2, members, selection): parents and children take turns
    fitnesses: Floats  # (members,) of the parents
    fittest: Ints  # (members,) a permutation of the parents, with the elites first
    guide: Guide
    crossover: float
    mutation: float
    tournament: int
    mutation_points: int
    elites: int
    drop_worst: float
    refill: bool


def search(run: Run, params: GgaParameters) -> None:
    items, ranking = set_up(run, params.efficiency)
    size = params.population
    evolution = Evolution(
        generations=empty_selections(items, 2 * size).reshape(2, size, -1),
        fitnesses=np.zeros(size),
        fittest=np.arange(size),
        guide=new_guide(run, ranking, params.delta, params.alpha, params.fitness),
        crossover=params.crossover,
        mutation=params.mutation,
        tournament=params.tournament,
        mutation_points=params.mutation_points,
        elites=params.elites,
        drop_worst=params.drop_worst,
        refill=params.refill,
    )
    drive(run, items, advance, evolution)


@kernel
def advance(items: Items, progress: Progress, evolution: Evolution, turns: int) -> None:
    """A turn makes one chromosome, and `counters.starts_made` counts them all."""
    counters, size = progress.counters, len(evolution.fitnesses)
    for _ in range(turns):
        generation, member = divmod(counters.starts_made, size)
        child, parents = (
            evolution.generations[generation % 2, member],
            evolution.generations[1 - generation % 2],
        )
        if generation > 0:
            if member == 0:
                _evaluate(items, evolution, parents)
            _make_child(items, evolution, parents, member, child)
        elif member == 0 and counters.has_start:
            assign(child, progress.start)
        else:
            guided_start(items, evolution.guide, child)
        counters.starts_made += 1
        counters.iteration = max(0, counters.starts_made // size - 1)
        if end_turn(progress, child):
            return


@inline
def _evaluate(items: Items, evolution: Evolution, parents: Ints) -> None:
    fitnesses, fittest, mean_value = evolution.fitnesses, evolution.fittest, 0.0
    for member in range(len(parents)):
        mean_value += parents[member, VALUE] / len(parents)
    for member in range(len(parents)):
        fitnesses[member] = fitness_of(items, evolution.guide, parents[member], mean_value)
    for place in range(evolution.elites):
        for other in range(place + 1, len(parents)):
            if fitnesses[fittest[other]] > fitnesses[fittest[place]]:
                fittest[place], fittest[other] = fittest[other], fittest[place]


@inline
def _make_child(items: Items, evolution: Evolution, parents: Ints, member: int, child: Selection) -> None:
    if member < evolution.elites:
        assign(child, parents[evolution.fittest[member]])
        return
    assign(child, parents[tournament(items, evolution.fitnesses, evolution.tournament)])
    chance = uniform(items.stream)
    if chance >= evolution.crossover + evolution.mutation:
        return
    if chance < evolution.crossover:
        mate = parents[tournament(items, evolution.fitnesses, evolution.tournament)]
        take_tail(items, child, mate, below(items.stream, len(items.profits)))
    else:
        flip_random(items, child, evolution.mutation_points)
    mend(items, child, evolution.drop_worst, evolution.refill)


@inline
def take_tail(items: Items, child: Selection, mate: Selection, cut: int) -> None:
    """Single-point crossover: from item number `cut` on, the child becomes its mate."""
    ours, theirs = words(items, child), words(items, mate)
    for word in range(len(ours)):
        differing = ours[word] ^ theirs[word]
        while differing:
            item = 64 * word + lowest_bit(differing)
            differing &= differing - 1
            if items.numbers[item] >= cut:
                flip(items, child, item)
