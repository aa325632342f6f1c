import os
import subprocess
import sys

import numpy as np
import pytest
from support import SCALE, assert_sound, brute_force, random_instance

import mkptk
from mkptk.catalogue.generators import FAMILIES
from mkptk.presolve import cores

pytestmark = pytest.mark.usefixtures("without_shortcuts")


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
            patch.setattr(cores, "first_size", lambda rows: 3)
            result = mkptk.solve(instance, threads=1, time_limit=120)
        assert (result.status, result.value) == ("optimal", optimum), seed


def test_hundreds_of_rows():
    instance = mkptk.generate("uncorrelated", items=12, resources=400, seed=2)
    result = mkptk.solve(instance, threads=1)
    assert (result.status, result.value) == ("optimal", brute_force(instance))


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
