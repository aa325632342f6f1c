"""A node's bound, which holds whatever the simplex did, and the fixing that rests on it."""

import numpy as np

from mkptk.engine.exact.tree.labels import (
    direction,
    is_complemented,
    variable_of,
)
from mkptk.engine.exact.tree.rule_book import RuleBook
from mkptk.engine.exact.tree.state import (
    Node,
    Rows,
    Scratch,
    Stack,
    column,
    column_slot,
    holds_item,
    holds_slack,
    profit_lane,
    raise_lower_bound,
)
from mkptk.kernels.arrays import Floats
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import (
    DOUBLE_LANES,
    LANES,
    Pointer,
    doubles,
    lane_sum,
    load,
    maximum,
    minimum,
    pointer,
    store,
)


@inline
def confirm_bound(
    rows: Rows,
    rules: RuleBook | None,
    scratch: Scratch,
    node: Node,
    leaving: tuple[int, float],
    cutoff: float,
) -> float:
    """The Lagrangian bound of the tableau's multipliers, from the original rows in float64.

    It is true for any multipliers, and includes its own rounding error. Also resets each
    column's cost to its true one. `leaving` is the label and the length of a step that was cut short.
    """
    duals = scratch.duals
    _read_multipliers(rows, node, pointer(duals, 0), leaving[0], leaving[1])
    total = doubles(0)
    for i in range(0, node.lanes, DOUBLE_LANES):
        block = minimum(load(duals, i), load(rows.ceilings, i))
        store(duals, i, block)
        total = (
            total
            + maximum(block, doubles(0) - block) * load(rows.error_bounds, i)
            - block * load(node.residual, i)
        )
    if rules is not None:
        for i in range(0, rows.first_item - node.lanes, DOUBLE_LANES):
            block = minimum(load(duals, node.lanes + i), doubles(0))
            store(duals, node.lanes + i, block)
            total = total - block * (load(rules.error_bounds, i) + load(rules.scaled_left, i))
    bound = lane_sum(total) + abs(cutoff) * 2.0**-50
    for i in range(profit_lane(rows) if rules is None else node.height):
        if not holds_slack(rows, node, i):
            bound += node.spans[i] * max(_gain(rows, rules, duals, variable_of(node.labels[i])), 0.0)
    for j in range(node.frame.columns):
        label = node.labels[column_slot(node, j)]
        gain = _gain(rows, rules, duals, variable_of(label))
        bound += node.spans[column_slot(node, j)] * max(gain, 0.0)
        node.costs[j] = gain * direction(label)
    return float(bound)


@inline
def _read_multipliers(rows: Rows, node: Node, duals: Pointer, leaving_label: int, step: float) -> None:
    """A row's multiplier is the cost of its slack's column."""
    spare = rows.first_item  # Items write here, which saves a branch.
    for i in range(0, spare, DOUBLE_LANES):
        store(duals, i, doubles(0))
    for j in range(node.frame.columns):
        label = node.labels[column_slot(node, j)]
        variable = variable_of(label)
        duals[min(variable, spare)] = node.costs[j] * direction(label)
    if 0 <= variable_of(leaving_label) < spare:
        duals[variable_of(leaving_label)] = step * direction(leaving_label)
    duals[profit_lane(rows)] = 1.0


@inline
def _gain(rows: Rows, rules: RuleBook | None, duals: Floats, variable: int) -> float:
    """The variable's profit less its priced weights."""
    vector = pointer(rows.vectors, (variable, 0))
    low = load(vector, 0) * load(duals, 0)
    high = load(vector, DOUBLE_LANES) * load(duals, DOUBLE_LANES)
    for i in range(LANES, rows.vectors.shape[1], LANES):
        low = low + load(vector, i) * load(duals, i)
        high = high + load(vector, i + DOUBLE_LANES) * load(duals, i + DOUBLE_LANES)
    gain = lane_sum(low + high)
    if rules is not None:
        by_rule = pointer(duals, rows.vectors.shape[1])
        starts, row_index, entries = (
            pointer(rules.starts, variable),
            pointer(rules.row_index, 0),
            pointer(rules.scaled, 0),
        )
        for at in range(starts[0], starts[1]):
            gain += by_rule[row_index[at]] * entries[at]
    return float(gain)


@inline
def fix_columns(rows: Rows, stack: Stack, node: Node, gap: float) -> None:
    """Shrink each item's span to what the gap can pay for, and drop the columns left with none."""
    columns = node.frame.columns
    # Widened by more than the rounding of the costs to float32.
    limit = np.float32(gap * (1 + 1e-6) + 1e-30)
    for j in range(columns - 1, -1, -1):
        slot = column_slot(node, j)
        label, span, cost = node.labels[slot], node.spans[slot], node.costs[j]
        if holds_item(rows, node, slot) & ((cost * span > limit) | (span == 0)):
            kept = np.float32(0) if span <= 1 else min(np.floor(limit / cost), span)
            if is_complemented(label) & (span > kept):
                raise_lower_bound(rows, stack, node, variable_of(label), int(span - kept))
            node.spans[slot] = kept
            if kept == 0:
                columns -= 1
                _move_column(node, columns, j)
    node.frame.columns = columns


@inline
def _move_column(node: Node, source: int, target: int) -> None:
    node.labels[column_slot(node, target)] = node.labels[column_slot(node, source)]
    node.spans[column_slot(node, target)] = node.spans[column_slot(node, source)]
    node.costs[target] = node.costs[source]
    for i in range(0, node.height, LANES):
        store(column(node, target), i, load(column(node, source), i))
