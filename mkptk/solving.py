"""`solve`: wires an instance, a method and a budget together."""

import math
import os
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from mkptk.atomic import check_writable
from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, check_instance, fitting_variables
from mkptk.interrupts import Interrupted, ending_on_interrupt, on_interrupt
from mkptk.kernels.processor import available_cores
from mkptk.methods import Method, find_method
from mkptk.problem.selections import Selection
from mkptk.result import Result
from mkptk.running.budget import DEFAULT_SECONDS, Budget
from mkptk.running.parameters import Parameters
from mkptk.running.run import Callback, Run


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: Mapping[str, Any] | None = None,
    start: Selection | None = None,
    callback: Callback | None = None,
    certificate: str | os.PathLike[str] | None = None,
    gap_limit: float = 0.0,
) -> Result:
    """Run a method on an instance and return its best selection, checked exactly.

    The run ends at whichever of `time_limit` (seconds) and `iterations` comes first. With neither,
    an exact method stops at a proof or after 10 s, and a heuristic takes the thesis's budget. An exact method
    also stops once the gap is at most `gap_limit` percent.
    `start` is a selection that fits, in any form that `Instance.value` takes. `callback` gets each
    `Improvement` and stops the run by returning True. Ctrl-C ends it too, with `stop_reason` "interrupt".
    With `certificate`, the rest of the time goes to writing a proof to that file. If it is written, the
    result's `certificate` names it.
    """
    if certificate is not None:
        _check_path(certificate)
    budget = (time_limit, iterations, seed, threads, gap_limit)
    return run_method(*set_up(instance, method, budget, params, start, callback), certificate)


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"certificate must be the path of a file, not {shorten(path)}")
    check_writable(path)


def set_up(
    instance: Instance,
    method: str,
    budget: tuple[Any, ...],
    params: Mapping[str, Any] | None,
    start: Selection | None,
    callback: Callback | None = None,
) -> tuple[Run, Method, Parameters]:
    """`budget` is the time limit, the iterations, the seed, the threads and perhaps the gap limit."""
    check_instance(instance)
    chosen = find_method(method)
    parameters = chosen.parameters.parse(params)
    parameters.warn_of_unused(chosen.name, params or ())
    run = Run(instance, make_budget(chosen, instance, *budget), callback)
    run.start = None if start is None else fitting_variables(instance, start, "start")
    return run, chosen, parameters


def run_method(
    run: Run, method: Method, parameters: Parameters, certificate: str | os.PathLike[str] | None = None
) -> Result:
    if run.instance.n_items:
        module = method.module
        prepare = partial(module.prepare, run.instance, parameters) if hasattr(module, "prepare") else None
        run_search(run, prepare, partial(module.search, run, parameters))
    else:
        run.tighten(run.best_value)
    result = run.result(method.name, counts_iterations=method.iteration is not None)
    if certificate is None:
        return result
    from mkptk.certificates.certifying import certify

    return certify(run, result, certificate)


def run_search(run: Run, prepare: Callable[[], object] | None, search: Callable[[], object]) -> None:
    """The clock starts after `prepare`."""
    with on_interrupt(lambda: run.stop("interrupt")):
        try:
            if prepare is not None:
                with ending_on_interrupt():
                    prepare()
        except Interrupted:
            run.stop("interrupt")
        run.clock.restart()
        if run.start is not None:
            run.offer(run.start)
        try:
            if run.stop_reason is None:
                search()
            if run.turn_to_the_tight_copy():
                search()
        except Interrupted:
            run.stop("interrupt")


def make_budget(
    method: Method,
    instance: Instance,
    time_limit: float | Decimal | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    gap_limit: float = 0.0,
) -> Budget:
    method.check_takes(instance)
    if gap_limit and not method.exact:
        raise InputError(f"{method.name} has no bound, and so no gap; gap_limit is for exact methods")
    if iterations is not None and method.iteration is None:
        raise InputError(f"{method.name} does not count iterations; give it a time limit instead")
    if time_limit is None and iterations is None:
        if method.exact:
            time_limit = DEFAULT_SECONDS
        else:
            iterations = method.parameters.default_iterations(instance.n_items)
    if isinstance(time_limit, Decimal):
        time_limit = float(time_limit)
    seconds = math.inf if time_limit is None else time_limit
    return Budget(
        seconds, iterations, seed, available_cores() if threads is None else threads, gap_limit or 0.0
    )
