"""The flip search's restarts: where each begins, and with which recipe."""

import numpy as np

from mkptk.engine.primal.flip.flip_kernel import Recipe, advance, start
from mkptk.engine.primal.flip.state import Walk, choices_of_followers, new_walk
from mkptk.engine.search import Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Bools
from mkptk.problem.definitions import complete, definitions_of

# No one recipe suits all models, so each restart draws one from these ranges. The boost is relative.
_TENURES, _GROWTHS, _BOOSTS = (4, 30), (0.02, 0.2), (0.7, 2.5)
_PATIENCE, _LONGER = 2.0, 1.15  # idle steps for each decision, after which a walk ends; and the next's
_FROM_INCUMBENT, _NOISE = 0.3, 0.1  # The other restarts round the LP's solution at random.
_SETUP_WORK = 200  # for each entry


class FlipSearch(Search):
    delay = 2_000_000

    @staticmethod
    def suits(stage: Stage) -> bool:
        problem = stage.problem
        return not stage.is_dense_knapsack and bool(problem.uppers[~problem.is_auxiliary].max(initial=0) == 1)

    def __init__(self, stage: Stage) -> None:
        # Changes from a group's base hide the move that only takes an item out.
        super().__init__(stage.before.get("groups", stage))
        self._inner = stage.incumbent
        self._walks: list[Walk] | None = None
        self._patience = _PATIENCE

    def share(self, work: Work) -> float:
        return 1.5

    def step(self, budget: int, rng: np.random.Generator) -> int:
        if self._walks is None:
            return self._set_up(rng)
        walk, goal = self._walks[0], self.incumbent.target - self.problem.offset
        counters, before = walk.counters, int(walk.counters["work"])
        counters["goal"] = goal
        advance(walk, self._recipe, budget)
        if counters["goal"] > goal:
            x = np.zeros_like(self.problem.profits)
            x[walk.decisions] = walk.best
            complete(self._definitions, x)
            self.incumbent.offer(x.astype(self.problem.nothing().dtype))
            if self._inner is not self.incumbent:
                self._inner.catch_up()
        if counters["step"] - counters["best_step"] > self._patience * len(walk.decisions):
            self._walks.reverse()
            self._restart(self._walks[0], rng)
        return int(counters["work"]) - before

    def _set_up(self, rng: np.random.Generator) -> int:
        problem, rows = self.problem, self.stage.rows
        choices = (each for each in choices_of_followers(problem, rows) if problem.uppers[~each].max() == 1)
        self._walks = [self._new_walk(each, rng) for each in choices]
        self._definitions = definitions_of(problem, rows)
        self.is_finished = not self._walks
        if self._walks:
            self._restart(self._walks[0], rng)
        return _SETUP_WORK * len(rows.items) + 1

    def _new_walk(self, follows: Bools, rng: np.random.Generator) -> Walk:
        walk = new_walk(self.problem, self.stage.rows, follows, rng)
        start(walk, self.stage.root.x[walk.decisions] > 0.5)
        # A flip's overload in all its rows then costs about what a flip gains.
        rows = walk.limits.rows
        worth = (np.abs(walk.gains).mean() + 1e-3) / np.sqrt(max(1, len(rows.items) / len(walk.decisions)))
        walk.limits.units[:] = worth * rows.lengths / np.maximum(rows.sums(np.abs(rows.entries)), 1)
        return walk

    def _restart(self, walk: Walk, rng: np.random.Generator) -> None:
        tenure, growth, boost = np.exp(rng.uniform(*np.log([_TENURES, _GROWTHS, _BOOSTS]).T))
        self._recipe = Recipe(min(int(tenure), 1 + len(walk.decisions) // 3), growth, growth * boost)
        self._patience *= _LONGER
        odds, best = self.stage.root.x[walk.decisions], self.incumbent.x
        if best is not None and walk.counters["step"] and rng.random() < _FROM_INCUMBENT:
            odds = (1 - _NOISE) * best[walk.decisions] + _NOISE * odds
        start(walk, rng.random(len(odds)) < odds)
