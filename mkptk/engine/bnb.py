"""Method `bnb`: branch and bound alone."""

import functools
import time

import numpy as np

from mkptk.bounds.root import compile_bounds, toy_problem
from mkptk.engine.counts import Counts
from mkptk.engine.driver import Stage, drive
from mkptk.engine.tree.forest import Forest
from mkptk.engine.tree.tree import Tree
from mkptk.instance import Instance
from mkptk.running.parameters import Parameters
from mkptk.running.run import Run


class BranchAndBound:
    def __init__(self, stage: Stage) -> None:
        counts = Counts(stage.relaxation, stage.root, stage.run.should_stop)
        self._forest = Forest(stage.problem, counts, stage.incumbent, stage.run.budget.threads)

    @property
    def bound(self) -> int:
        return self._forest.bound

    def closing_bound(self) -> int:
        return self.bound

    @property
    def finished(self) -> bool:
        return self._forest.finished

    def step(self, budget: int, rng: np.random.Generator) -> int:
        work = self._forest.step(budget)
        if not work:
            time.sleep(0.0005)  # Other threads hold every tree, and will split one at their next pause.
        return work


@functools.cache
def compile_tree() -> None:
    compile_bounds()
    Tree(toy_problem(), np.arange(4), np.zeros(4, dtype=np.bool_), np.arange(4), 2, 20).advance(1, 1000)


def prepare(instance: Instance, params: Parameters) -> None:
    compile_tree()


def search(run: Run, params: Parameters) -> None:
    drive(run, BranchAndBound)
