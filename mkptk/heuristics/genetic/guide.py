"""How the core guides `gga`: its first chromosomes and its four fitness functions. Thesis, 6.4.2 to 6.4.4."""

from typing import NamedTuple

import numpy as np

from mkptk.bounds.cores import core_range, parse_delta
from mkptk.bounds.efficiency import Ranking
from mkptk.heuristics.shared.operators import (
    fill_at_random,
)
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    add,
    clear,
    list_packed,
)
from mkptk.kernels.arrays import Floats
from mkptk.kernels.jit import inline
from mkptk.kernels.rng import uniform
from mkptk.running.run import Run

FITNESSES = ("profit", "efficiency", "reward", "similarity")  # equations 6.6 to 6.9
PROFIT, EFFICIENCY, REWARD, SIMILARITY = range(4)
_REWARD_SHARE = 0.1  # of the generation's mean value (pz)


class Guide(NamedTuple):
    """X1 is the ranks below `core_start`, and X0 those from `core_end` on."""

    core_start: int
    core_end: int
    weighted_profits: Floats  # (n,) efficiency times profit
    alpha: float
    fitness: int


def new_guide(run: Run, ranking: Ranking, delta: str, alpha: float, fitness: str) -> Guide:
    first, _, end = core_range(run.problem, ranking.order, parse_delta(delta, len(ranking.order)))
    scores = ranking.scores[ranking.order]
    ceiling = scores[np.isfinite(scores)].max(initial=0) or 1.0
    weighted = np.minimum(scores, ceiling) / ceiling * run.problem.profits[ranking.order]
    return Guide(first, end, weighted, alpha, FITNESSES.index(fitness))


@inline
def guided_start(items: Items, guide: Guide, selection: Selection) -> None:
    """Each item of X1 with probability alpha, then random items. All of X1 fits, by its definition."""
    clear(items, selection)
    for item in range(guide.core_start):
        if uniform(items.stream) < guide.alpha:
            add(items, selection, item)
    fill_at_random(items, selection)


@inline
def fitness_of(items: Items, guide: Guide, selection: Selection, mean_value: float) -> float:
    value = float(selection[VALUE])
    if guide.fitness == PROFIT:
        return value
    weighted, in_ones, in_zeros = 0.0, 0, 0
    for item in items.candidates[: list_packed(items, selection, items.candidates)]:
        weighted += guide.weighted_profits[item]
        in_ones += item < guide.core_start
        in_zeros += item >= guide.core_end
    if guide.fitness == EFFICIENCY:
        return weighted
    like_ones = in_ones / max(1, guide.core_start)
    like_zeros = in_zeros / max(1, len(items.profits) - guide.core_end)
    if guide.fitness == REWARD:
        return value + (like_ones - like_zeros) * _REWARD_SHARE * mean_value
    return (1 + like_ones) * value
