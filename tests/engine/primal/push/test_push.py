import numpy as np
from engine.stages import stage_of
from support import brute_force

import mkptk
from mkptk.engine.primal.push.search import PushSearch
from mkptk.presolve.fixing import restrict


def test_the_push_search_finds_small_optima_and_only_selections_that_fit():
    for seed in range(10):
        instance = mkptk.generate("sparse", items=12, resources=6, density=0.4, tightness=0.6, seed=seed)
        reduction = restrict(instance._scaled.relaxed, np.zeros(12, dtype=bool), np.arange(12))
        stage = stage_of(reduction.problem)
        PushSearch(stage).step(10**8, None)
        assert reduction.lift_value(stage.incumbent.value) == brute_force(instance)
