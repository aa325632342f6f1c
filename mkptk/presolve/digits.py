"""Wide ranges as sums of narrow ones. The tree keeps ranges in float32, and needs their fractions too."""

import numpy as np

from mkptk.presolve.reduction import Restriction, Term
from mkptk.presolve.substitution import substitute
from mkptk.problem.linear import Problem

WIDEST_SPAN = 2**14 - 1


def in_digits(problem: Problem) -> Restriction:
    """Each range as a few, whose weighted sums take just the values from 0 to its end."""
    items, factors, uppers = [], [], []
    for item, span in enumerate(problem.uppers.tolist()):
        factor, left = 1, span
        while left:
            digit = min(WIDEST_SPAN, left // factor)
            if not digit:
                factor //= WIDEST_SPAN + 1
                continue
            items.append(item)
            factors.append(factor)
            uppers.append(digit)
            left -= digit * factor
            factor *= WIDEST_SPAN + 1 if digit == WIDEST_SPAN else 1
    term = Term(np.array(items), np.array(factors))
    return substitute(problem, problem.nothing(), (term,), np.array(uppers))
