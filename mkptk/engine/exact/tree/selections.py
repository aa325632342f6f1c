"""From a node to a selection, which is judged in integers. It is built in `stack.trial`."""

from mkptk.engine.exact.tree.branching import clamp
from mkptk.engine.exact.tree.labels import is_complemented, variable_of
from mkptk.engine.exact.tree.rule_book import RuleBook, keeps_rules
from mkptk.engine.exact.tree.state import (
    Node,
    Rows,
    Stack,
    column_slot,
    count_lane,
    holds_item,
    item_count,
    profit_lane,
)
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import pointer


@inline
def start_trial(rows: Rows, stack: Stack, node: Node) -> None:
    """Put each item at its lower bound."""
    trial = pointer(stack.trial, 0)
    for item in range(item_count(rows)):
        trial[item] = 0
    for step in range(node.frame.trail_length):
        rise = stack.trail[step]
        trial[rise.variable - rows.first_item] += rise.amount


@inline
def round_lp_solution(rows: Rows, stack: Stack, node: Node) -> None:
    start_trial(rows, stack, node)
    for slot in range(column_slot(node, node.frame.columns)):
        if holds_item(rows, node, slot):
            label, span = node.labels[slot], int(node.spans[slot])
            level = clamp(node.values[slot] + 0.5, span) if slot < node.height else 0
            pointer(stack.trial, variable_of(label) - rows.first_item)[0] += (
                span - level if is_complemented(label) else level
            )


@inline
def trial_meets_goal(rows: Rows, rules: RuleBook | None, stack: Stack) -> bool:
    _complete_trial(rows, stack)
    if _total(rows, stack, profit_lane(rows)) < stack.counters.goal:
        return False
    for lane in range(count_lane(rows)):
        if _total(rows, stack, lane) > rows.limits[lane]:
            return False
    if rules is not None:
        return keeps_rules(rules, stack.trial, rows.first_item)
    return True


@inline
def _complete_trial(rows: Rows, stack: Stack) -> None:
    """Give each continuous variable, in turn, the most that its rows allow."""
    first = rows.first_continuous - rows.first_item
    for item in range(first, item_count(rows)):
        stack.trial[item], most = 0, rows.continuous[item - first, 0]
        for lane in range(count_lane(rows)):
            if rows.table[lane, item] > 0:
                most = min(most, (rows.limits[lane] - _total(rows, stack, lane)) // rows.table[lane, item])
        stack.trial[item] = max(most, 0)


@inline
def keep_trial(rows: Rows, stack: Stack) -> None:
    """From now on only better ones are sought."""
    for item in range(item_count(rows)):
        stack.amounts[item] = stack.trial[item]
    stack.counters.goal, stack.counters.found = _total(rows, stack, profit_lane(rows)) + 1, True


@inline
def _total(rows: Rows, stack: Stack, lane: int) -> int:
    entries, trial, total = pointer(rows.table, (lane, 0)), pointer(stack.trial, 0), 0
    for item in range(item_count(rows)):
        total += trial[item] * entries[item]
    return total
