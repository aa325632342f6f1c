"""Groups of which at most one item, or exactly one, is taken.

Where the LP takes an item of a group, that item becomes the group's base, and the variables become changes
from it: to another item, or to none. The group's row then binds only when two changes meet, so it can stay
out of the LP, and an item's reduced cost is the whole loss of the change.
"""

from collections.abc import Iterator

import numpy as np

from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction, Term
from mkptk.presolve.substitution import substitute
from mkptk.problem.cliques import at_most_one
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import from_entries, stacked

_FEWEST_GROUPS = 4  # Fewer rows cost less than the LP that follows the change.
_MOST_OVERLAP = 4  # rules that name an item, on average; "exactly one" is two
_FULL = 1 - 1e-6


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    rules, n = problem.rules, len(problem.profits)
    if (
        not 0 < len(rules.items) <= _MOST_OVERLAP * n
        or not subproblem.root.solved
        or subproblem.should_stop()
    ):
        return
    levels = subproblem.root.x
    full = np.flatnonzero(
        at_most_one(rules, problem.uppers)
        & (np.bincount(rules.row_index, levels[rules.items], rules.size) > _FULL)
    )
    if len(full) < _FEWEST_GROUPS:
        return
    # The rule "at least one" follows the rule "at most one" of the same items.
    is_exact = np.append(rules.opposed()[1:] & (rules.limits[1:] < 0), False)
    bases, optional, longest = np.full(n, -1), [], 0
    for row in full[np.argsort(~is_exact[full], kind="stable")].tolist():
        members = rules.items[rules.starts[row] : rules.starts[row + 1]]
        if bases[members].max() < 0:
            bases[members] = base = members[np.argmax(levels[members])]
            optional += [base] * (not is_exact[row])
            longest = max(longest, len(members))
    is_base = bases == np.arange(n)
    if is_base.sum() < _FEWEST_GROUPS or longest * _largest_sum(problem) >= 2.0**59:
        return
    others = np.flatnonzero(~is_base)
    items = np.append(others, optional).astype(np.int64)
    adds = Term(items, (np.arange(len(items)) < len(others)).astype(np.int64))
    drops = Term(np.maximum(bases[items], 0), -(bases[items] >= 0).astype(np.int64))
    # The base's own lower bound of 0 becomes a row: at most one change a group.
    count = int(is_base.sum())
    floors = from_entries(np.arange(count), np.flatnonzero(is_base), np.full(count, -1), np.full(count, 0))
    with_floors = problem.deciding(bases >= 0)._replace(rules=stacked(rules, floors))
    yield substitute(with_floors, is_base.astype(np.int64), (adds, drops), problem.uppers[items])


def _largest_sum(problem: Problem) -> float:
    least, most = problem.all_rows().reach(problem.uppers)
    return float(max(problem.most_value, (most - least).max()))
