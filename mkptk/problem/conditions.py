"""A rule as linear conditions in the user's own numbers. Checking, scaling and writing start here."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mkptk.errors import shorten
from mkptk.kernels.arrays import Array, Ints
from mkptk.problem.numeric import Number, exact_dot, spell


class Conditions(NamedTuple):
    """For each row of `items`, the copies times the `coefficients` add up to within the limits."""

    rule: str
    items: Ints  # (conditions, width)
    coefficients: Array  # (width,)
    at_least: Number | None = None
    at_most: Number | None = None
    by_presence: bool = False  # an item then counts 1, however many copies are taken

    def broken(self, counts: Ints) -> Iterator[tuple[Ints, Number]]:
        """The items and the total of each condition that does not hold."""
        amounts = (counts[self.items] > 0).astype(np.int64) if self.by_presence else counts[self.items]
        # Many conditions come only with coefficients of 1 and -1.
        totals = (
            amounts @ self.coefficients if len(amounts) != 1 else [exact_dot(self.coefficients, amounts[0])]
        )
        for items, total in zip(self.items, np.array(totals, dtype=object).tolist(), strict=True):
            if (self.at_least is not None and total < self.at_least) or (
                self.at_most is not None and total > self.at_most
            ):
                yield items, total

    def fault(self, counts: Ints, names: Sequence[str]) -> str | None:
        broken = list(self.broken(counts))
        if not broken:
            return None
        if len(self.items) == 1 and self.items.shape[1] != 1 and not self.by_presence:
            total = broken[0][1]
            is_over = self.at_most is not None and total > self.at_most
            limit = f"at most {spell(self.at_most)}" if is_over else f"at least {spell(self.at_least)}"
            cause = f"the total is {spell(total)}, and must be {limit}"
        else:
            places = (" and ".join(shorten(names[item]) for item in items) for items, _ in broken[:5])
            cause = "see " + "; ".join(places) + f"; and {len(broken) - 5} more" * (len(broken) > 5)
        return f"the rule {shorten(self.rule, 100)} is broken: {cause}"
