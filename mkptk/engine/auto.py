"""Method `auto`, and with it the whole way from an instance to a result."""

from collections.abc import Collection

from mkptk.bounds.root import BOUNDS, REPAIRING, toy_problem, toy_with_rules
from mkptk.engine.exact.enumeration import is_tiny
from mkptk.engine.first_try import try_first
from mkptk.engine.parameters import SEARCHES, AutoParameters
from mkptk.engine.rounding import copies_to_search
from mkptk.engine.scheduler import Scheduler
from mkptk.engine.stage import Stage
from mkptk.engine.warm_ups import warm_ups
from mkptk.instance import Instance, scaled_of
from mkptk.presolve.reduction import Reduction
from mkptk.running.compiling import WarmUp, compile_together
from mkptk.running.run import Run

__all__ = ["AutoParameters", "all_warm_ups", "prepare", "search"]


def search(run: Run, params: AutoParameters, part: Reduction | None = None, tries_first: bool = True) -> None:
    """Instance → problem → presolve passes → scheduler → postsolve → judge → result.

    Each selection and bound goes back through the incumbents of the postsolve stack to the run, whose judge
    checks it on the instance as given, and which makes the result. With `part`, only that is searched.
    """
    for incumbent in copies_to_search(run, part):  # of the instance in int64; one, unless floats were rounded
        if tries_first:
            try_first(run, incumbent, params.chosen)
        if incumbent.is_open:
            for stage in Stage(run, incumbent, params.chosen).presolved():
                scheduler = Scheduler(stage)
                compile_together(warm_ups(scheduler.searches, stage.problem))
                scheduler.run()


def prepare(instance: Instance, params: object) -> None:
    """Compile all that the search may need. Without this, it compiles what it does need as it goes."""
    problem = scaled_of(instance).relaxed
    if not is_tiny(problem):
        compile_together(all_warm_ups(beyond_plain=not problem.is_plain))


def all_warm_ups(beyond_plain: bool, searches: Collection[str] = SEARCHES) -> list[WarmUp]:
    """For every kernel that presolve may lead to."""
    shapes = [toy_problem()] + [toy_with_rules()] * beyond_plain
    found = [warm_up for shape in shapes for warm_up in warm_ups(searches, shape)]
    return [*found, BOUNDS] + [REPAIRING] * beyond_plain
