"""The sieve's inner loop."""

from mkptk.engine.exact.tree.sieve.workspace import FULL_GAP, MOST_KEPT, MOST_VISITS
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record
from mkptk.kernels.simd import SHORT_LANES, has_sign_bits, load, pointer, shorts, store


@inline
def sift(space: Record) -> tuple[int, int]:
    """Decide the bundles in order. Returns where in `history` the last list starts, and its length.

    The length is -1 if the lists grew too long.
    """
    store(space.lefts, (0, 0, 0), shorts(FULL_GAP))
    first, kept = 0, 1
    for turn in range(space.bundles):
        if kept > MOST_KEPT or first + kept > MOST_VISITS:
            return first, -1
        if not kept:
            break
        first, kept = first + kept, _decide(space, turn, first, kept)
    return first, kept


@inline
def _decide(space: Record, turn: int, first: int, count: int) -> int:
    """Extend each partial selection both ways, and return how many of those keep within every gap."""
    old, new = pointer(space.lefts, (turn & 1, 0, 0)), pointer(space.lefts, (1 - (turn & 1), 0, 0))
    bundle, history, kept = pointer(space.order, turn)[0], pointer(space.history, first + count), 0
    leaving, taking = load(space.costs, (bundle, 0, 0)), load(space.costs, (bundle, 1, 0))
    for partial in range(count):
        before = load(old, partial * SHORT_LANES)
        for takes in range(2):
            left = before - (taking if takes else leaving)
            store(new, kept * SHORT_LANES, left)  # One that overspends is overwritten, which saves a branch.
            history[kept] = 2 * (first + partial) + takes
            kept += not has_sign_bits(left)
    return kept
