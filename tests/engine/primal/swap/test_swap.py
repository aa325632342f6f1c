import numpy as np
from support import assert_sound

import mkptk
from mkptk.engine.primal.swap import search
from mkptk.engine.primal.swap.likeness import unlikeness
from mkptk.engine.primal.swap.walk import Core, Scoring, SwapRun


def test_a_swap_that_fits_and_improves_always_wins():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        problem = mkptk.generate("chu-beasley", items=70, resources=6, seed=seed)._scaled.relaxed
        x = np.arange(70) < 27
        packed, unpacked = np.flatnonzero(x), np.flatnonzero(~x)
        swaps = [x ^ np.isin(np.arange(70), [a, b]) for a in packed for b in unpacked]
        best = max(problem.value(y) for y in swaps if problem.fits(y))
        run = SwapRun(
            problem,
            Core(x, packed, unpacked),
            Scoring(np.ones(7), 300 * rng.standard_normal(70)),
            best,
            3,
            rng,
        )
        found = run.advance(best, 3)
        assert problem.fits(found)
        assert problem.value(found) >= best


def test_unlikeness_is_measured_from_the_tightest_cluster_of_cheap_items():
    rng = np.random.default_rng(0)
    kinds = np.arange(1200) % 3  # loose and cheap; tight and cheap; tighter still, but dear
    weights = rng.normal(np.array([500, 900, 100])[kinds], np.array([60, 10, 1])[kinds], (20, 1200))
    reduced = rng.uniform(-1, 1, 1200) + 5 * (kinds == 2)
    distances = unlikeness(weights.astype(int), np.ones(20), reduced)
    assert distances[kinds == 1].max() < distances[kinds == 0].min() < distances[kinds == 2].min()


def test_identical_items_are_all_alike():
    assert unlikeness(np.full((3, 50), 7), np.ones(3), np.zeros(50)).tolist() == [0] * 50


def test_a_large_problem_gets_cores_of_like_items(monkeypatch):
    rng = np.random.default_rng(0)
    profits = rng.integers(50, 101, 1500)
    weights = np.rint(profits * rng.uniform(0.1, 0.2, (40, 1500))).astype(int)
    instance, spreads = mkptk.Instance(profits, weights, weights.sum(axis=1) // 2), []

    def note_spread(problem, core, *rest):
        spreads.append(problem.profits[np.append(core.packed, core.unpacked)].std())
        return SwapRun(problem, core, *rest)

    monkeypatch.setattr(search, "SwapRun", note_spread)
    assert_sound(instance, mkptk.solve(instance, iterations=300, threads=1))
    assert spreads[0] > 0.9 * profits.std()
    assert np.median(spreads[5:]) < 0.6 * profits.std()
