"""Method `chu-beasley`: the genetic algorithm of P. C. Chu and J. E. Beasley (1998)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mkptk.heuristics.shared.operators import (
    fill_best_first,
    flip_random,
    flip_word,
    least_valuable,
    repair,
    tournament,
)
from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
    population_parameter,
    ranking_parameter,
)
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    assign,
    empty_selections,
    words,
)
from mkptk.heuristics.shared.stepping import Progress, drive, end_turn, make_start, set_up
from mkptk.kernels.arrays import Floats, Ints, Ints2D
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.rng import next_word
from mkptk.running.parameters import parameter
from mkptk.running.run import Run

# A tiny instance has fewer selections than the population has members.
_TRIES_PER_MEMBER = 20
_MAX_DUPLICATES = 20_000


@dataclass(frozen=True)
class ChuBeasleyParameters(HeuristicParameters):
    efficiency: str = ranking_parameter("dual")
    population: int = population_parameter(100)
    mutation_points: int = parameter(2, "items flipped in each child", high=10**4)

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return 1_000_000


class SteadyState(NamedTuple):
    population: Ints2D
    fitnesses: Floats  # (members,) their values
    child: Selection
    duplicates: Ints  # (1,) in a row
    mutation_points: int


def search(run: Run, params: ChuBeasleyParameters) -> None:
    items, _ = set_up(run, params.efficiency)
    population, child = empty_selections(items, params.population), empty_selections(items, 1)[0]
    duplicates = np.zeros(1, dtype=np.int64)
    state = SteadyState(population, np.zeros(params.population), child, duplicates, params.mutation_points)
    drive(run, items, advance, state)


@kernel
def advance(items: Items, progress: Progress, state: SteadyState, turns: int) -> None:
    counters, population, child = progress.counters, state.population, state.child
    for _ in range(turns):
        founding = counters.starts_made < len(population)
        if founding:
            make_start(items, progress, child)
        else:
            assign(child, population[tournament(items, state.fitnesses, 2)])
            cross_uniformly(items, child, population[tournament(items, state.fitnesses, 2)])
            flip_random(items, child, state.mutation_points)
            repair(items, child, 1.0)
            fill_best_first(items, child)
        if is_member(state, child) and not (founding and state.duplicates[0] >= _TRIES_PER_MEMBER):
            state.duplicates[0] += 1
            counters.starts_made -= founding
            counters.has_start = False
            counters.finished = state.duplicates[0] >= _MAX_DUPLICATES
        else:
            slot = counters.starts_made - 1 if founding else least_valuable(population)
            assign(population[slot], child)
            state.fitnesses[slot], state.duplicates[0] = child[VALUE], 0
            counters.iteration += not founding
        if end_turn(progress, child):
            return


@inline
def cross_uniformly(items: Items, child: Selection, mate: Selection) -> None:
    ours, theirs = words(items, child), words(items, mate)
    for word in range(len(ours)):
        flip_word(items, child, word, (ours[word] ^ theirs[word]) & np.int64(next_word(items.stream)))


@inline
def is_member(state: SteadyState, selection: Selection) -> bool:
    value = float(selection[VALUE])
    for member in range(len(state.fitnesses)):
        if state.fitnesses[member] == value:
            differences = 0
            for at in range(len(selection)):
                differences |= state.population[member, at] ^ selection[at]
            if differences == 0:
                return True
    return False
