"""A resumable branch-and-bound tree over the selections with one item count."""

import copy
import math

import numpy as np

from mkptk.bounds.lp import power_of_two_scales
from mkptk.engine.tree.enumeration import Enumeration, signed_vectors, workspace
from mkptk.engine.tree.labels import label_for
from mkptk.engine.tree.search import IMPROVED, STACK_FULL, Goal, search
from mkptk.engine.tree.state import FROM_SCRATCH, Rows, Stack, new_scratch, new_stack
from mkptk.kernels.alignment import aligned_zeros, padded
from mkptk.kernels.arrays import Bools, Ints
from mkptk.kernels.jit import uncompiled
from mkptk.problem.linear import Problem

MAX_STACK_BYTES = 200 * 2**20
_FIRST_STACK_ENTRIES = 2**14  # The stack doubles when it is full, which small trees should seldom need.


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

        vectors = aligned_zeros((m + 1 + n, height), np.float64)
        vectors[np.arange(m + 1), np.arange(m + 1)] = 1.0
        vectors[m + 1 :, : m + 2] = table.T * scales
        masses, ceilings = np.zeros(height), np.full(height, np.inf)
        masses[: m + 2] = (np.abs(table) @ self._copies.astype(float) + np.abs(limits)) * scales
        masses *= (total + height + 8) * 2.0**-51
        ceilings[:m] = 0.0
        self._rows = Rows(vectors, masses, ceilings, np.ascontiguousarray(weights.T), profits, capacities)

        self._signed_vectors = signed_vectors(vectors, m + 1)
        width = padded(n + 1)
        stack = new_stack(
            min(n + 2, max(4, _FIRST_STACK_ENTRIES // (width * height))), height, width, total, n
        )
        stack.labels[0, height : height + n] = uncompiled(label_for)(np.arange(m + 1, m + 1 + n), False)
        stack.spans[0, height : height + n] = self._copies
        stack.residuals[0, : m + 2] = limits * scales
        root = stack.frames[0]
        root["bound"], root["columns"], root["slot"] = np.inf, n, FROM_SCRATCH
        stack.counters["depth"] = reachable
        self._stack, self._scratch = stack, new_scratch(height, width)

    @property
    def depth(self) -> int:
        return int(self._stack.counters["depth"])

    @property
    def nodes(self) -> int:
        return int(self._stack.counters["nodes"])

    @property
    def work(self) -> int:
        return int(self._stack.counters["work"])

    @property
    def bound(self) -> int:
        """The most that a selection not yet searched can be worth, or -1 when there is none."""
        if self.depth == 0:
            return -1
        scaled = max(self._stack.frames["bound"][: self.depth].tolist())
        if not math.isfinite(scaled):
            return self._root_bound
        return min(self._root_bound, math.floor(scaled / self._profit_scale) + self._profit_offset)

    def advance(self, target: int, budget: int) -> Bools | None:
        """Search for `budget` work, or until a selection worth `target` turns up, and return that."""
        goal = Goal(target - self._packed_value, (target - self._profit_offset) * self._profit_scale)
        enumeration = Enumeration(self._signed_vectors, workspace())
        status = search(self._rows, self._stack, self._scratch, enumeration, goal, budget)
        if status == STACK_FULL:
            self._grow()
        if status != IMPROVED:
            return None
        rank = np.arange(len(self._free)) - np.repeat(self._starts, self._copies)
        x = self._packed.copy()
        x[self._free[rank < np.repeat(self._stack.amounts, self._copies)]] = True
        return x

    def split(self) -> "Tree":
        """Move the oldest open node, and so the largest subtree, into a tree of its own."""
        other = copy.copy(self)
        other._stack = self._copy_stack(len(self._stack.frames), 1)
        other._scratch = new_scratch(*self._shape())
        depth = self.depth
        for array in self._stack.by_frame:
            array[: depth - 1] = array[1:depth]
        self._stack.counters["depth"] -= 1
        return other

    def _shape(self) -> tuple[int, int]:
        height = self._stack.values.shape[1]
        return height, self._stack.labels.shape[1] - height

    def _grow(self) -> None:
        if 2 * self._stack.tableaus.nbytes > MAX_STACK_BYTES:
            self.too_deep = True
        else:
            self._stack = self._copy_stack(2 * len(self._stack.frames), self.depth)._replace(
                counters=self._stack.counters
            )

    def _copy_stack(self, frames: int, kept: int) -> Stack:
        old = self._stack
        new = new_stack(frames, *self._shape(), len(old.trail) - 1, len(old.amounts))
        for source, destination in zip(old.by_frame, new.by_frame, strict=True):
            destination[:kept] = source[:kept]
        new.trail[:], new.counters["depth"] = old.trail, kept
        return new
