"""What floats propose for a node of a proof: multipliers, and where to split it. Integers then judge."""

from typing import NamedTuple

import numpy as np

from mkptk.bounds.simplex import INFEASIBLE, Simplex, run_simplex
from mkptk.kernels.arrays import Floats, Floats2D, Ints
from mkptk.kernels.jit import inline, kernel, subroutine

_FRACTIONAL = 1e-6
_GROWTH = 3.0  # A subtree's size is taken to grow with this power of its room.


class Relaxed(NamedTuple):
    """Row 0 asks for a better value, and is the LP's objective. All rows are limits from above."""

    rows: Floats2D  # (1 + m, n)
    limits: Floats  # (1 + m,)
    lows: Floats  # (n,) written by the caller
    highs: Floats
    multipliers: Floats  # (1 + m,)
    trial: Floats  # (1 + m,) scratch: a child's multipliers
    steps: Floats  # (n,) how far the node's solution lies above `lows`
    sums: Floats  # (n,) scratch: the rows times the multipliers
    scales: Floats  # (m,) scratch
    candidates: Ints  # (m,) scratch
    room: Floats  # (1,)
    lp: Simplex


@kernel
def examine(node: Relaxed, most_trials: int) -> int:
    """The variable to split, or -1 if none is fractional. It writes the node's room, and spoils the ranges.

    Below 0, the room says that the multipliers rule the node out. Each fractional variable is tried, up to
    `most_trials` of them, since a smaller proof is worth far more than the LPs cost.
    """
    room, count = _solve(node, node.multipliers), 0
    node.room[0] = room
    for j in range(len(node.lows)):
        node.steps[j] = node.lp.x[j] * (node.highs[j] - node.lows[j])
        if _FRACTIONAL < node.steps[j] % 1 < 1 - _FRACTIONAL:
            node.candidates[count] = j
            count += 1
    if room < 0 or count == 0:
        return -1
    _narrow(node, room)
    best, least = node.candidates[0], np.inf
    for j in node.candidates[: min(count, most_trials) if count > 1 else 0]:
        low, high = node.lows[j], node.highs[j]
        node.highs[j] = low + np.floor(node.steps[j])
        size = max(_solve(node, node.trial), 0.0) ** _GROWTH
        node.lows[j], node.highs[j] = node.highs[j] + 1, high
        if size < least:
            size += max(_solve(node, node.trial), 0.0) ** _GROWTH
        node.lows[j] = low
        if size < least:
            best, least = j, size
    return int(best)


@inline
def _narrow(node: Relaxed, room: float) -> None:
    """By reduced costs, as the caller will."""
    for j in range(len(node.lows)):
        if abs(node.sums[j]) * (node.highs[j] - node.lows[j]) > room > 0 and node.lp.side[j] != 0:
            span = np.floor(room / abs(node.sums[j]))
            if node.sums[j] > 0:
                node.highs[j] = node.lows[j] + span
            else:
                node.lows[j] = node.highs[j] - span


@subroutine
def _solve(node: Relaxed, multipliers: Floats) -> float:
    """Fills `multipliers` and `sums`, and returns the room that they leave."""
    lp, (m, n) = node.lp, node.lp.matrix.shape
    _restart(node)
    is_infeasible = run_simplex(lp, 20 + 4 * m) == INFEASIBLE
    multipliers[0] = not is_infeasible
    for i in range(m):
        dual = -lp.row[n + i] if is_infeasible else -lp.reduced[n + i]
        multipliers[1 + i] = max(0.0, dual) * node.scales[i]
    room = 0.0
    for j in range(n):
        node.sums[j] = 0.0
    for i in range(1 + m):
        multiplier = multipliers[i]
        if multiplier > 0:
            room += multiplier * node.limits[i]
            for j in range(n):
                node.sums[j] += multiplier * node.rows[i, j]
    for j in range(n):
        room -= min(node.sums[j] * node.lows[j], node.sums[j] * node.highs[j])
    return room


@inline
def _restart(node: Relaxed) -> None:
    """From the slack basis, with each range stretched to run from 0 to 1."""
    lp, (m, n) = node.lp, node.lp.matrix.shape
    for j in range(n):
        lp.reduced[j] = -node.rows[0, j] * (node.highs[j] - node.lows[j])
        lp.side[j] = -1.0 if lp.reduced[j] > 0 else 1.0
    for i in range(m):
        largest, slack = 0.0, node.limits[1 + i]
        for j in range(n):
            lp.matrix[i, j] = node.rows[1 + i, j] * (node.highs[j] - node.lows[j])
            largest = max(largest, abs(lp.matrix[i, j]))
            slack -= node.rows[1 + i, j] * (node.highs[j] if lp.side[j] < 0 else node.lows[j])
        node.scales[i] = 1 / largest if largest else 1.0
        for j in range(n):
            lp.matrix[i, j] *= node.scales[i]
        for k in range(m):
            lp.inverse[i, k] = i == k
        lp.basis[i], lp.values[i], lp.reduced[n + i], lp.side[n + i] = n + i, slack * node.scales[i], 0.0, 0.0
