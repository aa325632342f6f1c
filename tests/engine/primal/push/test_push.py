import numpy as np
from support import brute_force

import mkptk
from mkptk.bounds.lp import Relaxation
from mkptk.engine import driver
from mkptk.engine.incumbent import Incumbent
from mkptk.engine.primal.push.search import PushSearch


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
