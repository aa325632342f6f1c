"""The LP by HiGHS, for rows too many for the dense simplex. Its prices are confirmed like any others."""

import time

import numpy as np

from mkptk.bounds.highs_scheduler import on_own_scheduler
from mkptk.bounds.lp import Dual, Relaxation
from mkptk.problem.linear import Problem

_LOADING_SECONDS = 1.5e-6  # for each entry. HiGHS looks at its clock only after that.
_WORK_WITHOUT_A_CLOCK = 4 * 10**8  # pivots times entries


def solve_sparse(problem: Problem, relaxation: Relaxation, seconds: float) -> Dual | None:
    """None if it is not solved in time, or has no solution."""
    deadline = time.perf_counter() + seconds
    if _LOADING_SECONDS * (np.count_nonzero(problem.weights) + len(problem.rules.items)) >= seconds:
        return None
    import highspy

    rows, (m, n) = problem.all_rows(), problem.weights.shape
    sizes, top = np.ones(rows.size), max(1.0, float(np.abs(problem.profits).max()))
    np.maximum.at(sizes, rows.row_index, np.abs(rows.entries).astype(np.float64))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(n, np.zeros(n), problem.uppers.astype(np.float64))
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), -problem.profits / top)
    layout = (len(rows.items), rows.starts[:-1].astype(np.int32), rows.items.astype(np.int32))
    highs.addRows(
        rows.size,
        np.full(rows.size, -np.inf),
        rows.limits / sizes,
        *layout,
        rows.entries / sizes[rows.row_index],
    )
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", max(1e-3, deadline - time.perf_counter()))
    highs.setOptionValue("threads", 1)
    if seconds == np.inf:
        highs.setOptionValue("simplex_iteration_limit", _WORK_WITHOUT_A_CLOCK // (1 + len(rows.items)))
    on_own_scheduler(highs.run)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    prices = -np.array(solution.row_dual) * top / sizes
    x = np.array(solution.col_value).clip(0, problem.uppers)
    return relaxation.evaluate(prices[:m], prices[m:])._replace(x=x, solved=True)
