"""Compiling several kernels at once. numba compiles one at a time, so other processes fill its cache."""

import contextlib
import gc
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mkptk.interrupts import ending_on_interrupt
from mkptk.kernels.waiting import waiting
from mkptk.running.budget import available_cores

_STARTING_SECONDS = 1.0  # of a helper
_HELPER = """
import gc, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
for use_kernels in pickle.load(sys.stdin.buffer):
    use_kernels()
"""


class WarmUp(NamedTuple):
    use_kernels: Callable[[], object]  # calls them on a toy; it must be picklable
    seconds: float  # roughly what they take to compile


_done: set[WarmUp] = set()


def compile_together(warm_ups: Sequence[WarmUp]) -> None:
    """Ctrl-C ends it at once, with `Interrupted`."""
    if not _done.issuperset(warm_ups):
        wanted = [warm_up for warm_up in dict.fromkeys(warm_ups) if warm_up not in _done]
        with waiting(), ending_on_interrupt():
            _compile(wanted)
        _done.update(wanted)


def _compile(warm_ups: list[WarmUp]) -> None:
    from mkptk.kernels.jit import announce_compilation, runs_from_cache

    missing = [warm_up for warm_up in warm_ups if not runs_from_cache(warm_up.use_kernels)]
    if not missing:
        return
    announce_compilation()
    own, *others = _deal(missing, available_cores())
    with contextlib.ExitStack() as cleanup:
        if gc.isenabled():  # The compiler makes many objects, and little garbage.
            gc.disable()
            cleanup.callback(gc.enable)
        helpers = [_start_helper(share, cleanup) for share in others if share]
        for warm_up in own:
            warm_up.use_kernels()
        for helper in filter(None, helpers):
            helper.wait()
    for warm_up in missing:  # Whatever a helper failed at is compiled here.
        warm_up.use_kernels()


def _deal(warm_ups: list[WarmUp], processes: int) -> list[list[WarmUp]]:
    """The longest first, each to the process that will be free soonest."""
    shares: list[list[WarmUp]] = [[] for _ in range(min(processes, len(warm_ups)))]
    ends = [0.0] + [_STARTING_SECONDS] * (len(shares) - 1)
    for warm_up in sorted(warm_ups, key=lambda warm_up: -warm_up.seconds):
        soonest = ends.index(min(ends))
        shares[soonest].append(warm_up)
        ends[soonest] += warm_up.seconds
    return shares


def _start_helper(share: list[WarmUp], cleanup: contextlib.ExitStack) -> subprocess.Popen[bytes] | None:
    if not sys.executable or getattr(sys, "frozen", False):
        return None
    quiet = subprocess.DEVNULL
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
        )
    except OSError:
        return None
    cleanup.callback(helper.wait)
    cleanup.callback(helper.kill)
    assert helper.stdin is not None
    with contextlib.suppress(OSError), helper.stdin:
        helper.stdin.write(pickle.dumps(sys.path) + pickle.dumps([warm_up.use_kernels for warm_up in share]))
    return helper
