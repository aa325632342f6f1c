"""An instance's exact numbers, and what a selection comes to in them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import shorten
from mkptk.kernels.arrays import Amounts, Array, Ints
from mkptk.problem.conditions import Conditions
from mkptk.problem.numeric import Number, add, exact, exact_dot, is_whole, spell
from mkptk.problem.sparse_weights import stored_rows


class Shift(NamedTuple):
    """What only an LP, MPS or Pyomo model brings: variables below 0, and a constant in its objective."""

    lowest: Ints | None = None  # each 0 or less
    constant: Number = 0


NO_SHIFT = Shift()


class Statement(NamedTuple):
    profits: Array
    weights: Any  # an array, or a scipy matrix by rows
    capacities: Array
    conditions: tuple[Conditions, ...]
    quantities: Ints | None
    minimize: bool
    shift: Shift

    @property
    def ranges(self) -> tuple[Ints, Ints]:
        """The fewest and the most copies of each item."""
        ones = np.ones(len(self.profits), dtype=np.int64)
        lowest, highest = self.shift.lowest, self.quantities
        return 0 * ones if lowest is None else lowest, ones if highest is None else highest

    def value(self, counts: Amounts) -> Number:
        return add(exact_dot(self.profits, counts), self.shift.constant)

    def usage(self, counts: Amounts) -> list[Number]:
        totals = ((exact_dot(row, counts[items]), row) for items, row in stored_rows(self.weights))
        return [int(total) if is_whole(row) else total for total, row in totals]

    def faults(self, counts: Amounts, items: Sequence[str], resources: Sequence[str]) -> list[str]:
        """A sentence for each quantity, capacity and rule that the selection does not keep."""
        lowest, highest = self.ranges
        faults = [
            f"{int(counts[j])} copies of {shorten(items[j])} are taken, not {lowest[j]} to {highest[j]}"
            for j in np.flatnonzero((counts < lowest) | (counts > highest)).tolist()
        ]
        faults += [
            f"resource {shorten(name)} is overloaded: {spell(used)} used of {spell(capacity)}"
            for name, used, capacity in zip(resources, self.usage(counts), self.capacities, strict=True)
            if used > exact(capacity)
        ]
        whole = counts.astype(np.int64)
        return faults + [fault for rule in self.conditions if (fault := rule.fault(whole, items))]
