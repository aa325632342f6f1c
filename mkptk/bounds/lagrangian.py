"""The bound that any multipliers prove, with its own rounding error."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Floats, Floats2D
from mkptk.kernels.jit import kernel
from mkptk.kernels.simd import pointer


class Charges(NamedTuple):
    """What the multipliers of other rows have come to."""

    costs: Floats  # (n,) of each column
    sizes: Floats  # (n,) the sums of those terms' sizes
    total: float  # of the limits, and any constant
    size: float
    terms: int


@kernel
def lagrangian_bound(
    profits: Floats, matrix: Floats2D, limits: Floats, duals: Floats, charges: Charges
) -> float:
    """Of max profits·x with 0 <= x <= 1, for a dual on each of the first rows.

    Sets to 0 the duals that are of no use, and turns `charges.costs` into the reduced profits.
    """
    reduced, sizes = pointer(charges.costs, 0), pointer(charges.sizes, 0)
    total, size = charges.total, charges.size
    for i in range(len(duals)):
        dual, row = duals[i], pointer(matrix, (i, 0))
        if 0 < dual < np.inf:
            total, size = total + dual * limits[i], size + dual * abs(limits[i])
            for j in range(len(profits)):
                reduced[j] += dual * row[j]
                sizes[j] += dual * abs(row[j])
        else:
            duals[i] = 0.0
    epsilon, gains, lost = (len(duals) + charges.terms + 64) * 2.0**-52, 0.0, 0.0
    for j in range(len(profits)):
        # Each profit is raised by more than its rounding error.
        reduced[j] = profits[j] - reduced[j] + epsilon * (abs(profits[j]) + sizes[j])
        # Kahan's summation keeps the error from growing with the number of columns.
        gain = max(reduced[j], 0.0) + lost
        gains, lost = gains + gain, gain - ((gains + gain) - gains)
    return float(total + gains + epsilon * (size + gains))
