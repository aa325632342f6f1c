"""The process in which runs happen, one at a time. `sandbox.py` starts it."""

import contextlib
import sys
import time
import traceback
from typing import TYPE_CHECKING

from mkptk.comparison.execution.process_tree import Channel, join

if TYPE_CHECKING:
    from mkptk.comparison.execution.jobs import Job, Record
    from mkptk.instance import Instance


def main(channel: Channel) -> None:
    instance = None
    warmed: set[str] = set()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            job = channel.recv()
            instance = job.instance or instance
            assert instance is not None
            channel.send(_execute(job, instance, channel, warmed))


def _execute(job: "Job", instance: "Instance", channel: Channel, warmed: set[str]) -> "Record":
    # Imported only now: the reaper must be forked from a small process without threads.
    from mkptk.comparison.execution.environment import environment
    from mkptk.comparison.execution.jobs import Record, stored_selection, stored_trace
    from mkptk.comparison.execution.notices import Interim, Notice
    from mkptk.comparison.execution.own_methods import RunFailure, run_own, warm_up
    from mkptk.methods import find_method
    from mkptk.problem.numeric import spell
    from mkptk.running.run import Run
    from mkptk.solving import make_budget, run_method

    entrant, method, began = job.entrant, job.entrant.contestant, time.perf_counter()

    def tell(notice: Notice | Interim) -> None:
        nonlocal began
        channel.send(notice)
        if notice is Notice.STARTED:
            began = time.perf_counter()

    try:
        if method.kind == "builtin":
            chosen = find_method(method.target)
            parameters = chosen.parameters.parse(method.params)
            chosen.prepare_fully(instance, parameters)
            tell(Notice.STARTED)
            budget = make_budget(
                chosen, instance, entrant.time_limit, entrant.iterations, job.seed, entrant.threads
            )
            result = run_method(Run(instance, budget), chosen, parameters)
        else:
            assert entrant.time_limit is not None
            if entrant.warm_up and entrant.key not in warmed:
                warmed.add(entrant.key)
                warm_up(method, instance, job.seed, entrant.time_limit, tell)
            result = run_own(method, instance, job.seed, entrant.time_limit, tell)
    except BaseException as error:  # Whatever a method raises, SystemExit too, is that run's failure.
        status, message = "crashed", "".join(traceback.format_exception(error, limit=-2))[-1500:].strip()
        if isinstance(error, RunFailure):
            status, message = error.status, str(error)
        message = message.encode(errors="replace").decode()
        return Record(status, time.perf_counter() - began, message=message, environment=environment())
    return Record(
        status=result.status,
        seconds=result.seconds,
        value=None if result.value is None else spell(result.value),
        bound=None if result.bound is None else spell(result.bound),
        stop_reason=result.stop_reason,
        iterations=result.iterations,
        selection=stored_selection(result.counts),
        trace=stored_trace(result.trace),
        environment=environment(),
    )


if __name__ == "__main__":
    main(join(sys.argv[1:]))
