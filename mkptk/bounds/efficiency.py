"""Efficiencies: an item's profit per weighted sum of its weights (thesis, equations 6.1 to 6.5)."""

from typing import NamedTuple

import numpy as np

from mkptk.bounds.greedy_fill import ratio
from mkptk.bounds.lp import Relaxation, Stop, never
from mkptk.bounds.root import quick_dual
from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, check_has_items, check_plain, finite_capacities, scaled_of
from mkptk.kernels.arrays import Floats, Ints

EFFICIENCIES = ("simple", "scaled", "senju-toyoda", "general", "dual")
INSTEAD = "lp_relaxation gives its reduced costs, and the methods auto, bnb, highs and cpsat solve it"


class Ranking(NamedTuple):
    scores: Floats  # by item
    order: Ints  # best first


def efficiencies(instance: Instance, efficiency: str = "dual") -> Floats:
    """Each item's efficiency. It is infinite for an item with some profit and no weight that counts."""
    check_has_items(instance)
    check_plain(instance, "efficiencies", INSTEAD)
    check_efficiency(efficiency)
    return rank_items(instance, efficiency).scores


def check_efficiency(name: str) -> None:
    if name not in EFFICIENCIES:
        raise InputError(
            f"unknown efficiency {shorten(name)}. The efficiencies are: {', '.join(EFFICIENCIES)}"
        )


def rank_items(instance: Instance, measure: str, stop: Stop = never) -> Ranking:
    """Rank by an efficiency, or by "profit"."""
    profits = instance.profits.astype(np.float64)
    if measure == "profit":
        return Ranking(profits, np.argsort(-profits, kind="stable"))
    if measure == "dual":
        problem = scaled_of(instance).relaxed
        dual = quick_dual(problem, Relaxation(problem), stop)
        scores = ratio(problem.profits, np.einsum("i,ij->j", dual.prices, problem.weights))
        # The LP's fractional items all score 1, give or take rounding: the fuller ones go first.
        return Ranking(scores, np.lexsort((-dual.x, -np.where(np.abs(scores - 1) < 1e-9, 1.0, scores))))
    weights, capacities = (
        np.asarray(instance.weights, dtype=np.float64),
        np.array(finite_capacities(instance), dtype=np.float64),
    )
    with np.errstate(over="ignore"):
        scores = ratio(profits, np.einsum("i,ij->j", _relevances(measure, weights, capacities), weights))
    if measure != "simple":
        scores[weights[capacities == 0].any(axis=0)] = 0.0
    return Ranking(scores, np.argsort(-scores, kind="stable"))


def _relevances(measure: str, weights: Floats, capacities: Floats) -> Floats:
    totals, nothing = weights.sum(axis=1), np.zeros(len(capacities))
    excess: Floats = np.maximum(totals - capacities, 0)  # A row that can never bind counts for nothing.
    if measure == "simple":
        return nothing + 1
    if measure == "scaled":
        return np.asarray(np.divide(1.0, capacities, out=nothing, where=capacities > 0))
    return excess if measure == "senju-toyoda" else np.divide(excess, totals, out=nothing, where=totals > 0)
