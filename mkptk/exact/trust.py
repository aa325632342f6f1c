"""How far the word of a floating-point solver can be taken."""

import enum
import math

from mkptk.scaling import Problem

MAX_TRUSTED_PROFIT = 10**6
MAX_TRUSTED_TOTAL = 10**9
MAX_TRUSTED_WEIGHT = 10**4


class Trust(enum.Enum):
    FULL = "its tolerances cannot hide one unit"
    WIDENED = "they can hide units of profit, so its bound is off by a small share at most"
    NONE = "they can hide a unit of weight, and with it a whole item"


def trust_in_floats(problem: Problem) -> Trust:
    if problem.weights.max(initial=0) >= MAX_TRUSTED_WEIGHT:
        return Trust.NONE
    if problem.profits.max(initial=0) >= MAX_TRUSTED_PROFIT or problem.profits.sum() >= MAX_TRUSTED_TOTAL:
        return Trust.WIDENED
    return Trust.FULL


def safe_bound(claimed: float | None, problem: Problem, trust: Trust) -> int | None:
    if claimed is None or not math.isfinite(claimed) or trust is Trust.NONE:
        return None
    if trust is Trust.FULL:
        return math.floor(claimed + 0.01)
    return math.ceil(claimed + 1e-5 * max(abs(claimed), float(problem.profits.max()))) + 1
