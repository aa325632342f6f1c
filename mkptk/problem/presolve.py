"""Smaller problems: some items fixed, and whatever that makes needless taken out."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Ints
from mkptk.problem.linear import Problem


class Restriction(NamedTuple):
    """`problem` chooses among the `free` items of a larger one, on top of the `packed` ones."""

    problem: Problem
    free: Ints
    packed: Bools
    packed_value: int
    profit_gcd: int

    def lift(self, x: Bools) -> Bools:
        lifted = self.packed.copy()
        lifted[self.free[x]] = True
        return lifted

    def lift_value(self, value: int) -> int:
        return self.packed_value + self.profit_gcd * value

    def lower_value(self, value: int) -> int:
        """The largest value of the smaller problem that does not beat `value` in the larger."""
        return (value - self.packed_value) // self.profit_gcd


def presolve(problem: Problem) -> Restriction:
    n = len(problem.profits)
    return restrict(problem, np.zeros(n, dtype=np.bool_), np.arange(n))


def restrict(problem: Problem, packed: Bools, free: Ints) -> Restriction:
    """Keep an optimum among the selections that add `free` items to the `packed` ones, which must fit.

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
    mixers = np.random.default_rng(0).integers(1, 2**62, len(problem.capacities)) | 1
    hashes = np.einsum("i,ij->j", mixers, problem.weights) + problem.profits
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    twins: Ints = first[group]
    later = np.flatnonzero(twins != np.arange(len(twins)))
    differ = (problem.weights[:, later] != problem.weights[:, twins[later]]).any(axis=0)
    differ |= problem.profits[later] != problem.profits[twins[later]]
    twins[later[differ]] = later[differ]
    return twins
