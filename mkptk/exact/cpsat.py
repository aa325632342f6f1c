"""Method `cpsat`: the OR-Tools model, solved by CP-SAT in integers."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mkptk.errors import SolverError
from mkptk.exact.task import BaselineParameters, Outcome, Supervisor, Task, record, task_for
from mkptk.instance import Instance
from mkptk.kernels.arrays import Bools
from mkptk.problem.linear import Problem
from mkptk.running.run import Run

# Presolve overflows where one row's items lie within another's and their sums pass 2**31, and then proves
# a worse value optimal (google/or-tools, report 5293). The margin is for the rows that presolve adds up.
_SAFE_ROW_SUM = 2**24


def build(
    problem: Problem, items: Sequence[str] = (), resources: Sequence[str] = ()
) -> tuple[Any, list[Any]]:
    """The model and its variables."""
    model = cp_model.CpModel()
    x = [model.new_bool_var(name) for name in items or [""] * len(problem.profits)]
    add_rows(model, problem, resources)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, problem.profits.tolist()))
    return model, x


def add_rows(model: Any, problem: Problem, names: Sequence[str] = ()) -> None:
    """Rows go straight into the proto, which is many times faster than building expressions."""
    for i, (row, capacity) in enumerate(zip(problem.weights, problem.capacities.tolist(), strict=True)):
        used = np.flatnonzero(row)
        constraint = model.proto.constraints.add()
        constraint.name = names[i] if names else ""
        constraint.linear.vars.extend(used.tolist())
        constraint.linear.coeffs.extend(row[used].tolist())
        constraint.linear.domain.extend([0, capacity])


class _Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, report: Callable[[Any], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(self)


def solve_problem(task: Task) -> Outcome:
    deadline = time.perf_counter() + task.seconds
    model, _ = build(task.problem)
    return solve_model(task, model, deadline)


def solve_model(task: Task, model: Any, deadline: float) -> Outcome:
    """Solve a model whose first variables are the items and whose objective is the profit."""
    n, solver = len(task.problem.profits), cp_model.CpSolver()
    if task.start is not None:
        model.clear_hints()
        model.proto.solution_hint.vars.extend(range(n))
        model.proto.solution_hint.values.extend(task.start.astype(int).tolist())
    solver.parameters.max_time_in_seconds = max(1e-3, deadline - time.perf_counter())
    solver.parameters.num_workers = task.threads
    solver.parameters.random_seed = task.short_seed
    # With its own handler installed once, the next Ctrl-C would kill Python.
    solver.parameters.catch_sigint_signal = False
    # The gap is measured in doubles, which call large unequal values equal.
    solver.parameters.absolute_gap_limit = 0.0
    if _may_overflow(task.problem, model):
        solver.parameters.presolve_inclusion_work_limit = 0
    if task.lean:
        solver.parameters.cp_model_presolve = solver.parameters.use_sat_inprocessing = False
        solver.parameters.cut_level = solver.parameters.cp_model_probing_level = 0
    supervisor = Supervisor(task)

    def selection(response: Any) -> Bools:
        return np.array(list(response.solution)[:n], dtype=np.bool_)

    def report(callback: Any) -> None:
        supervisor.offer(selection(callback.response_proto))
        if supervisor.stopping():
            callback.stop_search()

    if not supervisor.run(lambda: solver.solve(model, _Reporter(report)), solver.stop_search):
        return Outcome(None, finished=False)
    response = solver.response_proto
    if response.status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT rejected the model: {model.validate() or response.solution_info}")
    if response.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        infeasible = response.status == cp_model.INFEASIBLE
        return Outcome(None, finished=infeasible, infeasible=infeasible)
    x = selection(response)
    task.offer(x)
    if response.status == cp_model.OPTIMAL:
        return Outcome(task.problem.value(x), finished=True)
    # The bound is a double, so past 2**53 it may have been rounded down.
    return Outcome(math.floor(response.best_objective_bound * (1 + 2.0**-50)), finished=False)


def _may_overflow(problem: Problem, model: Any) -> bool:
    has_own_rules = len(model.proto.constraints) > len(problem.capacities)
    return has_own_rules or bool(problem.weights.sum(axis=1).max(initial=0) >= _SAFE_ROW_SUM)


def prepare(instance: Instance, params: BaselineParameters) -> None:
    """Importing this module has loaded all that is needed."""


def search(run: Run, params: BaselineParameters) -> None:
    record(run, solve_problem(task_for(run, params.tuned)))
