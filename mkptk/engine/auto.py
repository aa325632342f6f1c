"""Method `auto`, and with it the whole way from an instance to a result."""

from mkptk.bounds.root import toy_problem, toy_with_rules
from mkptk.engine.exact.cliques.search import SEARCHING_CLIQUES
from mkptk.engine.exact.enumeration import is_tiny
from mkptk.engine.exact.one_row.search import ONE_ROW
from mkptk.engine.first_try import try_first
from mkptk.engine.parameters import SEARCHES, AutoParameters
from mkptk.engine.primal.meet.search import MEETING
from mkptk.engine.primal.push.search import PUSHING
from mkptk.engine.rounding import copies_to_search
from mkptk.engine.scheduler import Scheduler
from mkptk.engine.stage import Stage
from mkptk.instance import Instance, scaled_of
from mkptk.presolve.cliques import MERGING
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
                Scheduler(stage).run()


def prepare(instance: Instance, params: object) -> None:
    """Compile all that the search may need. Without this, it compiles what it does need as it goes."""
    problem = scaled_of(instance).relaxed
    if not is_tiny(problem):
        compile_together(all_warm_ups(beyond_plain=not problem.is_plain))


def all_warm_ups(beyond_plain: bool) -> list[WarmUp]:
    """For every kernel that presolve may lead to."""
    shapes = [toy_problem()] + [toy_with_rules()] * beyond_plain
    found = [warm_up for shape in shapes for kind in SEARCHES.values() for warm_up in kind.warm_ups(shape)]
    return [*found, ONE_ROW, MEETING, PUSHING] + [MERGING, SEARCHING_CLIQUES] * beyond_plain
