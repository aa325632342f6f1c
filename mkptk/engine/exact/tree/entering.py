"""Entering a node: applying the branch that its frame holds, or building its tableau anew."""

import numpy as np

from mkptk.engine.exact.tree.labels import (
    is_complemented,
    label_for,
    variable_of,
)
from mkptk.engine.exact.tree.state import (
    FROM_SCRATCH,
    HUGE,
    Node,
    Rows,
    Scratch,
    Stack,
    column,
    column_slot,
    count_lane,
    holds_slack,
    profit_lane,
    raise_lower_bound,
)
from mkptk.kernels.jit import inline


@inline
def enter(rows: Rows, stack: Stack, scratch: Scratch, node: Node) -> int:
    """Returns the row that the branch made infeasible, or -1."""
    frame = node.frame
    slot, goes_up = frame.slot, frame.goes_up
    if slot < 0:
        if slot == FROM_SCRATCH:
            _rebuild(rows, node)
        for i in range(node.height):
            scratch.norms[i] = 1.0
        return -1
    removed = frame.cut + 1 if goes_up else int(node.spans[slot]) - frame.cut
    narrow(rows, stack, node, slot, removed, goes_up)
    return int(slot) if slot < node.height and not 0 <= node.values[slot] <= node.spans[slot] else -1


@inline
def narrow(rows: Rows, stack: Stack, node: Node, slot: int, removed: int, from_below: int) -> None:
    """Take `removed` units off a variable's range: the lowest or the highest, as its label measures them."""
    label = node.labels[slot]
    node.spans[slot] -= np.float32(removed)
    if from_below != is_complemented(label):
        raise_lower_bound(rows, stack, node, variable_of(label), removed)
    if from_below and slot < node.height:
        node.values[slot] -= np.float32(removed)
    elif from_below:
        entries = column(node, slot - node.height)
        for i in range(node.height):
            node.values[i] -= removed * entries[i]


@inline
def _rebuild(rows: Rows, node: Node) -> None:
    """Start again from the slack basis, with each free item at the bound that its profit favours."""
    profit, count_row, columns = profit_lane(rows), count_lane(rows), 0
    for j in range(node.frame.columns):
        columns += _keep_if_item(rows, node, column_slot(node, j), columns)
    for i in range(node.height):
        columns += _keep_if_item(rows, node, i, columns)
        node.labels[i] = label_for(min(i, profit), False)
        node.spans[i] = 0 if i == count_row else HUGE
        node.values[i] = node.residual[i] if i <= count_row else 0.0
    for j in range(columns):
        slot, entries = column_slot(node, j), column(node, j)
        variable = variable_of(node.labels[slot])
        vector = rows.vectors[variable]
        packed = vector[profit] > 0
        node.labels[slot], node.costs[j] = label_for(variable, packed), abs(vector[profit])
        for i in range(node.height):
            entry = vector[i] if i <= count_row else 0.0
            entries[i] = -entry if packed else entry
            if packed:
                node.values[i] -= entry * node.spans[slot]
    node.frame.columns = columns


@inline
def _keep_if_item(rows: Rows, node: Node, slot: int, j: int) -> bool:
    """Make the variable in `slot` column j, unless it is a slack."""
    is_item = not holds_slack(rows, node, slot)
    if is_item:
        node.labels[column_slot(node, j)], node.spans[column_slot(node, j)] = (
            node.labels[slot],
            node.spans[slot],
        )
    return is_item
