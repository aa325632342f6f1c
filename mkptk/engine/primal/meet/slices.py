"""Cuts a long loop into slices, between which a draw can be paused."""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Ints

_SLICE_WORK = 1_500_000


def slices(works: Ints) -> Iterator[tuple[tuple[int, int], int]]:
    """Spans of the loop's turns, whose work is given, and the work of each span."""
    totals, start = np.append(0, np.cumsum(works)), 0
    while start < len(works):
        end = min(int(np.searchsorted(totals, totals[start] + _SLICE_WORK)), len(works))
        yield (start, end), int(totals[end] - totals[start])
        start = end
