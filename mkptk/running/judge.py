"""The one place where a selection is accepted. It trusts no method, and judges on the data as given."""

from typing import NamedTuple

import numpy as np

from mkptk.instance import Instance, in_profit_units, mask_fits, scaled_of
from mkptk.kernels.arrays import Bools
from mkptk.problem.numeric import EXACT, Number, exact_sum, tidy


class Ruling(NamedTuple):
    fits: bool
    is_new_best: bool
    scaled_value: int  # in the int64 copy, so a little too high where the profits were rounded


class Judge:
    """Keeps the best selection that fits. It adds up only the items in which an offer differs from that."""

    def __init__(self, instance: Instance, empty_is_allowed: bool) -> None:
        self._instance, self._scaled = instance, scaled_of(instance)
        self.has_selection = empty_is_allowed
        self.best = np.zeros(instance.n_items, dtype=np.bool_)
        self.value = in_profit_units(instance, 0)
        self.scaled_value = 0
        self._loads = np.zeros(instance.n_resources, dtype=np.int64)

    def consider(self, x: Bools) -> Ruling:
        tight = self._scaled.tight  # with any rounded weights rounded up
        changed = np.flatnonzero(x != self.best)
        signs = np.where(x[changed], 1, -1)
        loads = self._loads + tight.weights[:, changed] @ signs
        scaled_value = self.scaled_value + int(tight.profits[changed] @ signs)
        # What fits with the weights rounded up surely fits. The rest is added up exactly.
        fits = bool((loads <= tight.capacities).all()) or mask_fits(self._instance, x)
        if not fits:
            return Ruling(False, False, scaled_value)
        value = self._exact_value(x, scaled_value)
        if self.has_selection and value <= self.value:
            return Ruling(True, False, scaled_value)
        self.best, self.value, self.scaled_value, self._loads = x.copy(), value, scaled_value, loads
        self.has_selection = True
        return Ruling(True, True, scaled_value)

    def _exact_value(self, x: Bools, scaled_value: int) -> Number:
        if not self._scaled.profits_rounded:
            return in_profit_units(self._instance, scaled_value)
        profits = self._instance.profits
        change = EXACT.subtract(exact_sum(profits[x & ~self.best]), exact_sum(profits[self.best & ~x]))
        return tidy(EXACT.add(self.value, change))
