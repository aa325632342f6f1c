"""The conflict graph: which pairs of items share a row of which at most one is taken."""

import numpy as np

from mkptk.kernels.arrays import Bools, Ints, Ints2D
from mkptk.kernels.jit import kernel
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows

_LEAST_OVERLAP = 3  # rows that name an item, on average; with fewer they are groups, which an LP bounds well
_DENSE, _DENSE_BESIDE_AN_LP = 0.04, 0.15  # of all pairs
MOST_ITEMS = 30_000  # The bit sets take n² / 8 bytes, twice.


def at_most_one(rows: SparseRows, uppers: Ints) -> Bools:
    """Which rows allow one of their items, and nothing more."""
    unlike: Bools = rows.sums((rows.entries != 1) | (uppers[rows.items] > 1)) > 0
    return np.asarray((rows.limits == 1) & ~unlike)


def conflict_sets(cliques: SparseRows, n_items: int) -> Ints:
    """For each item, the others that share a row with it, as 64 bits a word."""
    sets = np.zeros((n_items, -(-n_items // 64)), dtype=np.int64)
    _mark_conflicts(cliques.starts, cliques.items, sets)
    return sets


def has_dense_conflicts(problem: Problem) -> bool:
    """Whether it is a packing problem whose rules hold so many conflicts that their LP says little."""
    return _are_dense(problem.rules, problem, _DENSE)


def has_dense_cliques(problem: Problem) -> bool:
    """The same, or far more conflicts with those of resources that have one unit, as in an auction."""
    if has_dense_conflicts(problem):
        return True
    return bool((problem.capacities == 1).any()) and _are_dense(
        problem.all_rows(), problem, _DENSE_BESIDE_AN_LP
    )


def _are_dense(rows: SparseRows, problem: Problem, share: float) -> bool:
    n = len(problem.profits)
    if len(rows.items) < _LEAST_OVERLAP * n or not 1 < n <= MOST_ITEMS or not problem.is_packing:
        return False
    cliques = rows.only(at_most_one(rows, problem.uppers))
    if len(cliques.items) < _LEAST_OVERLAP * n:
        return False
    return int(np.bitwise_count(conflict_sets(cliques, n).view(np.uint64)).sum()) >= share * n * (n - 1)


@kernel
def _mark_conflicts(starts: Ints, items: Ints, sets: Ints2D) -> None:
    for row in range(len(starts) - 1):
        for first in items[starts[row] : starts[row + 1]]:
            for second in items[starts[row] : starts[row + 1]]:
                sets[first, second >> 6] |= (first != second) << (second & 63)
