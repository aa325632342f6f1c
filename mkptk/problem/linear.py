"""The int64 form that methods work on."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Ints


class Problem(NamedTuple):
    """Maximise `profits @ x` subject to `weights @ x <= capacities`. Shapes: (n,), (m, n), (m,)."""

    profits: Ints
    weights: Ints
    capacities: Ints

    def value(self, x: Bools) -> int:
        return int(self.profits @ x)

    def loads(self, x: Bools) -> Ints:
        loads: Ints = np.einsum("ij,j->i", self.weights, x.astype(np.int64))
        return loads

    def fits(self, x: Bools) -> bool:
        return bool((self.loads(x) <= self.capacities).all())
