"""Fix the variables that the rows or the profits decide, and drop the rows that then cannot bind."""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Amounts, Ints
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction, Term
from mkptk.presolve.substitution import substitute
from mkptk.presolve.tightening import tighten
from mkptk.problem.linear import Problem


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    yield restrict(
        problem, problem.nothing(), np.arange(len(problem.profits)), subproblem.incumbent.wants_all
    )


def restrict(problem: Problem, packed: Amounts, free: Ints, keeps_all: bool = False) -> Reduction:
    """Keep an optimum, or all, of the selections that add `free` items, which rise, to the `packed` ones."""
    if problem.is_plain and problem.fits(packed):
        return _restrict_plain(problem, packed, free, keeps_all)
    spans = np.zeros(len(packed), dtype=np.int64)
    spans[free] = (problem.uppers - packed)[free]
    return restrict_to_box(problem, packed, spans, keeps_all)


def restrict_to_box(problem: Problem, packed: Amounts, spans: Ints, keeps_all: bool) -> Reduction:
    """The same among those that add up to `spans` copies."""
    tightened = tighten(problem.all_rows().above(packed), None if keeps_all else problem.profits, spans)
    if tightened is None:
        nothing = np.zeros(0, dtype=np.int64)
        return Reduction(Problem(nothing, nothing[None], np.array([-1])), nothing, packed, 0, 1)
    rows, raised, spans = tightened
    free = np.flatnonzero(spans)
    return substitute(
        problem, packed + raised, (Term(free, np.ones_like(free)),), spans[free], rows.among(spans > 0)
    )


def _restrict_plain(problem: Problem, packed: Amounts, free: Ints, keeps_all: bool) -> Reduction:
    """The same on the dense matrix itself, which may be too large to copy.

    Drops worthless items, those that cannot fit and rows that cannot bind, packs weightless items,
    and divides each row and the profits by their greatest common divisors.
    """
    capacities = problem.capacities - problem.loads(packed)
    weights = problem.weights if len(free) == len(packed) else problem.weights[:, free]
    useful = ((problem.profits[free] > 0) | keeps_all) & (weights <= capacities[:, None]).all(axis=0)
    binding = weights.sum(axis=1, where=useful) > capacities
    if not binding.all():
        weights, capacities = weights[binding], capacities[binding]
    weighty = weights.any(axis=0) | keeps_all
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
    return Reduction(smaller, free, packed, problem.value(packed), profit_gcd)


def row_gcds(rows: Ints) -> Ints:
    """Each row's greatest common divisor, and 1 for a row of zeros."""
    divisors: Ints = np.gcd.reduce(rows[:, :16], axis=1)
    for i in np.flatnonzero(divisors != 1):
        divisors[i] = max(1, np.gcd.reduce(rows[i][rows[i] > 0]))
    return divisors
