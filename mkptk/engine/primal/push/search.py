"""The push search's schedule: annealing runs that grow longer, and favour the recipe that does best."""

from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.neighbourhoods import Pool
from mkptk.engine.primal.push.push_kernel import VALUES, Packing, anneal
from mkptk.engine.search import Search, Work
from mkptk.engine.stage import Stage
from mkptk.kernels.records import new_record
from mkptk.kernels.rng import new_stream


class Recipe(NamedTuple):
    # An item pays this share of its priced weights. Slack then counts for something, so that giving up
    # a large item for a small one is no longer a cliff.
    charge: float
    temperature: float  # at the start, relative to a typical merit


class _Plan(NamedTuple):
    recipe: Recipe
    stages: int
    moves: int  # in each stage


_RECIPES = (Recipe(0.75, 0.4), Recipe(0.9, 0.4), Recipe(0.8, 1.2), Recipe(0.3, 0.8), Recipe(0.85, 0.2))
_SHORT_RECIPES = (Recipe(-1.0, 0.1), Recipe(0.0, 0.3), Recipe(0.5, 0.3), Recipe(0.75, 0.4))
_LONG_STAGES, _SHORT_STAGES = 40, 10
_MOVES_PER_CALL = 400  # what calling the kernel costs
_COOLING = 1 / 7  # over one run
_SLACK = 0.03  # of the priced capacities
_FEW_PACKED = 30
_SHORT_SHARE = 2.0
_MELTING = 5  # The first stage forgets the last run.
_MOVE_WORK, _RULE_WORK = 80, 6  # the latter for each rule that names an item


class PushSearch(Search):
    compile_seconds = 1.5

    @staticmethod
    def suits(stage: Stage) -> bool:
        return stage.is_sparse and stage.problem.is_packing

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        problem, root, rng = stage.problem, stage.root, stage.run.rng
        by_row, n = problem.all_rows(), len(problem.profits)
        by_item, m = by_row.transposed(n), by_row.size
        rows = by_item.items
        row_sizes = np.bincount(rows, minlength=m)
        self._state = Packing(
            profits=problem.profits,
            merits=problem.profits.astype(np.float64),
            starts=by_item.starts,
            rows=rows,
            weights=by_item.entries,
            items=by_item.row_index,
            row_starts=np.cumsum(row_sizes) - row_sizes,
            members=np.zeros(len(rows), dtype=np.int64),
            sizes=np.zeros(m, dtype=np.int64),
            places=np.zeros(len(rows), dtype=np.int64),
            slacks=by_row.limits.copy(),
            x=np.zeros(n, dtype=np.bool_),
            evicted=np.zeros(n, dtype=np.int64),
            freed=np.zeros(m, dtype=np.int64),
            best=np.zeros(n, dtype=np.bool_),
            values=new_record(VALUES),
            stream=new_stream(rng),
        )
        self._rng, self._pool = rng, stage.shared(Pool)
        self._priced_weights = np.einsum("i,ij->j", root.prices, problem.weights)
        rules = problem.rules
        self._priced_weights += np.bincount(rules.items, root.rule_prices[rules.row_index] * rules.entries, n)
        profits = problem.profits.astype(np.float64)
        self._typical_profit = float(profits @ profits / profits.sum())
        self._move_work = _MOVE_WORK + _RULE_WORK * len(rules.items) // n
        self._guessed_prices = root.prices if rules.size and not root.solved else None
        self._capacities, self._trust_in_prices = problem.capacities, 1.0
        self._peaks: dict[Recipe, int] = {}
        self._short_peak = self._short_runs_left = 0
        self._long_moves = 4 * n
        self._plan = _Plan(_RECIPES[0], _LONG_STAGES, self._long_moves)
        self._stage, self._moves_left = 0, self._plan.moves

    def share(self, work: Work) -> float:
        """With few items packed, the swap search has them all in play at once, and does better."""
        return 0.5 if self.stage.root.x.sum() <= _FEW_PACKED and not self.stage.has_dense_conflicts else 3.0

    def step(self, budget: int, rng: np.random.Generator) -> int:
        state, moves = self._state, 1 + budget // self._move_work
        state.values["best"] = before = self.incumbent.value
        while moves > 0:
            batch = min(moves, self._moves_left)
            anneal(state, self._set_stage(), batch)
            moves, self._moves_left = moves - batch - _MOVES_PER_CALL, self._moves_left - batch
            if not self._moves_left:
                self._stage = (self._stage + 1) % self._plan.stages
                if self._stage == _LONG_STAGES // 2:
                    self._review_prices()
                if not self._stage:
                    self._pool.add(state.x, int(state.values["current"]))
                    self._plan = self._next_plan()
                self._moves_left = self._plan.moves
        if state.values["best"] > before:
            self.incumbent.offer(state.best.copy())
        return budget

    def _set_stage(self) -> float:
        """Write this stage's merits, and return its temperature."""
        (charge, temperature), stages, _ = self._plan
        charge *= self._trust_in_prices
        # The charge fades in the last stages, so that the selection fills up.
        fading = min(1.0, (stages - 1 - self._stage) / (stages / 10))
        self._state.merits[:] = self._state.profits - charge * fading * self._priced_weights
        start = self._typical_profit * (1 - charge) * temperature
        return float(
            start * _COOLING ** (self._stage / stages) * (_MELTING if not self._stage else max(fading, 0.1))
        )

    def _review_prices(self) -> None:
        """Prices that left the rules out are too high if, in mid-run, the resources are not even full."""
        if self._guessed_prices is not None:
            prices, m = self._guessed_prices, len(self._guessed_prices)
            is_slack = prices @ self._state.slacks[:m] > _SLACK * (prices @ self._capacities)
            self._trust_in_prices = min(1.0, self._trust_in_prices * (0.7 if is_slack else 1.1))

    def _next_plan(self) -> _Plan:
        """After each long run come short ones. They find narrow optima that slow cooling passes by."""
        peak, self._state.values["peak"] = int(self._state.values["peak"]), 0
        short_moves = 3 * len(self._state.x)
        if self._plan.stages == _LONG_STAGES:
            self._peaks[self._plan.recipe] = peak
            share = (
                _SHORT_SHARE if self._short_peak >= 0.99 * max(self._peaks.values()) else _SHORT_SHARE / 10
            )
            self._short_runs_left = round(
                share * _LONG_STAGES * self._long_moves / (_SHORT_STAGES * short_moves)
            )
            self._long_moves += self._long_moves // 3
        else:
            self._short_peak = max(self._short_peak, peak)
        if self._short_runs_left:
            self._short_runs_left -= 1
            return _Plan(_SHORT_RECIPES[self._rng.integers(len(_SHORT_RECIPES))], _SHORT_STAGES, short_moves)
        if len(self._peaks) < len(_RECIPES):
            recipe = _RECIPES[len(self._peaks)]
        elif self._rng.random() < 0.5:
            recipe = max(self._peaks, key=self._peaks.__getitem__)
        else:
            recipe = _RECIPES[self._rng.integers(len(_RECIPES))]
        return _Plan(recipe, _LONG_STAGES, self._long_moves)
