import random
from decimal import Decimal
from fractions import Fraction

import floats
import numpy as np
import pytest
import scipy.sparse
from ruled import RESIDUE
from support import SCALE

import mkptk


def test_no_search_and_no_question_makes_a_wrong_claim_about_computed_floats():
    proved = {way for way, is_proved in map(floats.check, range(600 * SCALE)) if is_proved}
    assert proved == set(floats.WAYS)


def test_a_coefficient_that_rounds_to_zero_does_not_force_its_item_in():
    rule = mkptk.Total([RESIDUE, 1, 1], at_most=5000.5)
    instance = mkptk.Instance([1, 5, 6], [[1, 1, 1]], [5000], quantities=[4000] * 3, rules=[rule])
    assert mkptk.solve(instance).value == 29000


def test_nor_does_it_make_an_instance_infeasible():
    draw = random.Random(0).randint
    risk = [RESIDUE] + [draw(1, 9) / 10 for _ in range(300)]
    rules = [mkptk.Total(risk, at_most=20), mkptk.Exclude([0]), mkptk.Choose(range(301), at_least=1)]
    instance = mkptk.Instance(
        [draw(10, 99) for _ in risk], [[draw(10, 99) for _ in risk]], [1000], rules=rules
    )
    assert mkptk.solve(instance).status == "optimal"


def test_nor_in_sparse_weights():
    n, m = 5000, 4200
    rows, items = np.r_[np.arange(m), np.arange(m), 0], np.r_[np.arange(m), np.arange(m) + 1, n - 1]
    weights = scipy.sparse.csr_array((np.r_[np.ones(2 * m), 1e-17], (rows, items)), shape=(m, n))
    assert mkptk.solve(mkptk.Instance([1] * (n - 1) + [-1000], weights, np.ones(m))).value == 2899


@pytest.mark.parametrize("thirds", [11, 200])
def test_an_equation_of_computed_floats_is_searched_to_the_end(thirds):
    n, rule = thirds + 2, mkptk.Total([0.5, 0.5] + [1 / 3] * thirds, exactly=1)
    result = mkptk.solve(mkptk.Instance(range(1, n + 1), [[1] * n], [n], rules=[rule]))
    assert (result.status, result.items) == ("optimal", [0, 1])


def test_residue_decides_among_very_many_ties():
    """Eleven of these weights pass 1 by a hair, in every one of 10**14 ways."""
    result = mkptk.solve(mkptk.Instance(range(100), [[1 / 11] * 100], [1]))
    assert (result.status, result.items) == ("optimal", list(range(90, 100)))


def test_alternatives_under_dense_conflicts():
    pairs = [(1, 0), (2, 0), (3, 0), (3, 1), (4, 3), (5, 1), (5, 2), (5, 3), (5, 4)]
    rules = [mkptk.Conflicts(pairs)]
    instance = mkptk.Instance([18, 13, 11, 20, 19, 41], [[30, 1, 27, 21, 26, 9]], [38], rules=rules)
    assert [result.value for result in mkptk.alternatives(instance, 5)] == [41, 32, 24, 20, 19]


def test_tied_float_profits_under_dense_conflicts():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rules = [mkptk.Conflicts(np.argwhere(np.triu(rng.random((40, 40)) < 0.5, 1)))]
        profits, weights = rng.integers(1, 4, 40), rng.integers(1, 10, (1, 40))
        ours, whole = (
            mkptk.solve(mkptk.Instance(row, weights, [40], rules=rules), threads=1)
            for row in (profits * 1.1, profits)
        )
        assert (ours.status, profits @ ours.x) == ("optimal", whole.value)


@pytest.mark.parametrize("seed", range(12))
def test_one_row_whose_float_profits_nearly_all_tie(seed):
    """Column generation ends at such prices. The truth is a table of the best profit at every capacity."""
    rng = np.random.default_rng(seed)
    weights, copies = rng.integers(20, 100, 40), rng.integers(1, 2 + seed % 3, 40)
    capacity = int(weights.sum()) // 4
    profits = weights / capacity if seed % 2 else rng.random(40).round(1) + rng.integers(0, 3, 40) * 2.0**-50
    best = np.zeros(capacity + 1, dtype=object)
    for profit, weight in zip(np.repeat(profits, copies), np.repeat(weights, copies), strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + int(Fraction(str(profit)) * 10**40))
    result = mkptk.solve(mkptk.Instance(profits, [weights], [capacity], quantities=copies))
    assert (result.status, Fraction(result.value) * 10**40) == ("optimal", best[-1])


def test_small_weights_beside_a_huge_one_keep_their_lp():
    relaxed = mkptk.lp_relaxation(mkptk.Instance([5, 3, 2], [[1e6, 1e-6 / 3, 2e-6 / 3]], [0.6e-6]))
    assert (relaxed.value, relaxed.duals[0]) == pytest.approx((3.8, 3e6))


@pytest.mark.parametrize("seed", [17040, 20030, 26335, 37515])
def test_explain_minds_a_selection_that_misses_the_shortlist_by_a_rounding_error(seed):
    floats.check(seed)


def test_a_proof_on_the_tight_copy_is_not_claimed():
    unit = Decimal("0.7390851332151606")
    gains = "15 -50 53 -97 45 -72 -96 46 7 -42 79 -66 55 -85 31 64 -41 -30 -64 98 -2 51 88 -29"
    excesses = "-2 -5 -9 8 9 -7 -3 5 -1 -3 1 -4 1 -4 3 5 4 -3 2 -3 3 -2 -2 -4"
    profits = [unit + Decimal(gain).scaleb(-13) for gain in gains.split()]
    weights = [unit + Decimal(excess).scaleb(-16) for excess in excesses.split()]
    instance = mkptk.Instance(profits, [weights], [12 * unit])
    better = [0, 2, 7, 8, 10, 12, 14, 15, 19, 20, 21, 22]
    assert sum(weights[item] for item in better) <= 12 * unit
    assert mkptk.solve(instance, threads=1).bound >= instance.value(better)


def test_a_true_value_below_all_rounded_ones_ends_the_listing():
    assert floats.check(102466) == ("enumeration", True)
