"""Splitting a node in two."""

from mkptk.engine.exact.tree.simplex import best_row
from mkptk.engine.exact.tree.state import (
    HUGE,
    Node,
    Rows,
    Scratch,
    column,
    column_slot,
    holds_item,
    item_spans,
)
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import (
    DOUBLE_LANES,
    LANES,
    floor,
    load,
    maximum,
    minimum,
    singles,
    store,
    where_less,
)

_WHOLE = 1e-3  # a value this near a whole number is not worth branching on
_NARROW = 8
_FAR_SHARE = 0.35  # of a node's work, which its far child takes
_CHEAP_SHARE = 0.25  # a column that costs this share of the gap counts as half as easy to move as a free one


@inline
def branching_row(rows: Rows, node: Node, scratch: Scratch, gap: float) -> int:
    """The fractional item that the cheap columns can least easily move, or -1."""
    columns, eases = node.frame.columns, scratch.ratios
    cheap = singles(gap * _CHEAP_SHARE + 1e-9)
    for j in range(0, columns, LANES):
        ease = cheap / (maximum(load(node.costs, j), singles(0)) + cheap)
        store(eases, j, where_less(singles(0), load(node.spans, column_slot(node, j)), ease, singles(0)))
    for i in range(0, node.height, LANES):
        mobility = singles(1e-6)
        for j in range(columns):
            entry = load(column(node, j), i) * singles(eases[j])
            mobility = mobility + maximum(entry, singles(0) - entry)
        values, spans = load(node.values, i), item_spans(rows, node, i)
        fraction = values - floor(values)
        spread = fraction * (singles(1) - fraction)
        score = where_less(
            singles(_WHOLE), spread, maximum(spread / (mobility * mobility), singles(1e-30)), singles(0)
        )
        score = where_less(singles(0), minimum(values, spans - values), score, singles(0))
        store(scratch.scores, i, where_less(spans, singles(HUGE), score, singles(0)))
    return best_row(scratch.scores, node.height)


@inline
def any_free_item(rows: Rows, node: Node) -> int:
    for slot in range(column_slot(node, node.frame.columns)):
        if holds_item(rows, node, slot) and node.spans[slot] > 0:
            return slot
    return -1


@inline
def branch(parent: Node, child: Node, slot: int) -> None:
    """Leave the side farther from the LP's value in the parent's frame, and put the nearer one above it."""
    _copy_vectors(parent, child)
    value, span = float(parent.values[slot]) if slot < parent.height else 0.0, int(parent.spans[slot])
    # A variable at the end of a wide range is halved, not peeled off a unit at a time.
    at_an_end = span > _NARROW and not _WHOLE < value < span - _WHOLE
    cut = span // 2 if at_an_end else clamp(value, span - 1)
    nearer_is_up = value - cut > 0.5
    far, near = parent.frame, child.frame
    near.bound, near.columns, near.trail_length = far.bound, far.columns, far.trail_length
    near.share, far.share = far.share * (1 - _FAR_SHARE), far.share * _FAR_SHARE
    near.height, near.rounds, far.rounds = far.height, 0, 0
    near.slot, near.cut, near.goes_up = slot, cut, nearer_is_up
    far.slot, far.cut, far.goes_up = slot, cut, not nearer_is_up


@inline
def _copy_vectors(parent: Node, child: Node) -> None:
    height, columns = parent.height, parent.frame.columns
    for at in range(0, columns * height, LANES):
        store(child.tableau, at, load(parent.tableau, at))
    for at in range(0, height + columns, LANES):
        store(child.labels, at, load(parent.labels, at))
        store(child.spans, at, load(parent.spans, at))
        store(child.costs, at, load(parent.costs, at))
    for at in range(0, height, LANES):
        store(child.values, at, load(parent.values, at))
    for at in range(0, parent.lanes, LANES):
        store(child.residual, at, load(parent.residual, at))
        store(child.residual, at + DOUBLE_LANES, load(parent.residual, at + DOUBLE_LANES))


@inline
def clamp(value: float, highest: int) -> int:
    """`value` rounded down into 0..highest; 0 for NaN."""
    return int(min(value, highest)) if value > 0 else 0
