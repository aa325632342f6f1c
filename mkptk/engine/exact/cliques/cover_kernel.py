"""A depth-first search that adds one item a level, among those that conflict with none so far.

The resources are summed into one row, and charged for at a price. What an item gains beyond its charge is
paid out of cliques of conflicting items, since at most one item of each clique can be taken. The items
that a budget can pay for in this way cannot improve on the incumbent alone, so only the others are
branched on. After Bettinelli, Cacchiani and Malaguti (2017), and Coniglio, Furini and San Segundo (2021).
"""

from typing import Annotated, NamedTuple

import numpy as np

from mkptk.kernels.arrays import Array, Floats, Int32s2D, Ints, Ints2D
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.records import Record, record_type

EXHAUSTED, PAUSED, IMPROVED = range(3)
LEVEL = record_type(value=np.int64, item=np.int64, branches=np.int64, slack=np.float64, price=np.float64)
COUNTERS = record_type(depth=np.int64, nodes=np.int64, work=np.int64)
UNOPENED = -1  # a level's `branches` before its bound is known
_PRICE_STEPS = 6
_ROUNDING = 2.0**-36  # of a bound's terms; far more than sums of some thousands of floats can lose


class Graph(NamedTuple):
    conflicts: Ints2D  # (n, words) bit sets
    profits: Ints  # (n,)
    weights: Ints2D  # (n, m)
    sizes: Floats  # (n,) in the summed row
    highest_price: float  # at which no item gains


class Path(NamedTuple):
    """A row for each level. Level d has d items."""

    levels: Annotated[Array, LEVEL]
    candidates: Ints2D  # (levels, words)
    branches: Int32s2D  # (levels, n) taken from the end
    slacks: Ints2D  # (levels, m)
    counters: Annotated[Record, COUNTERS]


class Scratch(NamedTuple):
    sets: Ints2D  # (2, words)
    members: Ints  # (n,) the candidates, clique by clique
    ends: Ints  # (n,) of each clique in `members`
    gains: Floats  # (n,) what is still unpaid


@kernel
def search(graph: Graph, path: Path, scratch: Scratch, target: int, work: int) -> int:
    """After IMPROVED, the selection is the `item` of each level from 1 to `depth`."""
    counters = path.counters
    limit = counters.work + work
    while counters.depth >= 0:
        if counters.work >= limit:
            return PAUSED
        level = path.levels[counters.depth]
        if level.value >= target:
            return IMPROVED
        if level.branches == UNOPENED:
            _open(graph, path, scratch, target)
        if level.branches == 0:
            counters.depth -= 1
        else:
            level.branches -= 1
            _descend(graph, path, path.branches[counters.depth, level.branches])
    return EXHAUSTED


@inline
def _descend(graph: Graph, path: Path, item: int) -> None:
    """Take the item, and keep it from the later branches of this level."""
    depth = path.counters.depth
    parent, child, candidates = path.levels[depth], path.levels[depth + 1], path.candidates[depth + 1]
    child.value, child.slack = parent.value + graph.profits[item], parent.slack - graph.sizes[item]
    child.item, child.branches, child.price = item, UNOPENED, parent.price
    _remove(path.candidates[depth], item)
    for row in range(path.slacks.shape[1]):
        path.slacks[depth + 1, row] = path.slacks[depth, row] - graph.weights[item, row]
    for word in range(len(candidates)):
        candidates[word] = left = path.candidates[depth, word] & ~graph.conflicts[item, word]
        while left:
            other = 64 * word + lowest_bit(left)
            left &= left - 1
            for row in range(path.slacks.shape[1]):
                if graph.weights[other, row] > path.slacks[depth + 1, row]:
                    _remove(candidates, other)
    path.counters.depth += 1
    path.counters.nodes += 1


@inline
def _open(graph: Graph, path: Path, scratch: Scratch, target: int) -> None:
    """List the items to branch on: none if the bound falls short of the target."""
    depth = path.counters.depth
    level, candidates = path.levels[depth], path.candidates[depth]
    cliques = _partition(graph, candidates, scratch)
    count = scratch.ends[cliques - 1] if cliques else 0
    path.counters.work += 60 + count * (12 + len(candidates) + path.slacks.shape[1])
    level.branches = 0
    # The summed row was added up in floats, so it gets a little more slack.
    slack, needed = level.slack + _ROUNDING * path.levels[0].slack, (target - level.value) * (1 - _ROUNDING)
    low, high, price, least = 0.0, graph.highest_price, level.price, np.inf
    for _ in range(_PRICE_STEPS):
        bound, load = _partition_bound(graph, scratch, cliques, price)
        path.counters.work += 2 * count
        bound += price * slack
        if bound < least:
            least, level.price = bound, price
        if _rounded_up(bound, path, price) < needed:
            return
        if load <= slack and price == 0:
            break
        low, high = (price, high) if load > slack else (low, price)
        price = _next_price(graph, low, high)
    budget = needed - _rounded_up(level.price * slack, path, level.price)
    path.counters.work += _cover(graph, path, scratch, count, budget)


@inline
def _rounded_up(bound: float, path: Path, price: float) -> float:
    return float(bound + _ROUNDING * (bound + price * path.levels[0].slack * len(path.levels)))


@inline
def _next_price(graph: Graph, low: float, high: float) -> float:
    """A child's best price is near its parent's, or else 0."""
    if high == graph.highest_price:
        return min(1.15 * low + 0.02 * high, (low + high) / 2)
    return max(0.0, 0.85 * high - 0.02 * graph.highest_price) if low == 0 else (low + high) / 2


@inline
def _partition(graph: Graph, candidates: Ints, scratch: Scratch) -> int:
    """Deal the candidates into cliques, greedily. Returns how many."""
    left, joinable = scratch.sets[0], scratch.sets[1]
    _copy(candidates, left)
    cliques = count = 0
    while _first(left) >= 0:
        item = _first(left)
        _copy(left, joinable)
        while item >= 0:
            scratch.members[count] = item
            count += 1
            _remove(left, item)
            item = _narrow(joinable, graph.conflicts[item])
        scratch.ends[cliques] = count
        cliques += 1
    return cliques


@inline
def _partition_bound(graph: Graph, scratch: Scratch, cliques: int, price: float) -> tuple[float, float]:
    """The gain of each clique's best item, summed, and their summed size."""
    bound, load, start = 0.0, 0.0, 0
    for clique in range(cliques):
        best, size = 0.0, 0.0
        for at in range(start, scratch.ends[clique]):
            item = scratch.members[at]
            gain = graph.profits[item] - price * graph.sizes[item]
            best, size = (gain, graph.sizes[item]) if gain > best else (best, size)
        bound, load, start = bound + best, load + size, scratch.ends[clique]
    return bound, load


@inline
def _cover(graph: Graph, path: Path, scratch: Scratch, count: int, budget: float) -> int:
    """Pay off gains by cliques while the budget lasts, and list the items left. Returns the work done."""
    depth, gains = path.counters.depth, scratch.gains
    level, unpaid, joinable, work = path.levels[depth], scratch.sets[0], scratch.sets[1], 0
    _copy(path.candidates[depth], unpaid)
    for item in scratch.members[:count]:
        gains[item] = graph.profits[item] - level.price * graph.sizes[item]
        if gains[item] <= 0 < budget:
            _remove(unpaid, item)
    while _first(unpaid) >= 0:
        item = _first(unpaid)
        share = gains[item]
        if share >= budget or budget <= 0:
            path.branches[depth, level.branches] = item
            level.branches += 1
            _remove(unpaid, item)
            continue
        budget -= share
        _copy(unpaid, joinable)
        while item >= 0:
            gains[item] -= share
            if gains[item] <= 0:
                _remove(unpaid, item)
            item = _narrow(joinable, graph.conflicts[item])
            work += 6 + len(unpaid)
    return work


@inline
def _copy(source: Ints, target: Ints) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inline
def _remove(items: Ints, item: int) -> None:
    items[item >> 6] &= ~(1 << (item & 63))


@inline
def _first(items: Ints) -> int:
    for word in range(len(items)):
        if items[word]:
            return 64 * word + lowest_bit(items[word])
    return -1


@inline
def _narrow(items: Ints, others: Ints) -> int:
    """Keep only what is in both sets, and return the first of that."""
    for word in range(len(items)):
        items[word] &= others[word]
    return _first(items)
