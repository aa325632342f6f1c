"""The loops that build lists of departures. A pair is two places in 32 bits, the left one's on top."""

import numpy as np

from mkptk.kernels.arrays import Array, Ints, Shorts, Shorts2D, Shorts3D, Uint32s
from mkptk.kernels.bits import count_bits, lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import SHORT_LANES, lanes_less, load, load_twins, pointer, shorts, store

PLACE_BITS = 16
LONGEST_LIST = 1 << PLACE_BITS
BLOCK = 4  # left departures that meet a tile of right ones at once
OVERRUN = BLOCK * SHORT_LANES + 4  # entries that a block may write


@kernel
def sum_rows(masks: Ints, table: Shorts2D, start: Shorts, sums: Shorts2D) -> None:
    """For each mask, `start` plus the rows of `table` at its bits. A row is 32 int16, which wrap."""
    for place in range(len(masks)):
        mask, total = masks[place], load(start, 0)
        while mask:
            total = total + load(table, (lowest_bit(mask), 0))
            mask &= mask - 1
        store(sums, (place, 0), total)


@kernel
def pair_up(
    left: Shorts3D,
    left_margins: Shorts,
    tiles: Shorts3D,
    tile_scores: Shorts,
    reaches: Ints,
    span: tuple[int, int],
    pairs: Uint32s,
    filled: int,
) -> int:
    """List the pairs whose dot product and right score stay under the left margin. Returns the new `filled`.

    `left` is (departures, rows, 2), with each number twice, and `tiles` is (tiles, rows, 32). Each tile in
    the span meets as many left departures as its reach says.
    """
    rows, out = left.shape[1], pointer(pairs, 0)
    for tile in range(span[0], span[1]):
        right, scores = pointer(tiles, (tile, 0, 0)), load(tile_scores, tile * SHORT_LANES)
        for place in range(0, reaches[tile], BLOCK):
            if filled + OVERRUN > len(pairs):
                return filled
            block, margins = pointer(left, (place, 0, 0)), pointer(left_margins, place)
            a = b = c = d = scores
            for row in range(rows):
                lanes = load(right, row * SHORT_LANES)
                a = a + lanes * load_twins(block, 2 * row)
                b = b + lanes * load_twins(block, 2 * (row + rows))
                c = c + lanes * load_twins(block, 2 * (row + 2 * rows))
                d = d + lanes * load_twins(block, 2 * (row + 3 * rows))
            first = (place << PLACE_BITS) + tile * SHORT_LANES
            kept = lanes_less(a, shorts(margins[0])) | lanes_less(b, shorts(margins[1])) << SHORT_LANES
            filled = _list_bits(kept, first, out, filled)
            kept = lanes_less(c, shorts(margins[2])) | lanes_less(d, shorts(margins[3])) << SHORT_LANES
            filled = _list_bits(kept, first + (2 << PLACE_BITS), out, filled)
    return filled


@inline
def _list_bits(kept: int, first: int, out: Array, filled: int) -> int:
    """It writes four at a time, wanted or not, since the CPU could not predict a branch on each."""
    end = filled + count_bits(kept)
    while True:
        for ahead in range(4):
            bit = lowest_bit(kept)
            out[filled + ahead] = np.uint32(first + (bit >> 5 << PLACE_BITS) + (bit & 31))
            kept &= kept - 1
        filled += 4
        if filled >= end:
            return end
