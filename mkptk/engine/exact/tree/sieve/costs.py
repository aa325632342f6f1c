"""What leaving and taking each free item costs in each lane, in 16-bit codes that never overstate it."""

from mkptk.engine.exact.tree.labels import variable_of
from mkptk.engine.exact.tree.rule_book import RuleBook, entries_of, follow_trail
from mkptk.engine.exact.tree.sieve.workspace import FULL_GAP, MOST_BUNDLES
from mkptk.engine.exact.tree.state import (
    Node,
    Rows,
    Stack,
    column_slot,
    continuous_span,
    cutoff_of,
    holds_item,
    profit_lane,
)
from mkptk.kernels.bits import count_bits
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record
from mkptk.kernels.simd import (
    LANES,
    Vector,
    integers,
    lane_sum,
    lanes_less,
    load,
    load_wide,
    maximum,
    minimum,
    pointer,
    store,
    to_shorts,
    wide_singles,
)

_HIGHEST_CODE = 2**15 - 1
_LEAST_GAP = 1e-20  # It outweighs any underflow.


@inline
def list_bundles(space: Record, rows: Rows, node: Node) -> int:
    """Copies come in bundles of 1, 2, 4 and so on. Returns the copies in all, or -1 if they are too many."""
    bundles = total = 0
    for slot in range(column_slot(node, node.frame.columns)):
        left, size = int(node.spans[slot]) if holds_item(rows, node, slot) else 0, 1
        total += left
        while left:
            if bundles == MOST_BUNDLES:
                return -1
            size = size if size < left else left
            pointer(space.variables, bundles)[0] = variable_of(node.labels[slot])
            pointer(space.copies, bundles)[0] = size
            bundles, left, size = bundles + 1, left - size, 2 * size
    space.bundles = bundles
    return total


@inline
def price_bundles(
    space: Record, rows: Rows, rules: RuleBook | None, stack: Stack, node: Node, copies: int
) -> bool:
    """Fill `gains` and `scales`. Returns False if some lane has a bound below the cutoff."""
    gaps, zero = wide_singles(_LEAST_GAP), wide_singles(0)
    if rules is not None:
        follow_trail(rules, stack, node.frame.trail_length)
    size, terms = float(copies), 3 * space.rows + space.bundles + len(rows.continuous) + 8
    for at in range(len(rows.continuous)):  # They stay relaxed, at the end that each lane favours.
        size += float(continuous_span(rows, at))
        gains = _gains(space, rows, rules, rows.first_continuous + at)
        gaps = gaps + maximum(gains * wide_singles(continuous_span(rows, at)), zero)
    for row in range(space.rows):
        residual, error = _residual(space, rows, rules, node, row, cutoff_of(rows, stack))
        # No entry is over 1, which limits the terms of each float32 sum.
        error += terms * 2.0**-24 * (abs(residual) + size)
        duals = load_wide(space.duals, (row, 0))
        gaps = (
            gaps + maximum(duals, zero - duals) * wide_singles(1.01 * error) - duals * wide_singles(residual)
        )
    _place_rules(space, rows, rules, True)
    for bundle in range(space.bundles):
        gains = _gains(space, rows, rules, pointer(space.variables, bundle)[0])
        gains = gains * wide_singles(pointer(space.copies, bundle)[0])
        store(space.gains, (bundle, 0), gains)
        gaps = gaps + maximum(gains, zero)
    _place_rules(space, rows, rules, False)
    store(space.scales, 0, wide_singles(FULL_GAP - 1) / maximum(wide_singles(_LEAST_GAP), gaps))
    return bool(lanes_less(gaps, zero) == 0)


@inline
def _residual(
    space: Record, rows: Rows, rules: RuleBook | None, node: Node, row: int, cutoff: float
) -> tuple[float, float]:
    """What the lower bounds leave of a row, and its most error. The profit's includes the cutoff."""
    if rules is not None and row > profit_lane(rows):
        rule = pointer(space.rules, row)[0]
        return pointer(rules.scaled_left, rule)[0], pointer(rules.error_bounds, rule)[0]
    cutoff = cutoff if row == profit_lane(rows) else 0.0
    return node.residual[row] + cutoff, pointer(rows.error_bounds, row)[0] + abs(cutoff) * 2.0**-50


@inline
def _place_rules(space: Record, rows: Rows, rules: RuleBook | None, in_use: bool) -> None:
    if rules is not None:
        for row in range(len(rows.limits), space.rows):
            pointer(rules.places, pointer(space.rules, row)[0])[0] = row if in_use else -1


@inline
def _gains(space: Record, rows: Rows, rules: RuleBook | None, variable: int) -> Vector:
    """Of one copy, in each lane."""
    vector, gains = pointer(rows.vectors, (variable, 0)), wide_singles(0)
    for row in range(len(rows.limits)):
        gains = gains + load_wide(space.duals, (row, 0)) * wide_singles(vector[row])
    if rules is not None:
        first, end = entries_of(rules, variable)
        for at in range(first, end):
            row = pointer(rules.places, pointer(rules.row_index, at)[0])[0]
            if row >= 0:
                gains = gains + load_wide(space.duals, (row, 0)) * wide_singles(pointer(rules.scaled, at)[0])
    return gains


@inline
def code_bundles(space: Record) -> None:
    """Fill `costs`, and put first in `order` the bundles that cost most, since they add fewest selections."""
    keys, zero, highest = pointer(space.keys, 0), wide_singles(0), wide_singles(_HIGHEST_CODE)
    for bundle in range(space.bundles):
        # A NaN, from multipliers that overflowed, becomes a cost of 0.
        codes = load_wide(space.gains, (bundle, 0)) * load_wide(space.scales, 0)
        leaving, taking = (
            minimum(maximum(codes, zero), highest),
            minimum(maximum(zero - codes, zero), highest),
        )
        store(space.costs, (bundle, 0, 0), to_shorts(leaving))
        store(space.costs, (bundle, 1, 0), to_shorts(taking))
        keys[bundle] = int(lane_sum(leaving + taking)) * MOST_BUNDLES + bundle
    store(keys, space.bundles, integers(-1))
    for bundle in range(space.bundles):
        rank = 0
        for at in range(0, space.bundles, LANES):
            rank += count_bits(lanes_less(integers(keys[bundle]), load(keys, at)))
        pointer(space.order, rank)[0] = bundle
