"""The int64 form that methods work on."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Amounts, Bools, Ints
from mkptk.problem.sparse import NO_ROWS, SparseRows, from_dense, stacked

NO_VALUE = -1  # the value where there is no selection, and so the bound that proves that there is none
DECISION, AUXILIARY, CONTINUOUS = range(3)


class Problem(NamedTuple):
    """Maximise `offset + profits @ x` subject to `weights @ x <= capacities` and the `rules`.

    The shapes are (n,), (m, n) and (m,). Each x[j] is a whole number from 0 to `uppers[j]`. The `offset`
    makes up for the negative profits, so that no selection is worth less than 0.

    Presolve may give the variables `roles`. One that is no decision has a profit of 0 or more, and its best
    value is the most that its rows allow. A row has a positive entry for at most one of those, and then
    names no later one. A continuous one is in no rule, and the tree takes it as a real number.
    """

    profits: Ints
    weights: Ints
    capacities: Ints
    rules: SparseRows = NO_ROWS
    quantities: Ints | None = None  # None where all are 1; selections are then arrays of bools
    offset: int = 0
    counted: Ints | None = None  # what a unit of each adds to the number of items; None where all add 1
    roles: Ints | None = None  # None where all are decisions

    @property
    def is_auxiliary(self) -> Bools:
        return np.zeros(len(self.profits), dtype=np.bool_) if self.roles is None else self.roles != DECISION

    @property
    def is_continuous(self) -> Bools:
        return np.zeros(len(self.profits), dtype=np.bool_) if self.roles is None else self.roles == CONTINUOUS

    @property
    def widest_span(self) -> int:
        """Of the variables that a tree branches on."""
        return (
            1 if self.quantities is None else int(self.quantities.max(initial=1, where=~self.is_continuous))
        )

    def deciding(self, variables: Bools) -> "Problem":
        """With these as decisions."""
        return self if self.roles is None else self._replace(roles=np.where(variables, DECISION, self.roles))

    @property
    def uppers(self) -> Ints:
        return np.ones(len(self.profits), dtype=np.int64) if self.quantities is None else self.quantities

    @property
    def row_count(self) -> int:
        return len(self.capacities) + len(self.rules.limits)

    @property
    def count_row(self) -> Ints:
        return np.ones(len(self.profits), dtype=np.int64) if self.counted is None else self.counted

    @property
    def has_only_rows(self) -> bool:
        """No rules and no quantities, and every item counts as one."""
        return not self.rules.size and self.quantities is None and self.counted is None

    @property
    def is_plain(self) -> bool:
        """The textbook problem: only rows, and no negative number."""
        return (
            self.has_only_rows
            and not self.offset
            and all(part.min(initial=0) == 0 for part in (self.profits, self.weights, self.capacities))
        )

    @property
    def is_packing(self) -> bool:
        """Whether every item pays, is taken at most once, fits alone, and only uses rows up."""
        rules = self.rules
        return bool(
            self.quantities is None
            and self.profits.min(initial=1) > 0
            and self.weights.min(initial=0) >= 0
            and (self.weights.max(axis=1, initial=0) <= self.capacities).all()
            and ((rules.entries >= 0) & (rules.entries <= rules.limits[rules.row_index])).all()
            and rules.limits.min(initial=0) >= 0
        )

    @property
    def most_value(self) -> int:
        return self.offset + int(np.maximum(self.profits, 0) @ self.uppers)

    def all_rows(self) -> SparseRows:
        return stacked(from_dense(self.weights, self.capacities), self.rules)

    def nothing(self) -> Amounts:
        return np.zeros(len(self.profits), dtype=np.bool_ if self.quantities is None else np.int64)

    def value(self, x: Amounts) -> int:
        return self.offset + int(self.profits.dot(x))

    def loads(self, x: Amounts) -> Ints:
        # einsum is slower to start, but then far faster.
        loads: Ints = (
            self.weights.dot(x)
            if self.weights.size < 2000
            else np.einsum("ij,j->i", self.weights, x.astype(np.int64))
        )
        return loads

    def keeps_rules(self, x: Amounts) -> bool:
        if (x.dtype != np.bool_ or self.quantities is not None) and ((x < 0) | (x > self.uppers)).any():
            return False
        return not self.rules.size or bool((self.rules.loads(x) <= self.rules.limits).all())

    def fits(self, x: Amounts) -> bool:
        return self.keeps_rules(x) and bool((self.loads(x) <= self.capacities).all())


def offset_for(profits: Ints, uppers: Ints) -> int:
    return -int(np.minimum(profits, 0) @ uppers)
