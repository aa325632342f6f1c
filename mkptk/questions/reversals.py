"""For each item, the best selection with it and the best without. Every selection seen answers for all."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mkptk.instance import Instance, statement_of
from mkptk.kernels.arrays import Amounts
from mkptk.problem.numeric import Number
from mkptk.questions.effort import Effort, is_better
from mkptk.result import Result
from mkptk.rules import Total
from mkptk.running.run import selection_fields


class Reversal(NamedTuple):
    value: Number | None
    counts: Amounts | None
    bound: Number | None
    proved: bool


class Reversals:
    """A side is 1 for the selections with an item, and 0 for those without."""

    def __init__(self, instance: Instance, first: Result) -> None:
        self.best, self._instance = first, instance
        self._seen: list[tuple[Number, Amounts]] = []
        self._leaders = np.full((2, instance.n_items), -1)  # by side and item: the best of those seen
        self._bounds: dict[tuple[int, int], Number | None] = {}  # None where the side has no selection
        self._common = [] if first.bound is None else list[Number | None]([first.bound])
        self.note(first.counts)

    def note(self, counts: Amounts) -> None:
        instance, value = self._instance, statement_of(self._instance).value(counts)
        beaten = np.array([is_better(instance, value, other) for other, _ in self._seen] + [True])
        sides = (counts != 0).astype(int), np.arange(len(counts))
        if (leads := beaten[self._leaders[sides]]).any():
            self._leaders[sides] = np.where(leads, len(self._seen), self._leaders[sides])
            self._seen.append((value, counts.astype(np.int64)))
        if is_better(instance, value, self.best.value):
            self.best = dataclasses.replace(self.best, value=value, **selection_fields(instance, counts))

    def bound_all(self, unseen: Number | None) -> None:
        """Every selection that is better than `unseen` has been noted."""
        self._common.append(unseen)

    def of(self, item: int) -> Reversal:
        side = int(not self.best.x[item])
        value, counts = (
            self._seen[self._leaders[side, item]] if self._leaders[side, item] >= 0 else (None, None)
        )
        bounds = self._common + ([self._bounds[side, item]] if (side, item) in self._bounds else [])
        if any(not is_better(self._instance, bound, value) for bound in bounds):
            return Reversal(value, counts, value, True)
        known = [bound for bound in bounds if bound is not None]
        return Reversal(value, counts, (max if self._instance.minimize else min)(known, default=None), False)

    def open_items(self) -> list[int]:
        return [item for item in range(self._instance.n_items) if not self.of(item).proved]

    def ask(self, item: int, effort: Effort, share: float) -> bool:
        """Solve with the item's choice reversed. Returns whether the time ran out."""
        known, side = self.of(item), int(not self.best.x[item])
        if known.proved:
            return False
        rules = [Total({item: 1}, at_least=1) if side else Total({item: 1}, exactly=0)]
        if side and statement_of(self._instance).ranges[0][item] < 0:
            rules.append(Total({item: 1}, at_most=-1))
        start = (
            None
            if known.counts is None or len(rules) > 1
            else {j: int(known.counts[j]) for j in np.flatnonzero(known.counts).tolist()}
        )
        results = [effort.solve(self._instance.with_rules(rule), share / len(rules), start) for rule in rules]
        for result in results:
            if result.value is not None:
                self.note(result.counts)
        if all(result.bound is not None or result.status == "infeasible" for result in results):
            bounds = [result.bound for result in results if result.bound is not None]
            loosest = (min if self._instance.minimize else max)(bounds, default=None)
            if (side, item) not in self._bounds or is_better(
                self._instance, self._bounds[side, item], loosest
            ):
                self._bounds[side, item] = loosest
        return any(result.stop_reason == "time_limit" for result in results)
