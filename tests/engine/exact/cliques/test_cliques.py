import numpy as np
import pytest

import mkptk


def auction(seed, goods, bids, size):
    rng = np.random.default_rng(seed)
    weights = rng.permuted(np.arange(goods)[:, None] < rng.integers(2, size + 1, bids), axis=0).astype(int)
    return mkptk.Instance(rng.integers(50, 100, bids) * weights.sum(axis=0), weights, np.ones(goods, int))


@pytest.mark.parametrize("seed", range(6))
def test_it_proves_auctions_whose_goods_are_resources(seed):
    goods = auction(seed, 25, 70, 8)
    # One more resource, which is no clique.
    weights = np.vstack([goods.weights, np.random.default_rng(seed).integers(0, 20, 70)])
    instance = mkptk.Instance(goods.profits, weights, np.append(goods.capacities, 35))
    result = mkptk.solve(instance, params={"searches": "cliques"}, threads=1)
    assert (result.status, result.value) == ("optimal", mkptk.solve(instance, "cpsat", threads=1).value)
    assert result.statistics["searches"]["cliques"]["nodes"] > 0


def test_an_unfinished_runs_bound_minds_dense_conflicts():
    rng = np.random.default_rng(0)
    pairs = np.transpose(np.nonzero(np.triu(rng.random((400, 400)) < 0.05, 1))).tolist()
    weights = rng.integers(1, 101, 400)
    plain = mkptk.Instance(weights + 10, [weights], [weights.sum() * 3 // 4])
    result = mkptk.solve(
        plain.with_rules(mkptk.Conflicts(pairs)), params={"searches": "cliques"}, iterations=600, threads=1
    )
    assert result.status == "feasible" and result.bound <= plain.profits.sum() * 0.51
