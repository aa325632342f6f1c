"""A problem in new variables, with each row in its cheapest form. Most passes end with this."""

import numpy as np

from mkptk.kernels.arrays import Bools, Ints
from mkptk.presolve.reduction import Reduction, Term
from mkptk.problem.linear import CONTINUOUS, Problem, offset_for
from mkptk.problem.sparse import NO_ROWS, SparseRows, from_entries

_MOST_COUNTED_SPAN = 32  # on average; past it, the item counts are too many to search one by one
# A row with weights of its own stays dense if it names this share of the items, or is one of a few long ones.
_DENSE_SHARE, _LONG_ROW, _FEW_LONG_ROWS = 0.3, 8, 40


def substitute(
    problem: Problem, packed: Ints, terms: tuple[Term, ...], uppers: Ints, rows: SparseRows | None = None
) -> Reduction:
    """The problem in new variables from 0 to `uppers`. `rows` are its rows in those, if they are known."""
    if rows is None:
        rows = _in_terms(problem.all_rows().above(packed), problem, terms)
        rows = rows.only(rows.reach(uppers)[1] > rows.limits)
    profits, counted = (
        np.sum([row[items] * factors for items, factors in terms], axis=0)
        for row in (problem.profits, problem.count_row)
    )
    if uppers @ (counted != 0) > _MOST_COUNTED_SPAN * len(uppers) or np.abs(counted).max(initial=0) > 1:
        counted = np.zeros_like(counted)
    gcd = max(1, int(np.gcd.reduce(profits)))
    rows, offset = rows.divided(), offset_for(profits // gcd, uppers)
    is_dense = _is_dense(rows, len(uppers))
    if (roles := problem.roles) is not None:
        roles = roles[terms[0].items]
        is_dense |= rows.sums(roles[rows.items] == CONTINUOUS) > 0
    dense = rows.only(is_dense)
    smaller = Problem(
        profits // gcd,
        dense.dense(len(uppers)),
        dense.limits,
        NO_ROWS if is_dense.all() else rows.only(~is_dense),
        None if (uppers == 1).all() else uppers,
        offset,
        None if (counted == 1).all() or (counted == -1).all() else counted,
        roles if roles is not None and roles.any() else None,
    )
    are_items = len(terms) == 1 and (terms[0].factors == 1).all() and smaller.quantities is None
    packed, worth = packed.astype(problem.nothing().dtype), problem.value(packed) - gcd * offset
    return Reduction(smaller, terms[0].items, packed, worth, gcd, () if are_items else terms)


def _in_terms(rows: SparseRows, problem: Problem, terms: tuple[Term, ...]) -> SparseRows:
    by_item, parts = rows.transposed(len(problem.profits)), []
    for items, factors in terms:
        columns = by_item.gather(items)
        parts.append((columns.items, columns.row_index, columns.entries * factors[columns.row_index]))
    row_index, variables, entries = map(np.concatenate, zip(*parts, strict=True))
    return from_entries(row_index, variables, entries, rows.limits)


def _is_dense(rows: SparseRows, n_items: int) -> Bools:
    has_weights = rows.sums(np.abs(rows.entries) > 1) > 0
    is_long = has_weights & (rows.lengths >= _LONG_ROW)
    is_wide = has_weights & (rows.lengths >= _DENSE_SHARE * n_items)
    return np.asarray(is_wide | (is_long & (is_long.sum() <= _FEW_LONG_ROWS)))
