"""Ruling out a small node by enumeration, which with up to six rows is cheaper than its subtree.

The six cheapest free items form the head, whose 64 subsets are tabled by size. The subsets of the
others that the room can pay for form the tails. A node is empty if no tail has a head that completes
it; rules are not looked at. The sums are float32 with a tolerance in favour of "not empty", and such a
node is simply branched on.
"""

import threading
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mkptk.engine.tree.labels import (
    is_complemented,
    variable_of,
)
from mkptk.engine.tree.state import (
    Node,
    Rows,
)
from mkptk.kernels.alignment import aligned_zeros
from mkptk.kernels.arrays import Array, Floats
from mkptk.kernels.bits import count_bits
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record, record_type
from mkptk.kernels.simd import (
    ALL_LANES,
    LANES,
    lanes_less,
    load,
    minimum,
    pointer,
    singles,
    store,
)

MAX_ITEMS = 48
_HEAD = 6
_MAX_TAILS = 2048
_MAX_EASE = 10.5  # past this, the tails are too many to pay
# Entries are at most 1, so a sum of up to 96 of them errs by less than 96 · 2**-24 · (the start + 48).
_TOLERANCE = 6e-6
_TOO_HEAVY = 1e6


def _head_subsets() -> tuple[Array, Array]:
    """Each subset as 0-1 lanes, by size. A size is padded to whole vectors with repeats."""
    sizes = [
        [[item in subset for item in range(_HEAD)] for subset in combinations(range(_HEAD), size)]
        for size in range(_HEAD + 1)
    ]
    blocks = [
        np.resize(np.array(subsets, dtype=np.float32), (-(-len(subsets) // LANES), LANES, _HEAD))
        for subsets in sizes
    ]
    return np.concatenate(blocks).transpose(0, 2, 1).copy(), np.cumsum([0, *map(len, blocks)])


_MEMBERS, _FIRST_BLOCK = _head_subsets()  # (blocks, head, lanes) and (head + 2,)
_BLOCKS = len(_MEMBERS)
_WORKSPACE = record_type(
    losses=(np.float32, MAX_ITEMS + LANES),  # of moving each free item
    ranked_losses=(np.float32, MAX_ITEMS),
    steps=(
        np.float32,
        (MAX_ITEMS, LANES),
    ),  # by rank: what packing a head item, or moving another, takes away
    head_sums=(np.float32, (_BLOCKS, LANES, LANES)),  # by block and row, for eight heads
    least_sums=(np.float32, (_HEAD + 1, LANES)),  # by size, the least of each row over the heads
    rooms=(np.float32, 2 * _MAX_TAILS),  # what each tail leaves of the room
    tails=(np.float32, (2 * _MAX_TAILS, LANES)),  # and of the rows
    labels=(np.int32, MAX_ITEMS + LANES),
)
_thread = threading.local()


class Enumeration(NamedTuple):
    """In a vector, the profit lane is negated, so that every lane of what is left must stay at 0 or more."""

    vectors: Array  # float32 (variables, 8); empty if the rows are too many, or not every item counts 1
    workspace: Record


def workspace() -> Record:
    """It is large enough to be worth keeping for each thread."""
    if not hasattr(_thread, "workspace"):
        _thread.workspace = aligned_zeros((1,), _WORKSPACE)[0]
    return _thread.workspace


def signed_vectors(vectors: Floats, profit_lane: int) -> Array:
    signed = vectors[: len(vectors) if vectors.shape[1] == LANES else 0, :LANES].astype(np.float32)
    signed[:, min(profit_lane, LANES - 1)] *= -1
    return signed


@inline
def rule_out(
    enumeration: Enumeration, rows: Rows, node: Node, room: float, cutoff: float
) -> tuple[bool, int]:
    """Whether no selection in the node reaches `cutoff`, and the work done. Needs confirmed costs."""
    # Written so that a room of NaN, from multipliers that overflowed, declines too.
    if not len(enumeration.vectors) or node.height + node.frame.columns > MAX_ITEMS or not room < _TOO_HEAVY:
        return False, 0
    count_lane = len(rows.capacities)
    space, limit = enumeration.workspace, np.float32(room * (1 + 1e-5) + 1e-30)
    items = _list_items(space, node, rows.first_item, limit)
    if items < 0:
        return False, 0
    for lane in range(LANES):
        left = -node.residual[lane] - cutoff if lane == count_lane + 1 else node.residual[lane]
        # The count is a small whole number, and so exact.
        space.tails[0, lane] = left if lane == count_lane else left + _TOLERANCE * (abs(left) + 64)
    _rank_items(enumeration, items)
    tails, work = _list_tails(space, items, limit)
    if tails < 0:
        return False, work
    _table_heads(space, count_lane)
    return not _any_completes(space, tails, count_lane), work + 300 + 4 * tails


@inline
def _list_items(space: Record, node: Node, first_item: int, limit: np.float32) -> int:
    """List the free items with what it costs to move each. Returns their number, or -1 to decline."""
    labels, losses = pointer(space.labels, 0), pointer(space.losses, 0)
    items, ease, largest_span, scale = 0, np.float32(0), np.float32(0), np.float32(1) / limit
    for slot in range(node.height + node.frame.columns):
        label, span = node.labels[slot], node.spans[slot]
        is_item = (variable_of(label) >= first_item) & (span > 0)
        cost = node.costs[max(slot - node.height, 0)]
        loss = cost if (slot >= node.height) & (cost > 0) else np.float32(0)
        labels[items], losses[items] = label, loss
        spare = max(np.float32(1) - loss * scale, np.float32(0)) * np.float32(is_item)
        ease += spare * spare * spare
        largest_span = max(largest_span, span * np.float32(is_item))
        items += is_item
    return items if ease <= _MAX_EASE and largest_span <= 1 else -1


@inline
def _rank_items(enumeration: Enumeration, items: int) -> None:
    """Sort by loss into `steps`, and take the packed items outside the head from the empty tail."""
    space = enumeration.workspace
    start = load(space.tails, (0, 0))
    store(space.losses, items, singles(np.inf))
    for rank in range(items, _HEAD):
        store(space.steps, (rank, 0), singles(_TOO_HEAVY))
    for item in range(items):
        loss, cheaper, no_dearer = singles(space.losses[item]), 0, 0
        for at in range(0, items, LANES):
            cheaper |= lanes_less(load(space.losses, at), loss) << at
            no_dearer |= (lanes_less(loss, load(space.losses, at)) ^ ALL_LANES) << at
        earlier = (1 << item) - 1
        rank, label = count_bits(cheaper | (no_dearer & earlier)), space.labels[item]
        vector = load(enumeration.vectors, LANES * variable_of(label))
        packed = singles(is_complemented(label) & (rank >= _HEAD))
        start = start - packed * vector
        store(space.steps, (rank, 0), vector - (packed + packed) * vector)
        space.ranked_losses[rank] = space.losses[item]
    store(space.tails, (0, 0), start)


@inline
def _list_tails(space: Record, items: int, limit: np.float32) -> tuple[int, int]:
    """What each tail leaves of the rows. Returns their number, or -1 if too many, and the work done."""
    rooms, tails, work = pointer(space.rooms, 0), 1, 200
    rooms[0] = limit
    for rank in range(items - 1, _HEAD - 1, -1):
        step, loss, end = load(space.steps, (rank, 0)), space.ranked_losses[rank], tails
        for tail in range(tails):
            left = rooms[tail] - loss
            rooms[end] = left
            store(space.tails, (end, 0), load(space.tails, (tail, 0)) - step)
            end += left >= 0
        tails, work = end, work + tails
        if tails > _MAX_TAILS:
            return -1, work
    return tails, work


@inline
def _table_heads(space: Record, count_lane: int) -> None:
    """Each head's use of each row, and for each size the least use of each row by any head."""
    for lane in range(count_lane + 2):
        for block in range(_BLOCKS):
            total = singles(0)
            for item in range(_HEAD):
                total = total + load(_MEMBERS, (block, item, 0)) * singles(space.steps[item, lane])
            store(space.head_sums, (block, lane, 0), total)
    least = space.least_sums
    store(least, (0, 0), singles(0))
    for item in range(_HEAD):
        store(least, (item + 1, 0), singles(np.inf))
        for size in range(item + 1, 0, -1):
            with_item = load(least, (size - 1, 0)) + load(space.steps, (item, 0))
            store(least, (size, 0), minimum(with_item, load(least, (size, 0))))


@inline
def _any_completes(space: Record, tails: int, count_lane: int) -> bool:
    hopeful = 0
    for tail in range(tails):
        row = pointer(space.tails, (tail, 0))
        left, wanted = load(row, 0), row[count_lane]
        size = int(min(max(wanted, np.float32(0)), np.float32(_HEAD)))
        store(space.tails, (hopeful, 0), left)
        hopeful += (lanes_less(left, load(space.least_sums, (size, 0))) == 0) & (wanted <= _HEAD)
    for tail in range(hopeful):
        row = pointer(space.tails, (tail, 0))
        blocks = pointer(_FIRST_BLOCK, int(row[count_lane]))
        for block in range(blocks[0], blocks[1]):
            least = singles(0)
            for lane in range(count_lane + 2):
                least = minimum(singles(row[lane]) - load(space.head_sums, (block, lane, 0)), least)
            if lanes_less(least, singles(0)) != ALL_LANES:
                return True
    return False
