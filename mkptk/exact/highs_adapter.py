"""HiGHS, run on a matrix so that its improvements, its statuses and Ctrl-C are all within reach."""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from mkptk.arrays import Array, Bools, Floats, Ints
from mkptk.errors import SolverError
from mkptk.exact.task import Outcome, Supervisor, Task
from mkptk.exact.trust import MAX_TRUSTED_WEIGHT, Trust, safe_bound, trust_in_floats
from mkptk.scaling import Problem

_LARGEST_BITS = 20  # HiGHS rejects coefficients near 1e15, and is unreliable well before


class Matrix(NamedTuple):
    """Maximise `costs @ v`, with rows in compressed form. `items[j]` is item j's column."""

    costs: Floats
    column_limits: tuple[Floats, Floats]
    whole: Bools
    row_limits: tuple[Floats, Floats]
    starts: Array
    columns: Array
    entries: Floats
    items: Ints


def matrix_of(problem: Problem) -> Matrix:
    m, n = problem.weights.shape
    rows, columns = np.nonzero(problem.weights)
    return Matrix(
        costs=problem.profits.astype(np.float64),
        column_limits=(np.zeros(n), np.ones(n)),
        whole=np.ones(n, dtype=np.bool_),
        row_limits=(np.full(m, -np.inf), problem.capacities.astype(np.float64)),
        starts=np.searchsorted(rows, np.arange(m + 1)),
        columns=columns,
        entries=problem.weights[rows, columns].astype(np.float64),
        items=np.arange(n),
    )


def solve_problem(task: Task) -> Outcome:
    return solve_matrix(task, matrix_of(task.problem), trust_in_floats(task.problem))


def solve_matrix(task: Task, matrix: Matrix, trust: Trust) -> Outcome:
    deadline = time.perf_counter() + task.seconds
    highs, cost_scale = load(matrix)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": task.threads, "random_seed": task.short_seed}
    if max(np.abs(matrix.entries).max(initial=0), matrix.costs.max(initial=0)) >= MAX_TRUSTED_WEIGHT:
        options["mip_feasibility_tolerance"] = 1e-9
    set_options(highs, options)
    supervisor = Supervisor(task)

    def selection(values: Any) -> Bools:
        return np.asarray(values)[matrix.items] > 0.5

    highs.cbMipImprovingSolution.subscribe(lambda event: supervisor.offer(selection(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(supervisor.stopping()))
    while True:
        if task.start is not None:
            start = highs.setSolution(len(matrix.items), matrix.items.astype(np.int32), task.start.astype(float))
            check(start, "the start")
        set_options(highs, {"time_limit": max(1e-3, deadline - time.perf_counter())})
        if not supervisor.run(lambda: run_afresh(highs), cancel=lambda: None):
            return Outcome(None, finished=False)
        status, info = highs.getModelStatus(), highs.getInfo()
        finished = status == highspy.HighsModelStatus.kOptimal
        x = selection(highs.getSolution().col_value) if highs.getSolution().value_valid else None
        usable = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
        if x is None or not usable or task.offer(x):
            break
        trust = Trust.NONE
        if not finished or task.should_stop():
            return Outcome(None, finished=False)
        _forbid(highs, matrix.items[x])
    statuses = highspy.HighsModelStatus
    if status in (statuses.kTimeLimit, statuses.kInterrupt) or finished:
        return Outcome(safe_bound(info.mip_dual_bound / cost_scale, task.problem, trust), finished)
    infeasible = status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible)
    if infeasible or trust is not Trust.FULL:
        return Outcome(None, finished=True, infeasible=infeasible and trust is not Trust.NONE)
    raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")


def load(matrix: Matrix) -> tuple[Any, float]:
    """A silent HiGHS that holds the matrix, and the factor by which its costs were scaled."""
    lengths = np.diff(matrix.starts)
    largest = np.zeros(len(lengths))
    np.maximum.at(largest, np.repeat(np.arange(len(lengths)), lengths), np.abs(matrix.entries))
    scales = _shrinking(largest, _LARGEST_BITS)
    cost_scale = float(_shrinking(np.abs(matrix.costs).max(initial=0), 2 * _LARGEST_BITS))
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False})
    n, entries = len(matrix.costs), matrix.entries * np.repeat(scales, lengths)
    everything = np.arange(n, dtype=np.int32)
    check(highs.addVars(n, *matrix.column_limits), "the variables")
    check(highs.changeColsCost(n, everything, matrix.costs * cost_scale), "the objective")
    check(highs.changeColsIntegrality(n, everything, matrix.whole.astype(np.uint8)), "the integrality")
    check(highs.changeObjectiveSense(highspy.ObjSense.kMaximize), "the objective")
    lower, upper = (limit * scales for limit in matrix.row_limits)
    starts, columns = matrix.starts[:-1].astype(np.int32), matrix.columns.astype(np.int32)
    check(highs.addRows(len(lengths), lower, upper, len(entries), starts, columns, entries), "the rows")
    return highs, cost_scale


def run_afresh(highs: Any) -> None:
    # HiGHS refuses a new thread count until its scheduler, which is per calling thread, is reset.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def set_options(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"the option {name}")


def check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS rejected {what}")


def _shrinking(sizes: Any, bits: int) -> Floats:
    return np.asarray(np.ldexp(1.0, np.minimum(0, bits - np.frexp(sizes)[1])))


def _forbid(highs: Any, columns: Ints) -> None:
    """Cut off an overweight selection that slipped through the tolerances, and all that contain it."""
    count = len(columns)
    check(highs.addRow(-math.inf, count - 1, count, columns.astype(np.int32), np.ones(count)), "a cut")
