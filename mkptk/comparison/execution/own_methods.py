"""Running a user's function or command inside a worker, and judging what it hands in."""

import contextlib
import dataclasses
import functools
import itertools
import numbers
import pickle
import subprocess
import sys
import tempfile
import types
from collections.abc import Generator, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mkptk.comparison.execution.alarm import alarm
from mkptk.comparison.execution.jobs import (
    WARM_UP_SECONDS,
    Record,
    allowed_seconds,
    stored_selection,
    stored_trace,
)
from mkptk.comparison.execution.notices import Interim, Notice, Tell
from mkptk.comparison.planning.contestants import Contestant
from mkptk.errors import InputError, shorten
from mkptk.formats.benchmarks import number_layouts
from mkptk.instance import Instance, as_counts, counts_fit, faults_of, is_plain
from mkptk.problem.numeric import spell
from mkptk.result import Improvement, Result, selection_of
from mkptk.running.budget import Budget
from mkptk.running.run import Run

_PLACEHOLDERS = ("{instance}", "{seed}", "{time_limit}")
_MAX_LINE = 2**27


class RunFailure(Exception):
    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


def warm_up(method: Contestant, instance: Instance, seed: int, time_limit: float, tell: Tell) -> None:
    budget = Budget(min(1.0, time_limit), seed=seed)
    run = Run(instance, budget, lambda _: tell(Notice.ALIVE), own_rules=True)
    with contextlib.suppress(RunFailure), _selections(method, run) as selections:
        run.clock.restart()
        _judge_in_time(run, selections, WARM_UP_SECONDS, tell)
    tell(Notice.WARMED_UP)


def run_own(method: Contestant, instance: Instance, seed: int, time_limit: float, tell: Tell) -> Result:
    def report(step: Improvement) -> None:
        """At once, since the method may have to be killed."""
        record = Record(
            status="feasible",
            seconds=max(time_limit, step.seconds),
            value=spell(step.value),
            stop_reason="time_limit",
            iterations=run.iterations,
            selection=stored_selection(run.scaled.counts(run.best)),
            trace=stored_trace([step]),
        )
        tell(Interim(record))

    run = Run(instance, Budget(time_limit, seed=seed), report, own_rules=True)
    with _selections(method, run) as selections:
        tell(Notice.STARTED)
        run.clock.restart()
        overran = _judge_in_time(run, selections, allowed_seconds(time_limit), tell)
    result = run.result(method.label, counts_iterations=True)
    # Nothing that it did past the limit has counted, so neither does that time.
    return dataclasses.replace(result, seconds=time_limit, stop_reason="time_limit") if overran else result


@contextlib.contextmanager
def _selections(method: Contestant, run: Run) -> Iterator[Generator[Any, None, None]]:
    seed, time_limit = run.budget.seed, run.budget.time_limit
    # Windows cannot delete a file that a command's child still has open.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if method.kind == "command":
            path = Path(folder, "instance.txt")
            path.write_text("".join(number_layouts.write(run.instance)))
            selections = _command_selections(
                method.target, (str(path), str(seed), f"{time_limit:g}"), Path(folder)
            )
        else:
            function = functools.partial(_load(method.kind, method.target), **method.params)
            selections = _function_selections(function, run.instance, seed, time_limit)
        with contextlib.closing(selections):
            yield selections


def _judge_in_time(run: Run, selections: Any, deadline: float, tell: Tell) -> bool:
    """Whether the method overran. With a selection in hand that is no failure, however it then ends."""

    def is_due() -> bool:
        return run.has_improved and selections.gi_running and run.seconds > deadline

    with alarm(is_due, tell):
        try:
            _judge(run, selections, deadline)
        except BaseException as error:
            came_on_time = isinstance(error, RunFailure) and error.status == "invalid"
            if came_on_time or not (run.has_improved and run.seconds > deadline):
                raise
            return True
    return False


def _judge(run: Run, selections: Iterator[Any], deadline: float) -> None:
    limit, instance, plain = run.budget.time_limit, run.instance, is_plain(run.instance)
    end: Any = object()
    for selection in itertools.chain(selections, [end]):
        if run.seconds > deadline:
            raise RunFailure("timeout", f"overran: {run.seconds:.2f} s for a limit of {limit:g} s")
        if selection is end:
            break
        run.iterations += 1
        try:
            counts = as_counts(instance, selection, "its answer")
        except InputError as error:
            raise RunFailure("invalid", str(error)) from None
        may_fit = (plain and counts.dtype == np.bool_) or counts_fit(instance, counts)
        if not (may_fit and run.offer(run.scaled.variables(counts))):
            raise RunFailure("invalid", f"its answer is infeasible: {faults_of(instance, counts)[0]}")
        if run.should_stop():
            break
    if not run.judge.has_selection:
        raise RunFailure("invalid", "it gave no selection")


@functools.cache
def _load(kind: str, target: Any) -> Any:
    if kind == "function":
        return pickle.loads(target)
    path, source, name = target
    sys.path.insert(0, str(Path(path).parent))
    stem = Path(path).stem
    module = types.ModuleType(stem if stem not in sys.modules else f"{stem}_{len(sys.modules)}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    return getattr(module, name)


def _function_selections(
    function: Any, instance: Instance, seed: int, time_limit: float
) -> Generator[Any, None, None]:
    answer = function(instance, seed, time_limit)
    if isinstance(answer, Result):
        yield from [selection_of(answer)] * (answer.value is not None)
    elif isinstance(answer, str | bytes | Mapping) or not isinstance(answer, Iterable):
        yield answer
    else:
        # Numbers make one selection; anything else is a series of selections.
        parts = iter(answer)
        first = list(itertools.islice(parts, 1))
        if first and isinstance(first[0], numbers.Number | np.bool_):
            yield [*first, *parts]
        elif first:
            yield from itertools.chain(first, parts)
        elif not isinstance(answer, Generator):
            yield []


def _command_selections(
    words: list[str], values: tuple[str, str, str], folder: Path
) -> Generator[Any, None, None]:
    arguments = [*words, *values]
    if any(placeholder in word for word in words for placeholder in _PLACEHOLDERS):
        pairs = list(zip(_PLACEHOLDERS, values, strict=True))
        arguments = [functools.reduce(lambda text, pair: text.replace(*pair), pairs, word) for word in words]
    with (folder / "errors").open("w+b") as errors:
        process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdout is not None
        try:
            blank = True
            while line := process.stdout.readline(_MAX_LINE).decode(errors="replace"):
                tokens = line.translate(str.maketrans("[],", "   ")).split()
                if not line.startswith("#") and (tokens or blank):
                    blank = False
                    yield [int(token) if token.isdecimal() and len(token) < 19 else token for token in tokens]
            if process.wait():
                errors.seek(max(0, errors.seek(0, 2) - 300))
                said = shorten(errors.read().decode(errors="replace").strip(), 320)
                raise RunFailure("crashed", f"the command ended with exit code {process.returncode}: {said}")
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
