"""The swap search's restarts: which count, which core and which weights to try next."""

import functools
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.engine.primal.swap.cores import core_of_items, core_of_units
from mkptk.engine.primal.swap.likeness import unlikeness
from mkptk.engine.primal.swap.walk import Scoring, SwapRun
from mkptk.engine.search import Search
from mkptk.engine.stage import Stage
from mkptk.kernels.arrays import Amounts, Floats, Ints

_SETUP_WORK, _RULE_SETUP_WORK = 300_000, 100
_FIRST_GAP = 0.08  # of the bound: what a first selection is taken to lose, in choosing the counts to try
# Tuned on generated instances. The results change little within a factor of two of each.
_FRESH_STEPS, _ELITE_STEPS = 20_000, 4000
_POOL = 12
_ORDER_NOISE, _MERIT_NOISE, _RECIPE_NOISE = 0.2, 0.1, 0.25
_GAP_POWER = 6
_MOST_BROKEN_RULES = 60  # by a start; each becomes a dense row
_MANY_ITEMS, _MANY_PACKED = 1000, 200  # One core then sees little of the problem.
_LIKE_CORES = 0.85  # of the restarts from an elite; the others can still move the LP's fractional items
_UNLIKENESS_COST, _LIKE_NOISE = 3.0, 0.3  # in a row's share of the gap to the cutoff
_SPARE_SHARES = 20  # of the gap to the cutoff, beside one for each row


class Recipe(NamedTuple):
    pull: float  # the weight of reduced costs in a swap's score
    profit_weight: float  # of a unit of missing profit; the overloads are weighed by the LP's prices


class Elite(NamedTuple):
    """The nearest miss of an earlier restart, and the recipe that found it."""

    x: Amounts
    overload: float
    value: int
    recipe: Recipe


@dataclass
class _Restart:
    run: SwapRun
    recipe: Recipe


class SwapSearch(Search):
    """Without a quick LP for each count, it stays near the incumbent's count."""

    is_parallel, delay = True, 2_500_000

    @staticmethod
    def suits(stage: Stage) -> bool:
        """It takes an auxiliary variable for a decision, which is harmless if they are few and narrow."""
        problem = stage.problem
        return problem.roles is None or not (
            problem.is_auxiliary.mean() > 0.05 or problem.is_continuous.any()
        )

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        problem, self._root = stage.problem, stage.root
        self._uppers, self._count_row = problem.uppers, problem.count_row
        self._keeps_count = problem.has_only_rows
        self._elites: dict[bytes, Elite] = {}
        self._paused: list[_Restart] = []
        self._started = 0
        self._setup_work = _SETUP_WORK + problem.weights.size + _RULE_SETUP_WORK * len(problem.rules.items)
        self._lock = threading.Lock()

    # These wait for the first restart, which a small instance never reaches.
    @functools.cached_property
    def _row_weights(self) -> Floats:
        """Every row counts alike, measured in its own spread, and on average as much as its price says."""
        weights, profits = self.problem.weights, self.problem.profits
        spreads: Floats = weights.std(axis=1) + 0.01 * np.abs(weights.mean(axis=1)) / len(profits) + 1e-9
        worth = max(float(self._root.prices @ spreads), 1e-3 * float(profits.std()), 1e-3)
        return worth / max(len(spreads), 1) / spreads

    @functools.cached_property
    def _unlikeness(self) -> Floats:
        return unlikeness(self.problem.weights, self._row_weights, self._root.reduced)

    def step(self, budget: int, rng: np.random.Generator) -> int:
        """Walk for about `budget` work, and return the work done."""
        with self._lock:
            work = 0 if self._paused else self._setup_work
            restart = self._paused.pop() if self._paused else self._begin(rng)
        if restart is None:
            return work
        run = restart.run
        steps, vetoed = min(run.steps_left, 1 + budget // run.step_work), run.veto_work
        x = run.advance(self.incumbent.target, steps)
        if x is not None:
            self.incumbent.offer(x)
        with self._lock:
            if run.steps_left:
                self._paused.append(restart)
            else:
                self._remember(run.closest(), restart.recipe)
        return int(work + steps * run.step_work + run.veto_work - vetoed)

    def _begin(self, rng: np.random.Generator) -> _Restart | None:
        self._started += 1
        m, n = self.problem.weights.shape
        recipe, x = self._inherit(rng)
        count, dual = self._choose_count(rng, x)
        if count is None or (self._keeps_count and not 0 < count < n):
            return None
        edge = min(n - 1, 64 + min(m, 100) // 2)
        spread = np.partition(np.abs(dual.reduced), edge)[edge] + 1e-9 * (1 + dual.bound / n)
        appeal = dual.reduced / spread + 0.5 * dual.x / self._uppers + _ORDER_NOISE * rng.standard_normal(n)
        is_fresh = x is None or self._count_of(x) != count
        if self._keeps_count:
            order = np.argsort(-appeal)
            if x is None or is_fresh:
                x = np.zeros(n, dtype=np.bool_)
                x[order[:count]] = True
            elif self._has_a_choice_of_cores(count) and rng.random() < _LIKE_CORES:
                order = self._order_by_likeness(x, dual, rng)
            core = core_of_items(x, order)
        elif (start := self._start(None if is_fresh else x, dual)) is None:
            return None
        else:
            core = core_of_units(self.problem, start, appeal - 0.25, rng)
        steps = _FRESH_STEPS if is_fresh else _ELITE_STEPS
        scoring = Scoring(
            penalties=np.append(self._row_weights, recipe.profit_weight),
            merits=recipe.pull * (dual.reduced + _MERIT_NOISE * spread * rng.standard_normal(n)),
        )
        steps = min(steps, 500 * self._started, 1_000_000 // (m + 20))
        run = SwapRun(self.problem, core, scoring, self.incumbent.target, steps, rng)
        return _Restart(run, recipe)

    def _has_a_choice_of_cores(self, count: int) -> bool:
        return len(self._uppers) >= _MANY_ITEMS and count >= _MANY_PACKED and not self.stage.is_sparse

    def _order_by_likeness(self, x: Amounts, dual: Dual, rng: np.random.Generator) -> Ints:
        """For a core of items that are cheap to move from `x`, and like each other."""
        share = max(dual.bound - self.incumbent.target, 0) / (len(self._row_weights) + _SPARE_SHARES)
        handicaps = share * (_UNLIKENESS_COST * self._unlikeness + _LIKE_NOISE * rng.standard_normal(len(x)))
        return np.argsort(np.where(x, -handicaps, handicaps) - dual.reduced)

    def _count_of(self, x: Amounts) -> int:
        return int(self._count_row @ x)

    def _start(self, elite: Amounts | None, dual: Dual) -> Amounts | None:
        """The first of these that breaks few rules: an elite, the LP's solution rounded, the incumbent."""
        rules = self.problem.rules
        for x in (elite, dual.rounded(self.problem), self.incumbent.x):
            if x is not None and np.count_nonzero(rules.loads(x) > rules.limits) <= _MOST_BROKEN_RULES:
                return x
        return None

    def _inherit(self, rng: np.random.Generator) -> tuple[Recipe, Amounts | None]:
        """A variation of an elite's recipe, so that the weights adapt, and perhaps its selection too."""
        if self._started <= 4 or not self._elites:
            return Recipe(0.5, 0.5), None
        parent = list(self._elites.values())[rng.integers(len(self._elites))]
        recipe = Recipe(
            *(np.array(parent.recipe) * np.exp(_RECIPE_NOISE * rng.standard_normal(2))).clip(0.05, 4)
        )
        # On a large problem it pays to build on earlier restarts.
        return recipe, parent.x if rng.random() < (0.5 if len(parent.x) < _MANY_ITEMS else 0.85) else None

    def _choose_count(self, rng: np.random.Generator, x: Amounts | None) -> tuple[int | None, Dual]:
        if not self.stage.has_quick_lp:
            best = self._root.x if self.incumbent.x is None else self.incumbent.x
            return self._count_of(best) + int(rng.random() < 0.5), self._root
        target = self.incumbent.target
        if not target:  # There is no selection yet. Each failure widens the search a little.
            target = max(0, int(self._root.bound * (1 - _FIRST_GAP * (1 + self._started / 100))))
        duals = self.stage.counts.best(target)
        if not duals:
            return None, self._root
        if x is not None and self._count_of(x) in duals:
            return self._count_of(x), duals[self._count_of(x)]
        gaps = np.array([dual.bound - target + 1 for dual in duals.values()])
        odds = np.cumsum((gaps / gaps.max()) ** _GAP_POWER)
        return list(duals.items())[int(np.searchsorted(odds, rng.random() * odds[-1]))]

    def _remember(self, x: Amounts, recipe: Recipe) -> None:
        problem = self.problem
        overloads: Floats = np.maximum(problem.loads(x) - problem.capacities, 0) * self._row_weights
        overload = float(overloads.sum()) if problem.keeps_rules(x) else np.inf
        self._elites[x.tobytes()] = Elite(x, overload, problem.value(x), recipe)
        self.stage.repair(x)
        if len(self._elites) > _POOL:
            target = self.incumbent.target
            misses = {key: e.overload + 0.5 * max(0, target - e.value) for key, e in self._elites.items()}
            del self._elites[max(misses, key=misses.__getitem__)]
