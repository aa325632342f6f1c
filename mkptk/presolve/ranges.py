"""Wide ranges shrink to what a better selection can have, by reduced costs and by two LPs each."""

from collections.abc import Iterator

import numpy as np

from mkptk.bounds.lp import Dual, Relaxation, Stop
from mkptk.bounds.root import quick_dual
from mkptk.kernels.arrays import Ints
from mkptk.presolve.digits import WIDEST_SPAN
from mkptk.presolve.fixing import restrict_to_box
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction
from mkptk.problem.linear import Problem, offset_for

NARROW = 1000  # A range up to this is not worth two LPs.
_NEAR = 20  # copies on either side of the LP's solution, where the best selections lie


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem, incumbent = subproblem.problem, subproblem.incumbent
    if problem.widest_span <= NARROW:
        return
    root = subproblem.root
    lows, highs = _ranges_reaching(problem, root, incumbent.target, subproblem.should_stop)
    if (highs - lows)[~problem.is_continuous].max() > WIDEST_SPAN and not incumbent.wants_all:
        # A better incumbent narrows them further.
        low, high = ((root.rounded(problem) + step).clip(0, problem.uppers) for step in (-_NEAR, _NEAR))
        yield restrict_to_box(problem, low, high - low, False)._replace(rest=incumbent.bound)
        lows, highs = _ranges_reaching(problem, root, incumbent.target, subproblem.should_stop)
    if (lows > highs).any():
        incumbent.tighten(incumbent.value)
    else:
        yield restrict_to_box(problem, lows, highs - lows, incumbent.wants_all)


def _ranges_reaching(problem: Problem, root: Dual, target: int, stop: Stop) -> tuple[Ints, Ints]:
    """The fewest and the most copies of each item. They cross if no selection reaches the target."""
    uppers = problem.uppers
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.fmin(root.gap_to(target) / np.abs(root.reduced) * (1 + 2.0**-40), uppers)
    spans = np.minimum(np.floor(steps.clip(0)).astype(np.int64), uppers)
    lows = np.where(root.reduced > 0, uppers - spans, 0)
    highs = lows + spans
    reaching = problem._replace(
        weights=np.vstack([problem.weights, -problem.profits]),
        capacities=np.append(problem.capacities, problem.offset - target),
    )
    for item in np.flatnonzero(spans > NARROW).tolist():
        if stop():
            break
        highs[item] = min(highs[item], _most(reaching, item, 1, stop))
        lows[item] = max(lows[item], -_most(reaching, item, -1, stop))
    return lows, highs


def _most(problem: Problem, item: int, sign: int, stop: Stop) -> int:
    """A bound on the item's copies times the sign."""
    direction = np.zeros_like(problem.profits)
    direction[item] = sign
    along = problem._replace(profits=direction, offset=offset_for(direction, problem.uppers))
    return max(-1, quick_dual(along, Relaxation(along), stop).whole_bound) - along.offset
