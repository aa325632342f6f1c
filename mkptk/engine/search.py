"""What every search offers the scheduler."""

import math
from typing import NamedTuple

import numpy as np

from mkptk.engine.stage import Stage

# Work is counted, not timed, so that a run on one thread repeats. A unit takes about a nanosecond.
WORK_PER_SECOND = 10**9
WORK_PER_ITERATION = 10**6
PROVING = 12.0  # the share of a search that expects to end in time; more leaves a poor incumbent for longer


class Work(NamedTuple):
    """What has been spent on a stage, and what may be."""

    own: int
    primal: int  # by the searches that only find
    budget: float


class Outlook:
    """What a stage's own exact search expects of itself."""

    has_tree = False
    work_left = math.inf


class Search:
    """One way of looking for better selections. What it finds or proves goes to the stage's incumbent."""

    proves = False
    is_parallel = False  # whether several threads may step it at once
    delay = 0  # the stage's work before its first turn, where its set-up costs more than most proofs
    is_finished = False  # whether it has no more to do

    @staticmethod
    def suits(stage: Stage) -> bool:
        return True

    def __init__(self, stage: Stage) -> None:
        self.stage, self.problem, self.incumbent = stage, stage.problem, stage.incumbent

    def step(self, budget: int, rng: np.random.Generator) -> int:
        """Do about `budget` work and return how much it was: 0 if there is none just now."""
        raise NotImplementedError

    def share(self, work: Work) -> float:
        """Its claim to the work, before the scheduler rewards what it has brought.

        That of a search which proves is relative to all primal searches together.
        """
        return 1.0

    def close(self) -> None:
        """Called once all threads have ended."""
