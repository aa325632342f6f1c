from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from support import SCALE, STYLES, feasible_selections, random_instance

import mkptk
from mkptk.bounds.lp import never
from mkptk.bounds.surrogate import solve_knapsack


@pytest.mark.parametrize("style", STYLES)
def test_the_bounds_are_ordered_and_the_counts_hold_every_better_selection(style):
    for seed in range(12 * SCALE):
        instance = random_instance(seed, style)
        selections, found = feasible_selections(instance), mkptk.compute_bounds(instance)
        lp, lagrangian, surrogate, count = (
            Fraction(b.value) for b in (found.lp, found.lagrangian, found.surrogate, found.item_count)
        )
        assert max(selections)[0] <= surrogate <= lp <= lagrangian, seed
        assert max(selections)[0] <= count <= lp, seed
        assert all(
            len(items) in found.better_counts
            for value, items in selections
            if value > Fraction(found.feasible_value)
        )


@pytest.mark.parametrize("style", ["small", "plain", "ties", "decimals", "floats"])
def test_the_lp_comes_with_a_certificate(style):
    for seed in range(30):
        instance = random_instance(seed, style, (1, 60))
        lp = mkptk.lp_relaxation(instance)
        assert (instance.weights @ lp.x <= instance.capacities * (1 + 1e-7) + 1e-12).all()
        assert instance.profits @ lp.x == pytest.approx(lp.value, rel=1e-7, abs=1e-9)
        reduced = instance.profits - lp.duals @ instance.weights
        assert lp.duals @ instance.capacities + np.maximum(reduced, 0).sum() == pytest.approx(
            lp.value, rel=1e-7, abs=1e-9
        )
        assert lp.reduced_costs == pytest.approx(reduced, abs=1e-7 * instance.profits.max() + 1e-9)


def test_the_item_count_bound_is_the_best_lp_with_a_whole_count():
    for seed in range(5):
        instance = mkptk.generate("chu-beasley", items=20, resources=4, seed=seed)
        programs = [
            linprog(-instance.profits, instance.weights, instance.capacities, np.ones((1, 20)), [k], (0, 1))
            for k in range(21)
        ]
        found = mkptk.compute_bounds(instance, [0, 1, 2, 3, 4])
        assert found.item_count.value == pytest.approx(max(-lp.fun for lp in programs if lp.success))
        assert list(found.better_counts) == [
            k for k, lp in enumerate(programs) if lp.success and -lp.fun >= found.feasible_value + 1
        ]


def test_many_rows_go_to_highs_and_skip_the_item_count():
    instance = mkptk.generate("sparse", items=900, resources=700, density=0.005)
    found = mkptk.compute_bounds(instance, time_limit=60)
    assert found.lp.value == pytest.approx(
        -linprog(-instance.profits, instance.weights, instance.capacities, bounds=(0, 1)).fun
    )
    assert found.item_count.value is None
    assert "skipped" in found.item_count.note


def test_the_one_row_knapsack_agrees_with_the_textbook_table():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 60, rng.integers(1, 40))
        profits, capacity = (
            weights * (seed % 2) + rng.integers(0, 20, len(weights)),
            int(rng.integers(0, 500)),
        )
        table = np.zeros(capacity + 1, dtype=int)
        for profit, weight in zip(profits, weights, strict=True):
            if weight <= capacity:
                table[weight:] = np.maximum(table[weight:], table[: capacity + 1 - weight] + profit)
        x = solve_knapsack(profits, weights, capacity, never)
        assert (weights @ x <= capacity, profits @ x) == (True, table[-1])


def test_the_lp_matches_the_published_bounds(data, best_known):
    for number in range(1, 10):
        for index, instance in enumerate(mkptk.read_all(data / f"orlib/mknapcb{number}.txt")):
            published = float(
                best_known[f"cb{instance.n_resources}x{instance.n_items}_{index:02}"]["lp_bound"]
            )
            assert mkptk.lp_relaxation(instance).value == pytest.approx(published, rel=1e-7)
            if index % 10 == 0:
                assert mkptk.compute_bounds(instance).lagrangian.value < published * 1.001
