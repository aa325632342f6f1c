"""Makes a proof on the rounded copy a real one, by judging all within the rounding error exactly."""

import dataclasses

from mkptk.engine.ranking import Shortlist, fill
from mkptk.kernels.arrays import Amounts
from mkptk.running.run import Run

# Past these it gives up: with many exact ties, each of them would have to be seen.
_MOST_JUDGED = 3000
_WORK_FACTOR, _LEAST_ITERATIONS = 4, 200


class _Best(Shortlist):
    def __init__(self, run: Run) -> None:
        super().__init__(run, 1)
        self._judged = 0

    def offer(self, x: Amounts, value: int) -> None:
        self._judged += 1
        if self._judged > _MOST_JUDGED:
            self.run.stop("iterations")
            self.search_above(self.run.problem.most_value)
        else:
            super().offer(x, value)


def settle(run: Run) -> None:
    if not (run.proved_only_the_rounded_copy and run.judge.has_selection and run.rounding.bounds_hold):
        return
    bound, budget = run.bound, run.budget
    if run.stop_reason is not None or run.iterations_left <= 0:
        return
    most = run.iterations + min(run.iterations_left, _WORK_FACTOR * run.iterations + _LEAST_ITERATIONS)
    run.bound, run.budget = None, dataclasses.replace(budget, iterations=most)
    best = _Best(run)
    best.offer(run.best, run.problem.value(run.best))
    fill(best, run.judge.value, insists=False)
    is_settled = run.stop_reason is None and best.is_complete
    run.bound, run.budget = bound, budget
    if run.stop_reason in ("iterations", "time_limit"):
        run.stop_reason = None
    run.offer(run.scaled.variables(best.best_first()[0]))
    if is_settled:
        run.close()
