"""Which items a restart of the swap search may move."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Amounts, Bools, Floats, Ints
from mkptk.problem.linear import Problem

# Tuned on generated instances. The results change little within a factor of two of each.
_PACKED, _UNPACKED = 48, 64
_BLANKS = 2  # on each side


class Core(NamedTuple):
    """The `packed` units of `x` are swapped with the `unpacked` ones. The rest of `x` is left alone.

    Each is named by its item. Holding it adds its sign to that item's copies; without `signs`, 1.
    """

    x: Amounts
    packed: Ints
    unpacked: Ints
    signs: Ints | None = None


def core_of_items(x: Bools, order: Ints) -> Core:
    """The packed items that come last in the order, and the others that come first."""
    # With few items packed, a wider choice costs no more.
    width = _UNPACKED * max(1, _PACKED // max(int(x.sum()), 12))
    return Core(x, order[x[order]][-_PACKED:], order[~x[order]][:width])


def core_of_units(problem: Problem, x: Amounts, appeal: Floats, rng: np.random.Generator) -> Core:
    """The single copies that are cheapest to drop or to add, and blanks, so that the count can change.

    A step that leaves the count as it is goes to either side, so that any two such steps can be one swap.
    """
    droppable, addable = np.flatnonzero(x > 0), np.flatnonzero(x < problem.uppers)
    items = np.concatenate([droppable, addable])
    steps = np.repeat([-1, 1], [len(droppable), len(addable)])
    cheapest = np.argsort(-steps * appeal[items])
    items, steps = items[cheapest], steps[cheapest]
    counted = steps * problem.count_row[items]
    leaves = np.where(counted == 0, rng.random(len(items)) < _PACKED / (_PACKED + _UNPACKED), counted < 0)
    packed, unpacked = np.flatnonzero(leaves)[: _PACKED - _BLANKS], np.flatnonzero(~leaves)
    unpacked = unpacked[: _UNPACKED * max(1, _PACKED // max(len(packed), 12)) - _BLANKS]
    blanks = np.zeros(_BLANKS, dtype=np.int64)
    signs = np.concatenate([-steps[packed], blanks, steps[unpacked], blanks])
    return Core(x, np.append(items[packed], blanks), np.append(items[unpacked], blanks), signs)
