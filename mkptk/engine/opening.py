"""Opening a stage: the root's prices, and a first selection from them."""

import numpy as np

from mkptk.bounds.greedy_fill import priced_order, repair_and_fill
from mkptk.bounds.lp import Relaxation
from mkptk.bounds.root import dual_without_rules, quick_dual
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.stage import Stage, rounded
from mkptk.kernels.arrays import Bools, Floats
from mkptk.problem.cliques import has_dense_conflicts
from mkptk.problem.linear import Problem
from mkptk.running.run import Run

_SLOW_LP = 100_000  # coefficients; past this, the first answer does not wait for the LP
_LP_SHARE = 0.1  # of the time left, for an LP with very many rules


def open_stage(run: Run, problem: Problem, incumbent: Incumbent) -> Stage | None:
    """None if the run ends first."""
    return (_open_plain if problem.is_plain else _open_with_rules)(run, problem, incumbent)


def _open_plain(run: Run, problem: Problem, incumbent: Incumbent) -> Stage | None:
    def fill(x: Bools, prices: Floats) -> None:
        x = repair_and_fill(problem, x, priced_order(problem, prices))
        incumbent.offer(x, problem.value(x))

    if problem.weights.size > _SLOW_LP:
        fill(problem.nothing(), np.zeros(len(problem.capacities)))
        if run.should_stop():
            return None
    relaxation = Relaxation(problem)
    root = quick_dual(problem, relaxation, run.should_stop)
    if root.solved or not run.should_stop() or incumbent.value <= 0:
        fill(root.x > 1 - 1e-9 if root.solved else problem.nothing(), root.prices)
    return Stage(run, problem, relaxation, root, incumbent)


def _open_with_rules(run: Run, problem: Problem, incumbent: Incumbent) -> Stage:
    relaxation = Relaxation(problem)
    if is_dense := has_dense_conflicts(problem):
        root = dual_without_rules(problem, run.should_stop)
        relaxation.has_too_many_rules = True
    else:
        # With an iteration budget the clock has no say, so that the run repeats.
        seconds = np.inf if run.budget.iterations else _LP_SHARE * run.seconds_left
        root = quick_dual(problem, relaxation, run.should_stop, seconds)
    stage = Stage(run, problem, relaxation, root, incumbent, is_dense)
    if root.whole_bound > incumbent.value:
        for start in (rounded(problem, root), problem.nothing()):
            if (x := stage.mender.mend(start)) is not None:
                incumbent.offer(x, problem.value(x))
                break
    return stage
