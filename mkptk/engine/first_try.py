"""A search that needs no set-up gets a moment first. Most small instances end sooner than presolve would."""

from mkptk.engine.exact.one_row.bundles import has_one_row
from mkptk.engine.exact.one_row.search import ONE_ROW, Knapsack, OneRowSearch
from mkptk.engine.exact.tree import lone
from mkptk.engine.exact.tree.warm_ups import tree_warm_ups
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.searches import warm_ups
from mkptk.kernels.arrays import Amounts
from mkptk.presolve.ranges import NARROW
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.running.compiling import compile_together
from mkptk.running.run import Run

_ONE_ROW_WORK = 3_000_000  # about what the set-up that it may save would cost
# On a small problem one tree is as fast as a tree for each count. On a larger one it ends only easy cases.
_SMALL_TREE_WORK, _LARGER_TREE_WORK = 8_000_000, 1_000_000
_FEW_ITEMS, _FEW_WEIGHTS = 50, 800  # Either makes it small.
_MOST_ROWS = 40  # and rules, for the tree


def ends_at_first_try(run: Run) -> bool:
    """Whether the run's problem is now solved."""
    problem = run.problem
    if has_one_row(problem):
        return _try_one_row(run, problem)
    rows = len(problem.capacities) + problem.rules.size
    if len(problem.profits) > lone.MOST_ITEMS or rows > _MOST_ROWS:
        return False
    return (problem.quantities is None or problem.quantities.max() <= NARROW) and _try_one_tree(run, problem)


def _try_one_row(run: Run, problem: Problem) -> bool:
    compile_together([ONE_ROW])
    if run.is_plain:
        knapsack = Knapsack(problem.profits, problem.weights[0], problem.capacities.item())
        x = knapsack.advance(run.best_value + 1, _ONE_ROW_WORK)
        return _conclude(run, x, knapsack.bound if knapsack.is_done else None)
    search = OneRowSearch(problem, incumbent := Incumbent(run.best_value, None, lambda x: None))
    search.step(_ONE_ROW_WORK)
    return _conclude(run, incumbent.x, search.bound)


def _try_one_tree(run: Run, problem: Problem) -> bool:
    is_small = len(problem.profits) <= _FEW_ITEMS or problem.weights.size <= _FEW_WEIGHTS
    # What is likely to follow is compiled beside the tree, not after it.
    compile_together(tree_warm_ups(problem) + ([] if is_small else warm_ups(problem)))
    work = _SMALL_TREE_WORK if is_small else _LARGER_TREE_WORK
    x, is_done = lone.search_alone(problem, run.best_value + 1, work)
    return _conclude(run, x, NO_VALUE if is_done else None)


def _conclude(run: Run, found: Amounts | None, rest: int | None) -> bool:
    """`rest` bounds every selection that is better than those in hand, if the search has ended."""
    if found is not None:
        run.offer(found)
    if rest is not None:
        run.tighten(max(rest, run.best_value, run.rounding.best_offered))
    return rest is not None
