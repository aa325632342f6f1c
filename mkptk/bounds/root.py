"""The best prices that come quickly, whatever the problem's shape."""

import functools

import numpy as np

from mkptk.bounds.greedy_fill import repair_and_fill
from mkptk.bounds.lp import Dual, Relaxation, Stop, never
from mkptk.bounds.subgradient import subgradient_prices
from mkptk.problem.linear import Problem

_FEW_ROWS = 150
_MAX_SIMPLEX_WORK = 10**9
_SUBGRADIENT_WORK = 2 * 10**8


def suits_dense_simplex(problem: Problem) -> bool:
    m, n = problem.weights.shape
    return bool(m <= _FEW_ROWS or 3 * min(m, n) * m * (n + 2 * m) <= _MAX_SIMPLEX_WORK)


def quick_dual(problem: Problem, relaxation: Relaxation, stop: Stop = never) -> Dual:
    """The LP's duals where the dense simplex suits, and otherwise a subgradient estimate of them."""
    if suits_dense_simplex(problem):
        return relaxation.solve(stop)
    steps = min(600, max(5, _SUBGRADIENT_WORK // (1 + int(np.count_nonzero(problem.weights)))))
    return relaxation.evaluate(subgradient_prices(problem, steps, stop))


def toy_problem() -> Problem:
    """Something to run the kernels on, so that they are compiled before the clock starts."""
    return Problem(np.array([6, 5, 4, 3]), np.array([[4, 3, 3, 1], [1, 3, 2, 4]]), np.array([6, 6]))


@functools.cache
def compile_bounds() -> None:
    problem = toy_problem()
    repair_and_fill(problem, Relaxation(problem).solve().x > 0.5, np.arange(4))
