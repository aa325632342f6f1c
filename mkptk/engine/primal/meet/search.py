"""The meet search as `auto` sees it: which count to draw for next, and with how long lists."""

import threading
from collections.abc import Iterator

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.engine.primal.meet.draw import draw, work_per_half
from mkptk.engine.primal.meet.odds import Odds, fit_odds
from mkptk.engine.primal.meet.slices import STEP_WORK
from mkptk.engine.search import Search, Work
from mkptk.engine.stage import Stage, has_sparse_rows

FEWEST_ITEMS = 120  # With fewer, the swap search finds the optimum as soon.
_MOST_ROWS = 30  # With the count and the profit, they fill a vector.
_FEWEST_HALVES, _MOST_HALVES = 50_000, 20_000_000  # Each takes 19 bytes, for both sides.
_GROWTH = 0.15  # A draw takes this share of the work so far: longer lists reach less likely selections.
_FOCUS = 0.6  # A count is drawn in proportion to this power of the improving selections that it should hold.
_LEAST_GAP = 0.25  # to the cutoff, as a share of the largest, for a count to be worth a fit
_MOST_FLIPS = 40  # that an improving selection is expected to need, for lists to reach it


class MeetSearch(Search):
    """Each thread has a draw of its own."""

    is_parallel = True
    delay = 20_000_000  # It starts from a good selection.

    @staticmethod
    def suits(stage: Stage) -> bool:
        problem, (m, n) = stage.problem, stage.problem.weights.shape
        is_dense = problem.has_only_rows and not has_sparse_rows(problem)
        return is_dense and n >= FEWEST_ITEMS and 2 <= m <= _MOST_ROWS and stage.has_quick_lp

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._fits: dict[int, Odds | None] = {}
        self._fitted_target = 0
        self._paused: list[Iterator[int]] = []
        self._spent = 0
        self._is_spread_thin = False  # whether its lists can hold but few of the likely halves
        self._lock = threading.Lock()

    def share(self, work: Work) -> float:
        return 0.7 if self._is_spread_thin or not self.incumbent.target else 5.0

    def step(self, budget: int, rng: np.random.Generator) -> int:
        with self._lock:
            slices = self._paused.pop() if self._paused else self._next_draw(rng.spawn(1)[0])
        work = 0
        for spent in slices:
            work += spent
            if work >= budget:
                with self._lock:
                    self._paused.append(slices)
                break
        with self._lock:
            self._spent += work
        return work

    def _next_draw(self, rng: np.random.Generator) -> Iterator[int]:
        target = self.incumbent.target
        if target != self._fitted_target:
            self._fits, self._fitted_target = {}, target
        fits = self._fits
        for count, dual in self._promising_counts(target).items():
            if count not in fits:
                fits[count] = fit_odds(self.problem, count, dual, target)
                yield 3 * STEP_WORK
        if choices := [odds for odds in list(fits.values()) if odds is not None]:
            appeals = _FOCUS * np.array([odds.log_finds for odds in choices]) + rng.gumbel(size=len(choices))
            odds = choices[np.argmax(appeals)]
            self._is_spread_thin = bool(odds.chances.sum() > _MOST_FLIPS)
            size = int(_GROWTH * self._spent) // work_per_half(len(odds.limits))
            size = min(max(size, _FEWEST_HALVES), _MOST_HALVES)
            yield from draw(self.problem, odds, self.incumbent, size, rng)

    def _promising_counts(self, target: int) -> dict[int, Dual]:
        duals = self.stage.counts.best(target)
        most = max((dual.bound - target for dual in duals.values()), default=0.0)
        return {count: dual for count, dual in duals.items() if dual.bound - target >= _LEAST_GAP * most}
