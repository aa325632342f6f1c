"""A dense dual simplex for max p·x, Ax <= b, 0 <= x <= 1, with few rows and any number of columns.

It only proposes multipliers. `lagrangian.py` turns them into a bound that holds whatever happened here.
The tree has its own, since there a node must copy and shrink a whole float32 tableau.
"""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Floats, Floats2D, Ints
from mkptk.kernels.jit import inline, kernel

OPTIMAL, PAUSED, INFEASIBLE = range(3)
_FEASIBLE = 1e-9
_PIVOT = 1e-9


class Simplex(NamedTuple):
    """m rows and n columns. Variable n + i is the slack of row i."""

    matrix: Floats2D  # (m, n)
    inverse: Floats2D  # (m, m), of the basis
    basis: Ints  # (m,) the variable of each row
    values: Floats  # (m,) of the basic variables
    reduced: Floats  # (n + m,) profit of raising each variable; a slack's is minus its row's dual
    side: Floats  # (n + m,) 1 at the lower bound, -1 at the upper, 0 when basic
    x: Floats  # (n,) the solution at the last pause
    row: Floats  # (n + m,) scratch: the leaving row of the tableau
    column: Floats  # (m,) scratch
    candidates: Ints  # (n + m,) scratch
    ratios: Floats  # (n + m,) scratch


def new_simplex(profits: Floats, matrix: Floats, limits: Floats) -> Simplex:
    """The slack basis with every item packed that costs no profit, which is dual feasible."""
    (m, n), packed = matrix.shape, profits >= 0
    return Simplex(
        matrix=matrix,
        inverse=np.eye(m),
        basis=np.arange(n, n + m),
        values=limits - (matrix if packed.all() else matrix[:, packed]).sum(axis=1),
        reduced=np.concatenate([profits, np.zeros(m)]),
        side=np.concatenate([np.where(packed, -1.0, 1.0), np.zeros(m)]),
        x=np.zeros(n),
        row=np.zeros(n + m),
        column=np.zeros(m),
        candidates=np.zeros(n + m, dtype=np.int64),
        ratios=np.zeros(n + m),
    )


def replace_slack_row(lp: Simplex, at: int, entries: Floats, limit: float) -> bool:
    """A row whose slack is basic can be replaced under the same basis. Returns whether this one is such."""
    n, basis = len(entries), lp.basis.tolist()
    if n + at not in basis:
        return False
    row, lp.matrix[at] = basis.index(n + at), entries
    of_basis = np.array([entries[variable] if variable < n else 0.0 for variable in basis])
    lp.inverse[row] = -(of_basis @ lp.inverse)
    lp.inverse[row, at] = 1.0
    lp.values[row] = limit - of_basis @ lp.values - entries[lp.side[:n] < 0].sum()
    return True


def with_rows(lp: Simplex, kept: Bools, matrix: Floats, limits: Floats) -> Simplex:
    """Its optimal basis for `matrix`: the `kept` rows, and new ones. The others' slacks must be basic."""
    n, old = matrix.shape[1], int(kept.sum())
    variables = np.append(np.ones(n, dtype=np.bool_), kept)
    stays = variables[lp.basis]
    basis = (np.cumsum(variables) - 1)[lp.basis[stays]]
    new = new_simplex(np.full(n, -1.0), matrix, limits - matrix @ lp.x)
    new.basis[:old], new.values[:old], new.inverse[:old, :old] = (
        basis,
        lp.values[stays],
        lp.inverse[stays][:, kept],
    )
    new.inverse[old:, :old] = -matrix[old:, basis[basis < n]] @ new.inverse[:old, :old][basis < n]
    new.reduced[: n + old], new.side[: n + old], new.side[n + old :] = (
        lp.reduced[variables],
        lp.side[variables],
        0,
    )
    return new


@kernel
def run_simplex(lp: Simplex, max_pivots: int) -> int:
    """Pivot `lp` in place. After INFEASIBLE, `lp.row` is a ray along which `reduced` may fall."""
    status = _pivot(lp, max_pivots)
    for j in range(len(lp.x)):
        lp.x[j] = lp.side[j] < 0
    for i in range(len(lp.basis)):
        if lp.basis[i] < len(lp.x):
            lp.x[lp.basis[i]] = min(max(lp.values[i], 0.0), 1.0)
    return status


@inline
def _pivot(lp: Simplex, max_pivots: int) -> int:
    n = lp.matrix.shape[1]
    for _ in range(max_pivots):
        leaving = _steepest_row(lp)
        if leaving < 0:
            return OPTIMAL
        above = lp.values[leaving] > 0
        bound = 1.0 if above else 0.0
        count = _price_row(lp, leaving, 1.0 if above else -1.0)
        passed = _long_step(lp, count, abs(lp.values[leaving] - bound))
        if passed == count:
            return INFEASIBLE
        entering = lp.candidates[passed]
        step = -lp.ratios[passed]
        for j in range(len(lp.reduced)):
            lp.reduced[j] -= step * lp.row[j]
        lp.reduced[entering] = 0.0
        _flip(lp, passed)
        _exchange(lp, leaving, entering, bound)
        if entering < n and lp.side[entering] < 0:
            lp.values[leaving] += 1.0
        lp.side[lp.basis[leaving]] = -1.0 if above else 1.0
        lp.side[entering] = 0.0
        lp.basis[leaving] = entering
    return PAUSED


@inline
def _steepest_row(lp: Simplex) -> int:
    m, n = lp.matrix.shape
    best, best_score = -1, 0.0
    for i in range(m):
        violation = max(-lp.values[i], lp.values[i] - 1.0 if lp.basis[i] < n else 0.0)
        if violation > _FEASIBLE:
            norm = 0.0
            for k in range(m):
                norm += lp.inverse[i, k] * lp.inverse[i, k]
            if violation * violation > best_score * norm:
                best, best_score = i, violation * violation / norm
    return best


@inline
def _price_row(lp: Simplex, leaving: int, sign: float) -> int:
    """Fill `row`, and list the variables that can make the leaving row feasible, with their ratios."""
    m, n = lp.matrix.shape
    for j in range(n):
        lp.row[j] = 0.0
    for i in range(m):
        factor = sign * lp.inverse[leaving, i]
        lp.row[n + i] = factor
        if factor != 0.0:
            for j in range(n):
                lp.row[j] += factor * lp.matrix[i, j]
    count = 0
    for j in range(n + m):
        if lp.row[j] * lp.side[j] > _PIVOT:
            lp.candidates[count] = j
            lp.ratios[count] = max(0.0, -lp.reduced[j] / lp.row[j])
            count += 1
    return count


@inline
def _long_step(lp: Simplex, count: int, slope: float) -> int:
    """Weighted quickselect. Moves the candidates to flip to the front and returns how many they are."""
    n = lp.matrix.shape[1]
    low, high = 0, count
    while low < high:
        _swap(lp, (low + high) // 2, high - 1)
        ratio, size = lp.ratios[high - 1], abs(lp.row[lp.candidates[high - 1]])
        split, flipped = low, 0.0
        for at in range(low, high - 1):
            j = lp.candidates[at]
            # Among ties the larger pivots come last; exact ties alternate, to keep the halves even.
            tie_goes_first = abs(lp.row[j]) < size or (abs(lp.row[j]) == size and at % 2 == 0)
            if lp.ratios[at] < ratio or (lp.ratios[at] == ratio and tie_goes_first):
                flipped += abs(lp.row[j]) if j < n else np.inf
                _swap(lp, at, split)
                split += 1
        _swap(lp, split, high - 1)
        if split > low and flipped >= slope - _FEASIBLE:
            high = split
        elif lp.candidates[split] >= n or flipped + size >= slope - _FEASIBLE or split + 1 == high < count:
            return split
        else:
            slope -= flipped + size
            low = split + 1
    return count


@inline
def _swap(lp: Simplex, a: int, b: int) -> None:
    lp.candidates[a], lp.candidates[b] = lp.candidates[b], lp.candidates[a]
    lp.ratios[a], lp.ratios[b] = lp.ratios[b], lp.ratios[a]


@inline
def _flip(lp: Simplex, count: int) -> None:
    m = len(lp.basis)
    for i in range(m):
        change = 0.0
        for at in range(count):
            change += lp.side[lp.candidates[at]] * lp.matrix[i, lp.candidates[at]]
        if change != 0.0:
            for k in range(m):
                lp.values[k] -= lp.inverse[k, i] * change
    for at in range(count):
        lp.side[lp.candidates[at]] *= -1.0


@inline
def _exchange(lp: Simplex, leaving: int, entering: int, bound: float) -> None:
    m, n = lp.matrix.shape
    for k in range(m):
        lp.column[k] = lp.inverse[k, entering - n] if entering >= n else 0.0
    if entering < n:
        for i in range(m):
            weight = lp.matrix[i, entering]
            if weight != 0.0:
                for k in range(m):
                    lp.column[k] += lp.inverse[k, i] * weight
    pivot = lp.column[leaving]
    amount = (lp.values[leaving] - bound) / pivot
    for i in range(m):
        lp.inverse[leaving, i] /= pivot
    for k in range(m):
        factor = lp.column[k]
        if k != leaving and factor != 0.0:
            lp.values[k] -= amount * factor
            for i in range(m):
                lp.inverse[k, i] -= factor * lp.inverse[leaving, i]
    lp.values[leaving] = amount
