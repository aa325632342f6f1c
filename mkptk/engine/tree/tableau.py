"""The float32 dual simplex inside branch and bound.

It only proposes: `node.py` confirms every bound against the original rows, so an error here can
cost time but never an answer.

A variable runs from 0 to its span. Non-basic ones sit at 0, and are flipped (measured down from
their upper bound) to get there. A label is twice the variable's number, plus 1 when flipped. The
tableau is stored by column, each padded to `height` rows, and says basic = values - tableau @ non-basic.
"""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Array
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import (
    LANES,
    gather,
    lane_max,
    lane_min,
    lanes_less,
    load,
    maximum,
    minimum,
    peek,
    poke,
    singles,
    store,
    where_less,
)

HUGE = np.float32(1e30)  # the span of a slack; finite, so that 0 times it is 0
_FEASIBLE = np.float32(2e-5)
_PIVOT = np.float32(2e-4)
_MAX_ENTRIES_UPDATED = 200_000_000
_LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


class Node(NamedTuple):
    """Views of one frame of the stack. `labels` and `spans` list the rows first, then the columns."""

    tableau: Array  # float32 (columns * height,)
    values: Array  # float32 (height,)
    costs: Array  # float32 (columns,) loss per unit of each column
    labels: Array  # int32 (height + columns,)
    spans: Array  # float32 (height + columns,)
    residual: Array  # float64 (height,) what the lower bounds leave of each row


class Scratch(NamedTuple):
    alphas: Array  # float32 (columns,) the leaving row, signed so that positive entries mend it
    ratios: Array  # float32 (columns,)
    scores: Array  # float32 (height,)
    norms: Array  # float32 (height,) squared length of each row
    duals: Array  # float64 (height + 1,) minus each row's multiplier; 1 for the profit; a spare slot


@inline
def reoptimise(node: Node, scratch: Scratch, columns: int, row: int, room: float) -> tuple[int, int, float]:
    """Pivot until the node is feasible or has lost `room`, starting with `row` unless that is -1.

    Returns the pivots made. If the room ran out in mid-step, also the label of the variable that
    was leaving and its cost; otherwise -1 and 0.
    """
    height = len(node.values)
    left = np.float32(room)
    pivots = 0
    if row < 0:
        row = _worst_row(node, scratch)
    # The cap guards against cycling, and keeps one node of a huge tableau from holding up the clock.
    most = min(8 * height + 40, 4 + _MAX_ENTRIES_UPDATED // (height * (columns + 1)))
    while row >= 0 and pivots < most:
        pivots += 1
        value, span = peek(node.values, row), peek(node.spans, row)
        above = value > span
        sign = np.float32(1.0 if above else -1.0)
        _extract_row(node, scratch, columns, row, sign)
        entering, step, left = _ratio_test(node, scratch, columns, value - span if above else -value, left)
        if entering >= 0:
            poke(node.costs, entering, np.float32(0))
            _pivot(node, scratch, columns, row, entering, sign)
        for j in range(0, columns, LANES):
            store(node.costs, j, load(node.costs, j) - singles(step) * load(scratch.alphas, j))
        if entering < 0:
            return pivots, peek(node.labels, row) ^ above, float(step)
        row = _worst_row(node, scratch)
    return pivots, -1, 0.0


@inline
def best_row(scores: Array) -> int:
    """The row with the largest score, or -1 when none is positive."""
    best = singles(0)
    for i in range(0, len(scores), LANES):
        best = maximum(load(scores, i), best)
    top = lane_max(best)
    if top > 0:
        for i in range(0, len(scores), LANES):
            bits = lanes_less(load(scores, i), singles(top)) ^ 0xFF
            if bits:
                return int(i + lowest_bit(bits))
    return -1


@inline
def _worst_row(node: Node, scratch: Scratch) -> int:
    for i in range(0, len(node.values), LANES):
        values = load(node.values, i)
        violation = maximum(singles(0) - values, values - load(node.spans, i))
        score = maximum(violation * violation / load(scratch.norms, i), singles(0))
        store(scratch.scores, i, where_less(singles(_FEASIBLE), violation, score, singles(0)))
    return best_row(scratch.scores)


@inline
def _extract_row(node: Node, scratch: Scratch, columns: int, row: int, sign: np.float32) -> None:
    height = len(node.values)
    for block in range(0, columns, LANES):
        alphas = gather(node.tableau, block * height + row, height) * singles(sign)
        alphas = where_less(load(_LANE_NUMBERS, 0), singles(columns - block), alphas, singles(0))
        store(scratch.alphas, block, alphas)
        ratios = minimum(maximum(load(node.costs, block), singles(0)) / alphas, singles(HUGE))
        ratios = where_less(singles(_PIVOT), alphas, ratios, singles(HUGE))
        store(
            scratch.ratios,
            block,
            where_less(singles(0), load(node.spans, height + block), ratios, singles(HUGE)),
        )


@inline
def _ratio_test(
    node: Node, scratch: Scratch, columns: int, slope: np.float32, room: np.float32
) -> tuple[int, np.float32, np.float32]:
    """Flip columns while that mends too little. Returns the entering column or -1, the step, the room."""
    height = len(node.values)
    step = np.float32(0)
    while True:
        column, ratio = _smallest_ratio(scratch.ratios, columns)
        loss = (ratio - step) * slope
        if loss > room or ratio >= HUGE:
            # Going well past the cutoff, where the next breakpoint allows, leaves rounding no say.
            return -1, min(ratio, step + (np.float32(2) * abs(room) + np.float32(0.01)) / slope), room
        room -= loss
        step = ratio
        span, alpha = peek(node.spans, height + column), peek(scratch.alphas, column)
        slope -= alpha * span
        if not slope > _FEASIBLE:
            return column, step, room
        for i in range(0, height, LANES):
            entries = load(node.tableau, column * height + i)
            store(node.values, i, load(node.values, i) - singles(span) * entries)
            store(node.tableau, column * height + i, singles(0) - entries)
        poke(node.labels, height + column, peek(node.labels, height + column) ^ 1)
        poke(node.costs, column, -peek(node.costs, column))
        poke(scratch.alphas, column, -alpha)
        poke(scratch.ratios, column, HUGE)


@inline
def _smallest_ratio(ratios: Array, columns: int) -> tuple[int, np.float32]:
    best, where, numbers = singles(HUGE), singles(0), load(_LANE_NUMBERS, 0)
    for j in range(0, columns, LANES):
        block = load(ratios, j)
        where = where_less(block, best, numbers, where)
        best = minimum(block, best)
        numbers = numbers + singles(LANES)
    ratio = lane_min(best)
    return int(lane_max(where_less(singles(ratio), best, singles(0), where))), ratio


@inline
def _pivot(node: Node, scratch: Scratch, columns: int, row: int, entering: int, sign: np.float32) -> None:
    height = len(node.values)
    inverse = singles(np.float32(1) / peek(scratch.alphas, entering))
    bound = peek(node.spans, row) if sign > 0 else np.float32(0)
    violation = singles((peek(node.values, row) - bound) * sign)
    # Columns are updated in pairs, so an odd count needs an empty partner.
    for i in range(0, height, LANES):
        store(node.tableau, columns * height + i, singles(0))
    # With this entry and a zeroed column, the common update also writes the leaving variable's column.
    poke(scratch.alphas, entering, np.float32(-1))
    for i in range(0, height, LANES):
        distance = load(_LANE_NUMBERS, 0) - singles(row - i)
        keep = minimum(distance * distance, singles(1))
        change = (load(node.tableau, entering * height + i) * keep + (keep - singles(1))) * inverse
        store(node.tableau, entering * height + i, singles(0))
        store(node.values, i, load(node.values, i) * keep - violation * change)
        even, odd = singles(1e-3), singles(0)
        for j in range(0, columns, 2):
            at = j * height + i
            first = load(node.tableau, at) * keep - singles(peek(scratch.alphas, j)) * change
            second = load(node.tableau, at + height) * keep - singles(peek(scratch.alphas, j + 1)) * change
            store(node.tableau, at, first)
            store(node.tableau, at + height, second)
            even, odd = even + first * first, odd + second * second
        store(scratch.norms, i, even + odd)
    slot = height + entering
    label, span = peek(node.labels, row), peek(node.spans, row)
    poke(node.labels, row, peek(node.labels, slot))
    poke(node.spans, row, peek(node.spans, slot))
    poke(node.labels, slot, label ^ (sign > 0))
    poke(node.spans, slot, span)
