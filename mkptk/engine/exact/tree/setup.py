"""Setting up a tree: its rows as the kernel wants them, and its root node."""

import numpy as np

from mkptk.engine.exact.tree.labels import label_for
from mkptk.engine.exact.tree.state import (
    FROM_SCRATCH,
    Rows,
    Stack,
    continuous_span,
    count_lane,
    item_count,
    profit_lane,
)
from mkptk.kernels.arrays import Ints
from mkptk.kernels.bits import scale_below_one
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import pointer


def rounding_error(copies: int, height: int) -> float:
    """Of a bound's sum, relative to its terms."""
    return (copies + 2 * height + 8) * 2.0**-51


@kernel
def set_up(rows: Rows, stack: Stack, copies: Ints, rounding: float) -> None:
    """Fill `rows` from its table and limits. The memory may have held another tree."""
    _clear(rows, stack)
    n, lanes, spans = item_count(rows), len(rows.error_bounds), pointer(copies, 0)
    counted, count = pointer(rows.table, (count_lane(rows), 0)), rows.limits[count_lane(rows)]
    net = reach = 0  # Each item counts -1, 0 or 1.
    for j in range(n):
        net, reach = net + counted[j] * spans[j], reach + counted[j] * counted[j] * spans[j]
        pointer(stack.labels, (0, lanes))[j] = label_for(rows.first_item + j, False)
        pointer(stack.spans, (0, lanes))[j] = spans[j]
    whole = n - len(rows.continuous)
    for j in range(whole, n):
        pointer(stack.spans, (0, lanes))[j] = continuous_span(rows, j - whole)
    if not net - reach <= 2 * count <= net + reach:
        return

    for lane in range(len(rows.limits)):
        # The count is fixed, so a multiple of it may be taken off each row. Near ties then stay apart.
        entries, total, zeros = pointer(rows.table, (lane, 0)), 0, 0
        for j in range(n):
            total, zeros = total + entries[j] * counted[j] * spans[j], zeros + (entries[j] == 0)
        shift = total // reach if reach and lane != count_lane(rows) and zeros <= n // 2 else 0
        largest, sizes = 1, 0.0
        for j in range(n):
            size = abs(entries[j] - shift * counted[j])
            largest, sizes = size if size > largest else largest, sizes + size * np.float64(spans[j])
        for j in range(whole, n):
            largest = max(largest, abs(entries[j]) * rows.continuous[j - whole, 1])
        scale = 1.0 if lane == count_lane(rows) else scale_below_one(largest)
        for j in range(n):
            pointer(rows.vectors, (rows.first_item + j, lane))[0] = (entries[j] - shift * counted[j]) * scale
        for j in range(whole, n):
            pointer(rows.vectors, (rows.first_item + j, lane))[0] *= rows.continuous[j - whole, 1]
        limit = 0 if lane == profit_lane(rows) else rows.limits[lane] - shift * count
        rows.vectors[lane, lane] = lane != profit_lane(rows)  # the row's slack
        rows.error_bounds[lane] = (sizes + abs(limit)) * scale * rounding
        rows.scales[lane], rows.shifts[lane], stack.residuals[0, lane] = scale, shift * count, limit * scale

    root = stack.frames[0]
    root.bound, root.height, root.columns, root.slot = np.inf, lanes, n, FROM_SCRATCH
    root.rounds, root.trail_length, root.share, stack.counters.depth = 0, 0, 1.0, 1


@inline
def _clear(rows: Rows, stack: Stack) -> None:
    counters, vectors = stack.counters, pointer(rows.vectors, (0, 0))
    counters.depth = counters.nodes = counters.work = counters.found = 0
    counters.caution = 0.0
    for at in range((rows.first_item + item_count(rows)) * len(rows.error_bounds)):
        vectors[at] = 0.0
    for lane in range(len(rows.error_bounds)):
        rows.error_bounds[lane] = stack.residuals[0, lane] = 0.0
        stack.labels[0, lane] = label_for(lane, False)
        rows.ceilings[lane] = 0.0 if lane < count_lane(rows) else np.inf
