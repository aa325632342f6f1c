"""A search that needs no set-up gets a moment first. Most small instances end sooner than presolve would."""

from mkptk.engine.exact import enumeration
from mkptk.engine.exact.one_row.search import Knapsack
from mkptk.engine.exact.tree import single
from mkptk.engine.search import WORK_PER_ITERATION
from mkptk.engine.statistics import Turn
from mkptk.presolve.postsolve import Incumbent
from mkptk.running.run import Run

# On a small problem one tree is as fast as a tree for each count. On a larger one it ends only easy cases.
_FEW_ITEMS, _FEW_WEIGHTS = 50, 800  # Either makes it small.
_SMALL_WORK = 8 * WORK_PER_ITERATION


def try_first(run: Run, incumbent: Incumbent, searches: tuple[str, ...]) -> None:
    problem = incumbent.problem
    is_small = len(problem.profits) <= _FEW_ITEMS or problem.weights.size <= _FEW_WEIGHTS
    if not incumbent.is_open:
        return
    if "enumeration" in searches and enumeration.is_tiny(problem):
        with Turn(run, "enumeration"):
            enumeration.try_all(incumbent)
    elif "one_row" in searches and problem.row_count == 1 and not incumbent.wants_all:
        with Turn(run, "one_row"):
            Knapsack(incumbent).advance(_SMALL_WORK // 3)
    elif "tree" in searches and single.suits(problem):
        with Turn(run, "tree"):
            single.search_alone(incumbent, _SMALL_WORK if is_small else WORK_PER_ITERATION)
