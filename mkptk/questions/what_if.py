"""`sweep`: the best selection at each of several capacities of one resource."""

import dataclasses
import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mkptk.errors import InputError, check_whole, shorten
from mkptk.instance import Instance, given_resource_names, with_capacity
from mkptk.problem.limits import MAX_EXPONENT
from mkptk.problem.numeric import Number, exact, to_decimal
from mkptk.problem.selections import Finder, Item
from mkptk.questions.effort import Effort, Progress, effort_on, is_better
from mkptk.result import Result
from mkptk.running.budget import Budget
from mkptk.running.run import Run

MAX_STEPS = 10_000
_PATIENCE = 2  # times its even share of the time for a capacity, since most need less


def sweep(
    instance: Instance,
    resource: Item,
    capacities: Iterable[Any],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """A result for each capacity of the resource, in the order given. The resource is a name or a number."""
    with effort_on(instance, time_limit, seed, threads, progress) as effort:
        row = find_resource(instance, resource)
        if isinstance(capacities, str | bytes | dict) or not isinstance(capacities, Iterable):
            raise InputError(f"capacities must be a list of numbers, not {shorten(capacities)}")
        cases = [with_capacity(instance, row, capacity) for capacity in capacities]
        limits = [exact(case.capacities[row]) for case in cases]
        by_limit = dict(sorted(zip(limits, cases, strict=True), key=lambda pair: pair[0], reverse=True))
        results = dict(zip(by_limit, _solve_falling(list(by_limit.values()), effort), strict=True))
    return [results[limit] for limit in limits]


def find_resource(instance: Instance, resource: Item) -> int:
    return Finder(instance.n_resources, given_resource_names(instance), "resource").number(resource)


def evenly_spaced(first: Number, last: Number, count: int) -> list[Number]:
    """Both ends exactly, and the points between them rounded to about a thousandth of a step."""
    check_whole("steps", count, 2, MAX_STEPS)
    if not all(
        Decimal(end).is_finite() and abs(Decimal(end).adjusted()) <= MAX_EXPONENT for end in (first, last)
    ):
        raise InputError("a sweep's ends must be finite; give --from and --to as numbers")
    step = (Fraction(last) - Fraction(first)) / (count - 1)
    places = max(0, 2 - math.floor(math.log10(abs(step)))) if step else MAX_EXPONENT
    return [
        first,
        *(to_decimal(round(Fraction(first) + at * step, places)) for at in range(1, count - 1)),
        last,
    ]


def _solve_falling(cases: list[Instance], effort: Effort) -> list[Result]:
    """A proof holds at each smaller capacity that its selection fits. A selection fits each larger one."""
    results: list[Result] = []
    for at, case in enumerate(cases):
        effort.report(at, len(cases))
        if results and _settles(results[-1], case):
            results.append(results[-1])
        elif results and effort.is_over:
            results.append(_unsolved(case, effort))
        else:
            results.append(effort.solve(case, _PATIENCE / (len(cases) - at + _PATIENCE - 1)))
    for at in reversed(range(len(cases))):
        if at + 1 < len(cases) and is_better(cases[at], results[at + 1].value, results[at].value):
            results[at] = _with_selection_of(results[at + 1], results[at])
        if results[at].stop_reason == "time_limit" and not effort.is_over:
            left = sum(result.stop_reason == "time_limit" for result in results[: at + 1])
            start = None if results[at].value is None else results[at]
            results[at] = effort.solve(cases[at], 1 / left, start)
    return results


def _settles(result: Result, case: Instance) -> bool:
    return result.status == "infeasible" or (result.status == "optimal" and case.fits(result))


def _unsolved(case: Instance, effort: Effort) -> Result:
    run = Run(case, Budget())
    run.stop("interrupt" if effort.interrupted else "time_limit")
    return run.result("auto", counts_iterations=True)


def _with_selection_of(better: Result, own: Result) -> Result:
    if own.bound == better.value:
        return dataclasses.replace(better, status="optimal", stop_reason="proof", bound=own.bound)
    return dataclasses.replace(better, status="feasible", stop_reason=own.stop_reason, bound=own.bound)
