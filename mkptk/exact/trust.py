"""How far the word of a floating-point solver can be taken."""

import enum
import math
from typing import NamedTuple

import numpy as np

from mkptk.problem.linear import Problem

# Measured on HiGHS. No other solver is trusted further, and its own tolerances come on top.
MAX_TRUSTED_PROFIT = 10**6
MAX_TRUSTED_TOTAL = 10**9
MAX_TRUSTED_WEIGHT = 10**4
MAX_TRUSTED_QUANTITY = 10**6
_MARGIN = 2  # on what the tolerances can hide: more of it costs proofs that were true


class Trust(enum.Enum):
    FULL = "its arithmetic cannot hide one unit"
    WIDENED = "it can hide units of profit, so its bound is off by a small share at most"
    NONE = "it can hide a unit of weight, and with it a whole item"


class Tolerances(NamedTuple):
    integrality: float  # a value this close to a whole number counts as whole
    objective: float  # a node that gains less than this share of the incumbent is dropped


# Each solver's defaults or a little more, with its gap limits set to 0.
_TOLERANCES = {
    "cbc": Tolerances(1e-6, 1e-9),
    "cplex": Tolerances(1e-5, 1e-9),
    "glpk": Tolerances(1e-5, 1e-7),
    "gurobi": Tolerances(1e-5, 1e-9),
    "highs": Tolerances(1e-6, 1e-9),
    "scip": Tolerances(1e-6, 1e-9),
}
_LOOSEST = Tolerances(1e-5, 1e-4)


def family_of(solver: str) -> str:
    """The solver behind one of Pyomo's names, such as appsi_cbc or gurobi_direct."""
    return solver.removeprefix("appsi").strip("_").split("_")[0]


def trust_in_floats(problem: Problem) -> Trust:
    rows = (problem.weights, problem.rules.entries)
    largest = max(max(row.max(initial=0), -row.min(initial=0)) for row in rows)
    if largest >= MAX_TRUSTED_WEIGHT or problem.uppers.max(initial=0) >= MAX_TRUSTED_QUANTITY:
        return Trust.NONE
    profits = np.abs(problem.profits)
    if profits.max(initial=0) >= MAX_TRUSTED_PROFIT or profits @ problem.uppers >= MAX_TRUSTED_TOTAL:
        return Trust.WIDENED
    return Trust.FULL


def hidden_profit(solver: str, claimed: float, problem: Problem, rows: int) -> float:
    """What the solver's own tolerances can hide. An LP's solution has at most `rows` fractional items."""
    tolerances = _TOLERANCES.get(family_of(solver), _LOOSEST)
    fractional = float(np.sort(np.abs(problem.profits))[-rows:].sum())
    return _MARGIN * (tolerances.integrality * fractional + tolerances.objective * abs(claimed))


def safe_bound(claimed: float | None, problem: Problem, trust: Trust) -> int | None:
    if claimed is None or not math.isfinite(claimed) or trust is Trust.NONE:
        return None
    if trust is Trust.FULL:
        return math.floor(claimed + 0.01)
    return math.ceil(claimed + 1e-5 * max(abs(claimed), float(np.abs(problem.profits).max()))) + 1
