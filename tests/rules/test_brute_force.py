"""Every method that takes rules, and the judge, against brute force on instances that mix them all."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from ruled import all_selections, brute_force, check_result, random_instance
from support import SCALE

import mkptk

pytestmark = pytest.mark.usefixtures("without_shortcuts")


def has_small_numbers(instance):
    totals = [rule.coefficients for rule in instance.rules if isinstance(rule, mkptk.Total)]
    rows = [*instance.weights, instance.profits, *(t if isinstance(t, tuple) else t.values() for t in totals)]
    return all(number == int(number) and abs(number) < 5000 for row in rows for number in row)


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_our_methods_prove_the_optimum_or_that_there_is_none(method):
    statuses = Counter()
    for seed in range(700 * SCALE):
        instance = random_instance(seed)
        result = mkptk.solve(instance, method, seed=seed, threads=1 + seed % 2, iterations=2000)
        check_result(instance, result)
        statuses[result.status, result.iterations > 0 or bool(result.trace)] += 1
    assert statuses["optimal", True] > 400
    assert statuses["infeasible", False] > 50


@pytest.mark.parametrize("method", ["highs", "cpsat", "pyomo"])
def test_outside_solvers_claim_nothing_false_and_prove_small_numbers(method):
    for seed in range(120 * SCALE):
        instance = random_instance(seed)
        result = mkptk.solve(instance, method, threads=1)
        check_result(instance, result, must_prove=method == "cpsat" or has_small_numbers(instance))


@pytest.mark.parametrize("solver", ["cpsat", "highs", "mkptk", "scip_direct"])
def test_the_models_hold_the_rules(solver):
    for seed in range(200, 200 + 50 * SCALE):
        instance = random_instance(seed)
        model = mkptk.cpsat_model(instance)[0] if solver == "cpsat" else mkptk.pyomo_model(instance)
        if solver != "scip_direct" or has_small_numbers(instance):
            result = mkptk.solve_model(instance, model, solver=solver, threads=1)
            check_result(instance, result, solver in ("cpsat", "mkptk") or has_small_numbers(instance))


def test_fits_and_value_judge_any_selection():
    for seed in range(150 * SCALE):
        instance = random_instance(seed)
        counts, fits, (values, factor) = all_selections(instance)
        rng = np.random.default_rng(seed)
        for at in [*rng.integers(len(counts), size=4), *np.flatnonzero(fits)[:2]]:
            selection = dict(enumerate(counts[at].tolist()))
            assert instance.fits(selection) == fits[at]
            assert instance.value(selection) == Fraction(int(values[at]), factor)


def test_the_lp_bound_is_on_the_far_side_of_the_optimum():
    for seed in range(200 * SCALE):
        instance = random_instance(seed)
        if (best := brute_force(instance)) is not None and has_small_numbers(instance):
            bound = Fraction(mkptk.lp_relaxation(instance).value)
            assert bound <= best if instance.minimize else bound >= best


def test_a_start_is_never_made_worse():
    for seed in range(100 * SCALE):
        instance = random_instance(seed)
        counts, fits, _ = all_selections(instance)
        if fits.any():
            start = dict(enumerate(counts[np.flatnonzero(fits)[-1]].tolist()))
            check_result(instance, mkptk.solve(instance, start=start, threads=1))


def test_computed_floats_in_rules_are_judged_exactly():
    for seed in range(60 * SCALE):
        rng = np.random.default_rng(seed)
        profits, row, demand = rng.normal(size=(3, 8))
        least = demand[rng.random(8) < 0.5].sum()
        rules = [mkptk.Total(demand, at_least=least)]
        instance = mkptk.Instance(profits, [row], [0.5], rules=rules, minimize=seed % 2 == 0)
        fitting = [s for s in (np.flatnonzero(x).tolist() for x in np.ndindex((2,) * 8)) if instance.fits(s)]
        values, result = (
            sorted(map(instance.value, fitting), reverse=instance.minimize),
            mkptk.solve(instance),
        )
        if result.value is None:
            assert result.status == "unknown" or not values
        else:
            assert result.items in fitting
            assert sorted([result.bound, values[-1]], reverse=instance.minimize)[0] == values[-1]
            assert result.status != "optimal" or result.value == values[-1]
