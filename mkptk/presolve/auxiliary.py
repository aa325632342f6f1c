"""Find the auxiliary variables, and mark them: see `Problem.roles`.

Each goes the way that pays, as far as its rows allow. That is its best value if no row holds two of them
back, and if none depends on itself. Any such set is correct; the rest of this file only picks a useful one.
"""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Bools, Ints
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction, Term
from mkptk.presolve.substitution import substitute
from mkptk.problem.definitions import definitions_from
from mkptk.problem.linear import AUXILIARY, CONTINUOUS
from mkptk.problem.sparse import SparseRows

_MOST_LEVELS = 100  # of variables that depend on each other
_MOST_CONTINUOUS_ROWS = 60  # They must all be dense.
_FINE = 8  # A variable is as good as continuous where others have entries this many times its own.


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    if subproblem.incumbent.wants_all or (problem.has_only_rows and not problem.offset) or problem.is_packing:
        return
    rows, spans, signs = problem.all_rows(), problem.uppers, np.where(problem.profits < 0, -1, 1)
    holds = (rows.entries * signs[rows.items] > 0) & ((problem.profits != 0) | (spans > 1))[rows.items]
    levels = _levels(rows, holds, _standing_out(rows, holds, spans))
    if not levels.any():
        return
    places = np.flatnonzero(holds & (levels[rows.items] > 0))
    places = places[np.lexsort((rows.items[places], levels[rows.items[places]]))]
    definitions, signs = definitions_from(rows, places, spans), np.where(levels > 0, signs, 1)
    # From here on each goes up, from the least that its rows can force it down to.
    base = np.where(signs < 0, spans, 0)
    rows = rows.above(base)._replace(entries=rows.entries * signs[rows.items])
    floors = _floors(rows, places, spans)
    rows, base, spans = rows.above(floors), base + signs * floors, spans - floors
    rows = rows.only((rows.reach(spans)[1] > rows.limits) & ~_is_implied(rows, places, spans))
    order = np.argsort(levels, kind="stable")
    order = order[spans[order] > 0]
    marked = problem._replace(roles=_roles(rows, levels > 0, spans), counted=(levels == 0).astype(np.int64))
    terms = (Term(order, signs[order]),)
    reduction = substitute(marked, base, terms, spans[order], rows.renumbered(order, len(spans)))
    yield reduction._replace(definitions=(definitions,))


def _standing_out(rows: SparseRows, holds: Bools, spans: Ints) -> Bools:
    """The variables that stand out in each row which holds them back, among all that it holds.

    One does by a wider range, by giving the row what others use, and by being in no other row besides.
    """
    n = len(spans)
    is_chosen: Bools = np.bincount(rows.items[holds], minlength=n) > 0
    is_singleton = np.bincount(rows.items, minlength=n) == 1
    marks = spans[rows.items] * 4.0 ** ((rows.entries < 0) * (1 + is_singleton[rows.items]))
    # Long rows go first: an item that is one of many in a budget then yields to the other in a pair.
    for fewest in (3, 2):
        held = holds & is_chosen[rows.items]
        places = np.flatnonzero(held & np.repeat(rows.sums(held) >= fewest, rows.lengths))
        row_index, best = rows.row_index[places], np.zeros(rows.size)
        np.maximum.at(best, row_index, marks[places])
        is_near_the_best = 3 * marks[places] > best[row_index]
        stands_out = is_near_the_best & (np.bincount(row_index, is_near_the_best, rows.size)[row_index] == 1)
        is_chosen[rows.items[places[~stands_out]]] = False
    return is_chosen


def _levels(rows: SparseRows, holds: Bools, is_chosen: Bools) -> Ints:
    """0 for a decision. Otherwise, one more than the highest level of the others in the rows that hold it."""
    levels, is_waiting = np.zeros(len(is_chosen), dtype=np.int64), is_chosen.copy()
    for level in range(1, _MOST_LEVELS):
        if not is_waiting.any():
            break
        waits = is_waiting[rows.items]
        is_ready = is_waiting.copy()
        is_ready[rows.items[waits & holds & np.repeat(rows.sums(waits) > 1, rows.lengths)]] = False
        if not is_ready.any():
            break
        levels[is_ready], is_waiting[is_ready] = level, False
    return levels


def _floors(rows: SparseRows, places: Ints, spans: Ints) -> Ints:
    """This bounds a variable that only the objective bounds."""
    variables, slacks = rows.items[places], (rows.limits - rows.reach(spans)[1])[rows.row_index[places]]
    floors = np.zeros_like(spans)
    floors[variables] = spans[variables]
    np.minimum.at(floors, variables, np.maximum(0, spans[variables] + slacks // rows.entries[places]))
    return floors


def _is_implied(rows: SparseRows, places: Ints, spans: Ints) -> Bools:
    """The rows that hold anyway once an auxiliary variable in them is at its best, as y ≥ a + b − 1 does.

    It is then at its upper bound, or one of its rows is tight. Each case is tried by the reach of the sum.
    """
    n, row_index, is_implied = len(spans), rows.row_index, np.zeros(rows.size, dtype=np.bool_)
    is_unit = np.zeros(n, dtype=np.bool_)
    is_unit[rows.items[places]] = True
    is_unit[rows.items[places[rows.entries[places] > 1]]] = False
    can_help = is_unit[rows.items] & (rows.entries < 0)
    can_help &= (rows.limits - rows.reach(spans)[1])[row_index] >= rows.entries * spans[rows.items]
    can_help[np.isin(row_index, row_index[places])] = False
    if not len(helps := np.flatnonzero(can_help)):
        return is_implied
    holding = rows.only(np.ones(rows.size, dtype=np.bool_), np.isin(np.arange(len(row_index)), places))
    cases = holding.transposed(n).gather(rows.items[helps])
    helped, tight = helps[cases.row_index], cases.items
    if rows.lengths[tight].sum() + rows.lengths[row_index[helped]].sum() > 10 * len(row_index):
        return is_implied
    sums = rows.gather(row_index[helped]).plus(
        np.arange(len(tight)), rows.gather(tight), -rows.entries[helped], spans
    )
    if sums is not None:
        is_implied[row_index[helps[cases.sums(sums.reach(spans)[1] > sums.limits) == 0]]] = True
    return is_implied


def _roles(rows: SparseRows, is_auxiliary: Bools, spans: Ints) -> Ints:
    largest = np.zeros(rows.size, dtype=np.int64)
    np.maximum.at(largest, rows.row_index, np.abs(rows.entries))
    is_continuous = is_auxiliary & (spans > 1)
    is_continuous[rows.items[(rows.entries > 1) & (rows.entries > largest[rows.row_index] // _FINE)]] = False
    if np.count_nonzero(rows.sums(is_continuous[rows.items])) > _MOST_CONTINUOUS_ROWS:
        is_continuous[:] = False
    return np.where(is_continuous, CONTINUOUS, AUXILIARY * is_auxiliary)
