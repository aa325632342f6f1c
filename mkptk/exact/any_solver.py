"""Method `pyomo`: the Pyomo model, solved by any solver that Pyomo has."""

import contextlib
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory as CurrentFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from mkptk.bounds.highs_scheduler import on_own_scheduler
from mkptk.errors import InputError, SolverError, shorten
from mkptk.exact import highs
from mkptk.exact.highs_adapter import Matrix, satisfies, solve_matrix
from mkptk.exact.pyomo_model import build_numbered, compile_matrix, variables_of
from mkptk.exact.task import Outcome, Task, record, task_for
from mkptk.exact.trust import Trust, family_of, hidden_profit, safe_bound, trust_in_floats
from mkptk.instance import Instance
from mkptk.kernels.arrays import Floats
from mkptk.problem.linear import NO_VALUE
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run

# Pyomo's older interface has no common names for the time limit and the relative gap.
_OLDER_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("timelimit", "miprelstop"),
}
_NOT_FOR_INTEGERS = ("ipopt",)
_GAP_SHARE = 0.9  # of the gap limit is the solver's. The rest is for what its tolerances can hide.


@dataclass(frozen=True)
class PyomoParameters(Parameters):
    solver: str = parameter(
        "highs", "Pyomo's name for the solver, such as cplex, gurobi_direct, scip_direct or cbc"
    )


def installed_solvers() -> list[str]:
    names = {*CurrentFactory, *_OLDER_OPTIONS, *(f"{name}_direct" for name in _OLDER_OPTIONS)}
    return sorted(name for name in names if _open_solver(name) is not None)


def prepare(instance: Instance, params: PyomoParameters) -> None:
    if _open_solver(params.solver) is None:
        installed = ", ".join(installed_solvers())
        raise InputError(
            f"Pyomo has no working integer solver {shorten(params.solver)}. Installed: {installed}"
        )
    highs.prepare(instance, params)


def search(run: Run, params: PyomoParameters) -> None:
    model = build_numbered(run.problem)
    if (compiled := compile_matrix(model)) is None:
        run.tighten(NO_VALUE)
    else:
        record(run, solve_with(params.solver, run, model, *compiled, trust_in_floats(run.problem)))


def solve_with(
    name: str, run: Run, model: Any, matrix: Matrix, variables: list[Any], trust: Trust
) -> Outcome:
    """Solve, check every solution against all the model's rows, and leave the best in its variables."""
    kept: list[Floats] = []

    def accept(values: Floats) -> bool:
        if not satisfies(matrix, values):
            return False
        kept.append(values)
        return True

    highs.certify_lp_bound(run, trust)
    if run.should_stop():
        return Outcome(None, finished=False)
    task = task_for(run, tuned=False)
    if name == "highs":
        # Through Pyomo's own interface, Ctrl-C would lose the incumbent.
        outcome = solve_matrix(task, matrix, trust, accept)
    else:
        outcome, found = _solve_through_pyomo(name, run, task, model, trust, len(matrix.starts) - 1)
        values = np.array([variable.value or 0.0 for variable in variables]).clip(*matrix.column_limits)
        values = np.where(matrix.whole, np.rint(values), values)
        if found and not (accept(values) and task.offer(task.selection(values[matrix.items]))):
            outcome = Outcome(None, outcome.finished)
    for values in kept:
        if np.array_equal(task.selection(values[matrix.items]), run.best):
            for variable, value in zip(variables, values.tolist(), strict=True):
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    return outcome


@contextlib.contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, which is for results."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _open_solver(name: str) -> Any:
    with _quiet_pyomo(), contextlib.suppress(Exception):  # A broken installation can raise anything.
        if name in CurrentFactory and name not in _NOT_FOR_INTEGERS:
            solver = CurrentFactory(name)
            return solver if solver.available() else None
        # Pyomo would run any other name as a program.
        if name in pyo.SolverFactory and name not in _NOT_FOR_INTEGERS:
            solver = pyo.SolverFactory(name)
            return solver if solver.available(exception_flag=False) else None
    return None


def _solve_through_pyomo(
    name: str, run: Run, task: Task, model: Any, trust: Trust, rows: int
) -> tuple[Outcome, bool]:
    """The outcome, and whether a solution was loaded into the model."""
    # These solvers tell nothing until they end, so they have to apply the gap limit themselves.
    share = 0.0 if trust is Trust.NONE else _GAP_SHARE * min(float(run.budget.gap_limit), 100) / 100
    gap = share / (1 + share)  # of the value or of the bound, as the solver likes
    constant = float(run.problem.offset - run.scaled.units_of(0)) if gap else 0
    if constant:  # It makes the objective a multiple of the user's, to which the gap is relative.
        model.profit.expr += constant
    if task.start is not None:
        for variable, value in zip(variables_of(model), task.values(task.start).tolist(), strict=True):
            variable.set_value(value)
    interface = _solve_current if name in CurrentFactory else _solve_older
    solve = partial(interface, _open_solver(name), name, task, model, gap)
    try:
        with _quiet_pyomo():
            claimed, finished, infeasible, found = on_own_scheduler(solve) if "highs" in name else solve()
    except Exception as error:
        if task.should_stop():
            return Outcome(None, finished=False), False
        raise SolverError(f"{name} failed: {error}") from error
    if claimed is not None:
        claimed = -claimed if model.profit.is_minimizing() else claimed
        claimed += hidden_profit(name, abs(claimed) + abs(constant), task.problem, rows) - constant
    bound = task.bound(safe_bound(claimed, task.problem, trust))
    return Outcome(bound, finished, infeasible and trust is not Trust.NONE), found


def _solve_current(
    solver: Any, name: str, task: Task, model: Any, gap: float
) -> tuple[float | None, bool, bool, bool]:
    wanted = {
        "time_limit": None if math.isinf(task.seconds) else task.seconds,
        "threads": task.threads,
        "rel_gap": gap,
        "abs_gap": 0.0,
        "warmstart_discrete_vars": task.start is not None,
    }
    options = {key: value for key, value in wanted.items() if key in solver.config}
    results = solver.solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **options)
    condition = results.termination_condition
    infeasible = condition in (
        TerminationCondition.provenInfeasible,
        TerminationCondition.infeasibleOrUnbounded,
    )
    found = results.incumbent_objective is not None and not infeasible
    if found:
        results.solution_loader.load_vars()
    finished = infeasible or condition == TerminationCondition.convergenceCriteriaSatisfied
    return None if infeasible else results.objective_bound, finished, infeasible, found


def _solve_older(
    solver: Any, name: str, task: Task, model: Any, gap: float
) -> tuple[float | None, bool, bool, bool]:
    known = _OLDER_OPTIONS.get(name.split("_")[0])
    seconds = max(1, round(min(task.seconds, 10**6)))
    settings: dict[str, Any] = (
        {"options": {known[0]: seconds, known[1]: gap}} if known else {"timelimit": seconds}
    )
    if family_of(name) == "cbc":
        # Otherwise its limit counts processor time.
        settings["options"] = {"timeMode": "elapsed", **settings.get("options", {})}
    # Some appsi_ solvers take no start, and lack the method that would say so.
    if task.start is not None and getattr(solver, "warm_start_capable", bool)():
        settings["warmstart"] = True
    if name.endswith("_persistent"):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, **settings)
    condition = results.solver.termination_condition
    infeasible = condition == pyo.TerminationCondition.infeasible
    found = len(results.solution) > 0 and not infeasible
    if found:
        model.solutions.load_from(results)
    # Pyomo reports GLPK's stop at a gap like its stop at the time limit.
    is_within_gap = name == "glpk" and "MIP GAP TOLERANCE REACHED" in solver._log
    optimal = found and (condition == pyo.TerminationCondition.optimal or is_within_gap)
    # An unknown solver's "optimal" may allow a gap, and this interface's bounds vary in sign.
    claimed = pyo.value(model.profit, exception=False) if optimal and known else None
    if claimed is not None:
        claimed += abs(claimed) * gap / (1 - gap)
    return claimed, optimal or infeasible, infeasible, found
