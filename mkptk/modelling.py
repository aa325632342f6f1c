"""Models to extend with one's own rules, and a checked way to solve them."""

import dataclasses
import logging
import math
import time
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.exact.formulation import Terms
from mkptk.exact.task import CHANGED_OBJECTIVE, Outcome, lowest_of, record, task_for
from mkptk.exact.trust import MAX_TRUSTED_WEIGHT, Trust, trust_in_floats
from mkptk.instance import (
    Instance,
    check_instance,
    given_item_names,
    given_resource_names,
    scaled_of,
    unique_names,
)
from mkptk.interrupts import on_interrupt
from mkptk.kernels.processor import available_cores
from mkptk.methods import find_method
from mkptk.result import Result
from mkptk.running.budget import DEFAULT_SECONDS, Budget
from mkptk.running.run import Callback, Run
from mkptk.solving import run_method


def pyomo_model(instance: Instance) -> Any:
    """A Pyomo `ConcreteModel` with `x[item]`, `capacity[resource]` and the objective `profit`.

    Items and resources are indexed by their names, or by their numbers if they have none. Rows with
    decimals are scaled to whole numbers. The instance's rules are in the model too.
    """
    from mkptk.exact.pyomo_model import build

    check_instance(instance)
    return build(scaled_of(instance).relaxed, _terms(instance))


def cpsat_model(instance: Instance) -> tuple[Any, dict[Any, Any]]:
    """A CP-SAT `CpModel`, and its variable for each item, keyed as in `pyomo_model`."""
    from mkptk.exact.cpsat import build

    check_instance(instance)
    terms = _terms(instance)
    model, x = build(scaled_of(instance).relaxed, terms)
    return model, dict(zip(terms.items, x, strict=False))


def solve_model(
    instance: Instance,
    model: Any,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Solve a model from `pyomo_model` or `cpsat_model`, with whatever constraints were added to it.

    `solver` is Pyomo's name for the solver of a Pyomo model, by default "highs"; "mkptk" is our own
    engine. The status may be "infeasible" or "unknown", and `value` is then None.
    """
    check_instance(instance)
    seconds = DEFAULT_SECONDS if time_limit is None else time_limit
    run = Run(
        instance,
        Budget(seconds, None, seed, available_cores() if threads is None else threads),
        callback,
        own_rules=True,
    )
    is_cpsat = hasattr(model, "proto")
    if not (is_cpsat or (hasattr(model, "x") and hasattr(model, "profit"))):
        mend = "; unpack it first: model, x = mkptk.cpsat_model(instance)" * isinstance(model, tuple)
        raise InputError(f"expected a model from pyomo_model or cpsat_model, not {shorten(model)}{mend}")
    if is_cpsat and solver not in (None, "cpsat"):
        raise InputError("a CP-SAT model is solved by CP-SAT; `solver` is for Pyomo models")
    solve = _solve_cpsat if is_cpsat else partial(_solve_pyomo, solver=solver or "highs")
    if not is_cpsat:
        _prepare_pyomo(instance, solver or "highs")
    with on_interrupt(lambda: run.stop("interrupt")):
        run.clock.restart()
        outcome = solve(run, model)
        record(run, outcome)
        if run.turn_to_the_tight_copy():
            record(run, solve(run, model))
    result = run.result("cpsat" if is_cpsat else "pyomo", counts_iterations=False)
    if result.status == "unknown" and outcome.finished:
        logging.getLogger("mkptk").info(
            "No answer of this solver could be confirmed. cpsat_model is exact for any numbers."
        )
    return result


def _terms(instance: Instance) -> Terms:
    items, resources = given_item_names(instance), given_resource_names(instance)
    dense_rows = len(scaled_of(instance).relaxed.capacities)  # Sparse weights are among the rules.
    return Terms(
        unique_names(items) if items else range(instance.n_items),
        (unique_names(resources) if resources else range(instance.n_resources))[:dense_rows],
        instance.minimize,
        lowest_of(scaled_of(instance)),
    )


def _solve_cpsat(run: Run, model: Any) -> Outcome:
    from mkptk.exact import cpsat

    objective = model.proto.objective
    terms = {
        variable: -factor for variable, factor in zip(objective.vars, objective.coeffs, strict=True) if factor
    }
    if (
        terms != {j: profit for j, profit in enumerate(run.problem.profits.tolist()) if profit}
        or objective.offset
    ):
        raise InputError(CHANGED_OBJECTIVE)
    if not run.rounding.bounds_hold:
        model = model.clone()
        cpsat.add_rows(model, run.problem, lowest_of(run.scaled))
    return cpsat.solve_model(task_for(run, tuned=False), model, time.perf_counter() + run.seconds_left)


def _prepare_pyomo(instance: Instance, solver: str) -> None:
    from mkptk.exact import any_solver

    if solver != "mkptk":
        any_solver.prepare(instance, any_solver.PyomoParameters(solver))


def _solve_pyomo(run: Run, model: Any, solver: str) -> Outcome:
    from mkptk.exact.discrete_domains import with_discrete_domains
    from mkptk.exact.pyomo_model import check_frame, with_rows

    check_frame(model, run.problem, run.instance.minimize)
    as_built, lowest = run.rounding.bounds_hold, lowest_of(run.scaled)
    with with_discrete_domains(model), nullcontext() if as_built else with_rows(model, run.problem, lowest):
        return _solve_natively(run, model) if solver == "mkptk" else _solve_checked_pyomo(run, model, solver)


def _solve_natively(run: Run, model: Any) -> Outcome:
    from mkptk.exact.pyomo_model import variables_of
    from mkptk.formats.models.from_pyomo import Translation

    own, task = variables_of(model), task_for(run)
    translation = Translation(model, first=own)
    budget = dataclasses.replace(run.budget, time_limit=max(run.seconds_left, 1e-3))

    def report(_: object = None) -> bool:
        counts = inner.scaled.counts(inner.best).astype(np.int64)
        if task.offer(x := task.selection(counts[: len(own)])) and np.array_equal(x, run.best):
            translation.load(counts)
        return task.should_stop()

    inner, auto = Run(translation.instance, budget, report), find_method("auto")
    result = run_method(inner, auto, auto.parameters())
    if result.value is not None:
        report()
    if result.stop_reason == "interrupt":
        run.stop("interrupt")
    claimed = None if result.bound is None else math.floor(run.scaled.sign * result.bound)
    return Outcome(task.bound(claimed), result.stop_reason != "time_limit", result.status == "infeasible")


def _solve_checked_pyomo(run: Run, model: Any, solver: str) -> Outcome:
    from mkptk.exact import any_solver
    from mkptk.exact.pyomo_model import compile_matrix

    try:
        compiled = compile_matrix(model)
    except ValueError as error:
        raise InputError(f"the model must be linear: {error}") from None
    if compiled is None:
        return Outcome(None, finished=True, infeasible=True)
    matrix, variables = compiled
    matrix.costs[matrix.items] = run.problem.profits
    sizes = np.abs(matrix.entries[matrix.entries != 0])
    blurred = ((sizes >= MAX_TRUSTED_WEIGHT) | (sizes < 1 / MAX_TRUSTED_WEIGHT)).any()
    trust = Trust.NONE if blurred else trust_in_floats(run.problem)
    return any_solver.solve_with(solver, run, model, matrix, variables, trust)
