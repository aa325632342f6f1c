from collections import Counter

import auxiliary
import numpy as np
import pytest
from support import SCALE

import mkptk
from mkptk import Total
from mkptk.engine.stage import Stage
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import AUXILIARY, CONTINUOUS
from mkptk.running.budget import Budget
from mkptk.running.run import Run

RNG = np.random.default_rng(0)
COSTS, VALUES = RNG.integers(1, 1000, (3, 30)), RNG.integers(200, 900, 30)
BUDGETS = (COSTS.sum(axis=1) // 2).tolist()


def model(profits, uppers, *rules, budgets=()):
    """30 projects, and further variables from number 30 on."""
    hard = [Total(spent(year), at_most=BUDGETS[year]) for year in budgets]
    return mkptk.Instance([*VALUES, *profits], [], [], rules=[*hard, *rules], quantities=[1] * 30 + uppers)


def spent(year, sign=1):
    return dict(enumerate((sign * COSTS[year]).tolist()))


def presolved(instance):
    run = Run(instance, Budget())
    stages = Stage(run, Incumbent(run.problem), ()).presolved(("fixing", "slacks", "auxiliary"))
    return next(stages).problem


def test_no_model_gets_a_wrong_claim_and_every_path_is_reached():
    reached = Counter(path for seed in range(900 * SCALE) for path in auxiliary.check(seed))
    paths = ("slacks", "auxiliary", "groups", "cores", "tree", "flip", "neighbourhoods", "bins", "infeasible")
    assert min(reached[path] for path in paths) >= 5, reached


@pytest.mark.parametrize("kind", ["exactly", "at_most"])
def test_carry_overs_are_substituted_out(kind):
    years = [
        Total(spent(t) | {30 + t: 1} | ({29 + t: -1} if t else {}), **{kind: BUDGETS[t]}) for t in range(3)
    ]
    instance = model([0] * 3, [10**9] * 3, *years)
    assert presolved(instance).is_plain
    cumulative = mkptk.Instance(VALUES, COSTS.cumsum(axis=0), np.cumsum(BUDGETS))
    assert mkptk.solve(instance).value == mkptk.solve(cumulative, "cpsat").value


def test_an_overspend_is_continuous_and_bounded_by_its_row():
    problem = presolved(model([-1], [10**12], Total(spent(0) | {30: -1}, at_most=BUDGETS[0]), budgets=[1]))
    assert problem.roles.tolist() == [0] * 30 + [CONTINUOUS]
    assert problem.uppers[-1] == COSTS[0].sum() - BUDGETS[0]


def test_a_bonus_loses_the_row_that_only_forces_it_up():
    rows = [Total({30: 1, item: -1}, at_most=0) for item in (0, 1)]
    problem = presolved(model([50], [1], *rows, Total({0: 1, 1: 1, 30: -1}, at_most=1), budgets=[0]))
    assert (problem.roles.tolist(), problem.row_count) == ([0] * 30 + [AUXILIARY], 3)


def test_an_item_with_a_prerequisite_stays_a_decision():
    assert presolved(model([], [], mkptk.Requires(0, [1]), budgets=[0, 1])).roles is None


def test_alternatives_still_list_selections_that_differ_only_in_an_auxiliary_variable(without_shortcuts):
    instance = model([1], [1], Total({30: 1} | dict.fromkeys(range(30), -1), at_most=0), budgets=[0, 1])
    best, second = mkptk.alternatives(instance, 2)
    assert second.value == best.value - 1


def test_the_worst_case_takes_few_nodes():
    scenarios = [Total({30: 1} | spent(year, -1), at_most=0) for year in (1, 2)]
    instance = model([1], [10**9], *scenarios, budgets=[0])
    result = mkptk.solve(instance, "bnb", threads=1)
    assert (result.status, result.value) == ("optimal", mkptk.solve(instance, "cpsat").value)
    assert result.statistics["searches"]["tree"]["nodes"] < 50
