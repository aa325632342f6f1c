import numpy as np
import pytest
from support import CASES, SCALE, SOLVABLE, STYLES, feasible_selections, random_instance

import mkptk
from mkptk.bounds.efficiency import EFFICIENCIES


def test_each_efficiency_follows_its_formula():
    instance = mkptk.Instance([12, 6], [[4, 2], [1, 9], [1, 1]], [4, 5, 50])
    expected = {
        "simple": [12 / 6, 6 / 12],
        "scaled": [12 / (1 + 1 / 5 + 1 / 50), 6 / (2 / 4 + 9 / 5 + 1 / 50)],
        "senju-toyoda": [12 / (4 * 2 + 1 * 5), 6 / (2 * 2 + 9 * 5)],
        "general": [12 / (4 / 3 + 1 / 2), 6 / (2 / 3 + 9 / 2)],
        "dual": [1, 1],
    }
    for name, values in expected.items():
        assert mkptk.efficiencies(instance, name) == pytest.approx(values)


@pytest.mark.parametrize("efficiency", EFFICIENCIES)
def test_the_split_is_a_partition_whose_ones_fit(efficiency):
    cases = [mkptk.read(CASES / name) for name in SOLVABLE]
    for instance in cases + [random_instance(seed, style) for style in STYLES for seed in range(4)]:
        core = mkptk.find_core(instance, efficiency, 1)
        assert not np.isnan(core.efficiencies).any()
        assert sorted(core.ones + core.core + core.zeros) == list(range(instance.n_items))
        for _, items in feasible_selections(core.reduced_instance()):
            assert instance.fits(core.lift(items))


def test_delta_counts_items_on_each_side_of_the_first_misfit():
    instance = mkptk.Instance(range(20, 0, -1), [[1] * 20], [8])
    for delta in (2, "2", "0.1n"):
        core = mkptk.find_core(instance, "simple", delta)
        assert (core.split_item, core.core) == (8, [6, 7, 8, 9, 10])
    for delta in (-1, "2n", 0.2, "many", "", "nan"):
        with pytest.raises(mkptk.InputError, match="delta"):
            mkptk.find_core(instance, delta=delta)


def test_fixing_keeps_every_optimum():
    fixed = 0
    for style in STYLES:
        for seed in range(15 * SCALE):
            instance = random_instance(seed, style)
            selections = feasible_selections(instance)
            optimum, best = max(selections)
            fixing = mkptk.fix_by_reduced_costs(instance, best if seed % 3 else None)
            for value, items in selections:
                assert value < optimum or {*fixing.ones} <= {*items} <= {*fixing.ones, *fixing.core}
            fixed += len(fixing.ones + fixing.zeros)
    assert fixed > 100


def test_small_cores_lose_what_was_measured_independently(data, best_known):
    names = [f"cb5x{n}_{index:02}" for n in (100, 250, 500) for index in range(10)]
    for efficiency, expected in (("simple", 2.4), ("dual", 0.09)):
        params = {"efficiency": efficiency, "delta": 10}
        shares = [
            mkptk.solve(mkptk.read(n), "core", params=params).value / int(best_known[n]["value"])
            for n in names
        ]
        assert 100 * (1 - np.mean(shares)) == pytest.approx(expected, rel=0.25)
