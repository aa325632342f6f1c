"""Method `cpsat`: the OR-Tools model, solved by CP-SAT in integers."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mkptk.errors import InputError, SolverError
from mkptk.exact.formulation import Terms, domains_of, resource_ranges, rule_ranges
from mkptk.exact.task import BaselineParameters, Outcome, Supervisor, Task, record, task_for
from mkptk.kernels.arrays import Amounts, Ints
from mkptk.problem.linear import Problem
from mkptk.running.run import Run

# Presolve overflows where one row's items lie within another's and their sums pass 2**31, and then proves
# a worse value optimal (google/or-tools, report 5293). The margin is for the rows that presolve adds up.
_SAFE_ROW_SUM = 2**24


def build(problem: Problem, terms: Terms | None = None) -> tuple[Any, list[Any]]:
    """The model and its variables."""
    terms = terms or Terms((), ())
    model, names = cp_model.CpModel(), itertools.chain(map(str, terms.items), itertools.repeat(""))
    x = [
        model.new_bool_var(name) if domain == (0, 1) else model.new_int_var(*domain, name)
        for domain, name in zip(domains_of(problem, terms.lowest), names, strict=False)
    ]
    add_rows(model, problem, terms.lowest, terms.resources)
    if terms.minimize:
        model.minimize(cp_model.LinearExpr.weighted_sum(x, (-problem.profits).tolist()))
    else:
        model.maximize(cp_model.LinearExpr.weighted_sum(x, problem.profits.tolist()))
    return model, x


def add_rows(model: Any, problem: Problem, lowest: Ints | None, names: Sequence[object] = ()) -> None:
    """Rows go straight into the proto, which is many times faster than building expressions."""
    floor = 0 if problem.is_plain and lowest is None else cp_model.INT_MIN
    for i, row in enumerate(itertools.chain(resource_ranges(problem, lowest), rule_ranges(problem, lowest))):
        constraint = model.proto.constraints.add()
        constraint.name = str(names[i]) if i < len(names) else ""
        constraint.linear.vars.extend(row.items)
        constraint.linear.coeffs.extend(row.entries)
        constraint.linear.domain.extend([floor if row.low is None else row.low, row.high])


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
        model.proto.solution_hint.values.extend(task.values(task.start).tolist())
    solver.parameters.max_time_in_seconds = max(1e-3, deadline - time.perf_counter())
    solver.parameters.num_workers = task.threads
    solver.parameters.random_seed = task.short_seed
    # With its own handler installed once, the next Ctrl-C would kill Python.
    solver.parameters.catch_sigint_signal = False
    # The gap is measured in doubles, which call large unequal values equal.
    solver.parameters.absolute_gap_limit = 0.0
    if _may_overflow(task, model):
        solver.parameters.presolve_inclusion_work_limit = 0
    if task.full_lp:
        solver.parameters.linearization_level = 2
    if task.lean:
        solver.parameters.cp_model_presolve = solver.parameters.use_sat_inprocessing = False
        solver.parameters.cut_level = solver.parameters.cp_model_probing_level = 0
    supervisor = Supervisor(task)

    def selection(response: Any) -> Amounts:
        return task.selection(np.array(list(response.solution)[:n]))

    def whole_bound(claimed: float) -> int:
        claimed *= 1 if model.proto.objective.scaling_factor < 0 else -1
        # The bound is a double, so past 2**53 it may have been rounded down.
        return math.floor(claimed + abs(claimed) * 2.0**-50)

    def report(callback: Any) -> None:
        supervisor.offer(selection(callback.response_proto))
        supervisor.tighten(whole_bound(callback.best_objective_bound))
        if supervisor.stopping():
            callback.stop_search()

    if task.tighten:
        solver.best_bound_callback = lambda claimed: supervisor.tighten(whole_bound(claimed))
    if not supervisor.run(lambda: solver.solve(model, _Reporter(report)), solver.stop_search):
        return Outcome(None, finished=False)
    response = solver.response_proto
    if response.status == cp_model.MODEL_INVALID:
        _check_ranges(task)
        raise SolverError(f"CP-SAT rejected the model: {model.validate() or response.solution_info}")
    if response.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        infeasible = response.status == cp_model.INFEASIBLE
        return Outcome(None, finished=infeasible, infeasible=infeasible)
    x = selection(response)
    task.offer(x)
    if response.status == cp_model.OPTIMAL:
        return Outcome(task.problem.value(x), finished=True)
    return Outcome(task.bound(whole_bound(response.best_objective_bound)), finished=False)


def _check_ranges(task: Task) -> None:
    domains = domains_of(task.problem, task.lowest)
    if (total := sum(max(-low, high, high - low) for low, high in domains)) >= cp_model.INT_MAX:
        raise InputError(
            f"the quantities sum to {total:.4g}, and CP-SAT takes less than 2^63 in all; "
            "lower those that no selection needs, or use the method auto, which has no such limit"
        )


def _may_overflow(task: Task, model: Any) -> bool:
    problem = task.problem
    rules = sum(1 for _ in rule_ranges(problem, task.lowest))
    if len(model.proto.constraints) > len(problem.capacities) + rules:
        return True  # The user added rules, of any size.
    least, most = problem.all_rows().reach(problem.uppers)
    return bool((most - least).max(initial=0) >= _SAFE_ROW_SUM)


def search(run: Run, params: BaselineParameters) -> None:
    record(run, solve_problem(task_for(run, params.tuned)))
