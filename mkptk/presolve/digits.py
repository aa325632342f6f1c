"""Wide ranges as sums of narrow ones. The tree keeps ranges in float32, and needs their fractions too."""

from collections.abc import Iterator

import numpy as np

from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction, Term
from mkptk.presolve.substitution import substitute

WIDEST_SPAN = 2**14 - 1


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    """Each range as a few, whose weighted sums take just the values from 0 to its end."""
    if (problem := subproblem.problem).widest_span <= WIDEST_SPAN:
        return
    items, factors, uppers, stays = [], [], [], problem.is_continuous
    for item, span in enumerate(problem.uppers.tolist()):
        factor, left = 1, span
        while left:
            digit = left if stays[item] else min(WIDEST_SPAN, left // factor)
            if not digit:
                factor //= WIDEST_SPAN + 1
                continue
            items.append(item)
            factors.append(factor)
            uppers.append(digit)
            left -= digit * factor
            factor *= WIDEST_SPAN + 1 if digit == WIDEST_SPAN else 1
    term = Term(np.array(items), np.array(factors))
    yield substitute(
        problem.deciding(~stays & (problem.uppers > WIDEST_SPAN)),
        problem.nothing(),
        (term,),
        np.array(uppers),
    )
