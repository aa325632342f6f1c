"""Cuts a long loop into slices, between which a draw can be paused."""

from collections.abc import Iterator

import numpy as np

from mkptk.kernels.arrays import Ints

STEP_WORK = 500_000  # what one step of a draw costs in numpy, whatever its size
_SLICE_WORK = 3 * STEP_WORK


def slices(works: Ints) -> Iterator[tuple[tuple[int, int], int]]:
    """Spans of the loop's turns, whose work is given, and the work of each span."""
    totals, start = np.append(0, np.cumsum(works)), 0
    while start < len(works):
        end = min(int(np.searchsorted(totals, totals[start] + _SLICE_WORK)), len(works))
        yield (start, end), int(totals[end] - totals[start])
        start = end
