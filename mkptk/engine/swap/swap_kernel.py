"""Tabu search by swaps on a small core, scoring 32 swaps with each vector operation.

Profit is one more row, with negated weights and the target as its capacity. A selection's penalty
is its scaled overload summed over all rows, so a penalty of 0 is a better selection. The 16-bit
codes only rank the swaps; the slacks stay exact in int64.
"""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import (
    SHORT_LANES,
    Vector,
    lanes_less,
    load,
    load_twins,
    maximum,
    minimum,
    peek,
    poke,
    shorts,
    store,
    where_less,
)

GROUP = 4  # packed items scored together, so that one load of the unpacked ones serves them all
PAUSED, IMPROVED, STUCK = range(3)
STEPS, HASH, LEAST_PENALTY = range(3)
MAX_LOSS = 6000
_WORST = 32767
_FITS = -32768 + 3  # a penalty of 0, give or take the rounding of the codes


class Walk(NamedTuple):
    """A core of c items, numbered from 0, over r rows."""

    weights: Ints  # (c, r) exact
    codes: Array  # int16 (c, r) weights less their row's least, times `scales`
    scales: Floats  # (r,)
    ranges: Floats  # (r,) the largest code in each row
    losses: Array  # int16 (c,) how much the LP dislikes each item, as a code
    keys: Ints  # (c,) Zobrist keys
    slacks: Ints  # (r,) exact
    packed: Ints  # the packed items
    unpacked: Ints  # the others
    packed_codes: Array  # int16 (packed rounded up to GROUP, r, 2)
    packed_totals: Array  # int16 (packed rounded up to GROUP,)
    unpacked_codes: Array  # int16 (blocks, r, 32)
    packed_losses: Array  # int16 (packed rounded up to GROUP,) of dropping each
    unpacked_losses: Array  # int16 (blocks * 32,) of adding each
    shifted: Array  # int16 (r, 32) scratch: one block less the slacks
    offsets: Array  # int16 (r,) scratch: the slacks as codes
    scores: Array  # int16 (32,) scratch
    visited: Ints  # a bit table; its length is a power of two
    closest: Ints  # the packed items when the penalty was least
    counters: Ints


@kernel
def walk(state: Walk, steps: int) -> int:
    """Make up to `steps` swaps in `state`, stopping at a selection that meets every row."""
    for slot in range(len(state.packed)):
        _place_packed(state, slot)
    for slot in range(len(state.unpacked)):
        _place_unpacked(state, slot)
    _encode_slacks(state)
    for _ in range(steps):
        bit = state.counters[HASH] & (len(state.visited) * 64 - 1)
        state.visited[bit >> 6] |= 1 << (bit & 63)
        leaving, entering = _best_swap(state)
        if leaving < 0:
            return STUCK
        dropped, added = state.packed[leaving], state.unpacked[entering]
        state.packed[leaving], state.unpacked[entering] = added, dropped
        _place_packed(state, leaving)
        _place_unpacked(state, entering)
        for i in range(len(state.slacks)):
            state.slacks[i] += state.weights[dropped, i] - state.weights[added, i]
        state.counters[HASH] ^= state.keys[dropped] ^ state.keys[added]
        state.counters[STEPS] += 1
        penalty = _encode_slacks(state)
        if penalty < state.counters[LEAST_PENALTY] or penalty == 0:
            state.counters[LEAST_PENALTY] = penalty
            for slot in range(len(state.packed)):
                state.closest[slot] = state.packed[slot]
            if penalty == 0:
                return IMPROVED
    return PAUSED


@inline
def _place_packed(state: Walk, slot: int) -> None:
    rows, total = len(state.slacks), 32768
    source = state.packed[slot] * rows
    for i in range(rows):
        code = peek(state.codes, source + i)
        poke(state.packed_codes, 2 * (slot * rows + i), code)
        poke(state.packed_codes, 2 * (slot * rows + i) + 1, code)
        total += code
    # Sums wrap around. The 32768 moves the unsigned penalty into the signed range.
    poke(state.packed_totals, slot, -total)
    poke(state.packed_losses, slot, MAX_LOSS - peek(state.losses, state.packed[slot]))


@inline
def _place_unpacked(state: Walk, slot: int) -> None:
    rows = len(state.slacks)
    source, at = state.unpacked[slot] * rows, slot // SHORT_LANES * rows * SHORT_LANES + slot % SHORT_LANES
    for i in range(rows):
        poke(state.unpacked_codes, at + i * SHORT_LANES, peek(state.codes, source + i))
    poke(state.unpacked_losses, slot, peek(state.losses, state.unpacked[slot]))


@inline
def _encode_slacks(state: Walk) -> int:
    """Fill `offsets` and return the penalty. Past a row's range, more slack or overload ranks the same."""
    penalty = 0
    for i in range(len(state.slacks)):
        slack = peek(state.slacks, i) * peek(state.scales, i)
        reach = peek(state.ranges, i)
        poke(state.offsets, i, np.int32(np.floor(max(-reach, min(reach, slack)))))
        penalty -= int(np.int32(np.floor(max(-1e9, min(0.0, slack)))))
    return int(penalty)


@inline
def _best_swap(state: Walk) -> tuple[int, int]:
    """The slots of the swap with the least penalty that leads to a new selection, or -1s."""
    rows = len(state.slacks)
    best = (_WORST, -1, -1)
    for block in range(len(state.unpacked_codes)):
        for i in range(rows):
            codes = load(state.unpacked_codes, (block * rows + i) * SHORT_LANES)
            store(state.shifted, i * SHORT_LANES, codes - shorts(peek(state.offsets, i)))
        losses = load(state.unpacked_losses, block * SHORT_LANES)
        for slot in range(0, len(state.packed), GROUP):
            a, b = shorts(peek(state.packed_totals, slot)), shorts(peek(state.packed_totals, slot + 1))
            c, d = shorts(peek(state.packed_totals, slot + 2)), shorts(peek(state.packed_totals, slot + 3))
            # The overload is max(entering - slack, leaving) - leaving, and the totals hold the last term.
            for i in range(rows):
                entering, at = load(state.shifted, i * SHORT_LANES), 2 * (slot * rows + i)
                a = a + maximum(entering, load_twins(state.packed_codes, at))
                b = b + maximum(entering, load_twins(state.packed_codes, at + 2 * rows))
                c = c + maximum(entering, load_twins(state.packed_codes, at + 4 * rows))
                d = d + maximum(entering, load_twins(state.packed_codes, at + 6 * rows))
            a, b = _with_losses(state, a, slot, losses), _with_losses(state, b, slot + 1, losses)
            c, d = _with_losses(state, c, slot + 2, losses), _with_losses(state, d, slot + 3, losses)
            if lanes_less(minimum(minimum(a, b), minimum(c, d)), shorts(best[0])):
                best = _consider(state, a, slot, block, best)
                best = _consider(state, b, slot + 1, block, best)
                best = _consider(state, c, slot + 2, block, best)
                best = _consider(state, d, slot + 3, block, best)
    return best[1], best[2]


@inline
def _with_losses(state: Walk, penalties: Vector, slot: int, losses: Vector) -> Vector:
    """Add each swap's reduced cost, which holds the walk where good selections are dense.

    A swap that meets every row is spared, so that it always wins.
    """
    charged = penalties + losses + shorts(peek(state.packed_losses, slot))
    return where_less(penalties, shorts(_FITS), penalties, charged)


@inline
def _consider(
    state: Walk, scores: Vector, slot: int, block: int, best: tuple[int, int, int]
) -> tuple[int, int, int]:
    if slot >= len(state.packed):
        return best
    first = block * SHORT_LANES
    untried = (1 << min(SHORT_LANES, len(state.unpacked) - first)) - 1
    lanes = lanes_less(scores, shorts(best[0])) & untried
    while lanes:
        store(state.scores, 0, scores)
        lane = lowest_bit(lanes)
        untried ^= 1 << lane
        key = peek(state.keys, peek(state.packed, slot)) ^ peek(
            state.keys, peek(state.unpacked, first + lane)
        )
        bit = (state.counters[HASH] ^ key) & (len(state.visited) * 64 - 1)
        if not (peek(state.visited, bit >> 6) >> (bit & 63)) & 1:
            best = (int(np.int64(peek(state.scores, lane))), slot, first + lane)
        lanes = lanes_less(scores, shorts(best[0])) & untried
    return best
