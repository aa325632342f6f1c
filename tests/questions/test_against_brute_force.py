"""All four questions, on instances with rules and without, against every selection."""

import itertools
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
import support
from ruled import all_selections, brute_force, random_instance
from support import SCALE, STYLES

import mkptk
from mkptk.questions import reasons

pytestmark = pytest.mark.usefixtures("without_shortcuts")


def instances(count):
    for seed in range(count * SCALE):
        if seed % 3:
            yield random_instance(seed, most_selections=3000)
        else:
            yield support.random_instance(
                seed, ("small", "plain", "ties", "decimals", "near_equal")[seed % 5]
            )


def ranked(instance):
    """The copies and the value of each selection that fits, best first."""
    counts, fits, (values, factor) = all_selections(instance)
    order = np.argsort(values[fits] * (1 if instance.minimize else -1), kind="stable")
    return counts[fits][order], [Fraction(int(value), factor) for value in values[fits][order]]


def restate(instance, capacities=None, rules=None):
    capacities = instance.capacities if capacities is None else capacities
    rules = [*(instance.rules if rules is None else rules), mkptk.Conflicts([])]
    options = {"rules": rules, "quantities": instance.quantities, "minimize": instance.minimize}
    return mkptk.Instance(instance.profits, instance.weights, capacities, **options)


def with_capacity(instance, row, capacity):
    return restate(
        instance, [capacity if at == row else own for at, own in enumerate(instance.capacities.tolist())]
    )


def test_alternatives_are_the_best_selections_ties_included():
    ends = set()
    for seed, instance in enumerate(instances(240)):
        count, (_, values) = (1, 2, 7, 60)[seed % 4], ranked(instance)
        found = mkptk.alternatives(instance, count, threads=1 + seed % 2)
        assert [result.value for result in found] == values[:count]
        assert len({result.counts.tobytes() for result in found}) == len(found)
        for result in found:
            selection = dict(enumerate(result.counts.tolist()))
            assert (instance.fits(selection), instance.value(selection), result.status) == (
                True,
                result.value,
                "optimal",
            )
        assert found.stop_reason == ("count" if len(values) >= count else "exhausted")
        ends.add((found.stop_reason, bool(found)))
    assert len(ends) == 3


def test_each_alternative_is_the_best_that_differs_enough():
    for seed, instance in enumerate(instances(180)):
        if instance.quantities is None:
            instance = instance.with_rules(
                *[mkptk.Choose(range(instance.n_items), exactly=3)] * (seed % 4 == 0)
            )
            differ, (counts, values) = 2 + seed % 3, ranked(instance)
            found, left = (
                mkptk.alternatives(instance, 12, differ, threads=1),
                np.ones(len(values), dtype=bool),
            )
            for result in found:
                assert left[(counts == result.counts).all(axis=1)].item()
                assert (result.status, result.value) == ("optimal", values[np.argmax(left)])
                left &= (counts != result.counts).sum(axis=1) >= differ
            assert len(found) == 12 or (found.stop_reason == "exhausted" and not left.any())


@pytest.mark.parametrize("style", STYLES[-3:])
def test_alternatives_with_floats_and_huge_numbers_are_exact(style):
    for seed in range(25 * SCALE):
        instance = support.random_instance(seed, style)
        values = sorted((value for value, _ in support.feasible_selections(instance)), reverse=True)
        assert [result.value for result in mkptk.alternatives(instance, 9, threads=1)] == values[:9]


def test_alternatives_with_wide_ranges_and_with_groups():
    wide = mkptk.Instance([10, 7], [[5, 4]], [10**9 + 3], quantities=10**9)
    near = (
        10 * a + 7 * b for b in range(50) for a in (((10**9 + 3 - 4 * b) // 5) - less for less in range(9))
    )
    assert [result.value for result in mkptk.alternatives(wide, 20)] == sorted(near, reverse=True)[:20]
    rng = np.random.default_rng(0)
    groups = [mkptk.Choose(range(first, first + 3), exactly=1) for first in range(0, 15, 3)]
    grouped = mkptk.Instance(rng.integers(1, 50, 15), rng.integers(1, 9, (2, 15)), [24, 24], rules=groups)
    assert [result.value for result in mkptk.alternatives(grouped, 40)] == ranked(grouped)[1][:40]


@pytest.mark.parametrize("runners_up", [2, 30])
def test_explain(runners_up):
    extras = 0
    for instance in instances(90):
        with mock.patch.object(reasons, "_RUNNERS_UP", runners_up):
            found, (counts, values) = mkptk.explain(instance, threads=1), ranked(instance)
        if not values:
            assert (found.result.status, found.items.empty, found.resources.empty) == (
                "infeasible",
                True,
                True,
            )
            continue
        assert (found.result.value, found.items["chosen"].tolist()) == (values[0], found.result.x.tolist())
        assert found.items["proved"].all()
        assert found.resources["proved"].all()
        for item, row in enumerate(found.items.itertuples()):
            others = np.flatnonzero((counts[:, item] > 0) != row.chosen)
            expected = (
                (values[others[0]], abs(values[0] - values[others[0]])) if len(others) else (None, None)
            )
            assert (row.value_otherwise, row.loss) == expected
            assert not len(others) or str(item) in (row.swaps_out if row.chosen else row.swaps_in)
        for at, row in enumerate(found.resources.itertuples()):
            assert Fraction(row.used) + Fraction(row.slack) == row.capacity
            roomy, their_values = ranked(with_capacity(instance, at, 10**18))
            better = [
                instance.usage(dict(enumerate(c)))[at]
                for c, v in zip(roomy.tolist(), their_values, strict=True)
                if v != values[0] and (v < values[0]) == instance.minimize
            ]
            if better:
                extras += 1
                assert row.extra_needed == min(better) - row.capacity
                assert row.value_with_extra == brute_force(with_capacity(instance, at, min(better)))
            else:
                assert (row.extra_needed, row.value_with_extra) == (None, None)
    assert extras > 30


def test_sweep():
    for seed, instance in enumerate(instances(120)):
        if instance.n_resources:
            row, rng = seed % instance.n_resources, np.random.default_rng(seed)
            limits = [int(instance.capacities[row] * int(share) // 4) for share in rng.integers(-1, 9, 6)]
            results = mkptk.sweep(instance, row, limits, threads=1)
            for limit, result in zip(limits, results, strict=True):
                case = with_capacity(instance, row, limit)
                assert (result.value, result.status in ("optimal", "infeasible")) == (brute_force(case), True)
                assert result.value is None or case.fits(dict(enumerate(result.counts.tolist())))


def test_a_clash_is_infeasible_and_has_nothing_spare():
    sizes = []
    for instance in instances(400):
        rules = {
            f"rule {at}": type(rule)(**vars(rule) | {"name": f"rule {at}"})
            for at, rule in enumerate(instance.rules)
        }
        if brute_force(instance) is not None:
            assert len(sizes) > 5 or mkptk.clash(instance, threads=1) == []
            continue
        names = mkptk.clash(restate(instance, rules=rules.values()), threads=1)
        sizes.append(len(names))
        for kept in (names, *itertools.combinations(names, len(names) - 1)):
            limits = [
                own if str(at) in kept else 10**18 for at, own in enumerate(instance.capacities.tolist())
            ]
            part = restate(instance, limits, [rule for name, rule in rules.items() if name in kept])
            assert (brute_force(part) is None) == (kept is names)
    assert max(sizes) >= 3
