"""Tabu search by swaps on a small core, scoring 32 swaps with each vector operation.

Profit is one more row, with negated weights and the target as its capacity. A selection's penalty
is its scaled overload summed over all rows, so a penalty of 0 is a better selection. The 16-bit
codes only rank the swaps; the slacks stay exact in int64.
"""

from typing import Annotated, NamedTuple

import numpy as np

from mkptk.engine.primal.swap.vetoes import Vetoes, is_allowed, list_needs, make_swap, passable_lanes
from mkptk.kernels.arrays import Floats, Ints, Ints2D, Shorts, Shorts2D, Shorts3D
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.records import Record, record_type
from mkptk.kernels.simd import (
    SHORT_LANES,
    Pointer,
    Vector,
    lanes_less,
    load,
    load_twins,
    maximum,
    minimum,
    pointer,
    shorts,
    store,
    where_less,
)

GROUP = 4  # packed items scored together, so that one load of the unpacked ones serves them all
PAUSED, IMPROVED, STUCK = range(3)
COUNTERS = record_type(steps=np.int64, hash=np.int64, least_penalty=np.int64)
MAX_LOSS = 6000
_WORST = 32767
_FITS = -32768 + 3  # a penalty of 0, give or take the rounding of the codes


class Walk(NamedTuple):
    """A core of c items, numbered from 0, over r rows."""

    weights: Ints2D  # (c, r) exact
    codes: Shorts2D  # (c, r) weights less their row's least, times `scales`
    scales: Floats  # (r,)
    ranges: Floats  # (r,) the largest code in each row
    losses: Shorts  # (c,) how much the LP dislikes each item, as a code
    keys: Ints  # (c,) Zobrist keys
    slacks: Ints  # (r,) exact
    packed: Ints  # the packed items
    unpacked: Ints  # the others
    packed_codes: Shorts3D  # (packed rounded up to GROUP, r, 2)
    packed_totals: Shorts  # (packed rounded up to GROUP,)
    unpacked_codes: Shorts3D  # (blocks, r, 32)
    packed_losses: Shorts  # (packed rounded up to GROUP,) of dropping each
    unpacked_losses: Shorts  # (blocks * 32,) of adding each
    shifted: Shorts2D  # (r, 32) scratch: one block less the slacks
    offsets: Shorts  # (r,) scratch: the slacks as codes
    scores: Shorts  # (32,) scratch
    visited: Ints  # a bit table; its length is a power of two
    closest: Ints  # the packed items when the penalty was least
    counters: Annotated[Record, COUNTERS]


@kernel
def walk(state: Walk, vetoes: Vetoes | None, steps: int) -> int:
    """Make up to `steps` swaps in `state`, stopping at a selection that meets every row."""
    for slot in range(len(state.packed)):
        _place_packed(state, slot)
    for slot in range(len(state.unpacked)):
        _place_unpacked(state, slot)
    _encode_slacks(state)
    for _ in range(steps):
        _mark_visited(state, state.counters.hash)
        if vetoes is not None:
            list_needs(vetoes, state.packed, state.unpacked)
        leaving, entering = _best_swap(state, vetoes)
        if leaving < 0:
            return STUCK
        dropped, added = state.packed[leaving], state.unpacked[entering]
        state.packed[leaving], state.unpacked[entering] = added, dropped
        _place_packed(state, leaving)
        _place_unpacked(state, entering)
        for i in range(len(state.slacks)):
            state.slacks[i] += state.weights[dropped, i] - state.weights[added, i]
        if vetoes is not None:
            make_swap(vetoes, dropped, added)
        state.counters.hash ^= state.keys[dropped] ^ state.keys[added]
        state.counters.steps += 1
        penalty = _encode_slacks(state)
        if penalty < state.counters.least_penalty or penalty == 0:
            state.counters.least_penalty = penalty
            for slot in range(len(state.packed)):
                state.closest[slot] = state.packed[slot]
            if penalty == 0:
                return IMPROVED
    return PAUSED


@inline
def _mark_visited(state: Walk, key: int) -> None:
    word, bit = _place_in_table(state, key)
    word[0] |= bit


@inline
def _was_visited(state: Walk, key: int) -> bool:
    word, bit = _place_in_table(state, key)
    return bool(word[0] & bit)


@inline
def _place_in_table(state: Walk, key: int) -> tuple[Pointer, int]:
    position = key & (len(state.visited) * 64 - 1)
    return pointer(state.visited, position >> 6), 1 << (position & 63)


@inline
def _place_packed(state: Walk, slot: int) -> None:
    item = state.packed[slot]
    codes, twins = pointer(state.codes, (item, 0)), pointer(state.packed_codes, (slot, 0, 0))
    # Sums wrap around. Starting here moves the unsigned penalty into the signed range.
    total = 32768
    for i in range(len(state.slacks)):
        twins[2 * i] = twins[2 * i + 1] = codes[i]
        total += codes[i]
    state.packed_totals[slot], state.packed_losses[slot] = -total, MAX_LOSS - state.losses[item]


@inline
def _place_unpacked(state: Walk, slot: int) -> None:
    item, block, lane = state.unpacked[slot], slot // SHORT_LANES, slot % SHORT_LANES
    codes = pointer(state.codes, (item, 0))
    for i in range(len(state.slacks)):
        pointer(state.unpacked_codes, (block, i, 0))[lane] = codes[i]
    state.unpacked_losses[slot] = state.losses[item]


@inline
def _encode_slacks(state: Walk) -> int:
    """Fill `offsets` and return the penalty. Past a row's range, more slack or overload ranks the same."""
    penalty = 0
    for i in range(len(state.slacks)):
        slack, reach = state.slacks[i] * state.scales[i], state.ranges[i]
        state.offsets[i] = np.int32(np.floor(max(-reach, min(reach, slack))))
        penalty -= int(np.int32(np.floor(max(-1e9, min(0.0, slack)))))
    return int(penalty)


@inline
def _best_swap(state: Walk, vetoes: Vetoes | None) -> tuple[int, int]:
    """The slots of the swap with the least penalty that leads to a new selection, or -1s."""
    rows, leaving, shifted = len(state.slacks), state.packed_codes, pointer(state.shifted, 0)
    best = (_WORST, -1, -1)  # the score, and the two slots
    for block in range(len(state.unpacked_codes)):
        for i in range(rows):
            store(
                shifted, i * SHORT_LANES, load(state.unpacked_codes, (block, i, 0)) - shorts(state.offsets[i])
            )
        losses = load(state.unpacked_losses, block * SHORT_LANES)
        for slot in range(0, len(state.packed), GROUP):
            totals, own_losses = pointer(state.packed_totals, slot), pointer(state.packed_losses, slot)
            a, b, c, d = shorts(totals[0]), shorts(totals[1]), shorts(totals[2]), shorts(totals[3])
            # The overload is max(entering - slack, leaving) - leaving, and the totals hold the last term.
            for i in range(rows):
                entering = load(shifted, i * SHORT_LANES)
                a = a + maximum(entering, load_twins(pointer(leaving, (slot, 0, 0)), 2 * i))
                b = b + maximum(entering, load_twins(pointer(leaving, (slot + 1, 0, 0)), 2 * i))
                c = c + maximum(entering, load_twins(pointer(leaving, (slot + 2, 0, 0)), 2 * i))
                d = d + maximum(entering, load_twins(pointer(leaving, (slot + 3, 0, 0)), 2 * i))
            a, b = _with_losses(a, losses, own_losses[0]), _with_losses(b, losses, own_losses[1])
            c, d = _with_losses(c, losses, own_losses[2]), _with_losses(d, losses, own_losses[3])
            if lanes_less(minimum(minimum(a, b), minimum(c, d)), shorts(best[0])):
                best = _consider(state, vetoes, a, (slot, block), best)
                best = _consider(state, vetoes, b, (slot + 1, block), best)
                best = _consider(state, vetoes, c, (slot + 2, block), best)
                best = _consider(state, vetoes, d, (slot + 3, block), best)
    return best[1], best[2]


@inline
def _with_losses(penalties: Vector, entering_losses: Vector, leaving_loss: int) -> Vector:
    """Add each swap's reduced cost, which holds the walk where good selections are dense.

    A swap that meets every row is spared, so that it always wins.
    """
    return where_less(penalties, shorts(_FITS), penalties, penalties + entering_losses + shorts(leaving_loss))


@inline
def _consider(
    state: Walk, vetoes: Vetoes | None, scores: Vector, place: tuple[int, int], best: tuple[int, int, int]
) -> tuple[int, int, int]:
    """The better of `best` and these 32 swaps, leaving out those that lead to a visited selection."""
    slot, block = place
    if slot >= len(state.packed):
        return best
    first = block * SHORT_LANES
    keys, candidates, by_lane = (
        pointer(state.keys, 0),
        pointer(state.unpacked, first),
        pointer(state.scores, 0),
    )
    untried = (1 << min(SHORT_LANES, len(state.unpacked) - first)) - 1
    lanes = lanes_less(scores, shorts(best[0])) & untried
    if vetoes is not None:
        untried &= passable_lanes(vetoes, state.packed[slot], first) if lanes else 0
        lanes &= untried
    while lanes:
        store(by_lane, 0, scores)
        lane = lowest_bit(lanes)
        untried ^= 1 << lane
        dropped, added = state.packed[slot], candidates[lane]
        is_open = not _was_visited(state, state.counters.hash ^ keys[dropped] ^ keys[added])
        if vetoes is not None:
            is_open = is_open and is_allowed(vetoes, dropped, added)
        if is_open:
            best = (int(np.int64(by_lane[lane])), slot, first + lane)
        lanes = lanes_less(scores, shorts(best[0])) & untried
    return best
