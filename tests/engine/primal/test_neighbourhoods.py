import numpy as np
import pytest

import mkptk


def auction(seed, goods, bids, size):
    rng = np.random.default_rng(seed)
    weights = rng.permuted(np.arange(goods)[:, None] < rng.integers(2, size + 1, bids), axis=0).astype(int)
    return mkptk.Instance(rng.integers(50, 100, bids) * weights.sum(axis=0), weights, np.ones(goods, int))


@pytest.mark.parametrize("seed", range(3))
def test_alone_it_reaches_the_optimum(seed):
    instance = auction(seed, 30, 200, 5)
    proved = mkptk.solve(instance, "cpsat", threads=1)
    result = mkptk.solve(instance, params={"searches": "neighbourhoods"}, iterations=150, threads=1)
    assert (proved.status, proved.value) == ("optimal", result.value)
    assert result.statistics["searches"]["neighbourhoods"]["improvements"] > 0
