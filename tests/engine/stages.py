"""A stage for one search to be tried on alone."""

import mkptk
from mkptk.engine.stage import Stage
from mkptk.presolve.postsolve import Incumbent
from mkptk.running.budget import Budget
from mkptk.running.run import Run


class Checked(Incumbent):
    """It takes only what fits, and only once `is_armed`, so that no greedy start does the search's work."""

    is_armed = True

    def _accept(self, x, value):
        assert self.problem.fits(x)
        if self.is_armed:
            super()._accept(x, value)


def stage_of(problem, value=0):
    stage = Stage(Run(mkptk.Instance([1], [[1]], [1]), Budget()), Checked(problem, value), ())
    stage.incumbent.is_armed = False
    assert stage.root.bound > 0
    stage.incumbent.is_armed = True
    return stage
