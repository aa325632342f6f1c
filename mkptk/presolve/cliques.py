"""Conflicts between pairs, merged into rows of which at most one item is taken. Those bound far better."""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Ints, Ints2D
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction
from mkptk.problem.cliques import MOST_ITEMS, at_most_one, conflict_sets
from mkptk.problem.sparse import SparseRows, from_entries, stacked

FEWEST_PAIRS = 30  # Fewer seldom hold a triangle.


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    if (rules := merge_conflicts(problem.rules, problem.uppers)) is not problem.rules:
        yield Reduction(
            problem._replace(rules=rules), np.arange(len(problem.profits)), problem.nothing(), 0, 1
        )


def merge_conflicts(rules: SparseRows, uppers: Ints) -> SparseRows:
    is_pair = rules.lengths == 2
    if is_pair.sum() < FEWEST_PAIRS or len(uppers) > MOST_ITEMS:
        return rules
    # A pair of which exactly one is taken is a group, and stays beside its other half.
    is_pair &= at_most_one(rules, uppers) & ~np.append(rules.opposed()[1:], False)
    pairs = rules.only(is_pair)
    sets, (rows, items) = conflict_sets(pairs, len(uppers)), np.zeros((2, 2 * pairs.size), dtype=np.int64)
    used = _cover(sets, sets.copy(), np.zeros(sets.shape[1], dtype=np.int64), rows, items)
    limits = np.ones(rows[used - 1] + 1 if used else 0, dtype=np.int64)
    cliques = from_entries(rows[:used], items[:used], np.ones(used, dtype=np.int64), limits)
    return stacked(rules.only(~is_pair), cliques)


@kernel
def _cover(sets: Ints2D, uncovered: Ints2D, candidates: Ints, rows: Ints, items: Ints) -> int:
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
                rows[used], items[used] = cliques, member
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
