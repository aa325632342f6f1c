"""Narrowing each variable's range to what the rows allow, and to what can pay."""

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.problem.sparse import SparseRows

_MOST_ROUNDS = 50  # A chain of prerequisites takes a round a link. The tree does what is left.


def tighten(rows: SparseRows, profits: Ints | None, spans: Ints) -> tuple[SparseRows, Ints, Ints] | None:
    """Keep an optimum of the variables from 0 to `spans`. Returns None if nothing fits.

    Otherwise returns the rows that can still bind, how far each variable must rise, and its span from there.
    Without `profits`, every selection is kept.
    """
    raised = np.zeros(len(spans), dtype=np.int64)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        least, most = rows.reach(spans)
        if (least > rows.limits).any():
            return None
        binding = most > rows.limits
        rows, slack = rows.only(binding, spans[rows.items] > 0), (rows.limits - least)[binding]
        if not rounds_left:
            break
        narrowed = _allowed(rows, slack, spans) or (
            None if profits is None else _paying(rows, profits, spans)
        )
        lows, highs = narrowed or (0 * spans, spans)
        if (lows > highs).any():
            return None
        if not lows.any() and (highs == spans).all():
            break
        rows, raised, spans = rows.above(lows), raised + lows, highs - lows
    return rows, raised, spans


def _allowed(rows: SparseRows, slack: Ints, spans: Ints) -> tuple[Ints, Ints] | None:
    """The range that each row leaves a variable, when all the others help. None if no range shrinks."""
    steps = np.repeat(slack, rows.lengths) // np.abs(rows.entries)
    cut = np.flatnonzero(steps < spans[rows.items])
    if not len(cut):
        return None
    items, steps, uses = rows.items[cut], steps[cut], rows.entries[cut] > 0
    lows, highs = np.zeros_like(spans), spans.copy()
    np.minimum.at(highs, items[uses], steps[uses])
    np.maximum.at(lows, items[~uses], (spans[items] - steps)[~uses])
    return lows, highs


def _paying(rows: SparseRows, profits: Ints, spans: Ints) -> tuple[Ints, Ints]:
    """A variable goes to the end of its range that neither its profit nor any row minds."""
    uses, gives = np.zeros((2, len(spans)), dtype=np.bool_)
    uses[rows.items[rows.entries > 0]] = gives[rows.items[rows.entries < 0]] = True
    goes_down = (profits <= 0) & ~gives
    goes_up = (profits >= 0) & ~uses & ~goes_down
    return spans * goes_up, spans * ~goes_down
