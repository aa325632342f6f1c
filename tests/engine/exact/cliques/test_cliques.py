import numpy as np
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
