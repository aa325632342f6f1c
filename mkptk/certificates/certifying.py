"""The certificate of a finished run, within what is left of its time."""

import dataclasses
import logging
import os

from mkptk.certificates.refuting import PointFound
from mkptk.certificates.writing import NotWritten, write_certificate
from mkptk.errors import InputError, SolverError
from mkptk.instance import statement_of
from mkptk.interrupts import Interrupted, on_interrupt
from mkptk.result import Result
from mkptk.running.run import Run


def certify(run: Run, result: Result, path: str | os.PathLike[str]) -> Result:
    """The result, with its `certificate` if one was written. If not, a warning says why."""
    interrupts: list[bool] = []

    def check_in() -> None:
        if interrupts:
            raise Interrupted
        if run.seconds > run.budget.time_limit:
            raise NotWritten(f"the time limit of {run.budget.time_limit:g} s came first; give it longer")

    try:
        if result.status not in ("optimal", "infeasible"):
            raise NotWritten(f"{result.method} ended without a proof (stopped by: {result.stop_reason})")
        counts = None if result.value is None else result.counts.tolist()
        with on_interrupt(lambda: interrupts.append(True)):
            write_certificate(statement_of(run.instance), counts, path, check_in)
    except PointFound:
        raise SolverError(
            f"{result.method} called its answer {result.status}, but the search for a certificate found a "
            "better selection. Please report this, with the instance"
        ) from None
    except Interrupted:
        _warn("it was interrupted")
        return dataclasses.replace(result, stop_reason="interrupt")
    except (NotWritten, InputError) as error:  # The answer is worth keeping, even if the disk is full.
        _warn(str(error))
        return result
    return dataclasses.replace(result, certificate=os.fspath(path))


def _warn(cause: str) -> None:
    logging.getLogger("mkptk").warning("No certificate was written: %s.", cause)
