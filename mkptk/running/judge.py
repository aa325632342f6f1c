"""The one place where a selection is accepted. It trusts no method, and judges on the data as given."""

from typing import NamedTuple

import numpy as np

from mkptk.instance import Instance, counts_fit, scaled_of
from mkptk.kernels.arrays import INT64, Amounts
from mkptk.problem.linear import NO_VALUE
from mkptk.problem.numeric import Number, add, exact_dot

_FEW_WEIGHTS = 5000  # Up to here, adding all is quicker than picking out those that change.


class Ruling(NamedTuple):
    fits: bool
    is_new_best: bool
    scaled_value: int  # in the int64 copy, so a little too high where the profits were rounded


class Judge:
    """Keeps the best selection that fits. It adds up only the items in which an offer differs from that."""

    def __init__(self, instance: Instance, empty_is_allowed: bool) -> None:
        self._instance, self._scaled = instance, scaled_of(instance)
        tight = self._scaled.tight
        self.best, self.value = tight.nothing(), self._scaled.base_value
        self.has_selection = empty_is_allowed and (
            self._scaled.is_plain
            or bool(min(tight.capacities.min(initial=0), tight.rules.limits.min(initial=0)) >= 0)
        )
        self._scaled_value = tight.offset
        self._loads = np.zeros(len(tight.capacities), INT64)

    @property
    def scaled_value(self) -> int:
        return self._scaled_value if self.has_selection else NO_VALUE

    def is_better(self, value: Number, other: Number) -> bool:
        return value < other if self._instance.minimize else value > other

    def consider(self, x: Amounts) -> Ruling:
        tight = self._scaled.tight  # with any rounded weights rounded up
        steps = np.subtract(x, self.best, dtype=INT64)
        if tight.weights.size > _FEW_WEIGHTS:
            changed = steps.nonzero()[0]
            gain, loads = tight.profits[changed] @ steps[changed], tight.weights[:, changed] @ steps[changed]
        else:
            gain, loads = tight.profits.dot(steps), tight.weights.dot(steps)
        loads, scaled_value = self._loads + loads, self._scaled_value + int(gain)
        # What fits with the weights rounded up surely fits. The rest is added up exactly.
        fits = tight.keeps_rules(x) and not np.count_nonzero(loads > tight.capacities)
        if not (fits or counts_fit(self._instance, self._scaled.counts(x))):
            return Ruling(False, False, scaled_value)
        if self._scaled.profits_rounded:
            value = exact_dot(self._instance.profits, steps[: self._instance.n_items])
            value = add(self.value, value) if self.value else value
        else:
            value = self._scaled.user_value(scaled_value)
        if self.has_selection and not self.is_better(value, self.value):
            return Ruling(True, False, scaled_value)
        self.best, self.value, self.has_selection = x.astype(self.best.dtype), value, True
        self._scaled_value, self._loads = scaled_value, loads
        return Ruling(True, True, scaled_value)
