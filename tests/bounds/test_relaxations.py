from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from support import SCALE, STYLES, feasible_selections, random_instance

import mkptk
from mkptk.bounds.lp import Relaxation, never
from mkptk.bounds.subgradient import subgradient_prices
from mkptk.bounds.surrogate import solve_knapsack, surrogate_bound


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
def test_the_bounds_are_ordered_before_any_is_clamped(style):
    """`compute_bounds` forces the order, to absorb rounding. Here each comes straight from its algorithm."""
    for seed in range(12 * SCALE):
        problem = random_instance(seed, style, (4, 11))._scaled.relaxed
        subsets = all_subsets(len(problem.profits))
        optimum = (
            subsets[(subsets @ problem.weights.T <= problem.capacities).all(axis=1)] @ problem.profits
        ).max()
        root, middle = Relaxation(problem).solve(), int(Relaxation(problem).solve().x.sum())
        lagrangian = Relaxation(problem).evaluate(subgradient_prices(problem, 3000)).bound
        surrogate = surrogate_bound(problem, root.prices, never)[0]
        count = max(
            Relaxation(problem).solve_at_most(middle).bound,
            Relaxation(problem).solve_at_least(middle + 1).bound,
        )
        slack = 1e-9 * (1 + root.bound)
        assert optimum <= surrogate <= root.bound + slack, seed
        assert optimum <= count <= root.bound + slack, seed
        assert root.bound - slack <= lagrangian, seed


def all_subsets(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1


def test_the_surrogate_bound_follows_its_description():
    lowered = recovered = 0
    for seed in range(40):
        instance = mkptk.generate("chu-beasley", items=13, resources=4, seed=seed)
        subsets, prices = all_subsets(13), mkptk.lp_relaxation(instance).duals
        values, uses = subsets @ instance.profits, subsets @ instance.weights.T / instance.capacities
        shares, step, met = prices * instance.capacities / (prices @ instance.capacities), 0.05 / 4, []
        for _ in range(30):
            winner = np.where(uses @ shares <= 1, values, -1).argmax()
            if not met or values[winner] < min(met):
                best_shares = shares
            else:
                step *= 0.6
            met.append(values[winner])
            overloads = np.where((best_shares == 0) & (uses[winner] < 1), 0, uses[winner] - 1)
            if overloads.max() <= 0:
                break
            shares = np.maximum(best_shares + step * overloads / np.abs(overloads).max(), 0)
            shares /= shares.sum()
        value, multipliers = surrogate_bound(instance._scaled.relaxed, prices, never)
        weighted = multipliers * instance.capacities
        assert (value, weighted / weighted.sum()) == (min(met), pytest.approx(best_shares)), seed
        lowered += value < met[0]
        recovered += any(met[at] >= min(met[:at]) > value for at in range(1, len(met)))
    assert lowered >= 5 and recovered >= 1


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
