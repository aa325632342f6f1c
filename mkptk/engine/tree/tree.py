"""A resumable branch-and-bound tree over the selections with one item count."""

import copy
import math
from typing import NamedTuple

import numpy as np

from mkptk.bounds.lp import power_of_two_scales
from mkptk.engine.tree.enumeration import Enumeration, signed_vectors, workspace
from mkptk.engine.tree.labels import label_for
from mkptk.engine.tree.rule_book import RuleBook, new_rule_book
from mkptk.engine.tree.search import IMPROVED, STACK_FULL, TRAIL_FULL, Goal, most_rises, search
from mkptk.engine.tree.state import FROM_SCRATCH, Rows, Shape, Stack, new_scratch, new_stack
from mkptk.kernels.alignment import aligned_zeros, padded
from mkptk.kernels.arrays import Amounts, Ints
from mkptk.kernels.jit import uncompiled
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.problem.sparse import NO_ROWS, SparseRows

MAX_STACK_BYTES = 200 * 2**20
_FIRST_STACK_ENTRIES = 2**14  # The stack doubles when it is full, which small trees should seldom need.
_SPARE_RULE_ROWS = 24  # that a tableau may hold, beyond twice those that bind at the root


class Region(NamedTuple):
    """The selections of `size` items that hold all of `packed`, and otherwise only `free` ones."""

    packed: Amounts
    free: Ints
    size: int
    bound: int
    binding_rules: int = 0


class Columns:
    """What all the trees of a problem share. Small instances plant trees faster than they search them.

    `twins[j]` is the first item identical to j. Identical items become one integer variable, so the
    search never tells their permutations apart.
    """

    def __init__(self, problem: Problem, twins: Ints) -> None:
        self.problem, self.uppers = problem, problem.uppers
        self.counts_and_profits = np.array([problem.count_row, problem.profits])
        self.twins = None if (twins == np.arange(len(twins))).all() else twins


class Tree:
    """Searches one region."""

    def __init__(self, columns: Columns, region: Region) -> None:
        problem, packed, items = columns.problem, region.packed, region.free
        self.too_deep = False
        self._packed, self._root_bound = packed, region.bound
        packed_count, packed_profit = (columns.counts_and_profits @ packed).tolist()
        self._packed_value = problem.offset + packed_profit
        self._free, self._copies = items, columns.uppers[items]
        self._members: Ints | None = None  # how many items each variable stands for
        if columns.twins is not None:
            self._free = items[np.argsort(columns.twins[items], kind="stable")]
            members = np.bincount(columns.twins[items])
            self._members = members = members[members > 0]
            items = self._free[members.cumsum() - members]
            self._copies = members * columns.uppers[items]
        capacities = problem.capacities - problem.loads(packed)
        weights = problem.weights.take(items, axis=1)
        binding = np.maximum(weights, 0) @ self._copies > capacities
        rules = _rules_among(problem, packed, items)
        lanes, n = padded(int(np.count_nonzero(binding)) + 2), len(items)
        rule_rows = min(rules.size, n + 1, 2 * region.binding_rules + _SPARE_RULE_ROWS)
        self._shape = Shape(lanes + padded(rule_rows), lanes, padded(n + 1), n)
        table = np.concatenate([weights[binding], columns.counts_and_profits.take(items, axis=1)])
        self._build(table, capacities[binding], region.size - packed_count, rules)

    def _build(self, table: Ints, capacities: Ints, count: int, rules: SparseRows) -> None:
        """`table` has the weights, what each item counts, and the profits."""
        (height, lanes, width, n), m, total = self._shape, len(capacities), int(self._copies.sum())
        exact, counted = table, table[m]
        # The count is fixed, so a multiple of it may be taken off each row. Near ties then stay apart.
        units = counted * self._copies
        sums = table @ units
        reach, net = int(sums[m]), int(units.sum())  # Each item counts -1, 0 or 1.
        shifts = sums // max(reach, 1)
        shifts[m] = 0
        shifts[(table == 0).sum(axis=1) > n // 2] = 0
        table = table - shifts[:, None] * counted
        reachable = net - reach <= 2 * count <= net + reach
        limits = np.array([*capacities.tolist(), count, 0]) - shifts * (count if reachable else 0)
        sizes = np.abs(table)
        scales = power_of_two_scales(sizes.max(axis=1, initial=1))
        scales[m] = 1.0
        self._profit_scale = float(scales[-1])
        self._profit_offset = self._packed_value + int(shifts[-1]) * count
        limits[-1] = 0

        first_item, rounding = lanes + padded(rules.size), (total + 2 * height - lanes + 8) * 2.0**-51
        vectors = aligned_zeros((first_item + n, lanes), np.float64)
        vectors.ravel()[: (m + 1) * lanes : lanes + 1] = 1.0  # the slacks' diagonal
        vectors[first_item:, : m + 2] = table.T * scales
        masses, ceilings = np.zeros(lanes), np.full(lanes, np.inf)
        masses[: m + 2] = (sizes @ self._copies.astype(float) + np.abs(limits)) * scales * rounding
        ceilings[:m] = 0.0
        weights = np.ascontiguousarray(exact[:m].T)
        self._rows = Rows(vectors, masses, ceilings, weights, exact[-1], capacities, first_item)
        self._rules: RuleBook | None = (
            new_rule_book(rules, self._copies, lanes, rounding) if rules.size else None
        )
        self._signed_vectors = signed_vectors(vectors if net == total else vectors[:0], m + 1)

        frames = min(n + 2, max(4 if height == lanes else 16, _FIRST_STACK_ENTRIES // (width * height)))
        stack = new_stack(frames, self._shape, min(total, 4 * n) + uncompiled(most_rises)(n))
        stack.labels[0, lanes : lanes + n] = uncompiled(label_for)(first_item + np.arange(n), False)
        stack.spans[0, lanes : lanes + n] = self._copies
        stack.residuals[0, : m + 2] = limits * scales
        root = stack.frames[0]
        root["bound"], root["height"], root["columns"], root["slot"] = np.inf, lanes, n, FROM_SCRATCH
        stack.counters["depth"] = reachable
        self._stack, self._scratch = stack, new_scratch(self._shape, first_item)
        self._scratch.norms[:] = 1.0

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
        """The most that a selection not yet searched can be worth, or NO_VALUE when there is none."""
        if self.depth == 0:
            return NO_VALUE
        scaled = max(self._stack.frames["bound"][: self.depth].tolist())
        if not math.isfinite(scaled):
            return self._root_bound
        return min(self._root_bound, math.floor(scaled / self._profit_scale) + self._profit_offset)

    def advance(self, target: int, budget: int, lists_all: bool = False) -> Amounts | None:
        """Search for `budget` work, or until a selection worth `target` turns up, and return that."""
        cutoff = (target - self._profit_offset) * self._profit_scale
        goal = Goal(target - self._packed_value, cutoff, budget, lists_all)
        enumeration = Enumeration(self._signed_vectors, workspace())
        status = search(self._rows, self._rules, self._stack, self._scratch, enumeration, goal)
        if status in (STACK_FULL, TRAIL_FULL):
            self._grow(status)
        if status != IMPROVED:
            return None
        x, amounts, members = self._packed.copy(), self._stack.amounts, self._members
        if members is not None:  # Twins are single copies, and the first of them are taken.
            rank = np.arange(len(self._free)) - np.repeat(members.cumsum() - members, members)
            amounts = np.repeat(amounts, members)
            amounts = np.where(np.repeat(members, members) > 1, amounts > rank, amounts)
        x[self._free] = amounts
        return x

    def split(self) -> "Tree":
        """Move the oldest open node, and so the largest subtree, into a tree of its own."""
        other = copy.copy(self)
        other._stack = self._copy_stack(len(self._stack.frames), 1)
        other._scratch = new_scratch(self._shape, self._rows.first_item)
        other._rules = self._rules and self._rules.copy()
        depth = self.depth
        for array in self._stack.by_frame:
            array[: depth - 1] = array[1:depth]
        self._stack.counters["depth"] -= 1
        return other

    def _grow(self, status: int) -> None:
        stack = self._stack
        if 2 * (stack.tableaus if status == STACK_FULL else stack.trail).nbytes > MAX_STACK_BYTES:
            self.too_deep = True
        elif status == STACK_FULL:
            self._stack = self._copy_stack(2 * len(stack.frames), self.depth)._replace(
                counters=stack.counters
            )
        else:
            self._stack = stack._replace(trail=np.concatenate([stack.trail, stack.trail]))

    def _copy_stack(self, frames: int, kept: int) -> Stack:
        old = self._stack
        new = new_stack(frames, self._shape, len(old.trail))
        for source, destination in zip(old.by_frame, new.by_frame, strict=True):
            destination[:kept] = source[:kept]
        new.trail[:], new.counters["depth"] = old.trail, kept
        return new


def _rules_among(problem: Problem, packed: Amounts, items: Ints) -> SparseRows:
    """The rules that these items can still break, by their positions."""
    rules = problem.rules
    if not rules.size:
        return NO_ROWS
    spans, positions = np.zeros((2, len(packed)), dtype=np.int64)
    spans[items], positions[items] = problem.uppers[items], np.arange(len(items))
    left = rules.limits - rules.loads(packed)
    rules = rules._replace(limits=left).only(rules.reach(spans)[1] > left, spans[rules.items] > 0)
    return rules._replace(items=positions[rules.items])
