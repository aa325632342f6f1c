"""What `auto` and `bnb` share: presolve, a greedy start, a growing core, threads and the budget."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from mkptk.bounds.greedy_fill import priced_order, repair_and_fill
from mkptk.bounds.lp import Dual, Relaxation
from mkptk.bounds.root import quick_dual
from mkptk.engine.incumbent import Incumbent, incumbent_within
from mkptk.engine.stage import WORK_PER_ITERATION, Stage
from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.problem.linear import Problem
from mkptk.problem.presolve import Restriction, presolve, restrict
from mkptk.running.run import Run

_LARGEST_SLICE = 8_000_000  # longer slices waste less on Python, and answer the clock and Ctrl-C later
_SOLO_WORK = 10_000_000  # done before other threads start, since small instances end within it


class Strategy(Protocol):
    """What is driven: `auto`'s portfolio of searches, or `bnb`'s trees alone."""

    @property
    def bound(self) -> int: ...

    @property
    def finished(self) -> bool: ...

    def closing_bound(self) -> int:
        """The bound once every thread has ended. Unlike `bound`, it may rest on an outside solver's word."""

    def step(self, budget: int, rng: np.random.Generator) -> int:
        """Do about `budget` work and return how much it was. Several threads call this at once."""


def drive(
    run: Run, strategy: Callable[[Stage], Strategy], part: Restriction | None = None, rest: int = -1
) -> None:
    """Search the run's problem, or only `part` of it if `rest` bounds the selections outside that."""
    top = part or presolve(run.problem)

    def tighten(bound: int) -> None:
        run.tighten(max(top.lift_value(bound), rest, run.best_value))

    run.offer(top.packed)
    tighten(int(top.problem.profits.sum()))
    if len(top.free):
        incumbent = incumbent_within(top, run.best, run.best_value, run.offer)
        stage = _open_stage(run, top.problem, incumbent)
        if stage is not None:
            _search_growing_cores(stage, strategy, tighten)


def _open_stage(run: Run, problem: Problem, incumbent: Incumbent) -> Stage | None:
    def fill(x: Bools, prices: Floats) -> None:
        x = repair_and_fill(problem, x, priced_order(problem, prices))
        incumbent.offer(x, problem.value(x))

    m, n = problem.weights.shape
    if m * n > 100_000:
        # The first answer does not wait for the LP.
        fill(np.zeros(n, dtype=np.bool_), np.zeros(m))
        if run.should_stop():
            return None
    relaxation = Relaxation(problem)
    root = quick_dual(problem, relaxation, run.should_stop)
    if root.solved or not run.should_stop() or incumbent.value <= 0:
        fill(root.x > 1 - 1e-9 if root.solved else np.zeros(n, dtype=np.bool_), root.prices)
    return Stage(run, problem, relaxation, root, incumbent)


def _search_growing_cores(
    whole: Stage, strategy: Callable[[Stage], Strategy], tighten: Callable[[int], None]
) -> None:
    """Search the items of least reduced cost, and take in more only when that proves too little."""
    problem, root, incumbent = whole.problem, whole.root, whole.incumbent
    m, n = problem.weights.shape
    bound, outside = root.whole_bound, -1

    def record(found: int) -> None:
        nonlocal bound
        bound = max(min(bound, max(found, outside)), incumbent.value)
        tighten(bound)

    record(bound)
    size = _first_core_size(m)
    while bound > incumbent.value and not whole.run.should_stop():
        packed, free = root.x > 0.5, _ranking(root)[:size] if n > 2 * size else np.arange(n)
        packed[free] = False
        if len(free) == n or not (root.solved and problem.fits(packed)):
            outside = -1
            _run_threads(whole.run, strategy(whole), record)
            return
        outside = root.bound_outside(packed, free)
        _search_core(whole, restrict(problem, packed, np.sort(free)), strategy, record)
        size *= 4


def _first_core_size(rows: int) -> int:
    return 1500 + 4 * rows


def _ranking(root: Dual) -> Ints:
    """Items by rising loss. Ties alternate between packed and unpacked, so that a core has both."""
    packed = root.x > 0.5
    losses = np.where(
        (root.x > 0) & (root.x < 1), -1.0, np.abs(root.reduced) / max(root.bound / len(packed), 1.0)
    )
    turn = np.where(packed, np.cumsum(packed), np.cumsum(~packed))
    return np.lexsort((turn, np.round(losses, 10)))


def _search_core(
    whole: Stage, core: Restriction, strategy: Callable[[Stage], Strategy], tighten: Callable[[int], None]
) -> None:
    def report(x: Bools) -> None:
        whole.incumbent.offer(x, whole.problem.value(x))

    report(core.packed)
    if not len(core.free):
        tighten(core.packed_value)
        return
    incumbent = incumbent_within(core, whole.incumbent.x, whole.incumbent.value, report)
    stage = _open_stage(whole.run, core.problem, incumbent)
    if stage is not None:
        _run_threads(whole.run, strategy(stage), lambda bound: tighten(core.lift_value(bound)))


def _run_threads(run: Run, strategy: Strategy, tighten: Callable[[int], None]) -> None:
    lock, failed = threading.Lock(), threading.Event()
    done, first_iteration = 0, run.iterations

    def work(rng: np.random.Generator, until: float) -> None:
        nonlocal done
        try:
            while done < until and not (strategy.finished or run.should_stop() or failed.is_set()):
                # Short slices at first, so that a small instance never waits for one to end.
                spent = strategy.step(min(_LARGEST_SLICE, WORK_PER_ITERATION + done // 8), rng)
                with lock:
                    done += spent
                    run.iterations += min(
                        run.iterations_left, first_iteration + done // WORK_PER_ITERATION - run.iterations
                    )
                tighten(strategy.bound)
        except BaseException:
            failed.set()
            raise

    helpers = run.budget.threads - 1
    work(run.rng, _SOLO_WORK if helpers else np.inf)
    if helpers and not strategy.finished:
        with ThreadPoolExecutor(helpers) as pool:
            futures = [pool.submit(work, rng, np.inf) for rng in run.rng.spawn(helpers)]
            work(run.rng, np.inf)
        for future in futures:
            future.result()
    tighten(strategy.closing_bound())
