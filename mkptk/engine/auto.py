"""Method `auto`, and with it the whole way from an instance to a result."""

from mkptk.engine.first_try import try_first
from mkptk.engine.parameters import AutoParameters
from mkptk.engine.rounding import copies_to_search
from mkptk.engine.scheduler import Scheduler
from mkptk.engine.stage import Stage
from mkptk.presolve.reduction import Reduction
from mkptk.running.run import Run

__all__ = ["AutoParameters", "search"]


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
