"""A quick selection under rules, signs and quantities, where dropping an item can break a row too."""

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.kernels.arrays import Amounts, Floats, Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.problem.definitions import complete, definitions_of
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows

_SWEEPS = 3  # One item's step can call for another's, as a prerequisite does.


class Repair:
    def __init__(self, problem: Problem, root: Dual) -> None:
        self._problem, self._rows = problem, problem.all_rows()
        self._by_item = self._rows.transposed(len(problem.profits))
        self._scales = self._rows.lengths / np.maximum(self._rows.sums(np.abs(self._rows.entries)), 1)
        self._definitions = None if problem.roles is None else definitions_of(problem, self._rows)
        self._order = np.lexsort((-problem.profits, -root.reduced, -np.round(root.x / problem.uppers, 6)))

    def of(self, x: Amounts) -> Amounts | None:
        """Step items until every row holds, then take what still pays. None if that fails."""
        problem, amounts = self._problem, x.astype(np.int64)
        if self._definitions is not None:
            complete(self._definitions, amounts)
            if (self._slacks(amounts) < 0).any():  # They would stand in the way of dropping a decision.
                amounts[problem.is_auxiliary] = 0
        slacks, rows = self._slacks(amounts), self._by_item
        if not _repair(rows, self._scales, slacks, amounts, problem.uppers, self._order):
            return None
        if self._definitions is not None:
            complete(self._definitions, amounts)
            slacks = self._slacks(amounts)
        _fill(rows, problem.profits, slacks, amounts, problem.uppers, self._order)
        return amounts.astype(problem.nothing().dtype)

    def _slacks(self, amounts: Ints) -> Ints:
        return self._rows.limits - self._rows.loads(amounts)


@kernel
def _repair(by_item: SparseRows, scales: Floats, slacks: Ints, x: Ints, uppers: Ints, order: Ints) -> bool:
    """Drop from the end of `order` and add from its front, wherever that lessens the overload."""
    for _ in range(_SWEEPS):
        for item in order[::-1]:
            _relieve(by_item, scales, slacks, x, (item, -1, x[item]))
        for item in order:
            _relieve(by_item, scales, slacks, x, (item, 1, uppers[item] - x[item]))
        least = 0
        for slack in slacks:
            least = min(least, slack)
        if least == 0:
            return True
    return False


@kernel
def _fill(by_item: SparseRows, profits: Ints, slacks: Ints, x: Ints, uppers: Ints, order: Ints) -> None:
    for item in order:
        sign = 1 if profits[item] > 0 else -1
        steps = uppers[item] - x[item] if sign > 0 else x[item]
        for at in range(by_item.starts[item], by_item.starts[item + 1]):
            if sign * by_item.entries[at] > 0:
                steps = min(steps, slacks[by_item.items[at]] // (sign * by_item.entries[at]))
        if steps:
            _step(by_item, slacks, x, item, sign * steps)


@inline
def _relieve(by_item: SparseRows, scales: Floats, slacks: Ints, x: Ints, move: tuple[int, int, int]) -> None:
    """`move` is an item, a sign and the steps that it has left. The steps double, to cross a wide range."""
    (item, sign, left), size = move, 1
    while size and left:
        size = min(size, left)
        if _relief(by_item, scales, slacks, item, sign * size) > 0:
            _step(by_item, slacks, x, item, sign * size)
            left, size = left - size, 2 * size
        else:
            size //= 2


@inline
def _relief(by_item: SparseRows, scales: Floats, slacks: Ints, item: int, step: int) -> float:
    relief = 0.0
    for at in range(by_item.starts[item], by_item.starts[item + 1]):
        row = by_item.items[at]
        relief += scales[row] * (min(slacks[row] - step * by_item.entries[at], 0) - min(slacks[row], 0))
    return relief


@inline
def _step(by_item: SparseRows, slacks: Ints, x: Ints, item: int, step: int) -> None:
    x[item] += step
    for at in range(by_item.starts[item], by_item.starts[item + 1]):
        slacks[by_item.items[at]] -= step * by_item.entries[at]
