"""Keys on which two halves agree, more often than not, if together they improve.

One half's effects then nearly equal what the other leaves of the limits. So both are placed on a grid,
whose axes are the directions in which halves differ most, as against the slacks. A key's bits are binary
digits of the cell. Each is the sign of a 16-bit lane that wraps around, so keys come from one vector sum.
"""

from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.meet.odds import COUNT, Odds
from mkptk.kernels.arrays import Floats, Ints

_COUNT_DIGITS = 3
_LARGER_SLACK = 1.3  # The lists favour cheap halves, which leave more of the gap to slack.
_JOLT = 0.3  # of the axes
_TURN = 2.0**16
# What each further digit of an axis loses of the true pairs, in slacks over the axis's spread.
_DIGIT_LOSSES = np.array([0.32, 0.68, 1, 2, 4, 8, 16, 32])
# The first digit's period, in spreads: so short that cells fill evenly, unless it is the only one.
_PERIOD, _LONE_PERIOD = 3.2, 10.0


class Grid(NamedTuple):
    lanes: Floats  # (rows, lanes): maps effects to lanes
    first_start: Floats  # The first half's key is this plus its lanes,
    second_start: Floats  # and the second's this less its lanes.


def grid(odds: Odds, first: Ints, second: Ints, digits: int, rng: np.random.Generator) -> Grid:
    """With `digits` bits beside the count's. The axes are jolted, so that each draw loses other pairs."""
    slack_spreads = np.sqrt(odds.slack_variances)
    own, other = odds.covariance(first), odds.covariance(second) + np.diag(odds.slack_variances)
    covariance = own - own @ np.linalg.solve(own + other, own)  # given that the halves do meet
    # The count has digits of its own, so the axes leave out what it tells of the other rows.
    by_count = covariance[COUNT] / max(covariance[COUNT, COUNT], 1e-9)
    in_slacks = (np.eye(len(own)) - np.outer(np.eye(len(own))[COUNT], by_count))[:, 1:] / slack_spreads[1:]
    covariance = in_slacks.T @ covariance @ in_slacks
    jolt = np.eye(len(covariance)) + _JOLT * rng.standard_normal(covariance.shape) / np.sqrt(len(covariance))
    axes = np.linalg.eigh(jolt @ covariance @ jolt.T)[1]
    spreads = np.sqrt(np.maximum(np.einsum("ij,ik,kj->j", axes, covariance, axes), 1e-9))

    losses = _DIGIT_LOSSES / spreads[:, None]
    chosen = np.argsort(losses, axis=None)[:digits]
    axis, digit = np.unravel_index(chosen, losses.shape)
    periods = np.where(np.bincount(axis)[axis] == 1, _LONE_PERIOD, _PERIOD) * spreads[axis] / 2.0**digit
    count_lanes = np.outer(np.eye(len(own))[COUNT], 0.5 ** np.arange(1, _COUNT_DIGITS + 1))
    lanes = _TURN * np.hstack([count_lanes, (in_slacks @ axes)[:, axis] / periods])
    start = -odds.mean(first) @ lanes
    start[:_COUNT_DIGITS] = 0.5 * lanes[COUNT, :_COUNT_DIGITS]  # the middle of a cell
    return Grid(lanes, start, start + (odds.limits - _LARGER_SLACK * odds.slacks) @ lanes)
