import os
import subprocess
import sys

import numpy as np
import pytest
from support import SCALE, STYLES, assert_sound, brute_force, random_instance

import mkptk
from mkptk.bounds.lp import Relaxation
from mkptk.catalogue.generators import FAMILIES
from mkptk.engine import driver
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.push.schedule import PushSearch
from mkptk.engine.swap.walk import Core, Scoring, SwapRun
from mkptk.engine.tree import tree
from mkptk.problem.presolve import find_twins


def cpsat_optimum(instance):
    result = mkptk.solve(instance, "cpsat", time_limit=120, threads=1)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize("kind", FAMILIES)
def test_bnb_agrees_with_cpsat(kind):
    for seed in range(5 * SCALE):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(25, 61 if kind in ("uncorrelated", "sparse", "chu-beasley") else 33))
        m = 20 if kind == "sparse" else int(rng.integers(1, 6))
        instance = mkptk.generate(
            kind, items=n, resources=m, tightness=rng.choice([0.25, 0.5, 0.75]), seed=seed
        )
        optimum = cpsat_optimum(instance)
        for method, threads in (("bnb", 1), ("auto", 1), ("bnb", 2)):
            result = mkptk.solve(instance, method, threads=threads, time_limit=120)
            assert (result.status, result.value) == ("optimal", optimum), (seed, method)


@pytest.mark.parametrize("style", ["ties", "near_equal", "multiples", "wild", "decimals", "huge"])
def test_bnb_agrees_with_cpsat_on_awkward_numbers(style):
    for seed in range(6 * SCALE):
        instance = random_instance(seed, style, (16, 23))
        result = mkptk.solve(instance, "bnb", threads=1, time_limit=120)
        assert (result.status, result.value) == ("optimal", cpsat_optimum(instance)), seed


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_a_search_stopped_early_keeps_a_true_bound(method):
    unfinished = 0
    for seed in range(4 * SCALE):
        instance = mkptk.generate("chu-beasley", items=90, resources=10, seed=seed)
        optimum = mkptk.solve(instance, "bnb", threads=1, time_limit=120).value
        for iterations, threads in ((1, 1), (3, 1), (9, 1), (25, 2), (60, 2), (10**6, 3)):
            result = mkptk.solve(instance, method, iterations=iterations, threads=threads)
            assert_sound(instance, result, optimum)
            unfinished += result.status == "feasible"
        assert result.status == "optimal"
    assert unfinished


@pytest.mark.parametrize("style", ["small", "plain", "ties", "multiples", "wild"])
def test_growing_cores_prove_the_whole_problem(style, monkeypatch):
    for seed in range(10 * SCALE):
        instance = random_instance(seed, style, (20, 25) if style == "multiples" else (30, 50))
        optimum = mkptk.solve(instance, "bnb", threads=1, time_limit=120).value
        with monkeypatch.context() as patch:
            patch.setattr(driver, "_first_core_size", lambda rows: 3)
            result = mkptk.solve(instance, threads=1, time_limit=120)
        assert (result.status, result.value) == ("optimal", optimum), seed


def test_a_tree_that_outgrows_its_memory_claims_no_proof(monkeypatch):
    instance = mkptk.generate("chu-beasley", items=1500, resources=60, seed=0)
    good = mkptk.solve(instance, iterations=200, threads=1).value
    monkeypatch.setattr(tree, "MAX_STACK_BYTES", 0)
    result = mkptk.solve(instance, "bnb", iterations=200, threads=1)
    assert result.status == "feasible"
    assert result.bound > good


def test_many_copies_of_few_items_are_proved():
    rng = np.random.default_rng(0)
    kinds = rng.integers(1, 1000, (4, 12))
    rows = np.repeat(kinds, 400, axis=1)
    result = mkptk.solve(
        mkptk.Instance(rows[0], rows[1:], rows[1:].sum(axis=1) // 3), iterations=20_000, threads=1
    )
    assert result.status == "optimal"


def test_hundreds_of_rows():
    instance = mkptk.generate("uncorrelated", items=12, resources=400, seed=2)
    result = mkptk.solve(instance, threads=1)
    assert (result.status, result.value) == ("optimal", brute_force(instance))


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


def test_the_push_search_finds_small_optima_and_only_selections_that_fit():
    for seed in range(10):
        instance = mkptk.generate("sparse", items=12, resources=6, density=0.4, tightness=0.6, seed=seed)
        problem = driver.presolve(instance._scaled.relaxed)
        found = []
        root = Relaxation(problem.problem).solve()
        PushSearch(problem.problem, root, Incumbent(0, None, found.append), np.random.default_rng(seed)).step(
            10**8, None
        )
        assert problem.problem.fits(found[-1])
        assert problem.lift_value(problem.problem.value(found[-1])) == brute_force(instance)


def test_the_vector_code_is_right_on_a_generic_cpu():
    instances = [mkptk.generate("chu-beasley", items=60, resources=m, seed=m) for m in (3, 10, 30)]
    code = (
        "import mkptk\nfor m in (3, 10, 30):\n"
        "    r = mkptk.solve(mkptk.generate('chu-beasley', items=60, resources=m, seed=m), time_limit=100)\n"
        "    print(r.status, r.value)"
    )
    variables = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True, check=True
    )
    assert printed.stdout.splitlines() == [
        f"optimal {mkptk.solve(i, 'bnb', time_limit=100).value}" for i in instances
    ]


def test_auto_proves_the_published_optima(data, best_known):
    names = [name for name, row in best_known.items() if "sac94" in row["file"] or name.startswith("cb5x100")]
    for name in [*names, "cb10x100_10", "cb5x250_20"]:
        result = mkptk.solve(mkptk.read(name), time_limit=120)
        assert (result.status, result.value) == ("optimal", int(best_known[name]["value"])), name
    petersen = [str(mkptk.solve(instance).bound) for instance in mkptk.read_all(data / "orlib/mknap1.txt")]
    assert petersen == ["3800", "8706.1", "4015", "6120", "12400", "10618", "16537"]


@pytest.mark.parametrize("style", STYLES[:7])
def test_a_tree_finds_each_counts_best_value_when_nothing_less_will_do(style):
    """With the target at the optimum no room is to spare, so any prune that is too eager loses it."""
    for seed in range(25 * SCALE):
        instance = random_instance(seed, style, (8, 15))
        problem, n = instance._scaled.relaxed, instance.n_items
        subsets = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
        subsets = subsets[(subsets @ problem.weights.T <= problem.capacities).all(axis=1)]
        for count in np.unique(subsets.sum(axis=1)).tolist():
            best = int((subsets[subsets.sum(axis=1) == count] @ problem.profits).max())
            search = tree.Tree(
                problem, find_twins(problem), np.zeros(n, dtype=bool), np.arange(n), count, best
            )
            found = None
            while search.depth and found is None:
                found = search.advance(best, 10**6)
            assert found is not None, (seed, count)
            assert problem.fits(found) and problem.value(found) >= best
