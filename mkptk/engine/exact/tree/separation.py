"""Writing the rules that a node's LP breaks into its tableau, and taking out those that no longer bind.

Like the simplex, this only steers. A row that is wrong or missing weakens a bound, and cannot falsify it.
"""

import numpy as np

from mkptk.engine.exact.tree.labels import direction, is_complemented, label_for, variable_of
from mkptk.engine.exact.tree.rule_book import RuleBook, entries_of, follow_trail
from mkptk.engine.exact.tree.state import (
    HUGE,
    Node,
    Rows,
    Scratch,
    Stack,
    column,
    column_slot,
    node_at,
    profit_lane,
)
from mkptk.kernels.jit import inline, subroutine
from mkptk.kernels.simd import LANES, load, pointer, singles, store

_BROKEN = 1e-4  # in a rule's scale
_CLEARLY_SLACK = 1e-3  # A row with less would likely be needed again at once.
_MOST_ROUNDS = 12  # for one node, and one more for each row that it may hold


@inline
def add_broken_rules(rows: Rows, rules: RuleBook, stack: Stack, scratch: Scratch, node: Node) -> bool:
    """Returns whether any was added. The node's height may have changed."""
    if node.frame.rounds > _MOST_ROUNDS + stack.values.shape[1]:
        return False
    follow_trail(rules, stack, node.frame.trail_length)
    broken = _find_slacks(rows, rules, node)
    return broken > 0 and _write_rules(rows, rules, stack, scratch, broken)


@inline
def _find_slacks(rows: Rows, rules: RuleBook, node: Node) -> int:
    """Fill `slacks`, with those in the tableau as infinite. Returns how many rules are broken."""
    row_index, scaled, slacks = (
        pointer(rules.row_index, 0),
        pointer(rules.scaled, 0),
        pointer(rules.slacks, 0),
    )
    left = pointer(rules.scaled_left, 0)
    for rule in range(len(rules.slacks)):
        slacks[rule] = left[rule]
    for slot in range(column_slot(node, node.frame.columns)):
        label = node.labels[slot]
        variable = variable_of(label)
        if variable >= rows.first_item:
            level = node.values[slot] if slot < node.height else np.float32(0)
            level = node.spans[slot] - level if is_complemented(label) else level
            if level:
                first, end = entries_of(rules, variable)
                for at in range(first, end):
                    slacks[row_index[at]] -= level * scaled[at]
        elif variable >= node.lanes:
            slacks[variable - node.lanes] = np.inf
    broken = 0
    for rule in range(len(rules.slacks)):
        broken += slacks[rule] < -_BROKEN
    return broken


@subroutine
def _write_rules(rows: Rows, rules: RuleBook, stack: Stack, scratch: Scratch, broken: int) -> bool:
    node = node_at(stack, stack.counters.depth - 1)
    spare = 0
    for i in range(node.height):
        spare += _is_spare(rows, node, i, _CLEARLY_SLACK)
    if spare < broken and node.height < stack.values.shape[1]:
        # With many broken, adding some satisfies others, so the height at most doubles.
        wanted = min(-(-(broken - spare) // LANES) * LANES, node.height)
        _grow(rows, scratch, node, min(node.height + wanted, stack.values.shape[1]))
    grown = node_at(stack, stack.counters.depth - 1)
    placed = _place_rules(rows, rules, scratch, grown)
    _fill_rows(rows, rules, grown)
    return placed > 0


@inline
def _is_spare(rows: Rows, node: Node, i: int, least_slack: float) -> bool:
    variable = variable_of(node.labels[i])
    is_rule = node.lanes <= variable < rows.first_item
    return bool(variable == profit_lane(rows) or (is_rule and node.values[i] > least_slack))


@inline
def _place_rules(rows: Rows, rules: RuleBook, scratch: Scratch, node: Node) -> int:
    """Give each spare row to the rule that is broken most, the empty rows first."""
    placed = 0
    for least_slack in (np.inf, _CLEARLY_SLACK):
        for i in range(node.height):
            if _is_spare(rows, node, i, least_slack):
                worst = 0
                for rule in range(len(rules.slacks)):
                    worst = rule if rules.slacks[rule] < rules.slacks[worst] else worst
                if not rules.slacks[worst] < -_BROKEN:
                    return placed
                node.labels[i], node.spans[i] = label_for(node.lanes + worst, False), HUGE
                node.values[i], scratch.norms[i] = rules.slacks[worst], 1.0
                for j in range(node.frame.columns):
                    column(node, j)[i] = 0
                rules.places[worst], rules.slacks[worst] = i, np.inf
                placed += 1
    return placed


@inline
def _fill_rows(rows: Rows, rules: RuleBook, node: Node) -> None:
    """Write each placed rule in terms of the columns, substituting its basic items."""
    for slot in range(column_slot(node, node.frame.columns)):
        label = node.labels[slot]
        if variable_of(label) >= rows.first_item:
            first, end = entries_of(rules, variable_of(label))
            for at in range(first, end):
                i = rules.places[rules.row_index[at]]
                if i >= 0:
                    use = np.float32(-direction(label) * rules.scaled[at])
                    if slot >= node.height:
                        column(node, slot - node.height)[i] += use
                    else:
                        for j in range(node.frame.columns):
                            column(node, j)[i] -= use * column(node, j)[slot]
    for i in range(node.height):
        if node.lanes <= variable_of(node.labels[i]) < rows.first_item:
            rules.places[variable_of(node.labels[i]) - node.lanes] = -1


@inline
def _grow(rows: Rows, scratch: Scratch, node: Node, height: int) -> None:
    for j in range(node.frame.columns - 1, -1, -1):
        node.labels[height + j], node.spans[height + j] = (
            node.labels[node.height + j],
            node.spans[node.height + j],
        )
        for i in range(height - LANES, -1, -LANES):
            store(node.tableau, j * height + i, load(column(node, j), i) if i < node.height else singles(0))
    for i in range(node.height, height):
        node.labels[i], node.spans[i], node.values[i] = label_for(profit_lane(rows), False), HUGE, 0
        scratch.norms[i] = 1.0
    node.frame.height = height


@inline
def drop_spare_rows(rows: Rows, node: Node) -> None:
    """Lower the tableau by whole vectors, if the rows that bind fit in fewer."""
    if node.height == node.lanes:
        return
    needed = 0
    for i in range(node.height):
        needed += not _is_spare(rows, node, i, -_BROKEN)
    height = max(node.lanes, -(-needed // LANES) * LANES)
    if height == node.height:
        return
    target = 0
    for i in range(height, node.height):
        if not _is_spare(rows, node, i, -_BROKEN):
            while not _is_spare(rows, node, target, -_BROKEN):
                target += 1
            node.labels[target], node.spans[target] = node.labels[i], node.spans[i]
            node.values[target] = node.values[i]
            for j in range(node.frame.columns):
                column(node, j)[target] = column(node, j)[i]
    for j in range(node.frame.columns):
        node.labels[height + j], node.spans[height + j] = (
            node.labels[node.height + j],
            node.spans[node.height + j],
        )
        for i in range(0, height, LANES):
            store(node.tableau, j * height + i, load(column(node, j), i))
    node.frame.height = height
