"""A resumable branch-and-bound tree over the selections with one item count."""

import copy
import math
import threading
from itertools import accumulate

import numpy as np
from numpy.typing import DTypeLike

from mkptk.bounds.lp import power_of_two_scales
from mkptk.engine.tree import node
from mkptk.engine.tree.enumeration import MAX_ITEMS, SCRATCH_SIZE, Enumeration, signed_records
from mkptk.engine.tree.node import Rows, Stack
from mkptk.engine.tree.tableau import Scratch
from mkptk.kernels.arrays import Array, Bools, Ints
from mkptk.kernels.simd import LANES
from mkptk.problem.scaling import Problem

MAX_STACK_BYTES = 200 * 2**20
_FRAME_FIELDS = 8
_thread = threading.local()


def padded(size: int, lanes: int = LANES) -> int:
    return -(-size // lanes) * lanes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Tree:
    """Searches the selections of `count` items that hold all of `packed` and otherwise only `free` ones.

    `twins[j]` is the first item identical to j. Identical items become one integer variable, so the
    search never tells their permutations apart.
    """

    def __init__(
        self, problem: Problem, twins: Ints, packed: Bools, free: Ints, count: int, bound: int
    ) -> None:
        self.count = count
        self.too_deep = False
        self._packed = packed
        self._packed_value = problem.value(packed)
        self._root_bound = bound
        self._free = free[np.argsort(twins[free], kind="stable")]
        copies = np.bincount(twins[free])
        self._copies = copies[copies > 0]
        self._starts = self._copies.cumsum() - self._copies
        items = self._free[self._starts]
        capacities = problem.capacities - problem.loads(packed)
        weights = problem.weights[:, items]
        binding = weights @ self._copies > capacities
        self._build(weights[binding], problem.profits[items], capacities[binding], count - int(packed.sum()))

    def _build(self, weights: Ints, profits: Ints, capacities: Ints, count: int) -> None:
        m, n = weights.shape
        height, total = padded(m + 2), int(self._copies.sum())
        table = np.vstack([weights, np.ones(n, dtype=np.int64), profits])
        # The count is fixed, so a constant may be taken off each row. Near-equal numbers then stay apart.
        shifts = table @ self._copies // max(total, 1)
        shifts[m] = 0
        shifts[(table == 0).sum(axis=1) > n // 2] = 0
        table -= shifts[:, None]
        reachable = 0 <= count <= total
        limits = np.append(capacities, [count, 0]) - shifts * (count if reachable else 0)
        scales = power_of_two_scales(np.abs(table).max(axis=1, initial=1))
        scales[m] = 1.0
        self._profit_scale = float(scales[-1])
        self._profit_offset = self._packed_value + int(shifts[-1]) * count
        limits[-1] = 0

        records = aligned_zeros((m + 1 + n, height), np.float64)
        records[np.arange(m + 1), np.arange(m + 1)] = 1.0
        records[m + 1 :, : m + 2] = table.T * scales
        masses, ceilings = np.zeros(height), np.full(height, np.inf)
        masses[: m + 2] = (np.abs(table) @ self._copies.astype(float) + np.abs(limits)) * scales
        masses *= (total + height + 8) * 2.0**-51
        ceilings[:m] = 0.0
        self._rows = Rows(records, masses, ceilings, np.ascontiguousarray(weights.T), profits, capacities)

        self._signed_records = signed_records(records, m + 1)
        width = padded(n + 1)
        stack = _new_stack(min(n + 2, max(4, 2**14 // (width * height))), height, width, total, n)
        stack.labels[0, height : height + n] = 2 * np.arange(m + 1, m + 1 + n)
        stack.spans[0, height : height + n] = self._copies
        stack.residuals[0, : m + 2] = limits * scales
        stack.frames[0, : node.SLOT + 1] = n, 0, node.FROM_SCRATCH
        stack.bounds[0] = np.inf
        stack.counters[node.DEPTH] = reachable
        self._stack, self._scratch = stack, _new_scratch(height, width)

    @property
    def depth(self) -> int:
        return int(self._stack.counters[node.DEPTH])

    @property
    def nodes(self) -> int:
        return int(self._stack.counters[node.NODES])

    @property
    def work(self) -> int:
        return int(self._stack.counters[node.WORK])

    @property
    def bound(self) -> int:
        """The most that a selection not yet searched can be worth, or -1 when there is none."""
        if self.depth == 0:
            return -1
        scaled = float(self._stack.bounds[: self.depth].max())
        if not math.isfinite(scaled):
            return self._root_bound
        return min(self._root_bound, math.floor(scaled / self._profit_scale) + self._profit_offset)

    def advance(self, target: int, budget: int) -> Bools | None:
        """Search for `budget` work, or until a selection worth `target` turns up, and return that."""
        cutoff = (target - self._profit_offset) * self._profit_scale
        wanted = target - self._packed_value
        status = node.search(
            self._rows,
            self._stack,
            self._scratch,
            Enumeration(self._signed_records, *_workspace()),
            cutoff,
            wanted,
            budget,
        )
        if status == node.STACK_FULL:
            self._grow()
        if status != node.IMPROVED:
            return None
        rank = np.arange(len(self._free)) - np.repeat(self._starts, self._copies)
        x = self._packed.copy()
        x[self._free[rank < np.repeat(self._stack.amounts, self._copies)]] = True
        return x

    def split(self) -> "Tree":
        """Move the oldest open node, and so the largest subtree, into a tree of its own."""
        other = copy.copy(self)
        other._stack = self._copy_stack(len(self._stack.frames), 1)
        other._stack.counters[:] = 1, 0, 0
        other._scratch = _new_scratch(*self._shape())
        depth = self.depth
        for array in self._stack[:_FRAME_FIELDS]:
            array[: depth - 1] = array[1:depth]
        self._stack.counters[node.DEPTH] -= 1
        return other

    def _shape(self) -> tuple[int, int]:
        height = self._stack.values.shape[1]
        return height, self._stack.labels.shape[1] - height

    def _grow(self) -> None:
        if 2 * self._stack.tableaus.nbytes > MAX_STACK_BYTES:
            self.too_deep = True
        else:
            self._stack = self._copy_stack(2 * len(self._stack.frames), self.depth)

    def _copy_stack(self, frames: int, kept: int) -> Stack:
        old = self._stack
        new = _new_stack(frames, *self._shape(), len(old.trail) - 1, len(old.amounts))
        for source, destination in zip(old[:_FRAME_FIELDS], new, strict=False):
            destination[:kept] = source[:kept]
        new.trail[:], new.counters[:] = old.trail, old.counters
        return new


def _new_stack(frames: int, height: int, width: int, copies: int, items: int) -> Stack:
    # One allocation for all the vectors: small instances plant trees faster than they search them.
    slots = frames * (height + width)
    sizes = (frames * width * height, frames * height, slots, slots, slots, 2 * frames * height)
    memory, ends = aligned_zeros((sum(sizes),), np.float32), list(accumulate(sizes))
    tableaus, values, costs, labels, spans, residuals = (
        memory[end - size : end].reshape(frames, -1) for size, end in zip(sizes, ends, strict=True)
    )
    return Stack(
        tableaus=tableaus,
        values=values,
        costs=costs,
        labels=labels.view(np.int32),
        spans=spans,
        residuals=residuals.view(np.float64),
        frames=np.zeros((frames, node.RAISED + 1), dtype=np.int64),
        bounds=np.zeros(frames),
        trail=np.zeros((copies + 1, 2), dtype=np.int64),
        counters=np.zeros(node.WORK + 1, dtype=np.int64),
        amounts=np.zeros(items, dtype=np.int64),
    )


def _workspace() -> tuple[Array, Array]:
    """The enumeration's scratch space, which is large enough to be worth keeping for each thread."""
    if not hasattr(_thread, "workspace"):
        _thread.workspace = (
            aligned_zeros((SCRATCH_SIZE,), np.float32),
            np.zeros(MAX_ITEMS + LANES, dtype=np.int32),
        )
    return _thread.workspace  # type: ignore[no-any-return]


def _new_scratch(height: int, width: int) -> Scratch:
    by_column, by_row = aligned_zeros((2, width), np.float32), aligned_zeros((2, height), np.float32)
    return Scratch(by_column[0], by_column[1], by_row[0], by_row[1], aligned_zeros((height + 1,), np.float64))
