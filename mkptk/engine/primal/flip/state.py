"""What the flip search works on. Its variables are 0 or 1, and the auxiliary ones follow as they flip."""

from typing import Annotated, NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.kernels.records import Record, new_record, record_type
from mkptk.kernels.rng import Stream, new_stream
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows, from_entries

_MOST_BARS = 4
COUNTERS = record_type(
    value=np.int64,
    best=np.int64,  # of this walk
    goal=np.int64,  # Only what is worth this much is saved.
    step=np.int64,
    best_step=np.int64,
    work=np.int64,
    broken=np.int64,  # rows
    appeal=np.float64,  # the weight of profit beside that of the rows
)


class Limits(NamedTuple):
    """The rows that the decisions can break, whatever the auxiliary variables do."""

    rows: SparseRows
    columns: SparseRows
    largest: Ints  # (rows,) entry; a row with this much slack minds no flip
    units: Floats  # (rows,) what a unit of overload costs at first
    weights: Floats  # (rows,) and now
    slacks: Ints  # (rows,)
    broken: Ints  # (rows,) a list
    places: Ints  # (rows,) in that list


class Followers(NamedTuple):
    """The auxiliary variables. A link joins one to a decision in its rows."""

    profits: Ints  # (followers,)
    uppers: Ints
    values: Ints
    first_rows: Ints  # (followers + 1,)
    first_links: Ints  # (followers + 1,)
    entries: Ints  # (rows,) each row's entry of its follower
    slacks: Ints  # (rows,) with the follower at 0
    columns: SparseRows  # by decision, its entries in these rows
    neighbours: SparseRows  # by decision, the followers that it is linked to
    links: SparseRows  # by link, the decision's entries in the follower's rows
    decisions: Ints  # (links,)
    gains: Ints  # (links,) what a flip of the decision would add through the follower


class Walk(NamedTuple):
    decisions: Ints  # in the problem's numbering
    profits: Ints  # (decisions,)
    signs: Ints  # (decisions,) 1 where a flip takes the item, and -1 where it leaves it
    gains: Floats  # (decisions,) what a flip would add to the value
    penalties: Floats  # (decisions,) and to the weighted overload
    tabu: Ints  # (decisions,) the step from which each may flip again
    best: Bools  # (decisions,)
    limits: Limits
    followers: Followers
    counters: Annotated[Record, COUNTERS]
    stream: Stream


def choices_of_followers(problem: Problem, rows: SparseRows) -> list[Bools]:
    """An auxiliary variable that helps some row is moved like a decision.

    In a second choice, so is one that any of many decisions bars, such as "this bin is empty". As it follows,
    no single flip gains it, and nothing leads there.
    """
    follows = problem.is_auxiliary
    follows[rows.items[rows.entries < 0]] = False
    slacks = rows.limits - rows.loads(follows * problem.uppers) - rows.sums(np.minimum(rows.entries, 0))
    bars = rows.sums(~follows[rows.items] & (rows.entries > slacks[rows.row_index]))
    is_barred = np.bincount(rows.items, bars[rows.row_index], len(follows)) > _MOST_BARS
    is_barred &= follows & (problem.uppers == 1)
    return [follows, follows & ~is_barred] if is_barred.any() else [follows]


def new_walk(problem: Problem, rows: SparseRows, follows: Bools, rng: np.random.Generator) -> Walk:
    own, n = rows.among(~follows), int((~follows).sum())
    own = own.only(own.reach(np.ones(n, dtype=np.int64))[1] > own.limits)
    largest = np.zeros(own.size, dtype=np.int64)
    np.maximum.at(largest, own.row_index, np.abs(own.entries))
    limits = Limits(
        own, own.transposed(n), largest, *np.zeros((2, own.size)), *np.zeros((3, own.size), dtype=np.int64)
    )
    signs, tabu = np.zeros((2, n), dtype=np.int64)
    followers, best = _followers(problem, rows, follows), np.zeros(n, dtype=np.bool_)
    gains, penalties = np.zeros((2, n))
    return Walk(
        np.flatnonzero(~follows),
        problem.profits[~follows],
        signs,
        gains,
        penalties,
        tabu,
        best,
        limits,
        followers,
        new_record(COUNTERS),
        new_stream(rng),
    )


def _followers(problem: Problem, all_rows: SparseRows, follows: Bools) -> Followers:
    count, n = int(follows.sum()), int((~follows).sum())
    holding = all_rows.among(follows).transposed(count)
    rows = all_rows.among(~follows).gather(holding.items)
    pairs, link_index = np.unique(holding.row_index[rows.row_index] * n + rows.items, return_inverse=True)
    owners, decisions = np.divmod(pairs, n)
    return Followers(
        profits=problem.profits[follows],
        uppers=problem.uppers[follows],
        values=np.zeros(count, dtype=np.int64),
        first_rows=holding.starts,
        first_links=np.searchsorted(owners, np.arange(count + 1)),
        entries=holding.entries,
        slacks=rows.limits.copy(),
        columns=rows.transposed(n),
        neighbours=from_entries(decisions, owners, np.ones_like(owners), np.zeros(n, dtype=np.int64)),
        links=from_entries(link_index, rows.row_index, rows.entries, np.zeros_like(pairs)),
        decisions=decisions,
        gains=np.zeros_like(pairs),
    )
