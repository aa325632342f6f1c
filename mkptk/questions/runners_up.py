"""`alternatives`: the best selections in order, each some way from all before it."""

import dataclasses
from typing import Literal

import numpy as np

from mkptk.engine.ranking import Shortlist
from mkptk.errors import InputError, check_whole
from mkptk.instance import Instance, statement_of
from mkptk.problem.numeric import Number
from mkptk.questions.effort import Effort, Progress, effort_on, is_better
from mkptk.result import Result
from mkptk.rules import Rule, Total
from mkptk.running.run import selection_fields

MAX_COUNT = 1_000_000
_FIRST_SHARE = 0.3  # of the time, at least, for the best selection
_RANKING_SHARE = 0.7  # The rest is for single solves, which find good selections where a tree cannot end.
_FIRST_BATCH, _LARGEST_BATCH = 64, 2000  # of near selections, of which only some differ enough


class Alternatives(list[Result]):
    stop_reason: Literal["count", "exhausted", "time_limit", "interrupt"] = "count"


def alternatives(
    instance: Instance,
    count: int,
    differ: int = 1,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Alternatives:
    """Up to `count` results, best first. Each is the best that differs from all earlier ones.

    `differ` counts the items that are in one selection and not the other, so a swap is 2. One that is proved
    the best of those left is `optimal`. The list's `stop_reason` says why it ends.
    """
    check_whole("count", count, 1, MAX_COUNT)
    check_whole("differ", differ, 1)
    with effort_on(instance, time_limit, seed, threads, progress) as effort:
        lowest, highest = statement_of(instance).ranges
        has_copies = bool(lowest.any() or (highest > 1).any())
        if has_copies and differ != 1:
            raise InputError("with quantities, differ must be 1: any change of the copies then counts")
        search = _Search(instance, int(count), int(differ), effort)
        is_exhausted = search.with_copies() if has_copies else search.in_batches()
    found = Alternatives(_best_first(instance, search.found))
    if len(found) < count:
        found.stop_reason = (
            "exhausted" if is_exhausted else "interrupt" if effort.interrupted else "time_limit"
        )
    return found


class _Search:
    """Both ways of searching return whether no selection is left."""

    def __init__(self, instance: Instance, count: int, differ: int, effort: Effort) -> None:
        self.found: list[Result] = []
        self._instance, self._count, self._differ, self._effort = instance, count, differ, effort
        self._rest, self._cut = instance, 0  # the instance without what is near the first `_cut` results
        self._size, self._ranking_ended = _fixed_size(instance), False

    def with_copies(self) -> bool:
        """No row can cut off one vector of copies, so it is one ranking."""
        first = self._solve(max(_FIRST_SHARE, 1 / self._count))
        if first.value is None or self._count == 1:
            return first.status == "infeasible"
        return self._rank(self._count, first.value, 1.0)

    def in_batches(self) -> bool:
        """A batch is the best selections of those left. A batch of one is a solve, with all its searches."""
        batch, suits_ranking = 1, True
        while (wanted := self._count - len(self.found)) and not (self.found and self._effort.is_over):
            before = len(self.found)
            if batch == 1:
                share = max(_FIRST_SHARE, 1 / wanted) if suits_ranking else 1 / wanted
                result = self._solve(share)
                if result.value is None:
                    return result.status == "infeasible"
                suits_ranking &= result.status == "optimal" or result.stop_reason == "rounding"
            elif self._rank(batch, self.found[-1].value or 0, _RANKING_SHARE):
                return True
            else:
                suits_ranking = self._ranking_ended
            gained, wanted = len(self.found) - before, self._count - len(self.found)
            if not suits_ranking or not self._instance.n_items:
                batch = 1
            elif self._differ == 1:
                batch = wanted + (len(self.found) == 1)
            elif not before:
                batch = min(_FIRST_BATCH, 8 * wanted)
            else:
                batch = (
                    max(1, batch // 4) if gained < 2 <= batch else min(2 * batch, _LARGEST_BATCH, 30 * wanted)
                )
        return False

    def _left(self) -> Instance:
        if self._cut < len(self.found):
            cuts = [self._cut_around(result) for result in self.found[self._cut :]]
            self._rest, self._cut = self._rest.with_rules(*cuts), len(self.found)
        return self._rest

    def _cut_around(self, result: Result) -> Rule:
        most = len(result.items) - self._differ
        if self._size is None:
            return Total(np.where(result.x, 1, -1), at_most=most, name="differs")
        # With the count fixed, the same is said by a row on the selection's own items.
        return Total(dict.fromkeys(result.items, 1), at_most=(most + self._size) // 2, name="differs")

    def _solve(self, share: float) -> Result:
        result = self._effort.solve(self._left(), share)
        if result.status == "unknown" and not self._effort.is_over:
            result = self._effort.solve(self._left())
        if result.value is not None:
            self._add(result)
        return result

    def _rank(self, size: int, near: Number, share: float) -> bool:
        # The first ranking includes the best selection, so that it needs no row to cut that off.
        first = self.found[0] if len(self.found) == 1 and not self._cut else None
        shortlist = self._effort.rank(self._instance if first else self._left(), size, near, share, first)
        self._ranking_ended = shortlist.is_complete
        if first and self._ranking_ended:
            self.found.clear()
        self._take(
            shortlist, first or self.found[-1], keeps_unproved=share == 1.0 or self._effort.interrupted
        )
        return shortlist.unseen is None and len(shortlist) < size

    def _take(self, shortlist: Shortlist, pattern: Result, keeps_unproved: bool) -> None:
        instance, listed = self._instance, shortlist.best_first()
        taken = np.array([result.counts for result in self.found[self._cut :]]).reshape(-1, instance.n_items)
        for counts in listed:
            if len(self.found) == self._count:
                break
            is_near = len(taken) and np.count_nonzero(taken != counts, axis=1).min() < self._differ
            value = None if is_near else statement_of(instance).value(counts)
            is_proved = not is_better(instance, shortlist.unseen, value)
            if value is None or not (is_proved or keeps_unproved):
                continue
            if self._differ > 1:
                taken = np.vstack([taken, counts])
            result = dataclasses.replace(
                pattern,
                status="optimal" if is_proved else "feasible",
                stop_reason="proof" if is_proved else shortlist.run.stop_reason or "finished",
                value=value,
                bound=value if is_proved else shortlist.unseen,
                seconds=self._effort.seconds,
                trace=[],
                **selection_fields(instance, counts),
            )
            self._add(result)

    def _add(self, result: Result) -> None:
        self.found.append(result)
        self._effort.report(len(self.found), self._count)


def _fixed_size(instance: Instance) -> int | None:
    """The number of items in every selection, if a rule says so."""
    for rule in statement_of(instance).conditions:
        counts_all = rule.items.shape == (1, instance.n_items) and (rule.coefficients == 1).all()
        if counts_all and rule.at_most is not None and rule.at_least == rule.at_most:
            return int(rule.at_most)
    return None


def _best_first(instance: Instance, found: list[Result]) -> list[Result]:
    """An unproved result may be beaten by a later one. The proofs after it then rest on another order."""
    ordered = sorted(found, key=lambda result: result.value or 0, reverse=not instance.minimize)
    moved = next((at for at, result in enumerate(found) if result is not ordered[at]), len(found))
    return ordered[:moved] + [
        dataclasses.replace(
            result, status="feasible", stop_reason=found[moved].stop_reason, bound=found[moved].bound
        )
        for result in ordered[moved:]
    ]
