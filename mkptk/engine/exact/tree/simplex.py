"""The float32 dual simplex inside branch and bound.

It only proposes: `bounding.py` confirms every bound, so an error here can cost time but never an answer.
It is apart from `bounds/simplex.py`, which keeps only a float64 inverse so as to take millions of columns:
this one keeps a whole tableau of a few, which each node copies and shrinks.
"""

import numpy as np

from mkptk.engine.exact.tree.labels import (
    NO_LABEL,
    complemented_if,
)
from mkptk.engine.exact.tree.state import (
    HUGE,
    Node,
    Scratch,
    column,
    column_slot,
)
from mkptk.kernels.arrays import Array
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import (
    ALL_LANES,
    LANES,
    Pointer,
    gather,
    lane_max,
    lane_min,
    lane_numbers,
    lanes_less,
    load,
    maximum,
    minimum,
    pointer,
    singles,
    store,
    where_less,
)

_FEASIBLE = np.float32(2e-5)
_PIVOT = np.float32(2e-4)
_NEGLIGIBLE = np.float32(1e-7)
_SHORT = 48  # rows. A taller tableau is pivoted a column at a time.
_MAX_ENTRIES_UPDATED = 200_000_000


@inline
def reoptimise(node: Node, scratch: Scratch, row: int, gap: float) -> tuple[int, int, float]:
    """Pivot until the node is feasible or has lost `gap`, starting with `row` unless that is -1.

    Returns the pivots made. If the gap ran out in mid-step, also the label of the variable that
    was leaving and the step's length; otherwise NO_LABEL and 0.
    """
    columns, left, pivots = node.frame.columns, np.float32(gap), 0
    if row < 0:
        row = _worst_row(node, scratch)
    # The cap guards against cycling, and keeps one node of a huge tableau from holding up the clock.
    most = min(8 * node.height + 40, 4 + _MAX_ENTRIES_UPDATED // (node.height * (columns + 1)))
    while row >= 0 and pivots < most:
        pivots += 1
        value, span = node.values[row], node.spans[row]
        above = value > span
        sign = np.float32(1.0 if above else -1.0)
        _extract_row(node, scratch, columns, row, sign)
        entering, step, left = _ratio_test(node, scratch, columns, value - span if above else -value, left)
        if entering >= 0:
            node.costs[entering] = 0
            if node.height <= _SHORT:
                _pivot(node, scratch, columns, row, entering, sign)
            else:
                _pivot_by_column(node, scratch, (row, entering), sign, pivots == 1)
            _exchange(node, row, entering, sign)
        _subtract_multiple(node.costs, pointer(scratch.alphas, 0), step, columns)
        if entering < 0:
            return pivots, complemented_if(node.labels[row], above), float(step)
        row = _worst_row(node, scratch)
    return pivots, NO_LABEL, 0.0


@inline
def _subtract_multiple(target: Pointer, source: Pointer, factor: np.float32, length: int) -> None:
    for at in range(0, length, LANES):
        store(target, at, load(target, at) - singles(factor) * load(source, at))


@inline
def best_row(scores: Array, height: int) -> int:
    """The row with the largest score, or -1 when none is positive."""
    best = singles(0)
    for i in range(0, height, LANES):
        best = maximum(load(scores, i), best)
    top = lane_max(best)
    if top > 0:
        for i in range(0, height, LANES):
            at_the_top = lanes_less(load(scores, i), singles(top)) ^ ALL_LANES
            if at_the_top:
                return int(i + lowest_bit(at_the_top))
    return -1


@inline
def _worst_row(node: Node, scratch: Scratch) -> int:
    for i in range(0, node.height, LANES):
        values = load(node.values, i)
        violation = maximum(singles(0) - values, values - load(node.spans, i))
        score = maximum(violation * violation / load(scratch.norms, i), singles(0))
        store(scratch.scores, i, where_less(singles(_FEASIBLE), violation, score, singles(0)))
    return best_row(scratch.scores, node.height)


@inline
def _extract_row(node: Node, scratch: Scratch, columns: int, row: int, sign: np.float32) -> None:
    """Fill `alphas`, and `ratios` with the step at which each column could enter; HUGE if it cannot."""
    for j in range(0, columns, LANES):
        alphas = gather(column(node, j), row, node.height) * singles(sign)
        alphas = where_less(lane_numbers(), singles(columns - j), alphas, singles(0))
        store(scratch.alphas, j, alphas)
        ratios = minimum(maximum(load(node.costs, j), singles(0)) / alphas, singles(HUGE))
        ratios = where_less(singles(_PIVOT), alphas, ratios, singles(HUGE))
        spans = load(node.spans, column_slot(node, j))
        store(scratch.ratios, j, where_less(singles(0), spans, ratios, singles(HUGE)))


@inline
def _ratio_test(
    node: Node, scratch: Scratch, columns: int, slope: np.float32, gap: np.float32
) -> tuple[int, np.float32, np.float32]:
    """Flip columns while the row stays violated. Returns the entering column or -1, the step, the gap."""
    alphas, ratios, step = pointer(scratch.alphas, 0), pointer(scratch.ratios, 0), np.float32(0)
    while True:
        j, ratio = _smallest_ratio(ratios, columns)
        loss = (ratio - step) * slope
        if loss > gap or ratio >= HUGE:
            # Going well past the cutoff, where the next breakpoint allows, leaves rounding no say.
            return -1, min(ratio, step + (np.float32(2) * abs(gap) + np.float32(0.01)) / slope), gap
        gap -= loss
        step = ratio
        slope -= alphas[j] * node.spans[column_slot(node, j)]
        if not slope > _FEASIBLE:
            return j, step, gap
        _flip(node, j)
        alphas[j], ratios[j] = -alphas[j], HUGE


@inline
def _flip(node: Node, j: int) -> None:
    """Move a column's variable to its other bound."""
    slot, entries = column_slot(node, j), column(node, j)
    span = singles(node.spans[slot])
    for i in range(0, node.height, LANES):
        block = load(entries, i)
        store(node.values, i, load(node.values, i) - span * block)
        store(entries, i, singles(0) - block)
    node.labels[slot], node.costs[j] = complemented_if(node.labels[slot], True), -node.costs[j]


@inline
def _smallest_ratio(ratios: Pointer, columns: int) -> tuple[int, np.float32]:
    best, where, numbers = singles(HUGE), singles(0), lane_numbers()
    for j in range(0, columns, LANES):
        block = load(ratios, j)
        where = where_less(block, best, numbers, where)
        best = minimum(block, best)
        numbers = numbers + singles(LANES)
    ratio = lane_min(best)
    return int(lane_max(where_less(singles(ratio), best, singles(0), where))), ratio


@inline
def _pivot(node: Node, scratch: Scratch, columns: int, row: int, entering: int, sign: np.float32) -> None:
    alphas = pointer(scratch.alphas, 0)
    inverse = singles(np.float32(1) / alphas[entering])
    bound = node.spans[row] if sign > 0 else np.float32(0)
    violation = singles((node.values[row] - bound) * sign)
    # Columns are updated in pairs, so an odd count needs an empty partner.
    for i in range(0, node.height, LANES):
        store(column(node, columns), i, singles(0))
    # With this entry and a zeroed column, the common update also writes the leaving variable's column.
    alphas[entering] = -1
    for i in range(0, node.height, LANES):
        distance = lane_numbers() - singles(row - i)
        keep = minimum(distance * distance, singles(1))  # 0 in the pivot row's lane, and 1 in the others
        change = (load(column(node, entering), i) * keep + (keep - singles(1))) * inverse
        store(column(node, entering), i, singles(0))
        store(node.values, i, load(node.values, i) * keep - violation * change)
        even, odd = singles(1e-3), singles(0)
        for j in range(0, columns, 2):
            first = load(column(node, j), i) * keep - singles(alphas[j]) * change
            second = load(column(node, j + 1), i) * keep - singles(alphas[j + 1]) * change
            store(column(node, j), i, first)
            store(column(node, j + 1), i, second)
            even, odd = even + first * first, odd + second * second
        store(scratch.norms, i, even + odd)


@inline
def _pivot_by_column(
    node: Node, scratch: Scratch, place: tuple[int, int], sign: np.float32, is_first: bool
) -> None:
    """The same for a tall tableau, whose pivot row is mostly zeros. The first measures the norms anew."""
    (row, entering), alphas, changes = place, pointer(scratch.alphas, 0), pointer(scratch.scores, 0)
    inverse, bound = np.float32(1) / alphas[entering], node.spans[row] if sign > 0 else np.float32(0)
    violation, pivotal = singles((node.values[row] - bound) * sign), column(node, entering)
    pivotal[row], node.values[row], alphas[entering] = -1, 0, -1
    for i in range(0, node.height, LANES):
        entries, norms = load(pivotal, i), load(scratch.norms, i)
        store(changes, i, entries * singles(inverse))
        store(pivotal, i, singles(0))
        store(node.values, i, load(node.values, i) - violation * load(changes, i))
        store(scratch.norms, i, singles(1e-3) if is_first else norms - entries * entries)
    scratch.norms[row], stale = 1e-3, singles(0 if is_first else 1)
    for j in range(node.frame.columns):
        if is_first or abs(alphas[j]) > _NEGLIGIBLE:
            target, alpha = column(node, j), singles(alphas[j])
            target[row] = 0
            for i in range(0, node.height, LANES):
                before = load(target, i)
                after = before - alpha * load(changes, i)
                store(target, i, after)
                store(scratch.norms, i, load(scratch.norms, i) + (after * after - stale * before * before))
    for i in range(0, node.height, LANES):
        store(scratch.norms, i, maximum(load(scratch.norms, i), singles(1e-3)))


@inline
def _exchange(node: Node, row: int, entering: int, sign: np.float32) -> None:
    slot, leaving = column_slot(node, entering), complemented_if(node.labels[row], bool(sign > 0))
    node.labels[row], node.labels[slot] = node.labels[slot], leaving
    node.spans[row], node.spans[slot] = node.spans[slot], node.spans[row]
