import numpy as np
import pytest

import mkptk


def assignment(seed, agents=4, jobs=30):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 101, (agents, jobs))
    weights = (np.eye(agents, dtype=int)[:, :, None] * sizes).reshape(agents, -1)
    rules = [mkptk.Choose(range(job, agents * jobs, jobs), exactly=1) for job in range(jobs)]
    costs = (111 - sizes + rng.integers(-10, 11, sizes.shape)).ravel()
    return mkptk.Instance(costs, weights, sizes.sum(axis=1) * 4 // (5 * agents), rules=rules, minimize=True)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_true_and_closes_much_of_the_lps_gap(seed):
    instance = assignment(seed)
    optimum = mkptk.solve(instance, "highs", threads=1).value
    with_bins, without = (
        mkptk.solve(instance, params={"searches": names}, iterations=400, threads=1).bound
        for names in ("swap+bins", "swap")
    )
    assert without + (optimum - without) / 3 <= with_bins <= optimum
