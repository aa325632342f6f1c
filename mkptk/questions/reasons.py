"""`explain`: what each choice is worth, and what more of each resource would buy."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mkptk.auctions import left_over
from mkptk.instance import Instance, names_of, restated, statement_of, with_capacity
from mkptk.kernels.arrays import Amounts
from mkptk.problem.numeric import Number, add, exact, negative, tidy
from mkptk.problem.sparse_weights import dense_row
from mkptk.problem.statement import Shift
from mkptk.questions.effort import Effort, Progress, effort_on, is_better
from mkptk.questions.reversals import Reversals
from mkptk.result import Result
from mkptk.rules import Total

if TYPE_CHECKING:
    import pandas as pd

_ITEM_COLUMNS = ["chosen", "value_otherwise", "loss", "proved", "bound_otherwise", "swaps_in", "swaps_out"]
_RESOURCE_COLUMNS = [
    "used",
    "capacity",
    "slack",
    "extra_needed",
    "value_with_extra",
    "proved",
    "extra_at_least",
]
_FIRST_SHARE, _RANKING_SHARE = 0.3, 0.15  # of the time
_RUNNERS_UP = 30  # Each answers for several items, and more cost more than the solves that they save.
_PATIENCE = 2  # times its even share of the time for a question, since most need less


@dataclass(frozen=True)
class Explanation:
    result: Result
    items: "pd.DataFrame"
    resources: "pd.DataFrame"
    interrupted: bool = False
    _swaps: dict[str, list[list[int]]] = field(default_factory=dict, repr=False)  # those columns, by number


class _Extra(NamedTuple):
    """The least extra capacity that beats the value `beaten`."""

    beaten: Number | None = None
    needed: Number | None = None
    value: Number | None = None
    proved: bool = False
    at_least: Number | None = None


def explain(
    instance: Instance,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Explanation:
    """The best selection, with a table of the items and one of the resources.

    For an item: the best value with its choice reversed, and what that swaps in and out. For a resource: its
    use, and the least extra capacity that would improve the value. A row that is not `proved` has bounds.
    """
    with effort_on(instance, time_limit, seed, threads, progress) as effort:
        first = effort.solve(instance, _FIRST_SHARE)
        if first.status == "unknown" and not effort.is_over:
            first = effort.solve(instance)
        if first.value is None:
            return Explanation(first, _frame([], _ITEM_COLUMNS, []), _frame([], _RESOURCE_COLUMNS, []))
        reversals, extras = Reversals(instance, first), [_Extra()] * instance.n_resources
        if first.status == "optimal" and instance.n_items:
            shortlist = effort.rank(instance, _RUNNERS_UP, first.value, _RANKING_SHARE, first)
            listed = shortlist.best_first()
            for counts in listed:
                reversals.note(counts)
            unseen = shortlist.unseen
            if len(listed) == _RUNNERS_UP:  # One that it dropped may beat that, within the rounding error.
                last = statement_of(instance).value(listed[-1])
                unseen = last if is_better(instance, last, unseen) else unseen
            reversals.bound_all(unseen)
        _ask_all(instance, reversals, extras, effort)
    (items, swaps), best = _items(instance, reversals), reversals.best
    return Explanation(best, items, _resources(instance, best, extras), effort.interrupted, swaps)


def _ask_all(instance: Instance, reversals: Reversals, extras: list[_Extra], effort: Effort) -> None:
    """Round after round, so that the time which easy questions leave goes to the hard ones."""
    total, ended = instance.n_items + instance.n_resources, set[tuple[int, Any]]()
    while not effort.is_over:
        best = reversals.best
        questions = [
            *(
                at
                for at, extra in enumerate(extras, instance.n_items)
                if not extra.proved or extra.beaten != best.value
            ),
            *reversals.open_items(),
        ]
        questions = [at for at in questions if (at, best.value) not in ended]
        for done, at in enumerate(questions):
            if effort.is_over or reversals.best is not best:
                break
            effort.report(total - len(questions) + done, total)
            share = _PATIENCE / (len(questions) - done + _PATIENCE - 1)
            if at < instance.n_items:
                ran_out = reversals.ask(at, effort, share)
            else:
                extras[at - instance.n_items], ran_out = _ask_resource(
                    instance, at - instance.n_items, reversals, effort, share
                )
            if not ran_out:  # More time would not help, as where rounding keeps a proof away.
                ended.add((at, best.value))
        if not questions:
            break


def _ask_resource(
    instance: Instance, resource: int, reversals: Reversals, effort: Effort, share: float
) -> tuple[_Extra, bool]:
    """Minimise its use among the better selections. Also returns whether the time ran out."""
    best, capacity = reversals.best, exact(instance.capacities[resource])
    assert best.value is not None
    if capacity == math.inf:
        return _Extra(best.value, proved=best.status == "optimal"), False
    least = effort.solve(_least_use_beating(instance, resource, best.value), share)
    at_least = None if least.bound is None else max(0, add(least.bound, negative(capacity)))
    if least.value is None:
        return _Extra(
            best.value, None, None, least.status == "infeasible", at_least
        ), least.stop_reason == "time_limit"
    used = instance.usage(least)[resource]
    if used <= capacity:
        reversals.note(least.counts)
        return _Extra(), True
    roomier = effort.solve(with_capacity(instance, resource, used), share, least)
    proved = least.status == roomier.status == "optimal"
    extra = _Extra(best.value, _whole(add(used, negative(capacity))), roomier.value, proved, at_least)
    return extra, "time_limit" in (least.stop_reason, roomier.stop_reason)


def _least_use_beating(instance: Instance, resource: int, value: Number) -> Instance:
    shift = statement_of(instance).shift
    exponents = (
        int(tidy(Decimal(exact(profit))).as_tuple().exponent) for profit in instance.profits.tolist()
    )
    step, total = Decimal(1).scaleb(min(exponents, default=0)), add(value, negative(shift.constant))
    limit = {"at_most": add(total, -step)} if instance.minimize else {"at_least": add(total, step)}
    better = with_capacity(instance, resource, math.inf).with_rules(
        Total(instance.profits, name="better", **limit)
    )
    return restated(
        better, profits=dense_row(instance.weights, resource), minimize=True, shift=Shift(shift.lowest)
    )


def _whole(number: Any) -> Any:
    return int(number) if number is not None and number != math.inf and number == int(number) else number


def _items(instance: Instance, reversals: Reversals) -> tuple["pd.DataFrame", dict[str, list[list[int]]]]:
    best, rows = reversals.best, []
    swaps: dict[str, list[list[int]]] = {"swaps_in": [], "swaps_out": []}
    own: Amounts = best.counts
    for item in range(instance.n_items):
        value, counts, bound, proved = reversals.of(item)
        loss = None if value is None or best.value is None else add(best.value, negative(value))
        steps = np.zeros(0) if counts is None else counts - own
        for column, sign in zip(swaps.values(), (1, -1), strict=True):
            column.append(np.flatnonzero(sign * steps > 0).tolist())
        names = [names_of(instance, column[item]) for column in swaps.values()]
        loss = negative(loss) if loss is not None and instance.minimize else loss
        rows.append([bool(best.x[item]), value, loss, proved, bound, *names])
    return _frame(rows, _ITEM_COLUMNS, instance.item_names), swaps


def _resources(instance: Instance, best: Result, extras: list[_Extra]) -> "pd.DataFrame":
    rows = []
    amounts = zip(instance.usage(best), instance.capacities.tolist(), left_over(instance, best), strict=True)
    for (used, capacity, slack), found in zip(amounts, extras, strict=True):
        extra = found if found.beaten == best.value else _Extra()
        rows.append([used, _whole(exact(capacity)), _whole(slack), *extra[1:4], _whole(extra.at_least)])
    return _frame(rows, _RESOURCE_COLUMNS, instance.resource_names)


def _frame(rows: list[list[Any]], columns: list[str], names: Any) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(rows, list(names), columns, dtype=object)
    return frame.astype({name: bool for name in ("chosen", "proved") if name in columns})
