"""Smaller problems: some items fixed, and whatever that makes needless taken out."""

import numpy as np

from mkptk.kernels.arrays import Amounts, Ints
from mkptk.presolve.reduction import Restriction
from mkptk.presolve.substitution import restrict_with_rules
from mkptk.problem.linear import Problem

_MIXER = np.int64(0x5851F42D4C957F2D)


def presolve(problem: Problem) -> Restriction:
    return restrict(problem, problem.nothing(), np.arange(len(problem.profits)))


def presolve_keeping_all(problem: Problem) -> Restriction:
    """It loses no selection that fits. A plain problem stays plain, and so needs no other kernels."""
    if not problem.is_plain:
        return restrict_with_rules(problem, problem.nothing(), problem.uppers, keeps_all=True)
    free = np.flatnonzero((problem.weights <= problem.capacities[:, None]).all(axis=0))
    smaller = Problem(problem.profits[free], problem.weights.take(free, axis=1), problem.capacities)
    return Restriction(smaller, free, problem.nothing(), 0, 1)


def restrict(problem: Problem, packed: Amounts, free: Ints) -> Restriction:
    """Keep an optimum among the selections that add `free` items to the `packed` ones."""
    if problem.is_plain and problem.fits(packed):
        return _restrict_plain(problem, packed, free)
    spans = np.zeros(len(packed), dtype=np.int64)
    spans[free] = (problem.uppers - packed)[free]
    return restrict_with_rules(problem, packed, spans)


def _restrict_plain(problem: Problem, packed: Amounts, free: Ints) -> Restriction:
    """The same on the dense matrix itself, which may be too large to copy.

    Drops worthless items, those that cannot fit and rows that cannot bind, packs weightless items,
    and divides each row and the profits by their greatest common divisors.
    """
    capacities = problem.capacities - problem.loads(packed)
    weights = (
        problem.weights
        if len(free) == len(packed) and (np.diff(free) > 0).all()
        else problem.weights[:, free]
    )
    useful = (problem.profits[free] > 0) & (weights <= capacities[:, None]).all(axis=0)
    binding = weights.sum(axis=1, where=useful) > capacities
    if not binding.all():
        weights, capacities = weights[binding], capacities[binding]
    weighty = weights.any(axis=0)
    packed = packed.copy()
    packed[free[useful & ~weighty]] = True
    kept = useful & weighty
    if not kept.all():
        free, weights = free[kept], weights.compress(kept, axis=1)
    divisors = row_gcds(weights)
    if (divisors > 1).any():
        weights, capacities = weights // divisors[:, None], capacities // divisors
    profit_gcd = int(row_gcds(problem.profits[None, free])[0])
    smaller = Problem(problem.profits[free] // profit_gcd, np.ascontiguousarray(weights), capacities)
    return Restriction(smaller, free, packed, problem.value(packed), profit_gcd)


def row_gcds(rows: Ints) -> Ints:
    """Each row's greatest common divisor, and 1 for a row of zeros."""
    divisors: Ints = np.gcd.reduce(rows[:, :16], axis=1)
    for i in np.flatnonzero(divisors != 1):
        divisors[i] = max(1, np.gcd.reduce(rows[i][rows[i] > 0]))
    return divisors


def find_twins(problem: Problem) -> Ints:
    """For each item, the first one with the same profit and weights."""
    # The hash only proposes: unequal items that share one are parted again below.
    mixers = _MIXER ** np.arange(1, len(problem.capacities) + 1)  # The powers wrap around.
    hashes = np.einsum("i,ij->j", mixers, problem.weights) + problem.profits
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    twins: Ints = first[group]
    later = np.flatnonzero(twins != np.arange(len(twins)))
    if not len(later):
        return twins
    differ = (problem.weights[:, later] != problem.weights[:, twins[later]]).any(axis=0)
    differ |= problem.profits[later] != problem.profits[twins[later]]
    differ |= problem.count_row[later] != problem.count_row[twins[later]]
    # A rule may tell two items apart, and quantities are not merged.
    apart = problem.uppers > 1
    apart[problem.rules.items] = True
    differ |= apart[later] | apart[twins[later]]
    twins[later[differ]] = later[differ]
    return twins
