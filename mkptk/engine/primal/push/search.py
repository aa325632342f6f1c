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


_RECIPES = (Recipe(0.75, 0.4), Recipe(0.9, 0.4), Recipe(0.8, 1.2), Recipe(0.3, 0.8), Recipe(0.85, 0.2))
_STAGES = 40  # of one run, each at its own temperature
_COOLING = 1 / 7  # over one run
_MELTING = 5  # The first stage is this much hotter, to forget the last run.
_MOVE_WORK, _RULE_WORK = 80, 6  # the latter for each rule that names an item


class PushSearch(Search):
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
        self._peaks: dict[Recipe, int] = {}
        self._recipe, self._stage = _RECIPES[0], 0
        self._stage_moves = self._moves_left = 4 * n

    def share(self, work: Work) -> float:
        return 2.0

    def step(self, budget: int, rng: np.random.Generator) -> int:
        state, moves = self._state, 1 + budget // self._move_work
        state.values["best"] = before = self.incumbent.value
        while moves > 0:
            batch = min(moves, self._moves_left)
            anneal(state, self._set_stage(), batch)
            moves, self._moves_left = moves - batch, self._moves_left - batch
            if not self._moves_left:
                self._stage = (self._stage + 1) % _STAGES
                if not self._stage:
                    self._end_run()
                self._moves_left = self._stage_moves
        if state.values["best"] > before:
            self.incumbent.offer(state.best.copy())
        return budget

    def _set_stage(self) -> float:
        """Write this stage's merits, and return its temperature."""
        charge, temperature = self._recipe
        # The charge fades in the last stages, so that the selection fills up.
        fading = min(1.0, (_STAGES - 1 - self._stage) / (_STAGES / 10))
        self._state.merits[:] = self._state.profits - charge * fading * self._priced_weights
        cooled = self._typical_profit * (1 - charge) * temperature * _COOLING ** (self._stage / _STAGES)
        return float(cooled * (max(fading, 0.1) if self._stage else _MELTING))

    def _end_run(self) -> None:
        """Each recipe is tried once. After that, the best one has every other run."""
        values = self._state.values
        self._pool.add(self._state.x, int(values["current"]))
        self._peaks[self._recipe], values["peak"] = int(values["peak"]), 0
        self._stage_moves += self._stage_moves // 3
        if len(self._peaks) < len(_RECIPES):
            self._recipe = _RECIPES[len(self._peaks)]
        elif self._rng.random() < 0.5:
            self._recipe = max(self._peaks, key=self._peaks.__getitem__)
        else:
            self._recipe = _RECIPES[self._rng.integers(len(_RECIPES))]
