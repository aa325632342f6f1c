"""The node loop: a depth-first search over the selections with one item count."""

import numpy as np

from mkptk.engine.exact.tree.bounding import confirm_bound, fix_columns
from mkptk.engine.exact.tree.branching import any_free_item, branch, branching_row
from mkptk.engine.exact.tree.entering import enter
from mkptk.engine.exact.tree.labels import NO_LABEL
from mkptk.engine.exact.tree.propagation import IMPOSSIBLE, NARROWED, propagate
from mkptk.engine.exact.tree.rule_book import RuleBook, follow_trail
from mkptk.engine.exact.tree.selections import keep_trial, round_lp_solution, trial_meets_goal
from mkptk.engine.exact.tree.separation import add_broken_rules, drop_spare_rows
from mkptk.engine.exact.tree.sieve.attempt import sieve, suits_a_sieve
from mkptk.engine.exact.tree.sieve.workspace import Workspaces
from mkptk.engine.exact.tree.simplex import reoptimise
from mkptk.engine.exact.tree.state import (
    AS_IT_IS,
    FROM_SCRATCH,
    Node,
    Rows,
    Scratch,
    Stack,
    cutoff_of,
    item_count,
    node_at,
)
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.records import Record

EXHAUSTED, PAUSED, LISTED, STACK_FULL, TRAIL_FULL = range(5)
# What became of a node. One that is branched on stays open: its frame becomes the far child.
_OPEN, _CLOSED, _FOUND = range(3)
# A confirmed gap this much larger than the parent's shows that the float32 tableau has drifted.
_DRIFT_FACTOR, _DRIFT_MARGIN = 1.5, 1e-3


@kernel
def search(
    rows: Rows,
    rules: RuleBook | None,
    stack: Stack,
    scratch: Scratch,
    workspace: Workspaces,
    work: int,
    lists_all: bool,
) -> int:
    """Search for ever better selections, for about `work` nanoseconds.

    With `lists_all` it stops at each selection that meets the goal. Mutates `stack` and `rules`. It is
    compiled once with rules and once without, so a problem that has none pays nothing for them.
    """
    counters = stack.counters
    work_limit = counters.work + work
    while counters.depth > 0:
        if counters.work >= work_limit:
            return PAUSED
        if counters.depth == len(stack.frames):
            return STACK_FULL
        if stack.frames[counters.depth - 1].trail_length + most_rises(item_count(rows)) > len(stack.trail):
            return TRAIL_FULL
        counters.nodes += 1
        fate = _visit(rows, rules, stack, scratch, workspace[0], lists_all)
        if fate == _FOUND:
            return LISTED
        if fate == _CLOSED:
            counters.depth -= 1
    return EXHAUSTED


@inline
def _visit(
    rows: Rows, rules: RuleBook | None, stack: Stack, scratch: Scratch, space: Record, lists_all: bool
) -> int:
    """Work on the node on top of the stack. Its gap is how far its bound lies above the cutoff."""
    counters = stack.counters
    node = node_at(stack, counters.depth - 1)
    frame, cutoff = node.frame, cutoff_of(rows, stack)
    parents_gap = frame.bound - cutoff
    if parents_gap < 0:
        return _CLOSED

    # Enter: apply the branch that made this node, and what the rules make of it.
    fresh = frame.slot == FROM_SCRATCH
    if rules is not None:
        follow_trail(rules, stack, frame.trail_length)
    broken_row = enter(rows, stack, scratch, node)
    if rules is not None:
        outcome, work = propagate(rows, rules, stack, node)
        counters.work += work
        if outcome == IMPOSSIBLE:
            return _CLOSED
        broken_row = -1 if outcome == NARROWED else broken_row

    # Re-solve its LP in float32, giving up as soon as the gap is spent.
    pivots, leaving_label, step = reoptimise(node, scratch, broken_row, np.inf if fresh else parents_gap)
    counters.work += _simplex_work(node, pivots)

    # Bound: confirm from the original rows what the simplex proposes.
    bound = confirm_bound(rows, rules, scratch, node, (leaving_label, step), cutoff)
    gap = bound - cutoff
    if gap < 0:
        return _CLOSED
    if not fresh and (leaving_label != NO_LABEL or not gap < _DRIFT_FACTOR * parents_gap + _DRIFT_MARGIN):
        frame.slot = FROM_SCRATCH  # The simplex was wrong, so the node is visited again with a new tableau.
        return _OPEN
    # A new tableau lacks the rules that bound its parent, so its gap starts higher.
    frame.bound = (
        bound if bound < frame.bound or (rules is not None and fresh and bound < np.inf) else frame.bound
    )

    # Fix the items that the gap cannot pay for. After a step that was cut short, the costs are too rough.
    if leaving_label == NO_LABEL:
        fix_columns(rows, stack, node, gap)

    # Add the rules that the LP breaks, and re-solve.
    if rules is not None:
        if add_broken_rules(rows, rules, stack, scratch, node):
            frame.slot, frame.rounds = AS_IT_IS, frame.rounds + 1
            return _OPEN
        drop_spare_rows(rows, node_at(stack, counters.depth - 1))
        node = node_at(stack, counters.depth - 1)

    # Sieve: if little is left, search it all at once.
    if suits_a_sieve(rows, stack, node, gap) and sieve(space, rows, rules, stack, node, lists_all):
        return _CLOSED

    # Branch on a fractional item. If there is none, the LP's solution may be a selection.
    slot = branching_row(rows, node, scratch, gap)
    if slot < 0 and lists_all:
        slot = any_free_item(rows, node)  # Selections are then taken only at leaves, so each comes once.
    if slot < 0:
        counters.work += item_count(rows) * node.height
        round_lp_solution(rows, stack, node)
        if trial_meets_goal(rows, rules, stack):
            keep_trial(rows, stack)
            frame.slot = AS_IT_IS  # Unless it is a leaf, it is visited again with the higher goal.
            counters.depth -= lists_all
            return _FOUND if lists_all else _OPEN
        slot = any_free_item(rows, node)
        if slot < 0:
            return _CLOSED
    branch(node, node_at(stack, counters.depth), slot)
    counters.depth += 1
    return _OPEN


@inline
def most_rises(items: int) -> int:
    """Of lower bounds in one visit: by the branch, by the rules and by fixing."""
    return 1 + 2 * items


@inline
def _simplex_work(node: Node, pivots: int) -> int:
    """A fit to measured nanoseconds."""
    return int(200 + (pivots + 2) * (70 + (node.frame.columns + 8) * (node.height + 8) // 8))
