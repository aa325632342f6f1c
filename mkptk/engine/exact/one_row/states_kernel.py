"""The undominated selections that differ from the greedy one only in the core, and that may beat the goal.

The items are ranked by falling profit per weight, and the greedy selection packs those before the first that
does not fit. Each step takes one more item into the core, from either side in turn.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from mkptk.kernels.arrays import Int8s, Ints, Ints2D, Ints3D
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.records import Record, record_type
from mkptk.kernels.simd import pointer

EXHAUSTED, PAUSED, STATES_FULL, ARCHIVE_FULL = range(4)
# A state's mark has a bit for each flip in this epoch of steps, and above them the place of its past.
WEIGHT, PROFIT, MARK = range(3)
EPOCH = 32
_FLIPS = 2**EPOCH - 1
_PAST_THE_END = 2**63 - 2
_STATE_WORK = 7

COUNTERS = record_type(
    items=np.int64,  # that can be of use
    capacity=np.int64,
    grain=np.int64,  # divides every profit
    margin=np.float64,  # more than any bound's rounding error
    near=np.int64,  # two values this close are a near tie; set before the search, and mostly 0
    rival=np.int64,  # the most that a selection which fits is worth, beside the best; huge once a tie is lost
    split=np.int64,  # the rank of the first item that greedy leaves out
    greedy_weight=np.int64,
    greedy_profit=np.int64,
    to_drop=np.int64,  # the next rank on each side
    to_add=np.int64,
    steps=np.int64,
    states=np.int64,
    archived=np.int64,  # 0 until the search begins
    goal=np.int64,
    best_mark=np.int64,
    best_epoch=np.int64,
    work=np.int64,
    found=np.int64,  # whether `x` was written in the last call
)


class Programme(NamedTuple):
    profits: Ints  # (n,)
    weights: Ints  # (n,) none is negative
    ranked: Ints  # (n,) the items by falling profit per weight
    core: Ints2D  # (2, n + 1) the item of each step; and where each epoch starts in the archive
    states: Ints3D  # (2, most states + 1, 3) by rising weight and profit; the lists are written in turn
    archive: Ints  # the marks that states had at the ends of epochs
    x: Int8s  # (n,)
    counters: Annotated[Record, COUNTERS]


@kernel
def advance(programme: Programme, capacity: int, goal: int, work: int) -> int:
    """Seek ever better selections from `goal` up, for about `work` nanoseconds. The best goes to `x`."""
    counters = programme.counters
    if not counters.archived:
        _begin(programme, capacity)
    counters.goal, counters.found = max(counters.goal, goal + -goal % counters.grain), False
    if counters.greedy_profit >= counters.goal:
        _note_best(counters, counters.greedy_profit, 0, 0)
    status, work_limit = PAUSED, counters.work + work
    while status == PAUSED and counters.work < work_limit:
        status = _step(programme)
    if counters.found:
        _write_best(programme)
    return status


@inline
def _begin(programme: Programme, capacity: int) -> None:
    counters, ranked = programme.counters, pointer(programme.ranked, 0)
    items = grain = weight_grain = total = 0
    for rank in range(len(programme.ranked)):
        profit, weight = _item(programme, rank)
        if profit > 0 and weight <= capacity:
            ranked[items], items, total = ranked[rank], items + 1, total + profit
            grain, weight_grain = _gcd(grain, profit), _gcd(weight_grain, weight)
    capacity -= capacity % weight_grain if weight_grain else 0
    counters.items, counters.capacity = items, capacity
    counters.grain = grain if grain and not counters.near else 1
    counters.margin = total * 2.0**-48 + counters.near
    for rank in range(items):
        profit, weight = _item(programme, rank)
        if counters.greedy_weight + weight > capacity:
            break
        counters.split, counters.greedy_weight = rank + 1, counters.greedy_weight + weight
        counters.greedy_profit += profit
    counters.to_drop, counters.to_add, counters.archived = counters.split - 1, counters.split, 1
    first, counters.states = pointer(programme.states, (0, 0, 0)), counters.split < items
    first[WEIGHT], first[PROFIT], first[MARK] = counters.greedy_weight, counters.greedy_profit, 0
    counters.work += 5 * items


@inline
def _gcd(first: int, second: int) -> int:
    while second and first != 1:
        first, second = second, first % second
    return first


@inline
def _item(programme: Programme, rank: int) -> tuple[int, int]:
    item = pointer(programme.ranked, rank)[0]
    return pointer(programme.profits, item)[0], pointer(programme.weights, item)[0]


@inline
def _rate(programme: Programme, rank: int) -> float:
    """Profit per weight. Past the ends, dropping is impossible and adding gains nothing."""
    if not 0 <= rank < programme.counters.items:
        return math.inf if rank < 0 else 0.0
    profit, weight = _item(programme, rank)
    return profit / weight


@inline
def _next_of_use(programme: Programme, rank: int, sign: int) -> int:
    """The first rank from this one outward whose flip the LP can pay for."""
    counters = programme.counters
    rate, slack = _rate(programme, counters.split), counters.capacity - counters.greedy_weight
    while 0 <= rank < counters.items:
        profit, weight = _item(programme, rank)
        surplus = counters.greedy_profit + sign * profit - counters.goal
        if surplus + (slack - sign * weight) * rate >= -counters.margin:
            break
        rank += sign
    return rank


@inline
def _step(programme: Programme) -> int:
    counters = programme.counters
    if not counters.states:
        return EXHAUSTED
    to_drop = counters.to_drop = _next_of_use(programme, counters.to_drop, -1)
    to_add = counters.to_add = _next_of_use(programme, counters.to_add, 1)
    if to_drop < 0 and to_add == counters.items:
        return EXHAUSTED
    if counters.steps % EPOCH == EPOCH - 1 and counters.archived + 2 * counters.states > len(
        programme.archive
    ):
        return ARCHIVE_FULL
    adds = to_drop < 0 or (to_add < counters.items and not counters.steps & 1)
    rank, sign = (to_add, 1) if adds else (to_drop, -1)
    to_drop, to_add = to_drop - (not adds), to_add + adds
    profit, weight = _item(programme, rank)
    pointer(programme.core, (0, counters.steps))[0] = pointer(programme.ranked, rank)[0]
    kept = _merge(
        programme, sign * profit, sign * weight, _rate(programme, to_drop), _rate(programme, to_add)
    )
    counters.work += 40 + _STATE_WORK * counters.states
    if kept < 0:
        return STATES_FULL
    counters.to_drop, counters.to_add, counters.states = to_drop, to_add, kept
    counters.steps += 1
    if not counters.steps % EPOCH:
        _archive(programme)
    return PAUSED


@inline
def _merge(programme: Programme, gain: int, load: int, dropping_rate: float, adding_rate: float) -> int:
    """Merge the states with their flipped copies. Returns how many are kept, or -1 if memory is full."""
    counters, most = programme.counters, programme.states.shape[1] - 1
    old = pointer(programme.states, (counters.steps & 1, 0, 0))
    new = pointer(programme.states, (1 - (counters.steps & 1), 0, 0))
    flip, capacity, goal = 1 << counters.steps % EPOCH, counters.capacity, counters.goal
    margin, near, loses_a_tie = counters.margin, counters.near, False
    old[3 * counters.states + WEIGHT] = _PAST_THE_END - (load if load > 0 else 0)
    old[3 * counters.states + PROFIT] = 0
    staying = flipping = kept = 0
    most_profit = -1
    for _ in range(2 * counters.states):
        weight, profit = old[staying + WEIGHT], old[staying + PROFIT]
        other_weight, other_profit = old[flipping + WEIGHT] + load, old[flipping + PROFIT] + gain
        # No branches on these: they would be mispredicted.
        flips = other_weight < weight + (other_profit > profit)
        weight, profit = other_weight if flips else weight, other_profit if flips else profit
        mark = old[(flipping if flips else staying) + MARK] | flip * flips
        staying, flipping = staying + 3 * (not flips), flipping + 3 * flips
        slack = capacity - weight
        if slack >= 0 and profit >= goal - near:
            if profit >= goal:
                _note_best(counters, profit, mark, counters.steps // EPOCH)
                goal = counters.goal
            elif flips:
                counters.rival = max(counters.rival, profit)
        is_hopeful = profit - goal + slack * (adding_rate if slack >= 0 else dropping_rate) >= -margin
        new[3 * kept + WEIGHT], new[3 * kept + PROFIT], new[3 * kept + MARK] = weight, profit, mark
        kept += is_hopeful & (profit > most_profit)
        loses_a_tie |= is_hopeful & (np.uint64(most_profit - profit) < np.uint64(near))
        most_profit = profit if profit > most_profit else most_profit
        if kept > most:
            return -1
    if loses_a_tie:
        counters.rival = _PAST_THE_END
    return kept


@inline
def _note_best(counters: Record, profit: int, mark: int, epoch: int) -> None:
    counters.rival = max(counters.rival, counters.goal - counters.grain)
    counters.goal, counters.best_mark, counters.best_epoch = profit + counters.grain, mark, epoch
    counters.found = True


@inline
def _archive(programme: Programme) -> None:
    counters, archive = programme.counters, pointer(programme.archive, 0)
    states, place = pointer(programme.states, (counters.steps & 1, 0, 0)), counters.archived
    pointer(programme.core, (1, counters.steps // EPOCH - 1))[0] = place
    for state in range(counters.states):
        mark = states[3 * state + MARK]
        if mark & _FLIPS:
            archive[place], states[3 * state + MARK] = mark, place << EPOCH
            place += 1
    counters.archived = place


@inline
def _write_best(programme: Programme) -> None:
    counters, x = programme.counters, pointer(programme.x, 0)
    for item in range(len(programme.x)):
        x[item] = 0
    for rank in range(counters.split):
        x[pointer(programme.ranked, rank)[0]] = 1
    mark, epoch = counters.best_mark, counters.best_epoch
    while mark:
        flips, past = mark & _FLIPS, mark >> EPOCH
        while flips:
            item = pointer(programme.core, (0, EPOCH * epoch + lowest_bit(flips)))[0]
            x[item], flips = 1 - x[item], flips & (flips - 1)
        mark, epoch = pointer(programme.archive, past)[0] if past else 0, epoch - 1
        while past and pointer(programme.core, (1, epoch))[0] > past:
            epoch -= 1
