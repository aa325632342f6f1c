"""Compiles units on all cores, in processes of their own, where numba's settings harm nobody."""

import contextlib
import importlib
import json
import logging
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from mkptk.interrupts import ending_on_interrupt
from mkptk.kernels.processor import available_cores
from mkptk.kernels.units import UNITS, Unit

_WORKER = """
import gc, json, os, sys
gc.disable()
sys.path[:], *task = json.load(sys.stdin)
from mkptk.kernels.compiling import work
work(*task)
os._exit(0)  # Freeing the compiler's objects takes a second.
"""
_MOST_WORKERS = 8  # Each takes some 400 MB.
# numba would optimise each helper, and again in every caller. We optimise each unit once.
_SETTINGS = {"NUMBA_OPT": "0", "NUMBA_DISABLE_INTEL_SVML": "1"}


def announce(units: Sequence[Unit]) -> None:
    each = [unit.seconds for unit in units]
    seconds = 1 + math.ceil(max(*each, sum(each) / min(available_cores(), _MOST_WORKERS)))
    message = "Compiling for this machine, once: about %d s, which no time limit counts."
    logging.getLogger("mkptk").warning(message, seconds, extra={"is_notice": True})


def compile_units(units: Sequence[Unit], targets: Sequence[str]) -> dict[str, bytes]:
    """By file name. Ctrl-C ends it at once, with `Interrupted`."""
    found: dict[str, bytes] = {}

    def missing() -> list[Unit]:
        waiting = (unit for unit in units if not found.keys() >= set(map(unit.file_name, targets)))
        return sorted(waiting, key=lambda unit: -unit.seconds)

    with ending_on_interrupt():
        for takes_shortcut in (True, False) if sys.executable and not getattr(sys, "frozen", False) else ():
            with contextlib.suppress(OSError), tempfile.TemporaryDirectory(prefix="mkptk-") as folder:
                _run_workers(missing(), targets, folder, takes_shortcut)
                found |= {path.name: path.read_bytes() for path in Path(folder).glob("*.o")}
        for unit in missing():  # What the workers failed at is compiled here, where its error shows.
            found |= _compile(unit, targets)
    return found


def _run_workers(units: list[Unit], targets: Sequence[str], folder: str, takes_shortcut: bool) -> None:
    jobs = [(unit.module, unit.name) for unit in units]
    task = json.dumps([list(map(str, sys.path)), jobs, targets, folder, takes_shortcut])
    kept = {key: value for key, value in os.environ.items() if key[:6] != "NUMBA_" or "BOUNDS" in key}
    command, quiet = [sys.executable, "-BP", "-c", _WORKER], subprocess.DEVNULL
    with contextlib.ExitStack() as cleanup:
        workers = []
        for _ in range(min(len(units), available_cores(), _MOST_WORKERS)):
            worker = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=kept | _SETTINGS
            )
            workers.append(cleanup.enter_context(worker))
            cleanup.callback(worker.kill)
            assert worker.stdin is not None
            with worker.stdin:
                worker.stdin.write(task.encode())
        for worker in workers:
            while worker.poll() is None:  # On Windows, a wait without a timeout does not hear Ctrl-C.
                with contextlib.suppress(subprocess.TimeoutExpired):
                    worker.wait(0.1)


def work(jobs: list[tuple[str, str]], targets: list[str], folder: str, takes_shortcut: bool) -> None:
    """Each worker goes through all the jobs, and takes those that no other has claimed."""
    if takes_shortcut:
        importlib.import_module("mkptk.kernels.compiler.shortcut").take()
    for module, name in jobs:
        with contextlib.suppress(FileExistsError):
            Path(folder, name).touch(exist_ok=False)
            importlib.import_module(module)
            for file_name, code in _compile(UNITS[name], targets).items():
                (partial := Path(folder, f"{name}.partial")).write_bytes(code)
                partial.rename(Path(folder, file_name))


def _compile(unit: Unit, targets: Sequence[str]) -> dict[str, bytes]:
    from mkptk.kernels.compiler.objects import object_files

    return dict(zip(map(unit.file_name, targets), object_files(unit, targets), strict=True))
