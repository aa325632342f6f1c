"""The item counts at which the LP still allows a better selection."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from mkptk.bounds.lp import Dual, Relaxation, Stop
from mkptk.problem.linear import NO_VALUE, Problem


@dataclass
class _Frontier:
    """The counts from `count` on, in direction `step`. None of them is worth more than `bound`."""

    relaxation: Relaxation
    count: int
    step: int
    bound: int


class Counts:
    """Opens counts one at a time, outward from the LP's own and the most promising first."""

    def __init__(self, problem: Problem, relaxation: Relaxation, root: Dual, stop: Stop) -> None:
        self.problem, self.duals = problem, dict[int, Dual]()
        units = problem.count_row * problem.uppers
        self._range = range(int(np.minimum(units, 0).sum()), int(np.maximum(units, 0).sum()) + 1)
        self._root, self._stop = root, stop
        self._lock = threading.Lock()
        middle = max(self._range[0], min(math.floor((problem.count_row * root.x).sum()), self._range[-1] - 1))
        if len(self._range) == 1:  # Nothing counts.
            self.duals = {0: root}
        bound = NO_VALUE if self.duals else root.whole_bound
        self._frontiers = [
            _Frontier(relaxation.fork(), middle, -1, bound),
            _Frontier(relaxation, middle + 1, 1, bound),
        ]

    @property
    def unopened_bound(self) -> int:
        return max(frontier.bound for frontier in self._frontiers)

    def open_next(self) -> None:
        with self._lock:
            side = max(self._frontiers, key=lambda frontier: frontier.bound)
            if side.bound < 0:
                return
            # An inequality, unlike "exactly this count", also bounds all the counts beyond it.
            solve = side.relaxation.solve_at_least if side.step > 0 else side.relaxation.solve_at_most
            dual = solve(side.count, self._stop)
            # A new dict, so that other threads can go on reading the old one.
            self.duals = self.duals | {side.count: dual}
            side.count += side.step
            side.bound = (
                max(NO_VALUE, min(side.bound, dual.bound_past_the_count))
                if side.count in self._range
                else NO_VALUE
            )
            # Equal bounds take turns. Reversing in place could make a reader miss one side.
            self._frontiers = self._frontiers[::-1]

    def best(self, target: int) -> dict[int, Dual]:
        """The promising counts, after opening any whose bound is near the root's."""
        for _ in range(2):
            if self.unopened_bound - target >= 0.6 * (self._root.whole_bound - target):
                self.open_next()
        return self.promising(target)

    def promising(self, target: int) -> dict[int, Dual]:
        return {count: dual for count, dual in self.duals.items() if dual.bound >= target}
