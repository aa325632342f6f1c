"""Ruling out a small node by enumeration, which with up to six rows is cheaper than its subtree.

The six cheapest free items form the head, whose 64 subsets are tabled by size. The subsets of the
others that the room can pay for form the tails. A node is empty if no tail has a head that completes
it. The sums are float32 with a tolerance in favour of "not empty", and such a node is simply branched on.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from mkptk.engine.tree.tableau import Node
from mkptk.kernels.arrays import Array, Floats
from mkptk.kernels.bits import count_bits
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import LANES, lanes_less, load, minimum, peek, poke, singles, store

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
# Where each part starts in the one scratch array.
_LOSSES = 0
_RANKED_LOSSES = _LOSSES + MAX_ITEMS + LANES
_STEPS = _RANKED_LOSSES + MAX_ITEMS
_HEAD_SUMS = _STEPS + LANES * MAX_ITEMS
_LEAST_SUMS = _HEAD_SUMS + _BLOCKS * LANES * LANES
_ROOMS = _LEAST_SUMS + LANES * (_HEAD + 1)
_TAILS = _ROOMS + 2 * _MAX_TAILS
SCRATCH_SIZE = _TAILS + 2 * LANES * _MAX_TAILS


class Enumeration(NamedTuple):
    """In a vector, the profit lane is negated, so that every lane of what is left must stay at 0 or more."""

    records: Array  # float32 (variables, 8)
    memory: Array  # float32 (SCRATCH_SIZE,)
    labels: Array  # int32 (MAX_ITEMS + 8,) scratch


def signed_records(records: Floats, profit_lane: int) -> Array:
    signed = records[:, :LANES].astype(np.float32)
    signed[:, min(profit_lane, LANES - 1)] *= -1
    return signed


@inline
def rules_out(
    state: Enumeration, node: Node, columns: int, count_lane: int, room: float, cutoff: float
) -> int:
    """The work done: positive only if no selection in the node reaches `cutoff`. Needs confirmed costs."""
    # Written so that a room of NaN, from multipliers that overflowed, declines too.
    if len(node.values) != LANES or columns > MAX_ITEMS - LANES or not room < _TOO_HEAVY:
        return 0
    limit = np.float32(room * (1 + 1e-5) + 1e-30)
    items = _list_items(state, node, columns, count_lane, limit)
    if items < 0:
        return 0
    memory = state.memory
    for lane in range(LANES):
        left = -node.residual[lane] - cutoff if lane == count_lane + 1 else node.residual[lane]
        # The count is a small whole number, and so exact.
        poke(memory, _TAILS + lane, left if lane == count_lane else left + _TOLERANCE * (abs(left) + 64))
    _rank_items(state, items)
    tails, work = _list_tails(memory, items, limit)
    if tails < 0:
        return -work
    _table_heads(memory, count_lane)
    work += 300 + 4 * tails
    return -work if _any_completes(memory, tails, count_lane) else work


@inline
def _list_items(state: Enumeration, node: Node, columns: int, count_lane: int, limit: np.float32) -> int:
    """List the free items with what it costs to move each. Returns their number, or -1 to decline."""
    items, ease, largest_span, scale = 0, np.float32(0), np.float32(0), np.float32(1) / limit
    for slot in range(LANES + columns):
        label, span = peek(node.labels, slot), peek(node.spans, slot)
        is_item = (label >> 1 > count_lane) & (span > 0)
        cost = peek(node.costs, max(slot - LANES, 0))
        loss = cost if (slot >= LANES) & (cost > 0) else np.float32(0)
        poke(state.labels, items, label)
        poke(state.memory, _LOSSES + items, loss)
        spare = max(np.float32(1) - loss * scale, np.float32(0)) * np.float32(is_item)
        ease += spare * spare * spare
        largest_span = max(largest_span, span * np.float32(is_item))
        items += is_item
    return items if ease <= _MAX_EASE and largest_span <= 1 else -1


@inline
def _rank_items(state: Enumeration, items: int) -> None:
    """Sort by loss into `_STEPS`: the head's records, then what moving each other item takes away."""
    memory, start = state.memory, load(state.memory, _TAILS)
    store(memory, _LOSSES + items, singles(np.inf))
    for rank in range(items, _HEAD):
        store(memory, _STEPS + LANES * rank, singles(_TOO_HEAVY))
    for item in range(items):
        loss, cheaper, no_dearer = singles(peek(memory, _LOSSES + item)), 0, 0
        for at in range(0, items, LANES):
            cheaper |= lanes_less(load(memory, _LOSSES + at), loss) << at
            no_dearer |= (lanes_less(loss, load(memory, _LOSSES + at)) ^ 0xFF) << at
        rank, label = count_bits(cheaper | (no_dearer & ((1 << item) - 1))), peek(state.labels, item)
        record = load(state.records, LANES * (label >> 1))
        packed = singles((label & 1) & (rank >= _HEAD))
        start = start - packed * record
        store(memory, _STEPS + LANES * rank, record - (packed + packed) * record)
        poke(memory, _RANKED_LOSSES + rank, peek(memory, _LOSSES + item))
    store(memory, _TAILS, start)


@inline
def _list_tails(memory: Array, items: int, limit: np.float32) -> tuple[int, int]:
    """What each tail leaves of the rows. Returns their number, or -1 if too many, and the work done."""
    tails, work = 1, 200
    poke(memory, _ROOMS, limit)
    for rank in range(items - 1, _HEAD - 1, -1):
        step, loss, end = load(memory, _STEPS + LANES * rank), peek(memory, _RANKED_LOSSES + rank), tails
        for tail in range(tails):
            left = peek(memory, _ROOMS + tail) - loss
            poke(memory, _ROOMS + end, left)
            store(memory, _TAILS + LANES * end, load(memory, _TAILS + LANES * tail) - step)
            end += left >= 0
        tails, work = end, work + tails
        if tails > _MAX_TAILS:
            return -1, work
    return tails, work


@inline
def _table_heads(memory: Array, count_lane: int) -> None:
    """Each head's use of each row, and for each size the least use of each row by any head."""
    for lane in range(count_lane + 2):
        for block in range(_BLOCKS):
            total = singles(0)
            for item in range(_HEAD):
                total = total + load(_MEMBERS, (block * _HEAD + item) * LANES) * singles(
                    peek(memory, _STEPS + LANES * item + lane)
                )
            store(memory, _HEAD_SUMS + (block * LANES + lane) * LANES, total)
    store(memory, _LEAST_SUMS, singles(0))
    for item in range(_HEAD):
        store(memory, _LEAST_SUMS + LANES * (item + 1), singles(np.inf))
        for size in range(item + 1, 0, -1):
            with_item = load(memory, _LEAST_SUMS + LANES * (size - 1)) + load(memory, _STEPS + LANES * item)
            store(
                memory,
                _LEAST_SUMS + LANES * size,
                minimum(with_item, load(memory, _LEAST_SUMS + LANES * size)),
            )


@inline
def _any_completes(memory: Array, tails: int, count_lane: int) -> bool:
    hopeful = 0
    for tail in range(tails):
        left, wanted = load(memory, _TAILS + LANES * tail), peek(memory, _TAILS + LANES * tail + count_lane)
        size = int(min(max(wanted, np.float32(0)), np.float32(_HEAD)))
        store(memory, _TAILS + LANES * hopeful, left)
        hopeful += (lanes_less(left, load(memory, _LEAST_SUMS + LANES * size)) == 0) & (wanted <= _HEAD)
    for tail in range(hopeful):
        at = _TAILS + LANES * tail
        size = int(peek(memory, at + count_lane))
        for block in range(peek(_FIRST_BLOCK, size), peek(_FIRST_BLOCK, size + 1)):
            least = singles(0)
            for lane in range(count_lane + 2):
                sums = load(memory, _HEAD_SUMS + (block * LANES + lane) * LANES)
                least = minimum(singles(peek(memory, at + lane)) - sums, least)
            if lanes_less(least, singles(0)) != 0xFF:
                return True
    return False
