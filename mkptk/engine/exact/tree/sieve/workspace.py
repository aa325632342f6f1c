"""The memory of a sieve."""

import threading
from typing import Annotated, cast

import numpy as np

from mkptk.kernels.alignment import aligned_zeros
from mkptk.kernels.arrays import Array
from mkptk.kernels.records import record_type
from mkptk.kernels.simd import SHORT_LANES

MOST_ROWS, MOST_BUNDLES = 160, 256
MOST_KEPT, MOST_VISITS = 2**13, 2**17  # partial selections at once, and in all
FULL_GAP = 32000  # as a code

_WORKSPACE = record_type(
    # By row: first the dense ones, the count and the profit, and then the rules that have multipliers.
    duals=(np.float32, (MOST_ROWS, SHORT_LANES)),  # with the signs of `Scratch.duals`
    rules=(np.int32, MOST_ROWS),
    # By side and row of the tableau: how much of the LP's multipliers keeps that pivot's at 0 or more.
    blockings=(np.float32, (2, MOST_ROWS)),
    # By lane.
    pivot_rows=(np.int32, SHORT_LANES),
    pivot_weights=(np.float32, SHORT_LANES),
    scales=(np.float32, SHORT_LANES),  # from a loss to a code
    # By bundle: some copies of a free item, which are taken together.
    variables=(np.int32, MOST_BUNDLES),
    copies=(np.int32, MOST_BUNDLES),
    gains=(np.float32, (MOST_BUNDLES, SHORT_LANES)),
    costs=(np.int16, (MOST_BUNDLES, 2, SHORT_LANES)),  # of leaving and of taking it, as codes
    keys=(np.int32, MOST_BUNDLES + 16),
    order=(np.int32, MOST_BUNDLES),
    # By partial selection. Two lists are read and written in turn; the odd length spreads them in the cache.
    lefts=(np.int16, (2, 2 * MOST_KEPT + 33, SHORT_LANES)),  # of each lane's gap
    history=(np.int32, MOST_VISITS + 2 * MOST_KEPT + 16),  # twice its parent's place, plus 1 if it took more
    rows=np.int64,
    bundles=np.int64,
)
Workspaces = Annotated[Array, _WORKSPACE]
_thread = threading.local()


def workspace() -> Workspaces:
    """An array of the one record, which is aligned. Each thread keeps its own."""
    if not hasattr(_thread, "workspace"):
        _thread.workspace = aligned_zeros((1,), _WORKSPACE)
    return cast(Array, _thread.workspace)
