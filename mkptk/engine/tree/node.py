"""The depth-first search over one item count: confirm a node's bound, fix, and branch.

The stack holds the open nodes, each with its own tableau and a branch that is applied when its
turn comes. Variables 0 to m - 1 are the slacks, variable m is that of the count row, and the rest are items.
"""

from typing import NamedTuple

import numpy as np

from mkptk.engine.tree.enumeration import Enumeration, rules_out
from mkptk.engine.tree.tableau import HUGE, Node, Scratch, best_row, reoptimise
from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import (
    DOUBLE_LANES,
    LANES,
    doubles,
    floor,
    lane_sum,
    load,
    maximum,
    minimum,
    peek,
    poke,
    singles,
    store,
    where_less,
)

EXHAUSTED, PAUSED, IMPROVED, STACK_FULL = range(4)
# Fields of a frame. The branch keeps the variable in SLOT at most CUT, or above CUT when RAISED.
COLUMNS, TRAIL, SLOT, CUT, RAISED = range(5)
# Values of SLOT without a branch.
FROM_SCRATCH, AS_IT_IS = -1, -2
# Fields of `Stack.counters`.
DEPTH, NODES, WORK = range(3)
_WHOLE = 1e-3


class Rows(NamedTuple):
    """The subproblem. A record holds a variable's weights, its 1 in the count row, and its profit."""

    records: Floats  # (variables, height), centred and scaled by powers of two
    masses: Floats  # (height,) the most rounding error that a unit multiplier on each row can cause
    ceilings: Floats  # (height,) 0 where the multiplier has a sign, infinite elsewhere
    weights: Ints  # (items, m) exact
    profits: Ints  # (items,)
    capacities: Ints  # (m,)


class Stack(NamedTuple):
    """One row of the first eight arrays is a frame; see `Node`."""

    tableaus: Array
    values: Array
    costs: Array
    labels: Array
    spans: Array
    residuals: Floats
    frames: Ints
    bounds: Floats  # of each frame's parent, in the records' profit scale
    trail: Ints  # (variable, amount) for each rise of a lower bound on the current path
    counters: Ints
    amounts: Ints  # (items,) the last selection tried


@kernel
def search(
    rows: Rows, stack: Stack, scratch: Scratch, small: Enumeration, cutoff: float, target: int, budget: int
) -> int:
    """Search for a selection worth `target` or more, until about `budget` nanoseconds' worth of work.

    `cutoff` is `target` in the records' profit scale. Mutates `stack`; after IMPROVED the
    selection is in `stack.amounts`.
    """
    height = stack.values.shape[1]
    depth, work, nodes = stack.counters[DEPTH], 0, 0
    status = EXHAUSTED
    while depth > 0:
        if work >= budget or depth == len(stack.frames):
            status = PAUSED if work >= budget else STACK_FULL
            break
        top = depth - 1
        node, frame = _node_at(stack, top), stack.frames[top]
        room = stack.bounds[top] - cutoff
        nodes += 1
        if room < 0:
            depth -= 1
            continue
        fresh = frame[SLOT] == FROM_SCRATCH
        row = _enter(rows, stack, scratch, node, frame)
        columns = frame[COLUMNS]
        pivots, leaving, cost = reoptimise(node, scratch, columns, row, np.inf if fresh else room)
        work += 200 + (pivots + 2) * (70 + (columns + 8) * (height + 8) // 8)
        bound = _confirm_bound(rows, scratch, node, columns, leaving, cost, cutoff)
        if bound < cutoff:
            depth -= 1
            continue
        if not fresh and (leaving >= 0 or not bound - cutoff < 1.5 * room + 1e-3):
            # The tableau has drifted from the rows.
            frame[SLOT] = FROM_SCRATCH
            continue
        stack.bounds[top] = bound if bound < stack.bounds[top] else stack.bounds[top]
        if leaving < 0:
            _fix_columns(rows, stack, node, frame, bound - cutoff)
        effort = rules_out(small, node, frame[COLUMNS], len(rows.capacities), bound - cutoff, cutoff)
        work += abs(effort)
        if effort > 0:
            depth -= 1
            continue
        slot = _branching_row(node, scratch, frame[COLUMNS], bound - cutoff)
        if slot < 0:
            work += len(rows.profits) * height
            if _try_selection(rows, stack, node, frame, target):
                frame[SLOT] = AS_IT_IS
                status = IMPROVED
                break
            slot = _any_free_item(rows, node, frame[COLUMNS])
            if slot < 0:
                depth -= 1
                continue
        _branch(stack, top, slot)
        depth += 1
    stack.counters[DEPTH] = depth
    stack.counters[NODES] += nodes
    stack.counters[WORK] += work
    return status


@inline
def _node_at(stack: Stack, at: int) -> Node:
    return Node(
        stack.tableaus[at],
        stack.values[at],
        stack.costs[at],
        stack.labels[at],
        stack.spans[at],
        stack.residuals[at],
    )


@inline
def _first_item(rows: Rows) -> int:
    return len(rows.capacities) + 1


@inline
def _enter(rows: Rows, stack: Stack, scratch: Scratch, node: Node, frame: Ints) -> int:
    """Apply the frame's branch. Returns the row that this made infeasible, or -1."""
    height, slot, cut = len(node.values), frame[SLOT], frame[CUT]
    if slot < 0:
        if slot == FROM_SCRATCH:
            _rebuild(rows, node, frame)
        for i in range(height):
            scratch.norms[i] = 1.0
        return -1
    label, span = peek(node.labels, slot), peek(node.spans, slot)
    removed = cut + 1 if frame[RAISED] else int(span) - cut
    poke(node.spans, slot, span - np.float32(removed))
    if frame[RAISED] != label & 1:
        _raise_lower_bound(rows, stack, node, frame, label >> 1, removed)
    if slot >= height:
        if frame[RAISED]:
            for i in range(height):
                node.values[i] -= removed * node.tableau[(slot - height) * height + i]
        return -1
    value = peek(node.values, slot) - np.float32(removed * frame[RAISED])
    poke(node.values, slot, value)
    return int(slot) if value < 0 or value > peek(node.spans, slot) else -1


@inline
def _raise_lower_bound(rows: Rows, stack: Stack, node: Node, frame: Ints, variable: int, amount: int) -> None:
    height = len(node.values)
    poke(stack.trail, 2 * frame[TRAIL], variable)
    poke(stack.trail, 2 * frame[TRAIL] + 1, amount)
    frame[TRAIL] += 1
    for i in range(0, height, DOUBLE_LANES):
        used = doubles(amount) * load(rows.records, variable * height + i)
        store(node.residual, i, load(node.residual, i) - used)


@inline
def _rebuild(rows: Rows, node: Node, frame: Ints) -> None:
    """Start again from the slack basis, with each free item at the bound that its profit favours."""
    height, first_item = len(node.values), _first_item(rows)
    columns = 0
    for slot in range(height, height + frame[COLUMNS]):
        if node.labels[slot] >> 1 >= first_item:
            node.labels[height + columns], node.spans[height + columns] = node.labels[slot], node.spans[slot]
            columns += 1
    for i in range(height):
        if node.labels[i] >> 1 >= first_item:
            node.labels[height + columns], node.spans[height + columns] = node.labels[i], node.spans[i]
            columns += 1
        node.labels[i] = 2 * i if i < first_item else 0
        node.spans[i] = 0 if i == first_item - 1 else HUGE
        node.values[i] = node.residual[i] if i < first_item else 0.0
    for j in range(columns):
        record = rows.records[node.labels[height + j] >> 1]
        flipped = record[first_item] > 0
        node.labels[height + j] = (node.labels[height + j] & ~1) | flipped
        node.costs[j] = abs(record[first_item])
        for i in range(height):
            entry = record[i] if i < first_item else 0.0
            node.tableau[j * height + i] = -entry if flipped else entry
            if flipped:
                node.values[i] -= entry * node.spans[height + j]
    frame[COLUMNS] = columns


@inline
def _confirm_bound(
    rows: Rows, scratch: Scratch, node: Node, columns: int, leaving: int, cost: float, cutoff: float
) -> float:
    """The Lagrangian bound of the tableau's multipliers, from the original rows in float64.

    It is true for any multipliers, and includes its own rounding error. Also resets each
    column's cost to its true one.
    """
    height, first_item, duals = len(node.values), _first_item(rows), scratch.duals
    for i in range(0, height, DOUBLE_LANES):
        store(duals, i, doubles(0))
    poke(duals, first_item, 1.0)
    for j in range(columns):
        label = peek(node.labels, height + j)
        poke(
            duals,
            label >> 1 if label >> 1 < first_item else height,
            peek(node.costs, j) * (2 * (label & 1) - 1),
        )
    if 0 <= leaving >> 1 < first_item:
        poke(duals, leaving >> 1, cost * (2 * (leaving & 1) - 1))
    total = doubles(0)
    for i in range(0, height, DOUBLE_LANES):
        block = minimum(load(duals, i), load(rows.ceilings, i))
        store(duals, i, block)
        total = (
            total + maximum(block, doubles(0) - block) * load(rows.masses, i) - block * load(node.residual, i)
        )
    bound = lane_sum(total) + abs(cutoff) * 2.0**-50
    for i in range(first_item):
        if peek(node.labels, i) >> 1 >= first_item:
            bound += peek(node.spans, i) * max(_gain(rows, duals, peek(node.labels, i)), 0.0)
    for j in range(columns):
        label = peek(node.labels, height + j)
        gain = _gain(rows, duals, label)
        bound += peek(node.spans, height + j) * max(gain, 0.0)
        poke(node.costs, j, gain * (2 * (label & 1) - 1))
    return float(bound)


@inline
def _gain(rows: Rows, duals: Floats, label: int) -> float:
    height = len(rows.masses)
    at = (label >> 1) * height
    low = load(rows.records, at) * load(duals, 0)
    high = load(rows.records, at + DOUBLE_LANES) * load(duals, DOUBLE_LANES)
    for i in range(LANES, height, LANES):
        low = low + load(rows.records, at + i) * load(duals, i)
        high = high + load(rows.records, at + i + DOUBLE_LANES) * load(duals, i + DOUBLE_LANES)
    return float(lane_sum(low + high))


@inline
def _fix_columns(rows: Rows, stack: Stack, node: Node, frame: Ints, room: float) -> None:
    """Shrink each item's span to what the room can pay for, and drop the columns left with none."""
    height, first_item, columns = len(node.values), _first_item(rows), frame[COLUMNS]
    # Widened by more than the rounding of the costs to float32.
    limit = np.float32(room * (1 + 1e-6) + 1e-30)
    for j in range(columns - 1, -1, -1):
        label, span, cost = peek(node.labels, height + j), peek(node.spans, height + j), peek(node.costs, j)
        if (label >> 1 >= first_item) & ((cost * span > limit) | (span == 0)):
            kept = np.float32(0) if span <= 1 else min(np.floor(limit / cost), span)
            if (label & 1) & (span > kept):
                _raise_lower_bound(rows, stack, node, frame, label >> 1, int(span - kept))
            poke(node.spans, height + j, kept)
            if kept == 0:
                columns -= 1
                poke(node.labels, height + j, peek(node.labels, height + columns))
                poke(node.spans, height + j, peek(node.spans, height + columns))
                poke(node.costs, j, peek(node.costs, columns))
                for i in range(0, height, LANES):
                    store(node.tableau, j * height + i, load(node.tableau, columns * height + i))
    frame[COLUMNS] = columns


@inline
def _branching_row(node: Node, scratch: Scratch, columns: int, room: float) -> int:
    """The fractional item that the cheap columns can least easily move, or -1."""
    height = len(node.values)
    offset = singles(room * 0.25 + 1e-9)
    for j in range(0, columns, LANES):
        ease = offset / (maximum(load(node.costs, j), singles(0)) + offset)
        store(scratch.ratios, j, where_less(singles(0), load(node.spans, height + j), ease, singles(0)))
    for i in range(0, height, LANES):
        mobility = singles(1e-6)
        for j in range(columns):
            entry = load(node.tableau, j * height + i) * singles(peek(scratch.ratios, j))
            mobility = mobility + maximum(entry, singles(0) - entry)
        values, spans = load(node.values, i), load(node.spans, i)
        fraction = values - floor(values)
        spread = fraction * (singles(1) - fraction)
        score = where_less(
            singles(_WHOLE), spread, maximum(spread / (mobility * mobility), singles(1e-30)), singles(0)
        )
        score = where_less(singles(0), minimum(values, spans - values), score, singles(0))
        store(scratch.scores, i, where_less(spans, singles(HUGE), score, singles(0)))
    return best_row(scratch.scores)


@inline
def _any_free_item(rows: Rows, node: Node, columns: int) -> int:
    for slot in range(len(node.values) + columns):
        if node.labels[slot] >> 1 >= _first_item(rows) and node.spans[slot] > 0:
            return slot
    return -1


@inline
def _try_selection(rows: Rows, stack: Stack, node: Node, frame: Ints, target: int) -> bool:
    """Round the LP solution into `stack.amounts`, and judge it in integers."""
    height, first_item, amounts = len(node.values), _first_item(rows), stack.amounts
    for item in range(len(amounts)):
        amounts[item] = 0
    for entry in range(frame[TRAIL]):
        amounts[stack.trail[entry, 0] - first_item] += stack.trail[entry, 1]
    for slot in range(height + frame[COLUMNS]):
        label = node.labels[slot]
        if label >> 1 >= first_item:
            span = int(node.spans[slot])
            level = _clamp(node.values[slot] + 0.5, span) if slot < height else 0
            amounts[(label >> 1) - first_item] += span - level if label & 1 else level
    value = 0
    for item in range(len(amounts)):
        value += amounts[item] * rows.profits[item]
    if value < target:
        return False
    for i in range(len(rows.capacities)):
        used = 0
        for item in range(len(amounts)):
            used += amounts[item] * rows.weights[item, i]
        if used > rows.capacities[i]:
            return False
    return True


@inline
def _clamp(value: float, highest: int) -> int:
    """`value` rounded down into 0..highest; 0 for NaN."""
    return int(min(value, highest)) if value > 0 else 0


@inline
def _branch(stack: Stack, top: int, slot: int) -> None:
    """Leave the farther side in this frame, and put the nearer one above it."""
    parent, child = _node_at(stack, top), _node_at(stack, top + 1)
    height, columns = len(parent.values), stack.frames[top, COLUMNS]
    for at in range(0, columns * height, LANES):
        store(child.tableau, at, load(parent.tableau, at))
    for at in range(0, height + columns, LANES):
        store(child.labels, at, load(parent.labels, at))
        store(child.spans, at, load(parent.spans, at))
        store(child.costs, at, load(parent.costs, at))
    for at in range(0, height, LANES):
        store(child.values, at, load(parent.values, at))
        store(child.residual, at, load(parent.residual, at))
        store(child.residual, at + DOUBLE_LANES, load(parent.residual, at + DOUBLE_LANES))
    value = float(peek(parent.values, slot)) if slot < height else 0.0
    cut = _clamp(value, int(peek(parent.spans, slot)) - 1)
    raised_first = value - cut > 0.5
    stack.bounds[top + 1] = stack.bounds[top]
    far, near = stack.frames[top], stack.frames[top + 1]
    near[COLUMNS], near[TRAIL] = columns, far[TRAIL]
    near[SLOT], near[CUT], near[RAISED] = slot, cut, raised_first
    far[SLOT], far[CUT], far[RAISED] = slot, cut, not raised_first
