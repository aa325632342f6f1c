"""The best prices that come quickly, whatever the problem's shape."""

import time

import numpy as np

from mkptk.bounds.greedy_fill import repair_and_fill
from mkptk.bounds.lp import Dual, Relaxation, Stop, never, suits_dense_simplex
from mkptk.bounds.repair import Repair
from mkptk.bounds.sparse_lp import solve_sparse
from mkptk.bounds.subgradient import prices_with_rules, subgradient_prices
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import NO_ROWS, from_dense
from mkptk.running.compiling import WarmUp, compile_together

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


def toy_problem() -> Problem:
    """Something to run the kernels on, so that they are compiled before the clock starts."""
    return Problem(np.array([6, 5, 4, 3]), np.array([[4, 3, 3, 1], [1, 3, 2, 4]]), np.array([6, 6]))


def toy_with_rules() -> Problem:
    return toy_problem()._replace(rules=from_dense(np.array([[1, 1, 0, 0]]), np.array([1])))


def toy_dual(problem: Problem) -> Dual:
    return Dual(20.0, np.ones(2), np.ones(4), np.zeros(4), True, np.ones(problem.rules.size))


def _solve_toy() -> None:
    problem = toy_problem()
    repair_and_fill(problem, Relaxation(problem).solve().x > 0.5, np.arange(4))


def _repair_toy() -> None:
    problem = toy_with_rules()
    Repair(problem, toy_dual(problem)).of(problem.nothing())


BOUNDS, REPAIRING = WarmUp(_solve_toy, 1.5), WarmUp(_repair_toy, 1.0)


def compile_bounds() -> None:
    compile_together([BOUNDS])
