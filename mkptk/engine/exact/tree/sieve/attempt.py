"""When a sieve is tried, and what is made of the selections that pass it."""

from mkptk.engine.exact.tree.rule_book import RuleBook
from mkptk.engine.exact.tree.selections import keep_trial, start_trial, trial_meets_goal
from mkptk.engine.exact.tree.sieve.costs import code_bundles, list_bundles, price_bundles
from mkptk.engine.exact.tree.sieve.multipliers import PROFIT_ALONE, choose_multipliers
from mkptk.engine.exact.tree.sieve.sifting import sift
from mkptk.engine.exact.tree.sieve.workspace import MOST_ROWS
from mkptk.engine.exact.tree.state import (
    HUGE,
    Node,
    Rows,
    Stack,
    column_slot,
    count_lane,
    cutoff_of,
    item_count,
    item_spans,
)
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record
from mkptk.kernels.simd import (
    LANES,
    Vector,
    lane_numbers,
    lane_sum,
    load,
    maximum,
    pointer,
    singles,
    where_less,
)

_MOST_LOG_SIZE = 20.0  # Larger nodes are better split. The time changes little from 18 to 22.
_FIRST_LOG_SIZE, _GROWTH_A_NODE = 6.0, 0.12  # for a tree that starts with no good selection to beat
_MOST_DENSE_ROWS = 20  # Each takes a lane.
_LARGEST_GAP = 1e6
_MOST_MISSES = 60  # selections that pass but fail in integers, by a rule without a lane or by a near tie
_AFTER_FAILURE, _AFTER_SUCCESS = 0.5, 0.02  # what a failed and a finished sieve do to the tree's caution


@inline
def suits_a_sieve(rows: Rows, stack: Stack, node: Node, gap: float) -> bool:
    # Written so that a gap of NaN, from multipliers that overflowed, declines too.
    fits = (
        count_lane(rows) <= _MOST_DENSE_ROWS and node.height + node.lanes <= MOST_ROWS and gap < _LARGEST_GAP
    )
    return fits and _log_size(rows, node, gap) <= _most_log_size(stack.counters)


@inline
def _most_log_size(counters: Record) -> float:
    """A dive soon finds a good selection, and that makes large sieves far cheaper."""
    while_diving = (
        _FIRST_LOG_SIZE + _GROWTH_A_NODE * counters.nodes if counters.dives_first else _MOST_LOG_SIZE
    )
    return float(min(while_diving, _MOST_LOG_SIZE - counters.caution))


@inline
def _log_size(rows: Rows, node: Node, gap: float) -> float:
    """About the base-2 logarithm of the number of selections that the gap can pay for, less a constant."""
    total, share = singles(0), singles(1 / (gap + 1e-30))
    for i in range(0, node.height, LANES):
        total = total + _bits(item_spans(rows, node, i))
    for j in range(0, node.frame.columns, LANES):
        spare = maximum(singles(1) - maximum(load(node.costs, j), singles(0)) * share, singles(0))
        ease = spare * spare * spare * spare * _bits(item_spans(rows, node, column_slot(node, j)))
        total = total + where_less(lane_numbers(), singles(node.frame.columns - j), ease, singles(0))
    return float(lane_sum(total))


@inline
def _bits(spans: Vector) -> Vector:
    """Near enough log2(1 + span), up to a few hundred, and more beyond. 0 for a slack."""
    bits = spans * (singles(6) / (spans + singles(5)) + singles(0.005))
    return where_less(spans, singles(HUGE), bits, singles(0))


@inline
def sieve(
    space: Record, rows: Rows, rules: RuleBook | None, stack: Stack, node: Node, lists_all: bool
) -> bool:
    """Whether nothing better is left in the node. Keeps the best that it finds, unless it `lists_all`."""
    counters, copies = stack.counters, list_bundles(space, rows, node)
    if copies < 0:
        return False
    counters.work += 600 + space.bundles * (len(rows.limits) + 30)
    choose_multipliers(space, rows, node)
    if not price_bundles(space, rows, rules, stack, node, copies):
        return True
    code_bundles(space)
    first, kept = sift(space)
    counters.work += 3 * first
    is_done = kept >= 0 and _judge(space, rows, rules, stack, node, (first, kept), lists_all)
    counters.caution += -_AFTER_SUCCESS * (counters.caution > 0) if is_done else _AFTER_FAILURE
    return is_done


@inline
def _judge(
    space: Record,
    rows: Rows,
    rules: RuleBook | None,
    stack: Stack,
    node: Node,
    passed: tuple[int, int],
    lists_all: bool,
) -> bool:
    """Returns False if it gives up: at too many misses, or at a selection that must be listed."""
    first_cutoff, misses = cutoff_of(rows, stack), 0
    for selection in range(passed[1]):
        rise = cutoff_of(rows, stack) - first_cutoff - abs(first_cutoff) * 2.0**-49
        surplus = pointer(space.lefts, (space.bundles & 1, selection, PROFIT_ALONE))[0]
        if surplus + 1 < rise * pointer(space.scales, PROFIT_ALONE)[0]:
            continue
        start_trial(rows, stack, node)
        place = passed[0] + selection
        for turn in range(space.bundles - 1, -1, -1):
            bundle, step = pointer(space.order, turn)[0], pointer(space.history, place)[0]
            item = pointer(space.variables, bundle)[0] - rows.first_item
            pointer(stack.trial, item)[0] += (step & 1) * pointer(space.copies, bundle)[0]
            place = step >> 1
        stack.counters.work += item_count(rows) * node.lanes // 2
        meets_goal = trial_meets_goal(rows, rules, stack)
        misses += not meets_goal
        if misses > _MOST_MISSES or (meets_goal and lists_all):
            return False
        if meets_goal:
            keep_trial(rows, stack)
    return True
