"""A problem as outside solvers take it: named variables with ranges, and rows with two limits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows, from_dense


class Terms(NamedTuple):
    """How a model that is handed to the user differs from the problem."""

    items: Sequence[object]  # Any further variables are flags, which say that a copy of some item is taken.
    resources: Sequence[object]
    minimize: bool = False
    lowest: Ints | None = None  # of each variable


def numbered(problem: Problem) -> Terms:
    m, n = problem.weights.shape
    return Terms(range(n), range(m))


def domains_of(problem: Problem, lowest: Ints | None) -> list[tuple[int, int]]:
    lows = np.zeros_like(problem.uppers) if lowest is None else lowest
    return list(zip(lows.tolist(), (lows + problem.uppers).tolist(), strict=True))


class Range(NamedTuple):
    items: list[int]
    entries: list[int]
    low: int | None
    high: int


def resource_ranges(problem: Problem, lowest: Ints | None) -> Iterator[Range]:
    return _ranges(from_dense(problem.weights, problem.capacities), lowest, merged=False)


def rule_ranges(problem: Problem, lowest: Ints | None) -> Iterator[Range]:
    """Two opposed rows become one."""
    return _ranges(problem.rules, lowest, merged=True)


def _ranges(rows: SparseRows, lowest: Ints | None, merged: bool) -> Iterator[Range]:
    limits = (rows.limits if lowest is None else rows.limits + rows.loads(lowest)).tolist()
    opposed = np.append(rows.opposed() & merged, False).tolist()
    starts, items, entries = rows.starts.tolist(), rows.items.tolist(), rows.entries.tolist()
    for row, limit in enumerate(limits):
        # Limits that cross stay two rows, since solvers refuse such a range as malformed.
        if opposed[row] and -limit <= limits[row - 1]:
            continue
        low = -limits[row + 1] if opposed[row + 1] and -limits[row + 1] <= limit else None
        yield Range(items[starts[row] : starts[row + 1]], entries[starts[row] : starts[row + 1]], low, limit)
