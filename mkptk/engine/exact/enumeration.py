"""Instances so small that trying every selection beats setting a search up. It needs no compiler."""

import math

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import NO_VALUE, Problem

MOST_SELECTIONS = 2**12
_MOST_LOADS = 2**20  # selections times rows


def is_tiny(problem: Problem) -> bool:
    if len(problem.profits) > MOST_SELECTIONS.bit_length():
        return False
    selections = math.prod(span + 1 for span in problem.uppers.tolist())
    return selections <= MOST_SELECTIONS and selections * problem.row_count <= _MOST_LOADS


def try_all(incumbent: Incumbent) -> None:
    problem = incumbent.problem
    rows = np.vstack([problem.profits, problem.weights, problem.rules.dense(len(problem.profits))])
    sums, limits = _all_sums(rows, problem.uppers), np.append(problem.capacities, problem.rules.limits)
    values = np.where((sums[1:] <= limits[:, None]).all(axis=0), problem.offset + sums[0], NO_VALUE)
    while values[best := values.argmax()] > incumbent.value:
        counts, values[best] = np.unravel_index(best, problem.uppers + 1, order="F"), NO_VALUE
        incumbent.offer(np.array(counts, dtype=problem.nothing().dtype))
        if not incumbent.is_open:
            return
    incumbent.tighten(incumbent.value)


def _all_sums(rows: Ints, uppers: Ints) -> Ints:
    """Each row's sum for every selection. The first item's copies change fastest."""
    sums = np.zeros((len(rows), 1), dtype=np.int64)
    for column, upper in zip(rows.T, uppers.tolist(), strict=True):
        sums = (sums[:, None, :] + np.outer(column, np.arange(upper + 1))[:, :, None]).reshape(len(rows), -1)
    return sums
