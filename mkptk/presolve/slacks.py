"""Substitute out the variables that one row defines, such as slacks and carry-overs.

The row is an equation, or else all that holds the variable back from where it pays to go. Its entry there is
1 or -1, so it is whole whenever the others are. What is left of it is its range, as two rows.
"""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Bools, Ints
from mkptk.presolve.fixing import restrict_to_box
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction
from mkptk.problem.definitions import Definitions, definitions_from
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows, from_entries, stacked

_MOST_ROUNDS = 12  # Each halves a chain of carry-overs.
_MOST_OTHER_ROWS = 4  # Each gets a copy of the defining row.


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem, keeps_all = subproblem.problem, subproblem.incumbent.wants_all
    if (
        problem.quantities is None
        and not (problem.rules.limits < 0).any()
        and problem.capacities.min(initial=0) >= 0
    ):
        return
    rows, spans, found = problem.all_rows(), problem.uppers.copy(), list[Definitions]()
    problem = problem._replace(weights=problem.weights[:0], capacities=problem.capacities[:0], counted=None)
    for _ in range(_MOST_ROUNDS):
        if not len(places := _pivots(rows, problem.profits, spans, keeps_all)):
            break
        definitions = definitions_from(rows, places, spans)
        if (smaller := _without(problem, rows, definitions)) is None:
            break
        problem, spans[definitions.variables] = smaller, 0
        rows = problem.rules.only(problem.rules.reach(spans)[1] > problem.rules.limits)
        found.append(definitions)
    if found:
        reduction = restrict_to_box(problem._replace(rules=rows), problem.nothing(), spans, keeps_all)
        yield reduction._replace(definitions=tuple(reversed(found)))


def _pivots(rows: SparseRows, profits: Ints, spans: Ints, keeps_all: bool) -> Ints:
    """The entries by which rows define variables. No such row names two of those variables."""
    items, row_index, n = rows.items, rows.row_index, len(spans)
    is_up = rows.entries > 0
    ups, downs = np.bincount(items[is_up], minlength=n), np.bincount(items[~is_up], minlength=n)
    is_tight = np.append(rows.opposed()[1:] & (rows.limits[1:] == -rows.limits[:-1]), False)[row_index]
    is_slack = (spans[items] > 1) & (ups + downs <= 2 + _MOST_OTHER_ROWS)[items]
    is_slack |= is_tight & (ups + downs == 2)[items]
    if not keeps_all:
        # When the others help most, the row must still stop the variable within its range.
        slack = (rows.limits - rows.reach(spans)[0])[row_index]
        is_alone = np.where(is_up, ups[items], downs[items]) == 1
        is_tight |= is_alone & (profits[items] * np.sign(rows.entries) >= 0) & (slack <= spans[items])
    places = np.flatnonzero(is_tight & is_slack & (np.abs(rows.entries) == 1))
    return (
        _apart(rows, places[np.argsort(-spans[items[places]], kind="stable")], n) if len(places) else places
    )


def _apart(rows: SparseRows, places: Ints, n: int) -> Ints:
    """Greedily, so that the first are kept."""
    is_named, is_defined = np.zeros((2, n), dtype=np.bool_)
    kept = []
    for place, row in zip(places.tolist(), rows.row_index[places].tolist(), strict=True):
        if not is_named[variable := rows.items[place]]:
            named = rows.items[rows.starts[row] : rows.starts[row + 1]]
            if not is_defined[named].any():
                is_named[named] = is_defined[variable] = True
                kept.append(place)
    return np.array(kept)


def _without(problem: Problem, rows: SparseRows, definitions: Definitions) -> Problem | None:
    """In the same numbering, with all rows as rules. None if the numbers would grow too large."""
    defining, variables, signs, uppers = definitions
    n, count = len(problem.profits), len(variables)
    ends = from_entries(
        np.arange(2 * count),
        variables.repeat(2),
        np.tile([1, -1], count),
        np.stack([uppers, 0 * uppers], 1).ravel(),
    )
    # The objective goes along as the last row.
    objective = from_entries(
        np.zeros(n, dtype=np.int64), np.arange(n), problem.profits, np.array([-problem.offset])
    )
    rows, source = stacked(rows, ends, objective), np.full(n, -1)
    source[variables] = np.arange(count)
    places = np.flatnonzero(source[rows.items] >= 0)
    sources = source[rows.items[places]]
    changed = rows.plus(
        rows.row_index[places],
        defining.gather(sources),
        -rows.entries[places] * signs[sources],
        problem.uppers,
    )
    if changed is None:
        return None
    is_rule: Bools = np.arange(changed.size) < changed.size - 1
    profits = changed.only(~is_rule).dense(n)[0]
    return problem._replace(profits=profits, offset=-int(changed.limits[-1]), rules=changed.only(is_rule))
