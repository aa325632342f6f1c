"""Method `bnb`: branch and bound alone."""

import time

import numpy as np

from mkptk.bounds.root import toy_problem, toy_with_rules
from mkptk.engine.counts import Counts
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.scheduler import drive
from mkptk.engine.stage import Stage
from mkptk.instance import Instance, scaled_of
from mkptk.running.compiling import compile_together
from mkptk.running.parameters import Parameters
from mkptk.running.run import Run


class BranchAndBound:
    def __init__(self, stage: Stage) -> None:
        counts = stage.counts or Counts(stage.problem, stage.relaxation, stage.root, stage.run.should_stop)
        self._trees = TreeSearch(stage.problem, counts, stage.incumbent, stage.run.budget.threads)

    @property
    def bound(self) -> int:
        return self._trees.bound

    def closing_bound(self) -> int:
        return self.bound

    @property
    def finished(self) -> bool:
        return self._trees.finished

    def step(self, budget: int, rng: np.random.Generator) -> int:
        work = self._trees.step(budget, rng)
        if not work:
            time.sleep(0.0005)  # Other threads hold every tree, and will split one at their next pause.
        return work


def prepare(instance: Instance, params: Parameters) -> None:
    shapes = [toy_problem()] if scaled_of(instance).relaxed.is_plain else [toy_problem(), toy_with_rules()]
    compile_together([warm_up for shape in shapes for warm_up in TreeSearch.warm_ups(shape)])


def search(run: Run, params: Parameters) -> None:
    drive(run, BranchAndBound)
