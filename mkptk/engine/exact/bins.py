"""A bound for bins: price the rows that join them, and solve each bin exactly (Fisher et al. 1986).

A bin is some weighted rows that share their items with no others. The prices move by the volume algorithm
(Barahona & Anbil 2000). They are whole numbers of a small unit, so the bound has no rounding error.
"""

from typing import NamedTuple

import numpy as np

from mkptk.engine.exact.one_row.search import Knapsack
from mkptk.engine.exact.tree import single
from mkptk.engine.search import WORK_PER_ITERATION, Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Floats, Ints
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import Problem, offset_for
from mkptk.problem.sparse import SparseRows

_UNIT = 2**16  # of a price, in a unit of profit
_BIN_WORK = 100_000  # for one bin, mostly Python's
# The step grows with each better bound, and shrinks after some idle rounds. The search ends at the least.
_FIRST_STEP, _LEAST_STEP, _GROWING, _SHRINKING, _PATIENCE = 0.02, 0.0003, 1.1, 0.6, 10
_NEWS = 0.1  # the latest subgradient's part in the direction; with more, the prices zigzag


class Bin(NamedTuple):
    items: Ints
    problem: Problem  # without profits


class Bins(NamedTuple):
    stage: Stage
    bins: list[Bin]
    links: SparseRows
    prices: Floats  # the LP's, of the links


def find_bins(stage: Stage) -> Bins | None:
    if stage.problem.quantities is not None:
        return None
    rows, n = stage.rows, len(stage.problem.profits)
    is_weighted = rows.sums(np.abs(rows.entries) > 1) > 0
    weighted, labels = rows.only(is_weighted), np.arange(n)
    if not weighted.size or is_weighted.all():
        return None
    for _ in range(3):  # Rows that are joined by longer chains make no bin.
        by_row = np.minimum.reduceat(labels[weighted.items], weighted.starts[:-1])
        np.minimum.at(labels, weighted.items, by_row[weighted.row_index])
    names = np.unique(by_row)
    if len(names) < 2 or (labels[weighted.items] != by_row[weighted.row_index]).any():
        return None
    bins = []
    for name in names.tolist():
        own, items = weighted.only(by_row == name).among(labels == name), np.flatnonzero(labels == name)
        bins.append(Bin(items, Problem(0 * items, own.dense(len(items)), own.limits)))
        if not single.suits(bins[-1].problem):
            return None
    prices = np.append(stage.root.prices, stage.root.rule_prices)[~is_weighted]
    return Bins(stage, bins, rows.only(~is_weighted), prices)


class BinSearch(Search):
    proves, delay = True, 30_000_000

    @staticmethod
    def suits(stage: Stage) -> bool:
        return not stage.is_plain

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._found: Bins | None = None
        self._step, self._idle, self._least = _FIRST_STEP, 0, np.inf

    def share(self, work: Work) -> float:
        return 0.4 if work.own < 0.1 * work.budget else 0.05

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if self._found is None:
            self._found = find_bins(self.stage.before.get("groups", self.stage))  # That pass joins them.
            if self._found is None:
                self.is_finished = True
                return WORK_PER_ITERATION
            self._prices, self._direction = self._found.prices, np.zeros(self._found.links.size)
        work = 0
        while work < budget and not self.is_finished:
            work += self._round(self._found)
        return work

    def _round(self, found: Bins) -> int:
        (stage, bins, links, _), problem = found, found.stage.problem
        size = np.abs(problem.profits).sum(dtype=float) + self._prices @ (
            links.lengths + np.abs(links.limits)
        )
        if not _UNIT * size < 2.0**60:
            self.is_finished = True
            return 1
        prices, profits = np.rint(_UNIT * self._prices).astype(np.int64), _UNIT * problem.profits
        np.subtract.at(profits, links.items, prices[links.row_index] * links.entries)
        x, solved = profits > 0, dict[bytes, Incumbent]()
        for items, empty in bins:
            own = empty._replace(profits=profits[items], offset=offset_for(profits[items], empty.uppers))
            key = b"".join(part.tobytes() for part in own[:3])  # Equal bins are solved once.
            if key not in solved and own.row_count == 1:
                Knapsack(solved.setdefault(key, Incumbent(own))).advance(20 * WORK_PER_ITERATION)
            elif key not in solved:
                single.search_alone(solved.setdefault(key, Incumbent(own)), 20 * WORK_PER_ITERATION)
            if solved[key].is_open or (best := solved[key].x) is None:
                self.is_finished = True
                return 20 * WORK_PER_ITERATION
            x[items] = best
        total = _UNIT * problem.offset + int(profits @ x) + int(prices @ links.limits)
        stage.incumbent.tighten(total // _UNIT)
        self._move_prices(total / _UNIT, stage.incumbent.value, links.loads(x) - links.limits)
        return _BIN_WORK * (1 + len(solved)) + 10 * len(links.items)

    def _move_prices(self, bound: float, value: int, excess: Ints) -> None:
        self._direction += (excess - self._direction) * (_NEWS if self._least < np.inf else 1)
        if bound < self._least:
            self._least, self._best, self._idle, self._step = bound, self._prices, 0, self._step * _GROWING
        elif (idle := self._idle + 1) < _PATIENCE:
            self._idle = idle
        else:
            self._idle, self._step = 0, self._step * _SHRINKING
        direction = np.where((self._best > 0) | (self._direction > 0), self._direction, 0)
        length = self._step * (self._least - value) / max(float(direction @ direction), 1e-3)
        self._prices = np.maximum(self._best + length * direction, 0)
        self.is_finished = self._step < _LEAST_STEP
