"""One time limit, and one Ctrl-C, over the many solves of a question."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator

from mkptk.engine import ranking
from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, check_instance, fitting_variables
from mkptk.interrupts import on_interrupt
from mkptk.kernels.processor import available_cores
from mkptk.methods import find_method
from mkptk.problem.numeric import Number
from mkptk.problem.selections import Selection
from mkptk.result import Result
from mkptk.running.budget import DEFAULT_SECONDS, Budget, Clock
from mkptk.running.run import Run
from mkptk.solving import run_method, run_search

Progress = Callable[[int, int], object]  # gets how much is done, and of how much
_LEAST_SECONDS = 1e-3


class Effort:
    def __init__(self, budget: Budget, progress: Progress | None) -> None:
        self.interrupted = False
        self.report: Progress = progress or (lambda done, total: None)
        self._budget, self._clock = budget, Clock()

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    @property
    def is_over(self) -> bool:
        return self.interrupted or self.seconds >= self._budget.time_limit

    def solve(self, instance: Instance, share: float = 1.0, start: Selection | None = None) -> Result:
        """With this share of the time that is left."""
        auto = find_method("auto")
        with self._run(instance, share) as run:
            run.start = None if start is None else fitting_variables(instance, start, "start")
            return run_method(run, auto, auto.parameters())

    def rank(
        self, instance: Instance, size: int, near: Number, share: float, known: Result | None = None
    ) -> ranking.Shortlist:
        """The `size` best selections, whose best is worth about `near`. One may be `known`."""
        with self._run(instance, share) as run:
            shortlist = ranking.Shortlist(run, size)
            if known is not None:
                shortlist.offer(fitting_variables(instance, known, "start"))
            insists = instance.quantities is not None
            run_search(run, None, lambda: ranking.fill(shortlist, near, insists))
        return shortlist

    @contextlib.contextmanager
    def _run(self, instance: Instance, share: float) -> Iterator[Run]:
        seconds = max(_LEAST_SECONDS, min(share, 1.0) * (self._budget.time_limit - self.seconds))
        run = Run(instance, dataclasses.replace(self._budget, time_limit=seconds))
        if self.interrupted:
            run.stop("interrupt")
        yield run
        self.interrupted |= run.stop_reason == "interrupt"


@contextlib.contextmanager
def effort_on(
    instance: Instance, time_limit: float | None, seed: int, threads: int | None, progress: Progress | None
) -> Iterator[Effort]:
    check_instance(instance)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {shorten(progress)}")
    seconds = DEFAULT_SECONDS if time_limit is None else time_limit
    budget = Budget(seconds, None, seed, available_cores() if threads is None else threads)
    effort = Effort(dataclasses.replace(budget, time_limit=float(seconds)), progress)
    with on_interrupt(lambda: setattr(effort, "interrupted", True)):
        yield effort


def is_better(instance: Instance, value: Number | None, other: Number | None) -> bool:
    """Any value is better than none."""
    if value is None or other is None:
        return value is not None
    return value < other if instance.minimize else value > other
