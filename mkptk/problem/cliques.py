"""Conflicts between pairs, merged into rows of which at most one item is taken. Those bound far better."""

import numpy as np

from mkptk.kernels.arrays import Bools, Ints
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows, from_entries, stacked

FEWEST_PAIRS = 30  # Fewer seldom hold a triangle.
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


def merge_conflicts(rules: SparseRows, uppers: Ints) -> SparseRows:
    is_pair = rules.lengths == 2
    if is_pair.sum() < FEWEST_PAIRS or len(uppers) > MOST_ITEMS:
        return rules
    # A pair of which exactly one is taken is a group, and stays beside its other half.
    is_pair &= at_most_one(rules, uppers) & ~np.append(rules.opposed()[1:], False)
    pairs = rules.only(is_pair)
    sets, (owners, items) = conflict_sets(pairs, len(uppers)), np.zeros((2, 2 * pairs.size), dtype=np.int64)
    used = _cover(sets, sets.copy(), np.zeros(sets.shape[1], dtype=np.int64), owners, items)
    limits = np.ones(owners[used - 1] + 1 if used else 0, dtype=np.int64)
    cliques = from_entries(owners[:used], items[:used], np.ones(used, dtype=np.int64), limits)
    return stacked(rules.only(~is_pair), cliques)


@kernel
def _mark_conflicts(starts: Ints, items: Ints, sets: Ints) -> None:
    for row in range(len(starts) - 1):
        for first in items[starts[row] : starts[row + 1]]:
            for second in items[starts[row] : starts[row + 1]]:
                sets[first, second >> 6] |= (first != second) << (second & 63)


@kernel
def _cover(sets: Ints, uncovered: Ints, candidates: Ints, owners: Ints, items: Ints) -> int:
    """Cover every pair greedily. Writes each clique's number and items, and returns how many entries.

    Each item that joins a clique covers a new pair, so the entries are at most twice the pairs.
    """
    cliques = used = 0
    for first in range(len(sets)):
        while _any_in_both(uncovered[first], sets[first]) >= 0:
            start, member = used, first
            for word in range(len(candidates)):
                candidates[word] = -1
            while member >= 0:
                for other in items[start:used]:
                    uncovered[member, other >> 6] &= ~(1 << (other & 63))
                    uncovered[other, member >> 6] &= ~(1 << (member & 63))
                owners[used], items[used] = cliques, member
                used += 1
                for word in range(len(candidates)):
                    candidates[word] &= sets[member, word]
                member = -1
                for other in items[start:used]:
                    if member < 0:
                        member = _any_in_both(candidates, uncovered[other])
            cliques += 1
    return used


@inline
def _any_in_both(first: Ints, second: Ints) -> int:
    for word in range(len(first)):
        if first[word] & second[word]:
            return 64 * word + lowest_bit(first[word] & second[word])
    return -1
