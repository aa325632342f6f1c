"""Tiny instances, the first try, and computed floats."""

import os
from fractions import Fraction

import numpy as np
import pytest
import ruled
from support import ROOT, SCALE, STYLES, assert_sound, brute_force, random_instance, run_cli

import mkptk
from mkptk.engine.exact.enumeration import is_tiny
from mkptk.engine.exact.tree import single
from mkptk.presolve.postsolve import Incumbent


def test_tiny_instances_are_proved_whatever_their_numbers():
    for seed in range(300 * SCALE):
        instance = random_instance(seed, STYLES[seed % len(STYLES)])
        result = mkptk.solve(instance)
        assert (result.status, Fraction(result.value), result.iterations) == (
            "optimal",
            brute_force(instance),
            0,
        )


def test_tiny_instances_with_rules():
    instances = [i for i in map(ruled.random_instance, range(400 * SCALE)) if is_tiny(i._scaled.relaxed)]
    assert len(instances) > 200
    for instance in instances:
        ruled.check_result(instance, mkptk.solve(instance))


def test_the_first_try_ends_small_instances_whatever_came_before(without_enumeration):
    """Its tree reuses one piece of memory."""
    instances = [random_instance(seed, STYLES[seed % 7], (5, 14)) for seed in range(200 * SCALE)]
    results = [mkptk.solve(instance, threads=1) for instance in instances]
    assert [(r.status, Fraction(r.value)) for r in results] == [
        ("optimal", brute_force(i)) for i in instances
    ]
    assert sum(result.iterations == 0 for result in results) > 0.9 * len(results)
    assert [mkptk.solve(i, threads=1).items for i in instances[::-1]] == [r.items for r in results[::-1]]


@pytest.mark.parametrize("style", STYLES[:7])
def test_the_first_try_agrees_with_the_trees_by_count_on_up_to_300_items(style):
    ended = 0
    for seed in range(8 * SCALE):
        instance = random_instance(seed, style, (51, 110) if seed % 4 else (110, 300))
        ours, theirs = (mkptk.solve(instance, name, iterations=40, threads=1) for name in ("auto", "bnb"))
        assert_sound(instance, ours)
        assert max(ours.value, theirs.value) <= min(ours.bound, theirs.bound), seed
        ended += (ours.iterations, ours.status, theirs.status) == (0, "optimal", "optimal")
    assert ended >= 2


def test_a_first_try_that_runs_out_of_stack_claims_no_proof(monkeypatch):
    instance = mkptk.generate("chu-beasley", items=83, resources=4)
    monkeypatch.setattr(single, "_MOST_FRAMES", 3)
    monkeypatch.setattr(single, "_memory", single._memory.__wrapped__)
    single.search_alone(incumbent := Incumbent(instance._scaled.relaxed), 10**9)
    assert incumbent.is_open
    assert mkptk.solve(instance).value == mkptk.solve(instance, "bnb").value


def test_the_first_try_with_rules(without_enumeration):
    for seed in range(400 * SCALE):
        instance = ruled.random_instance(seed)
        ruled.check_result(instance, mkptk.solve(instance, threads=1, iterations=2000))


def test_the_sample_needs_no_compiler(tmp_path):
    done = run_cli("solve", ROOT / "data/roadmap.csv", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert ("optimal" in done.stdout, "Compiling" in done.stderr, list(tmp_path.rglob("*.o"))) == (
        True,
        False,
        [],
    )


@pytest.mark.parametrize("style", ["floats", "thirds"])
def test_the_searches_prove_computed_floats_near_ties_included(without_shortcuts, style):
    for seed in range(150 * SCALE):
        instance = random_instance(seed, style, items=(8, 13))
        result = mkptk.solve(instance, threads=1)
        assert (result.status, Fraction(result.value)) == ("optimal", brute_force(instance))


def test_with_too_many_exact_ties_it_ends_in_rounding():
    weights = [np.ones(60), np.arange(60) % 2]
    result = mkptk.solve(mkptk.Instance(np.full(60, 1 / 3), weights, [30, 20]), time_limit=100)
    assert (len(result.items), result.status, result.stop_reason) == (30, "feasible", "rounding")
