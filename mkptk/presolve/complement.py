"""Where every item costs, choose what to leave out. That turns a covering problem into a plain one."""

from collections.abc import Iterator

import numpy as np

from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction, Term
from mkptk.presolve.substitution import substitute
from mkptk.problem.linear import Problem


def reduce(subproblem: Subproblem) -> Iterator[Reduction]:
    problem = subproblem.problem
    if problem.profits.max() <= 0 and _is_mostly_covering(problem):
        uppers, items = problem.uppers, np.arange(len(problem.profits))
        term = Term(items, -np.ones_like(items))
        yield substitute(problem, uppers, (term,), uppers, problem.all_rows().below(uppers))


def _is_mostly_covering(problem: Problem) -> bool:
    entries = np.append(problem.weights, problem.rules.entries)
    return bool((entries < 0).sum() > 2 * (entries > 0).sum())
