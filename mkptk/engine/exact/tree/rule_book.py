"""A tree's rules. They stay out of the tableau until a node's LP breaks them."""

from typing import NamedTuple

import numpy as np

from mkptk.bounds.lp import power_of_two_scales
from mkptk.engine.exact.tree.state import Stack
from mkptk.kernels.alignment import padded
from mkptk.kernels.arrays import Floats, Ints
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import pointer
from mkptk.problem.sparse import SparseRows


class RuleBook(NamedTuple):
    """The entries are stored variable by variable. A rule's slack has one, in its own rule."""

    starts: Ints  # (variables + 1,)
    row_index: Ints  # (entries,) the rule
    entries: Ints  # (entries,) exact
    scaled: Floats  # (entries,) as the tableau has them
    limits: Ints  # (rules,)
    scales: Floats  # (rules,) powers of two
    error_bounds: Floats  # (padded rules,) the most rounding error that a unit multiplier can cause
    # The rest change as the tree is searched.
    followed: Ints  # (1,) how much of the trail the next two reflect
    left: Ints  # (rules,) what the lower bounds leave of each rule
    scaled_left: Floats  # (padded rules,)
    most: Ints  # (rules,) scratch: the most slack that each can have in this node
    least: Ints  # (rules,) scratch
    slacks: Floats  # (rules,) scratch: in the LP's solution
    places: Ints  # (rules,) scratch: the row of the tableau that a rule is being written to, or -1

    def copy(self) -> "RuleBook":
        return RuleBook._make([*self[:7], *(array.copy() for array in self[7:])])


def new_rule_book(rules: SparseRows, spans: Ints, lanes: int, rounding: float) -> RuleBook:
    """`rounding` is the relative error of a bound's sum."""
    count, by_item, width = rules.size, rules.transposed(len(spans)), padded(rules.size)
    sizes = np.ones(count, dtype=np.int64)
    np.maximum.at(sizes, by_item.items, np.abs(by_item.entries))
    scales, (least, most) = power_of_two_scales(sizes), rules.reach(spans)
    error_bounds, scaled_left = np.zeros((2, width))
    error_bounds[:count] = (most.astype(np.float64) - least + np.abs(rules.limits)) * scales * rounding
    scaled_left[:count] = rules.limits * scales
    slack_starts = (np.arange(lanes + width) - lanes).clip(0, count)
    return RuleBook(
        starts=np.append(slack_starts, count + by_item.starts),
        row_index=np.append(np.arange(count), by_item.items),
        entries=np.append(np.zeros(count, dtype=np.int64), by_item.entries),
        scaled=np.append(np.ones(count), by_item.entries * scales[by_item.items]),
        limits=rules.limits,
        scales=scales,
        error_bounds=error_bounds,
        followed=np.zeros(1, dtype=np.int64),
        left=rules.limits.copy(),
        scaled_left=scaled_left,
        most=np.zeros(count, dtype=np.int64),
        least=np.zeros(count, dtype=np.int64),
        slacks=np.zeros(count),
        places=np.full(count, -1),
    )


@inline
def entries_of(rules: RuleBook, variable: int) -> tuple[int, int]:
    starts = pointer(rules.starts, variable)
    return starts[0], starts[1]


@inline
def follow_trail(rules: RuleBook, stack: Stack, length: int) -> None:
    """Bring `left` to the first `length` rises of the trail, forward or back."""
    row_index, entries, left = pointer(rules.row_index, 0), pointer(rules.entries, 0), pointer(rules.left, 0)
    sign = 1 if length > rules.followed[0] else -1
    for step in range(min(length, rules.followed[0]), max(length, rules.followed[0])):
        rise = stack.trail[step]
        first, end = entries_of(rules, rise.variable)
        for at in range(first, end):
            rule = row_index[at]
            left[rule] -= sign * rise.amount * entries[at]
            pointer(rules.scaled_left, rule)[0] = left[rule] * pointer(rules.scales, rule)[0]
    rules.followed[0] = length


@inline
def keeps_rules(rules: RuleBook, amounts: Ints, first_item: int) -> bool:
    slacks = rules.most
    for rule in range(len(slacks)):
        slacks[rule] = rules.limits[rule]
    for item in range(len(amounts)):
        if amounts[item]:
            first, end = entries_of(rules, first_item + item)
            for at in range(first, end):
                slacks[rules.row_index[at]] -= amounts[item] * rules.entries[at]
    broken = False
    for rule in range(len(slacks)):
        broken |= slacks[rule] < 0
    return not broken
