"""The best prices that come quickly, whatever the problem's shape."""

import time

import numpy as np

from mkptk.bounds.lp import Dual, Relaxation, Stop, never, suits_dense_simplex
from mkptk.bounds.sparse_lp import solve_sparse
from mkptk.bounds.subgradient import prices_with_rules, subgradient_prices
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import NO_ROWS

_SUBGRADIENT_WORK = 2 * 10**8


def quick_dual(problem: Problem, relaxation: Relaxation, stop: Stop = never, seconds: float = 1.0) -> Dual:
    """The LP's duals where the dense simplex suits, and otherwise an estimate of them.

    With many rules HiGHS gets `seconds` to do better, and failing that so does the subgradient method.
    """
    if suits_dense_simplex(*problem.weights.shape):
        dual = relaxation.solve(stop)
    elif problem.is_plain:
        return relaxation.evaluate(subgradient_prices(problem, _steps(problem), stop))
    else:
        dual = relaxation.evaluate(np.zeros(len(problem.capacities)))
    if dual.solved or problem.is_plain or stop():
        return dual
    if solved := solve_sparse(problem, relaxation, seconds):
        return solved
    deadline = time.perf_counter() + seconds
    prices = prices_with_rules(problem, _steps(problem), lambda: stop() or time.perf_counter() > deadline)
    return min(dual, relaxation.evaluate(*prices), key=lambda found: found.bound)


def _steps(problem: Problem) -> int:
    entries = int(np.count_nonzero(problem.weights)) + len(problem.rules.items)
    return min(600, max(5, _SUBGRADIENT_WORK // (1 + entries)))


def dual_without_rules(problem: Problem, stop: Stop = never) -> Dual:
    loose = problem._replace(rules=NO_ROWS)
    dual = quick_dual(loose, Relaxation(loose), stop)
    return dual._replace(solved=False, rule_prices=np.zeros(problem.rules.size))
