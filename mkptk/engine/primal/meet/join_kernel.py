"""Sorts halves into cells by key, and tests every pair of halves within a cell.

For a block of 512 first halves there is a bit set for each row and level of load: those no heavier. A second
half picks one set for each row, by what it leaves spare. Only what is in all of them is checked further.
"""

from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.meet.list_kernel import LONGEST_LIST, PLACE_BITS
from mkptk.kernels.arrays import Array, Int32s, Ints2D, Shorts, Shorts2D, Shorts3D, Uint32s
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import (
    SHORT_LANES,
    Vector,
    has_bits,
    has_sign_bits,
    lanes_less,
    load,
    maximum,
    minimum,
    pointer,
    prefetch,
    shorts,
    store,
)

BLOCK = 16 * SHORT_LANES
LARGEST_CELL = 8 * BLOCK  # Beyond that, the least likely halves are left out.
ROWS_AT_ONCE = 4
RANGE_BITS = 13  # The levels divide loads from -2**12 to 2**12.
_AHEAD = 12


class Side(NamedTuple):
    """The halves of one side. Cell `c` is `pairs[starts[c] : starts[c + 1]]`."""

    pairs: Uint32s
    starts: Int32s
    left: Shorts2D  # the loads of each quarter
    right: Shorts2D


class Scratch(NamedTuple):
    loads: Shorts3D  # (2, LARGEST_CELL, 32): of first halves, and what second halves leave spare
    sets: Shorts3D  # the same shape: the set that each of those falls in
    members: Shorts2D  # (sets, 32)
    first_sets: Shorts  # of each row
    survivors: Shorts  # (32,)
    rows: int  # a multiple of ROWS_AT_ONCE
    level_bits: int


@inline
def _sum_at(left: Array, right: Array, pair: np.int64) -> Vector:
    return load(left, (pair >> PLACE_BITS, 0)) + load(right, (pair & (LONGEST_LIST - 1), 0))


@kernel
def deal(pairs: Uint32s, left_lanes: Shorts2D, right_lanes: Shorts2D, ends: Int32s, cells: Uint32s) -> None:
    """Move each pair's cell's end on by one. Unless `cells` is empty, put the pair there."""
    end, out = pointer(ends, 0), pointer(cells, 0)
    for pair in pairs:
        key = lanes_less(_sum_at(left_lanes, right_lanes, np.int64(pair)), shorts(0))
        if len(cells):
            out[end[key]] = pair
            prefetch(out, end[key] + 4)
        end[key] += 1


@kernel
def meet(
    first: Side, second: Side, limits: Shorts, scratch: Scratch, span: tuple[int, int], found: Ints2D
) -> int:
    """List the halves that share one of these cells and fit, until `found` is full. Returns how many."""
    count = 0
    for cell in range(span[0], span[1]):
        if (
            min(first.starts[cell + 1] - first.starts[cell], second.starts[cell + 1] - second.starts[cell])
            == 0
        ):
            continue
        firsts = _gather(first, cell, shorts(0), shorts(1), scratch, 0)
        seconds = _gather(second, cell, load(limits, 0), shorts(-1), scratch, 1)
        for block in range(0, firsts, BLOCK):
            _index(scratch, block, min(block + BLOCK, firsts))
            for probe in range(seconds):
                survivors = _light_enough(scratch, probe)
                if not has_bits(survivors):
                    continue
                store(scratch.survivors, 0, survivors)
                spare, lanes = load(scratch.loads, (1, probe, 0)), lanes_less(shorts(0), survivors)
                lanes |= lanes_less(survivors, shorts(0))
                while lanes:
                    lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
                    bits = int(scratch.survivors[lane]) & 0xFFFF
                    while bits:
                        place, bits = block + 16 * lane + lowest_bit(bits), bits & (bits - 1)
                        if not has_sign_bits(spare - load(scratch.loads, (0, place, 0))):
                            found[count, 0] = first.pairs[first.starts[cell] + place]
                            found[count, 1] = second.pairs[second.starts[cell] + probe]
                            count += 1
                            if count == len(found):
                                return count
    return count


@inline
def _gather(side: Side, cell: int, start: Vector, sign: Vector, scratch: Scratch, at: int) -> int:
    """Fill in the loads and sets of a cell's halves. Returns how many they are."""
    pairs, size = pointer(side.pairs, side.starts[cell]), side.starts[cell + 1] - side.starts[cell]
    size, edge = min(size, LARGEST_CELL), 1 << (RANGE_BITS - 1)
    first_sets, shift = load(scratch.first_sets, 0), shorts(RANGE_BITS - scratch.level_bits)
    for place in range(size):
        later = np.int64(pairs[min(place + _AHEAD, size - 1)])
        prefetch(side.left, (later >> PLACE_BITS, 0))
        prefetch(side.right, (later & (LONGEST_LIST - 1), 0))
        loads = start + sign * _sum_at(side.left, side.right, np.int64(pairs[place]))
        levels = (minimum(maximum(loads, shorts(-edge)), shorts(edge - 1)) + shorts(edge)) >> shift
        store(scratch.loads, (at, place, 0), loads)
        store(scratch.sets, (at, place, 0), first_sets + levels)
    return int(size)


@inline
def _index(scratch: Scratch, start: int, end: int) -> None:
    members, levels = pointer(scratch.members, (0, 0)), 1 << scratch.level_bits
    for each in range(scratch.rows * levels):
        store(members, each * SHORT_LANES, shorts(0))
    for place in range(start, end):
        sets, lane = pointer(scratch.sets, (0, place, 0)), pointer(members, (place - start) >> 4)
        bit = np.int16(1 << (place & 15))
        for row in range(0, scratch.rows, ROWS_AT_ONCE):
            for ahead in range(ROWS_AT_ONCE):
                lane[sets[row + ahead] * SHORT_LANES] |= bit
    for row in range(scratch.rows):
        lighter = shorts(0)
        for each in range(row * levels, (row + 1) * levels):
            lighter = lighter | load(members, each * SHORT_LANES)
            store(members, each * SHORT_LANES, lighter)


@inline
def _light_enough(scratch: Scratch, probe: int) -> Vector:
    members, sets = pointer(scratch.members, (0, 0)), pointer(scratch.sets, (1, probe, 0))
    survivors = shorts(-1)
    for row in range(0, scratch.rows, ROWS_AT_ONCE):
        for ahead in range(ROWS_AT_ONCE):
            survivors = survivors & load(members, sets[row + ahead] * SHORT_LANES)
    return survivors
