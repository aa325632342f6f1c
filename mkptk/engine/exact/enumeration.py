"""Instances so small that trying every selection beats setting a search up. It needs no compiler."""

import math

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.running.run import Run

MOST_SELECTIONS = 2**12
_MOST_LOADS = 2**20  # selections times rows


def is_tiny(problem: Problem) -> bool:
    if len(problem.profits) > MOST_SELECTIONS.bit_length():
        return False
    selections = math.prod(span + 1 for span in problem.uppers.tolist())
    rows = len(problem.capacities) + problem.rules.size
    return selections <= MOST_SELECTIONS and selections * rows <= _MOST_LOADS


def try_all(run: Run) -> None:
    problem, n = run.problem, len(run.problem.profits)
    rows = np.vstack([problem.profits, problem.weights, problem.rules.dense(n)])
    sums = _all_sums(rows, problem.uppers)
    limits = np.append(problem.capacities, problem.rules.limits)
    fitting = np.flatnonzero((sums[1:] <= limits[:, None]).all(axis=0))
    values = problem.offset + sums[0, fitting]
    # Rounding only ever flatters a selection, so the judge sees all that might be the best.
    order = (
        np.argsort(-values, kind="stable") if run.rounding.applies or not len(values) else [values.argmax()]
    )
    run.tighten(int(values.max(initial=NO_VALUE)))
    for at in order:
        if run.judge.has_selection and values[at] <= run.scaled.units_of(run.judge.value):
            break
        counts = np.unravel_index(fitting[at], problem.uppers + 1, order="F")
        run.offer(np.array(counts, dtype=problem.nothing().dtype))
    run.close()


def _all_sums(rows: Ints, uppers: Ints) -> Ints:
    """Each row's sum for every selection. The first item's copies change fastest."""
    sums = np.zeros((len(rows), 1), dtype=np.int64)
    for column, upper in zip(rows.T, uppers.tolist(), strict=True):
        sums = (sums[:, None, :] + np.outer(column, np.arange(upper + 1))[:, :, None]).reshape(len(rows), -1)
    return sums
