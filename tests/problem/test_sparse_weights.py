"""Weights that are held sparsely behave as the same weights held densely."""

import pickle

import numpy as np
import pytest
import ruled
from scipy import sparse
from support import SCALE

import mkptk
from mkptk.bounds.lp import Relaxation, never
from mkptk.bounds.subgradient import prices_with_rules
from mkptk.problem import sparse_weights


@pytest.fixture
def held_sparsely(monkeypatch):
    monkeypatch.setattr(sparse_weights, "MOST_HELD_DENSELY", 0)
    monkeypatch.setattr(sparse_weights, "MAX_COEFFICIENTS", 0)


def twin_of(instance, kind=sparse.coo_matrix):
    extras = {"rules": instance.rules, "quantities": instance.quantities, "minimize": instance.minimize}
    return mkptk.Instance(instance.profits, kind(instance.weights), instance.capacities, **extras)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_matrix])
def test_a_small_matrix_becomes_dense(kind):
    instance = mkptk.generate("sparse", items=30, resources=8)
    assert isinstance(twin_of(instance, kind).weights, np.ndarray)
    assert mkptk.solve(twin_of(instance, kind), "greedy").value == mkptk.solve(instance, "greedy").value


def test_answers_agree_with_brute_force(held_sparsely, without_enumeration):
    dense = [
        i
        for i in map(ruled.random_instance, range(250 * SCALE))
        if i.n_resources and i.weights.dtype != object
    ]
    for at, instance in enumerate(dense):
        twin = twin_of(instance)
        result = mkptk.solve(twin, ("auto", "bnb")[at % 2], iterations=2000, threads=1)
        ruled.check_result(instance, result)
        counts = dict(enumerate(result.counts.tolist()))
        assert sparse.issparse(twin.weights) and twin.usage(counts) == instance.usage(counts)
        assert twin == instance == pickle.loads(pickle.dumps(twin))
    assert len(dense) > 100


def test_computed_floats(held_sparsely, without_shortcuts):
    for seed in range(20 * SCALE):
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 4, (5, 14)) / 3 * (rng.random((5, 14)) < 0.5)
        instance = mkptk.Instance(rng.integers(1, 50, 14), weights, weights @ (rng.random(14) < 0.5))
        assert mkptk.solve(twin_of(instance), threads=1).value == mkptk.solve(instance, threads=1).value


def test_the_rest_of_the_toolkit_takes_them_or_says_why_not(held_sparsely, tmp_path):
    instance = mkptk.generate("sparse", items=25, resources=6, density=0.4)
    twin, best = twin_of(instance), mkptk.solve(instance)
    assert twin != twin_of(mkptk.generate("sparse", items=25, resources=6, density=0.4, seed=1))
    assert mkptk.lp_relaxation(twin).duals == pytest.approx(mkptk.lp_relaxation(instance).duals, abs=1e-6)
    assert [r.value for r in mkptk.alternatives(twin, 3)] == [
        r.value for r in mkptk.alternatives(instance, 3)
    ]
    assert mkptk.solve(twin, "highs").value == mkptk.solve(twin, "cpsat").value == best.value
    assert mkptk.solve_model(twin, mkptk.pyomo_model(twin)).value == best.value
    assert mkptk.explain(twin) is not None and not twin.fits(list(range(25)))
    for suffix in ("lp", "mps"):
        mkptk.write(twin, tmp_path / f"twin.{suffix}")
        assert mkptk.solve(mkptk.read(tmp_path / f"twin.{suffix}")).value == best.value
    mkptk.write_solution(twin, mkptk.solve(twin), tmp_path / "answer.json")
    assert mkptk.check(instance, tmp_path / "answer.json").value == best.value
    for refused in (
        lambda: mkptk.solve(twin, "gga"),
        lambda: mkptk.find_core(twin),
        lambda: mkptk.write(twin, tmp_path / "twin.json"),
        lambda: mkptk.write_solution(twin, best, tmp_path / "answer.csv"),
    ):
        with pytest.raises(mkptk.InputError, match=r"dense matrix|too many"):
            refused()


def test_bad_matrices_are_refused(held_sparsely):
    with pytest.raises(mkptk.InputError, match="weight of item 2 in resource 1 is nan"):
        mkptk.Instance([1, 2, 3], sparse.csr_array([[1, 0, 2], [0, 1, np.nan]]), [1, 1])
    with pytest.raises(mkptk.InputError, match="3 weights, but there are 2 profits"):
        mkptk.Instance([1, 2], sparse.csr_array([[1, 0, 2]]), [1])


def test_an_auction_past_the_dense_limit_gets_winners():
    rng = np.random.default_rng(0)
    wanted = rng.integers(0, 6000, (20_000, 3)).tolist()
    bids = [
        mkptk.Bid(str(at), int(rng.integers(1, 1000)), dict.fromkeys(map(str, goods), 1))
        for at, goods in enumerate(wanted)
    ]
    instance = mkptk.auction(dict.fromkeys(map(str, range(6000)), 1), bids)
    result = mkptk.solve(instance, time_limit=1, threads=1)
    sold = [good for at in result.items for good in set(wanted[at])]
    assert sparse.issparse(instance.weights) and len(sold) == len(set(sold)) > 0
    assert sum(mkptk.allocation(instance, result).unsold.values()) == 6000 - len(sold)


def test_the_subgradient_bound_with_rules_is_near_the_lps(held_sparsely):
    twin = twin_of(mkptk.generate("sparse", items=600, resources=200, density=0.02, tightness=0.2))
    problem = twin._scaled.relaxed
    bound = Relaxation(problem).evaluate(*prices_with_rules(problem, 600, never)).bound
    assert 1 <= bound / mkptk.lp_relaxation(twin).value + 1e-9 < 1.01
