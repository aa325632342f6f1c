"""On its own kind of instance, `auto` does better with a search than without. The budget is counted work."""

import itertools

import numpy as np
import pytest

import mkptk


def generated(kind, resources, items, **options):
    return lambda seed: mkptk.generate(kind, items=items, resources=resources, seed=seed, **options)


def even_weights_odd_capacity(seed):
    weights = 2 * np.random.default_rng(seed).integers(1, 1000, 200)
    weights[0] += 1
    return mkptk.Instance(weights + 100 * (np.arange(200) > 0), [weights], [weights.sum() // 4 * 2 + 1])


def unfillable_subset_sum(seed):
    weights = 3 * np.random.default_rng(seed).integers(1, 10**5, 60) + (np.arange(60) == 0)
    return mkptk.Instance(weights, [weights], [weights.sum() // 6 * 3 + 2])


def with_conflicts(items, density):
    def draw(seed):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, 101, items)
        pairs = [pair for pair in itertools.combinations(range(items), 2) if rng.random() < density]
        return mkptk.Instance(weights + 10, [weights], [weights.sum() // 6], rules=[mkptk.Conflicts(pairs)])

    return draw


def with_and_without(search, family, iterations):
    instances = [family(seed) for seed in range(3)]
    return [
        [
            mkptk.solve(each, iterations=iterations, threads=1, params={"searches": chosen})
            for each in instances
        ]
        for chosen in ("all", f"-{search}")
    ]


@pytest.mark.parametrize(
    ("search", "family", "iterations"),
    [
        ("tree", generated("chu-beasley", 10, 100), 100),
        ("one_row", even_weights_odd_capacity, 20),
        ("subset_sum", unfillable_subset_sum, 200),
        ("cliques", with_conflicts(100, 0.3), 30),
    ],
)
def test_an_exact_search_brings_proofs(search, family, iterations):
    whole, less = with_and_without(search, family, iterations)
    assert {result.status for result in whole} == {"optimal"}
    assert "feasible" in {result.status for result in less}


@pytest.mark.parametrize(
    ("search", "family", "iterations"),
    [
        ("swap", generated("chu-beasley", 100, 500), 50),
        ("meet", generated("chu-beasley", 10, 500), 300),
        ("flip", generated("sparse", 250, 250, density=0.02), 50),
        ("push", generated("sparse", 500, 2000, density=0.005), 50),
        ("neighbourhoods", with_conflicts(600, 0.02), 300),
    ],
)
def test_a_primal_search_brings_value(search, family, iterations):
    whole, less = with_and_without(search, family, iterations)
    assert sum(result.value for result in whole) > sum(result.value for result in less)
