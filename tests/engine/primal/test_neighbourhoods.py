import numpy as np
import pytest
from engine.stages import stage_of
from support import brute_force

import mkptk
from mkptk.engine.primal.neighbourhoods import NeighbourhoodSearch, Pool
from mkptk.presolve.fixing import restrict


def packed_in_order(problem, order):
    x = np.zeros(len(order), dtype=bool)
    for item in order:
        x[item] = True
        x[item] = problem.fits(x)
    return x


@pytest.mark.parametrize("seed", range(5))
def test_it_recombines_poor_selections_into_the_optimum(seed):
    instance = mkptk.generate("sparse", items=18, resources=8, density=0.25, tightness=0.5, seed=seed)
    reduction = restrict(instance._scaled.relaxed, np.zeros(18, dtype=bool), np.arange(18))
    problem, rng, optimum = reduction.problem, np.random.default_rng(seed), brute_force(instance)
    stage = stage_of(problem)
    search = NeighbourhoodSearch(stage)
    assert search.step(10**6, rng) == 0, "it has nothing to recombine yet"
    for _ in range(40):
        x = packed_in_order(problem, rng.permutation(len(problem.profits)))
        if reduction.lift_value(problem.value(x)) < optimum:
            stage.shared(Pool).add(x, problem.value(x))
            stage.incumbent.offer(x)
    for _ in range(10):
        search.step(10**6, rng)
    assert reduction.lift_value(stage.incumbent.value) == optimum
