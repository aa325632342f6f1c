import numpy as np
import pytest
from engine.primal.test_neighbourhoods import auction

import mkptk


@pytest.mark.parametrize("seed", range(6))
def test_it_proves_auctions_whose_goods_are_resources(seed):
    goods = auction(seed, 25, 70, 8)
    # One more resource, which is no clique.
    weights = np.vstack([goods.weights, np.random.default_rng(seed).integers(0, 20, 70)])
    instance = mkptk.Instance(goods.profits, weights, np.append(goods.capacities, 35))
    result = mkptk.solve(instance, params={"searches": "cliques"}, threads=1)
    assert (result.status, result.value) == ("optimal", mkptk.solve(instance, "cpsat", threads=1).value)
    assert result.statistics["searches"]["cliques"]["nodes"] > 0
