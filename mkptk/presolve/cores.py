"""Search the items of least reduced cost first, and take in more only when that proves too little."""

from collections.abc import Iterator

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.kernels.arrays import Ints
from mkptk.presolve.fixing import restrict
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction
from mkptk.problem.linear import Problem


def first_size(rows: int) -> int:
    """A smaller core is searched faster, and more often lacks the optimum."""
    return 1500 + 4 * rows


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    size = first_size(len(problem.capacities)) + int(problem.is_auxiliary.sum())
    while len(problem.profits) > 2 * size and (root := subproblem.root).solved:
        packed, free = root.rounded(problem), np.sort(_by_rising_loss(problem, root)[:size])
        packed[free] = 0
        if problem.is_plain and not problem.fits(packed):
            return
        core = restrict(problem, packed, free, subproblem.incumbent.wants_all)
        yield core._replace(rest=root.bound_outside(packed, free))
        size *= 4


def _by_rising_loss(problem: Problem, root: Dual) -> Ints:
    """Ties alternate between packed and unpacked items, so that a core has both."""
    packed, is_basic = root.x > 0.5, (root.x > 0) & (root.x < problem.uppers)
    losses = np.where(
        is_basic | problem.is_auxiliary, -1.0, np.abs(root.reduced) / max(root.bound / len(packed), 1.0)
    )
    turn = np.where(packed, np.cumsum(packed), np.cumsum(~packed))
    return np.lexsort((turn, np.round(losses, 10)))
