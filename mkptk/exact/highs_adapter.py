"""HiGHS, run on a matrix so that its improvements, its statuses and Ctrl-C are all within reach."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from mkptk.bounds.highs_scheduler import on_own_scheduler
from mkptk.errors import SolverError
from mkptk.exact.task import Outcome, Supervisor, Task
from mkptk.exact.trust import MAX_TRUSTED_WEIGHT, Trust, safe_bound, trust_in_floats
from mkptk.kernels.arrays import Array, Bools, Floats, Ints
from mkptk.problem.linear import Problem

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
    rows, n = problem.all_rows(), len(problem.profits)
    return Matrix(
        costs=problem.profits.astype(np.float64),
        column_limits=(np.zeros(n), problem.uppers.astype(np.float64)),
        whole=np.ones(n, dtype=np.bool_),
        row_limits=(np.full(rows.size, -np.inf), rows.limits.astype(np.float64)),
        starts=rows.starts,
        columns=rows.items,
        entries=rows.entries.astype(np.float64),
        items=np.arange(n),
    )


def solve_problem(task: Task) -> Outcome:
    return solve_matrix(task, matrix_of(task.problem), trust_in_floats(task.problem))


def satisfies(matrix: Matrix, values: Floats) -> bool:
    """Whether the values keep every row. Only rows with a continuous variable get a solver's tolerance."""
    rows = np.repeat(np.arange(len(matrix.starts) - 1), np.diff(matrix.starts))

    def row_sums(terms: Array) -> Array:
        return np.bincount(rows, terms, len(matrix.starts) - 1)

    terms = matrix.entries * values[matrix.columns]
    tolerance = 1e-15 * row_sums(np.abs(terms)) + 1e-6 * (row_sums(~matrix.whole[matrix.columns]) > 0)
    lower, upper = matrix.row_limits
    return bool(((row_sums(terms) >= lower - tolerance) & (row_sums(terms) <= upper + tolerance)).all())


def solve_matrix(
    task: Task, matrix: Matrix, trust: Trust, accept: Callable[[Floats], bool] | None = None
) -> Outcome:
    """`accept` sees all of a solution's rounded values before its selection is offered, and may veto it."""
    deadline = time.perf_counter() + task.seconds
    highs, cost_scale = load(matrix)
    options = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "threads": task.threads,
        "random_seed": task.short_seed,
    }
    if max(np.abs(matrix.entries).max(initial=0), np.abs(matrix.costs).max(initial=0)) >= MAX_TRUSTED_WEIGHT:
        options["mip_feasibility_tolerance"] = 1e-9
    set_options(highs, options | ({"presolve": "off"} if task.lean else {}))
    supervisor, fits = Supervisor(task), True

    def offer(solution: Any) -> bool:
        nonlocal fits
        values = np.where(matrix.whole, np.rint(solution), solution)
        fits = (accept is None or accept(values)) and supervisor.offer(task.selection(values[matrix.items]))
        return fits

    def check_in(event: Any) -> None:
        if task.tighten and fits:  # Beside an incumbent that slipped through, its bound is not trusted.
            supervisor.tighten(safe_bound(event.data_out.mip_dual_bound / cost_scale, task.problem, trust))
        event.interrupt(supervisor.stopping())

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(check_in)
    while True:
        if task.start is not None:
            start = highs.setSolution(
                len(matrix.items), matrix.items.astype(np.int32), task.values(task.start).astype(float)
            )
            check(start, "the start")
        set_options(highs, {"time_limit": max(1e-3, deadline - time.perf_counter())})
        if not supervisor.run(lambda: on_own_scheduler(highs.run), cancel=lambda: None):
            return Outcome(None, finished=False)
        status, info = highs.getModelStatus(), highs.getInfo()
        finished = status == highspy.HighsModelStatus.kOptimal
        solution = np.array(highs.getSolution().col_value)
        if not (finished or info.primal_solution_status == highspy.kSolutionStatusFeasible) or offer(
            solution
        ):
            break
        trust = Trust.NONE
        if not finished or supervisor.stopping() or task.problem.quantities is not None:
            break
        _forbid(highs, matrix.items, task.selection(np.rint(solution[matrix.items])), task)
    supervisor.raise_error()
    statuses = highspy.HighsModelStatus
    if status in (statuses.kTimeLimit, statuses.kInterrupt) or finished:
        return Outcome(
            task.bound(safe_bound(info.mip_dual_bound / cost_scale, task.problem, trust)), finished
        )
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


def set_options(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"the option {name}")


def check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS rejected {what}")


def _shrinking(sizes: Any, bits: int) -> Floats:
    return np.asarray(np.ldexp(1.0, np.minimum(0, bits - np.frexp(sizes)[1])))


def _forbid(highs: Any, columns: Ints, x: Bools, task: Task) -> None:
    """Cut off a selection that slipped through the tolerances; if it is overweight, its supersets too."""
    signs = np.where(x, 1.0, 0.0 if task.problem.is_plain and not task.problem.fits(x) else -1.0)
    used, limit = np.flatnonzero(signs), float(signs @ task.values(x)) - 1
    check(highs.addRow(-math.inf, limit, len(used), columns[used].astype(np.int32), signs[used]), "a cut")
