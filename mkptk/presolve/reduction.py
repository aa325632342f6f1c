"""A smaller problem that stands for part of a larger one, and the way back."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Amounts, Ints
from mkptk.problem.definitions import Definitions, complete
from mkptk.problem.linear import NO_VALUE, Problem


class Term(NamedTuple):
    """A unit of variable k of the smaller problem adds `factors[k]` units of `items[k]` in the larger."""

    items: Ints
    factors: Ints


class Reduction(NamedTuple):
    """`problem` chooses among the `free` items of a larger one, on top of the `packed` ones.

    With `terms`, its variables are not those items themselves, but changes made of them.
    """

    problem: Problem
    free: Ints
    packed: Amounts
    packed_value: int  # what a value of 0 in the smaller problem is worth in the larger
    profit_gcd: int
    terms: tuple[Term, ...] = ()
    rest: int = NO_VALUE  # bounds the selections that it leaves out, if a better one may be among them
    definitions: tuple[Definitions, ...] = ()  # of the larger problem's variables, which they set in turn

    def lift(self, x: Amounts) -> Amounts:
        if self.packed.dtype == np.bool_ and not self.terms and not self.definitions:
            lifted = self.packed.copy()
            lifted[self.free[x]] = True
            return lifted
        lifted = self._sum(x)
        for definitions in self.definitions:
            complete(definitions, lifted)
        return lifted.astype(self.packed.dtype)

    def _sum(self, x: Amounts) -> Ints:
        total = self.packed.astype(np.int64)
        for items, factors in self.terms or [(self.free, 1)]:
            np.add.at(total, items, factors * x)
        return total

    def lower(self, x: Amounts) -> Amounts:
        """The nearest thing to a selection of the larger problem. It may not fit."""
        steps = x[self.free].astype(np.int64) - self.packed[self.free]
        if self.terms:
            steps = np.where(self.terms[0].factors < 0, -steps, steps * self.terms[0].factors)
        if len(self.terms) > 1:  # A change that only takes away makes up what the others leave.
            items, factors = self.terms[1]
            left = x.astype(np.int64) - self._sum(steps.clip(0, self.problem.uppers))
            steps = np.where(self.terms[0].factors == 0, left[items] * factors, steps)
        return steps.clip(0, self.problem.uppers).astype(self.problem.nothing().dtype)

    def lift_value(self, value: int) -> int:
        return NO_VALUE if value < 0 else self.packed_value + self.profit_gcd * value

    def lower_value(self, value: int) -> int:
        """The largest value of the smaller problem that does not beat `value` in the larger."""
        return max(NO_VALUE, (value - self.packed_value) // self.profit_gcd)
