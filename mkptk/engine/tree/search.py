"""The node loop: a depth-first search over the selections with one item count."""

from typing import NamedTuple

import numpy as np

from mkptk.engine.tree.bounding import confirm_bound, fix_columns
from mkptk.engine.tree.branching import any_free_item, branch, branching_row, try_selection
from mkptk.engine.tree.entering import enter
from mkptk.engine.tree.enumeration import Enumeration, rule_out
from mkptk.engine.tree.labels import (
    NO_LABEL,
)
from mkptk.engine.tree.simplex import reoptimise
from mkptk.engine.tree.state import (
    AS_IT_IS,
    FROM_SCRATCH,
    Node,
    Rows,
    Scratch,
    Stack,
    node_at,
)
from mkptk.kernels.jit import inline, kernel

EXHAUSTED, PAUSED, IMPROVED, STACK_FULL = range(4)
# What became of a node. One that is branched on stays open: its frame becomes the far child.
_OPEN, _CLOSED, _FOUND = range(3)
# A confirmed room this much larger than the parent's shows that the float32 tableau has drifted.
_DRIFT_FACTOR, _DRIFT_MARGIN = 1.5, 1e-3


class Goal(NamedTuple):
    value: int  # the least that the tree's free items must be worth
    cutoff: float  # that value, shifted and scaled as the profits in `Rows.vectors` are


@kernel
def search(
    rows: Rows, stack: Stack, scratch: Scratch, enumeration: Enumeration, goal: Goal, budget: int
) -> int:
    """Search for a selection that meets the goal, until about `budget` nanoseconds' worth of work.

    Mutates `stack`. After IMPROVED the selection is in `stack.amounts`.
    """
    counters = stack.counters
    work_limit = counters.work + budget
    while counters.depth > 0:
        if counters.work >= work_limit:
            return PAUSED
        if counters.depth == len(stack.frames):
            return STACK_FULL
        counters.nodes += 1
        fate = _visit(rows, stack, scratch, enumeration, goal)
        if fate == _FOUND:
            return IMPROVED
        if fate == _CLOSED:
            counters.depth -= 1
    return EXHAUSTED


@inline
def _visit(rows: Rows, stack: Stack, scratch: Scratch, enumeration: Enumeration, goal: Goal) -> int:
    """Work on the node on top of the stack. Its room is how far its bound lies above the cutoff."""
    counters = stack.counters
    node = node_at(stack, counters.depth - 1)
    frame = node.frame
    parents_room = frame.bound - goal.cutoff
    if parents_room < 0:
        return _CLOSED

    # Enter: apply the branch that made this node.
    fresh = frame.slot == FROM_SCRATCH
    broken_row = enter(rows, stack, scratch, node)

    # Re-solve its LP in float32, giving up as soon as the room is spent.
    pivots, leaving_label, step = reoptimise(node, scratch, broken_row, np.inf if fresh else parents_room)
    counters.work += _simplex_work(node, pivots)

    # Bound: confirm from the original rows what the simplex proposes.
    bound = confirm_bound(rows, scratch, node, leaving_label, step, goal.cutoff)
    room = bound - goal.cutoff
    if room < 0:
        return _CLOSED
    if not fresh and (leaving_label != NO_LABEL or not room < _DRIFT_FACTOR * parents_room + _DRIFT_MARGIN):
        frame.slot = FROM_SCRATCH  # The simplex was wrong, so the node is visited again with a new tableau.
        return _OPEN
    frame.bound = bound if bound < frame.bound else frame.bound

    # Fix the items that the room cannot pay for. After a step that was cut short, the costs are too rough.
    if leaving_label == NO_LABEL:
        fix_columns(rows, stack, node, room)

    # Enumerate: if little is left, try to rule the node out. This finds no selections.
    count_lane = len(rows.capacities)
    is_empty, work = rule_out(enumeration, node, count_lane, room, goal.cutoff)
    counters.work += work
    if is_empty:
        return _CLOSED

    # Branch on a fractional item. If there is none, the LP's solution may be a selection.
    slot = branching_row(node, scratch, room)
    if slot < 0:
        counters.work += len(rows.profits) * node.height
        if try_selection(rows, stack, node, goal.value):
            frame.slot = AS_IT_IS  # It is visited again, with a higher goal.
            return _FOUND
        slot = any_free_item(rows, node)
        if slot < 0:
            return _CLOSED
    branch(node, node_at(stack, counters.depth), slot)
    counters.depth += 1
    return _OPEN


@inline
def _simplex_work(node: Node, pivots: int) -> int:
    """A fit to measured nanoseconds."""
    return int(200 + (pivots + 2) * (70 + (node.frame.columns + 8) * (node.height + 8) // 8))
