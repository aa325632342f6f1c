"""A resumable branch-and-bound tree over the selections with one item count."""

import copy
import math
from typing import NamedTuple

import numpy as np

from mkptk.engine.exact.tree.rule_book import new_rule_book
from mkptk.engine.exact.tree.search import STACK_FULL, TRAIL_FULL, most_rises, search
from mkptk.engine.exact.tree.setup import rounding_error, set_up
from mkptk.engine.exact.tree.sieve.workspace import workspace
from mkptk.engine.exact.tree.state import NO_CONTINUOUS, Shape, Stack, new_rows, new_scratch, new_stack
from mkptk.kernels.alignment import padded
from mkptk.kernels.arrays import Amounts, Ints
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.problem.sparse import SparseRows, from_entries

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
    """What all the trees of a problem share, since on a small one their set-up is most of the work.

    `twins[j]` is the first item identical to j. Identical items become one integer variable, so the
    search never tells their permutations apart.
    """

    def __init__(self, problem: Problem, twins: Ints | None) -> None:
        self.problem, self.uppers = problem, problem.uppers
        self.is_continuous = None if problem.roles is None else problem.is_continuous
        self.counts_and_profits = np.array([problem.count_row, problem.profits])
        self.twins = None if twins is None or (twins == np.arange(len(twins))).all() else twins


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
        if columns.is_continuous is not None:  # These come last. Such a problem has no twins.
            self._free = items = items[np.argsort(columns.is_continuous[items], kind="stable")]
            self._copies = columns.uppers[items]
        capacities = problem.capacities - problem.loads(packed)
        weights = problem.weights.take(items, axis=1)
        binding = np.maximum(weights, 0) @ self._copies > capacities
        rules = _rules_among(problem, packed, items)
        table = np.concatenate([weights[binding], columns.counts_and_profits.take(items, axis=1)])
        self._continuous = NO_CONTINUOUS
        if columns.is_continuous is not None and (count := int(columns.is_continuous[items].sum())):
            self._continuous = _spans_and_units(table[:-2], self._copies[-count:])
        self._set_up(table, [*capacities[binding].tolist(), region.size - packed_count, 0], rules, region)

    def _set_up(self, table: Ints, limits: list[int], rules: SparseRows | None, region: Region) -> None:
        rule_count = 0 if rules is None else rules.size
        lanes, n, total = (
            padded(len(table)),
            table.shape[1],
            sum(self._copies[: table.shape[1] - len(self._continuous)].tolist()),
        )
        height = lanes + padded(min(rule_count, n + 1, 2 * region.binding_rules + _SPARE_RULE_ROWS))
        self._shape = shape = Shape(height, lanes, padded(n + 1), n)
        first_item, rounding = (
            lanes + padded(rule_count),
            rounding_error(total + len(self._continuous), height),
        )
        frames = min(n + 2, max(4 if height == lanes else 16, _FIRST_STACK_ENTRIES // (shape.width * height)))
        self._rows = new_rows(table, np.array(limits), lanes, first_item, self._continuous)
        self._rules = None if rules is None else new_rule_book(rules, self._copies, lanes, rounding)
        self._stack = new_stack(frames, shape, min(total, 4 * n) + most_rises(n))
        self._scratch = new_scratch(shape, first_item)
        set_up(self._rows, self._stack, self._copies, rounding)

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
    def work_left(self) -> float:
        """A guess from the shares of its open nodes (Kilby et al. 2006)."""
        left = float(self._stack.frames["share"][: self.depth].sum())
        return self.work * left / max(1 - left, 1e-12)

    @property
    def bound(self) -> int:
        """The most that a selection not yet searched can be worth, or NO_VALUE when there is none."""
        if self.depth == 0:
            return NO_VALUE
        scaled = max(self._stack.frames["bound"][: self.depth].tolist())
        if not math.isfinite(scaled):
            return self._root_bound
        profit = len(self._rows.limits) - 1
        most = math.floor(scaled / self._rows.scales.item(profit)) + self._rows.shifts.item(profit)
        return min(self._root_bound, self._packed_value + most)

    def advance(self, target: int, budget: int, lists_all: bool = False) -> Amounts | None:
        """Search for `budget` work, and return the best selection met that is worth `target` or more.

        With `lists_all` it returns at the first. Otherwise, what is worth no more than that is passed over.
        """
        counters = self._stack.counters
        counters["goal"] = target - self._packed_value
        status = search(self._rows, self._rules, self._stack, self._scratch, workspace(), budget, lists_all)
        found, counters["found"] = counters["found"], False
        x = self._selection() if found else None
        if status in (STACK_FULL, TRAIL_FULL):
            self._grow(status)
        return x

    def _selection(self) -> Amounts:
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


def _spans_and_units(weights: Ints, spans: Ints) -> Ints:
    """Of the last columns. A unit is a power of two that makes its column about as large as the others."""
    sizes, count = np.abs(weights).astype(np.float64), len(spans)
    shares = sizes[:, -count:] / sizes[:, :-count].max(axis=1, initial=1)[:, None]
    units = np.clip(1 / shares.max(axis=0, initial=2.0**-60), 1, spans)
    return np.stack([spans, 2 ** np.log2(units).astype(np.int64)], axis=1)


def _rules_among(problem: Problem, packed: Amounts, items: Ints) -> SparseRows | None:
    """The rules that these items can still break, by their positions. None if the problem has no rules."""
    rules = problem.rules
    if not rules.size:
        return None
    spans, positions = np.zeros((2, len(packed)), dtype=np.int64)
    spans[items], positions[items] = problem.uppers[items], np.arange(len(items))
    rules = rules.above(packed)
    rules = rules.only(rules.reach(spans)[1] > rules.limits, spans[rules.items] > 0)
    return from_entries(rules.row_index, positions[rules.items], rules.entries, rules.limits)
