import numpy as np

import mkptk
from mkptk.engine.swap.walk import Core, Scoring, SwapRun


def test_a_swap_that_fits_and_improves_always_wins():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        problem = mkptk.generate("chu-beasley", items=70, resources=6, seed=seed)._scaled.relaxed
        x = np.arange(70) < 27
        packed, unpacked = np.flatnonzero(x), np.flatnonzero(~x)
        swaps = [x ^ np.isin(np.arange(70), [a, b]) for a in packed for b in unpacked]
        best = max(problem.value(y) for y in swaps if problem.fits(y))
        run = SwapRun(
            problem,
            Core(x, packed, unpacked),
            Scoring(np.ones(7), 300 * rng.standard_normal(70)),
            best,
            3,
            rng,
        )
        found = run.advance(best, 3)
        assert problem.fits(found)
        assert problem.value(found) >= best
