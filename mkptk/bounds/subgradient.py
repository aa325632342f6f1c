"""Prices for the resources by subgradient descent on the Lagrangian bound.

Each step moves along a running average of the subgradients, as in the volume algorithm (Barahona
and Anbil, 2000), which zigzags far less than the plain method.
"""

from collections.abc import Callable

import numpy as np

from mkptk.bounds.lp import Stop, never
from mkptk.kernels.arrays import Floats
from mkptk.problem.linear import Problem

_SPARSE = 0.1


def subgradient_prices(problem: Problem, steps: int, stop: Stop = never) -> Floats:
    """Prices per unit of each resource. `Relaxation.evaluate` gives the bound that they prove."""
    m, n = problem.weights.shape
    sizes = np.maximum(problem.weights.max(axis=1, initial=0), 1).astype(np.float64)
    matrix, limits = problem.weights / sizes[:, None], problem.capacities / sizes
    profits = problem.profits.astype(np.float64)
    rows, columns = np.nonzero(matrix) if np.count_nonzero(matrix) < _SPARSE * m * n else (None, None)
    entries = matrix if rows is None else matrix[rows, columns]

    def evaluate(prices: Floats) -> tuple[float, Floats]:
        if rows is None or columns is None:
            reduced = profits - np.einsum("i,ij->j", prices, matrix)
            loads = np.einsum("ij,j->i", matrix, (reduced > 0).astype(np.float64))
        else:
            reduced = profits - np.bincount(columns, prices[rows] * entries, n)
            loads = np.bincount(rows, (reduced > 0)[columns] * entries, m)
        return float(prices @ limits + reduced[reduced > 0].sum()), loads - limits

    prices = _best_uniform_prices(profits, matrix, limits)
    return np.asarray(_descend(evaluate, prices, steps, stop) / sizes)


def prices_with_rules(problem: Problem, steps: int, stop: Stop) -> tuple[Floats, Floats]:
    """The same for any problem: the prices of its dense rows, and those of its rules."""
    from scipy.sparse import csr_array

    rows, (m, n) = problem.all_rows(), problem.weights.shape
    sizes, uppers = np.ones(rows.size), problem.uppers.astype(np.float64)
    np.maximum.at(sizes, rows.row_index, np.abs(rows.entries).astype(np.float64))
    matrix = csr_array((rows.entries / sizes[rows.row_index], rows.items, rows.starts), (rows.size, n))
    by_item, limits, profits = matrix.T.tocsr(), rows.limits / sizes, problem.profits.astype(np.float64)

    def evaluate(prices: Floats) -> tuple[float, Floats]:
        reduced = profits - by_item @ prices
        x = (reduced > 0) * uppers
        return float((prices * limits).sum() + (reduced * x).sum()) + problem.offset, matrix @ x - limits

    # Start from the best of these prices that are the same on every row.
    levels = np.append(0, np.abs(profits).max(initial=1) * 0.7 ** np.arange(24))
    start = min((np.full(rows.size, level) for level in levels), key=lambda prices: evaluate(prices)[0])
    prices = _descend(evaluate, start, steps, stop) / sizes
    return prices[:m], prices[m:]


def _descend(
    evaluate: Callable[[Floats], tuple[float, Floats]], prices: Floats, steps: int, stop: Stop
) -> Floats:
    """`evaluate` gives the bound of some prices, and the overloads of the selection that attains it."""
    best, direction = evaluate(prices)
    aim = 0.02  # the share of the bound that a step tries to take off
    for _ in range(steps):
        moving = np.where((prices > 0) | (direction > 0), direction, 0.0)
        length = moving @ moving
        if length < 1e-18 or aim < 1e-9 or best < 0 or stop():
            break
        trial = np.maximum(prices + aim * best / length * moving, 0.0)
        value, overloads = evaluate(trial)
        direction = 0.9 * direction + 0.1 * overloads
        if value < best:
            prices, best, aim = trial, value, min(1.0, aim * 1.25)
        else:
            aim *= 0.93
    return prices


def _best_uniform_prices(profits: Floats, matrix: Floats, limits: Floats) -> Floats:
    """The best prices among those that value every full resource alike."""
    shares = 1.0 / np.maximum(limits, 1e-9) * (matrix.sum(axis=1) > limits)
    costs = np.einsum("i,ij->j", shares, matrix)
    ratios = profits / np.maximum(costs, 1e-100)
    order = np.argsort(-ratios)
    misfit = np.searchsorted(np.cumsum(costs[order]), shares @ limits, side="right")
    return np.asarray(shares * (ratios[order[misfit]] if misfit < len(order) else 0.0))
