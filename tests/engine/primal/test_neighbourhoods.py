import numpy as np
import pytest

import mkptk
from mkptk.bounds.lp import Relaxation
from mkptk.engine.exact.cliques.search import ConflictSearch
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.primal.neighbourhoods import DiveSearch


def auction(seed, goods, bids, size):
    rng = np.random.default_rng(seed)
    weights = rng.permuted(np.arange(goods)[:, None] < rng.integers(2, size + 1, bids), axis=0).astype(int)
    instance = mkptk.Instance(rng.integers(50, 100, bids) * weights.sum(axis=0), weights, np.ones(goods, int))
    proved = mkptk.solve(instance, "cpsat", threads=1)
    assert proved.status == "optimal"
    return instance._scaled.relaxed, proved.value


@pytest.mark.parametrize("has_lp_solution", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_diving_alone_reaches_the_optimum(seed, has_lp_solution):
    problem, optimum = auction(seed, 30, 200, 5)
    root, found, rng = Relaxation(problem).solve(), [], np.random.default_rng(seed)
    root = root._replace(x=root.x * has_lp_solution)
    dives = DiveSearch(problem, root, Incumbent(0, None, found.append))
    for _ in range(30):
        assert dives.step(4_000_000, rng) > 0
    assert all(map(problem.fits, found))
    assert problem.value(found[-1]) == optimum < root.whole_bound


@pytest.mark.parametrize("seed", range(6))
def test_the_conflict_search_proves_auctions_whose_goods_are_resources(seed):
    problem, _ = auction(seed, 25, 70, 8)
    # One more resource, which is no clique.
    weights = np.vstack([problem.weights, np.random.default_rng(seed).integers(0, 20, 70)])
    problem = problem._replace(weights=weights, capacities=np.append(problem.capacities, 35))
    optimum = mkptk.solve(mkptk.Instance(*problem[:3]), "cpsat", threads=1).value
    assert ConflictSearch.suits(problem)
    incumbent = Incumbent(0, None, id)
    conflicts = ConflictSearch(problem, Relaxation(problem).solve(), incumbent)
    conflicts.step(10**9, None)
    assert problem.fits(incumbent.x)
    assert conflicts.bound == incumbent.value == optimum
