"""What the rules imply for a node's ranges, in exact integers."""

import numpy as np

from mkptk.engine.exact.tree.entering import narrow
from mkptk.engine.exact.tree.labels import is_complemented, variable_of
from mkptk.engine.exact.tree.rule_book import RuleBook, entries_of, follow_trail
from mkptk.engine.exact.tree.state import Node, Rows, Stack, column, column_slot
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import pointer

UNCHANGED, NARROWED, IMPOSSIBLE = range(3)
_LOOSENING = np.float32(0.25)  # in a rule's scale, where its largest entry is between a half and 1


@inline
def propagate(rows: Rows, rules: RuleBook, stack: Stack, node: Node) -> tuple[int, int]:
    """Narrow each range to what every rule leaves it. Returns what came of that, and the work done."""
    follow_trail(rules, stack, node.frame.trail_length)
    is_possible, work = _survey(rows, rules, node)
    if not is_possible:
        return IMPOSSIBLE, work
    row_index, entries, most = pointer(rules.row_index, 0), pointer(rules.entries, 0), pointer(rules.most, 0)
    outcome = UNCHANGED
    for slot in range(column_slot(node, node.frame.columns)):
        label = node.labels[slot]
        variable = variable_of(label)
        if variable >= rows.first_item:
            span = int(node.spans[slot])
            off_the_top = off_the_bottom = 0
            first, end = entries_of(rules, variable)
            for at in range(first, end):
                entry, slack = entries[at], most[row_index[at]]
                if abs(entry) * span > slack:
                    if entry > 0:
                        off_the_top = max(off_the_top, span - slack // entry)
                    else:
                        off_the_bottom = max(off_the_bottom, span - slack // -entry)
            if off_the_top + off_the_bottom > span:
                return IMPOSSIBLE, work
            if off_the_top:
                narrow(rows, stack, node, slot, off_the_top, is_complemented(label))
                outcome = NARROWED
            if off_the_bottom:
                narrow(rows, stack, node, slot, off_the_bottom, 1 - is_complemented(label))
                outcome = NARROWED
        elif slot >= node.height and variable >= node.lanes and rules.least[variable - node.lanes] >= 0:
            _loosen(node, slot - node.height)
            outcome = NARROWED
    follow_trail(rules, stack, node.frame.trail_length)
    return outcome, work


@inline
def _survey(rows: Rows, rules: RuleBook, node: Node) -> tuple[bool, int]:
    """Fill `most` and `least`. Returns whether every rule can still hold, and the work done."""
    row_index, entries = pointer(rules.row_index, 0), pointer(rules.entries, 0)
    most, least, left = pointer(rules.most, 0), pointer(rules.least, 0), pointer(rules.left, 0)
    count, seen = len(rules.left), 0
    for rule in range(count):
        most[rule] = least[rule] = left[rule]
    for slot in range(column_slot(node, node.frame.columns)):
        variable = variable_of(node.labels[slot])
        if variable >= rows.first_item:
            span = int(node.spans[slot])
            first, end = entries_of(rules, variable)
            seen += end - first
            for at in range(first, end):
                most[row_index[at]] -= min(entries[at], 0) * span
                least[row_index[at]] -= max(entries[at], 0) * span
    lowest = 0
    for rule in range(count):
        lowest = min(lowest, most[rule])
    return lowest >= 0, 4 * (node.frame.columns + seen) + count


@inline
def _loosen(node: Node, j: int) -> None:
    """Move the limit of a rule that the ranges alone now keep. The simplex then frees its row."""
    entries = column(node, j)
    for i in range(node.height):
        node.values[i] += _LOOSENING * entries[i]
