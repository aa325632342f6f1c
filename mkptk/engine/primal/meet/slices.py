"""Cuts a long loop into pieces, between which a draw can be paused."""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Ints

_PIECE_WORK = 1_500_000


def pieces(works: Ints) -> Iterator[tuple[tuple[int, int], int]]:
    """Spans of the loop's turns, whose work is given, and the work of each span."""
    totals, start = np.append(0, np.cumsum(works)), 0
    while start < len(works):
        end = min(int(np.searchsorted(totals, totals[start] + _PIECE_WORK)), len(works))
        yield (start, end), int(totals[end] - totals[start])
        start = end
