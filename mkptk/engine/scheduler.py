"""What `auto` and `bnb` share: presolve, a growing core, threads and the budget."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from mkptk.bounds.lp import Dual
from mkptk.engine.incumbent import incumbent_within
from mkptk.engine.opening import open_stage
from mkptk.engine.stage import WORK_PER_ITERATION, Stage, rounded
from mkptk.kernels.arrays import Amounts, Ints
from mkptk.presolve.digits import WIDEST_SPAN, in_digits
from mkptk.presolve.fixing import presolve, restrict
from mkptk.presolve.groups import rebase
from mkptk.presolve.ranges import NARROW, ranges_reaching
from mkptk.presolve.reduction import Restriction
from mkptk.presolve.substitution import restrict_with_rules
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.running.run import Run

_LARGEST_SLICE = 8_000_000  # longer slices waste less on Python, and answer the clock and Ctrl-C later
_NEAR = 20  # copies on either side of the LP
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


Opener = Callable[[Stage], Strategy]
Tighten = Callable[[int], None]


def drive(run: Run, strategy: Opener, part: Restriction | None = None, rest: int = NO_VALUE) -> None:
    """Search the run's problem, or only `part` of it if `rest` bounds the selections outside that."""
    top = part or presolve(run.problem)

    def tighten(bound: int) -> None:
        run.tighten(max(top.lift_value(bound), rest, run.best_value))

    tighten(_offer_packed(top, run.offer))
    if len(top.free):
        stage = open_stage(run, top.problem, incumbent_within(top, run.best, run.best_value, run.offer))
        if stage is not None:
            tighten(stage.root.whole_bound)
            _search_narrowed(stage, strategy, tighten)


def _offer_packed(part: Restriction, offer: Callable[[Amounts], object]) -> int:
    """Offer what a part starts from, if that fits. Returns a first bound on the part."""
    if part.problem.fits(part.problem.nothing()):
        offer(part.packed)
    elif not len(part.free):
        return NO_VALUE
    return part.problem.most_value


def _search_narrowed(whole: Stage, strategy: Opener, tighten: Tighten) -> None:
    """Wide ranges shrink to what a better selection can have. What stays too wide is split into digits."""
    problem, root, incumbent = whole.problem, whole.root, whole.incumbent

    def search(stage: Stage, note: Tighten) -> None:
        if stage.problem.uppers.max() > WIDEST_SPAN:
            _search_part(stage, in_digits(stage.problem), search, note)
        else:
            _search_from_bases(stage, strategy, note)

    if problem.uppers.max() <= NARROW or root.whole_bound <= incumbent.value:
        _search_from_bases(whole, strategy, tighten)
        return
    lows, highs = ranges_reaching(problem, root, incumbent.target, whole.run.should_stop)
    if (highs - lows).max() > WIDEST_SPAN:
        # A better incumbent narrows them further, and the best selections lie near the LP's.
        near = [(rounded(problem, root) + step).clip(0, problem.uppers) for step in (-_NEAR, _NEAR)]
        _search_part(whole, restrict_with_rules(problem, near[0], near[1] - near[0]), search, lambda _: None)
        lows, highs = ranges_reaching(problem, root, incumbent.target, whole.run.should_stop)
    if (lows > highs).any() or root.whole_bound <= incumbent.value:
        tighten(incumbent.value)
        return
    box = restrict_with_rules(problem, lows, highs - lows)
    _search_part(whole, box, search, lambda bound: tighten(max(bound, incumbent.value)))


def _search_from_bases(whole: Stage, strategy: Opener, tighten: Tighten) -> None:
    """Where the LP fills groups, search the changes from its choice in each."""
    is_open = whole.root.solved and whole.root.whole_bound > whole.incumbent.value
    changes = rebase(whole.problem, whole.root.x) if is_open and whole.has_groups else None
    if changes is None:
        _search_growing_cores(whole, strategy, tighten)
    else:
        _search_part(
            whole, changes, lambda stage, note: _search_growing_cores(stage, strategy, note), tighten
        )


def _search_growing_cores(whole: Stage, strategy: Opener, tighten: Tighten) -> None:
    """Search the items of least reduced cost, and take in more only when that proves too little."""
    problem, root, incumbent = whole.problem, whole.root, whole.incumbent
    m, n = problem.weights.shape
    bound, outside = root.whole_bound, NO_VALUE

    def record(found: int) -> None:
        nonlocal bound
        bound = max(min(bound, max(found, outside)), incumbent.value)
        tighten(bound)

    def search(stage: Stage, note: Tighten) -> None:
        run_threads(whole.run, strategy(stage), note)

    record(bound)
    size = _first_core_size(m)
    while bound > incumbent.value and not whole.run.should_stop():
        packed, free = (
            rounded(problem, root),
            _ranking(problem, root)[:size] if n > 2 * size else np.arange(n),
        )
        packed[free] = 0
        if len(free) == n or not root.solved or (problem.is_plain and not problem.fits(packed)):
            outside = NO_VALUE
            search(whole, record)
            return
        outside = root.bound_outside(packed, free)
        _search_part(whole, restrict(problem, packed, np.sort(free)), search, record)
        size *= 4


def _first_core_size(rows: int) -> int:
    return 1500 + 4 * rows


def _ranking(problem: Problem, root: Dual) -> Ints:
    """Items by rising loss. Ties alternate between packed and unpacked, so that a core has both."""
    packed, is_basic = root.x > 0.5, (root.x > 0) & (root.x < problem.uppers)
    losses = np.where(is_basic, -1.0, np.abs(root.reduced) / max(root.bound / len(packed), 1.0))
    turn = np.where(packed, np.cumsum(packed), np.cumsum(~packed))
    return np.lexsort((turn, np.round(losses, 10)))


def _search_part(
    whole: Stage, part: Restriction, search: Callable[[Stage, Tighten], None], tighten: Tighten
) -> None:
    def report(x: Amounts) -> None:
        whole.incumbent.offer(x, whole.problem.value(x))

    first_bound = _offer_packed(part, report)
    if not len(part.free):
        tighten(part.lift_value(first_bound))
        return
    incumbent = incumbent_within(part, whole.incumbent.x, whole.incumbent.value, report)
    stage = open_stage(whole.run, part.problem, incumbent)
    if stage is not None:
        search(stage, lambda bound: tighten(part.lift_value(bound)))


def run_threads(run: Run, strategy: Strategy, tighten: Tighten) -> None:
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
