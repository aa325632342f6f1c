"""The loop around every heuristic's kernel. Python owns the clock, stopping and callbacks.

A kernel takes `(items, progress, state, turns, last_iteration)` and makes up to `turns` short turns.
All it knows is in those arrays, so where it is paused never changes its result.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mkptk.bounds.efficiency import EFFICIENCIES, Ranking, rank_items
from mkptk.bounds.root import toy_problem
from mkptk.heuristics.shared.operators import keep_if_better, random_key
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    assign,
    decode,
    empty_selections,
    encode,
    ranked_items,
)
from mkptk.instance import Instance
from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import inline
from mkptk.kernels.rng import new_stream
from mkptk.running.budget import Budget
from mkptk.running.parameters import parameter
from mkptk.running.run import Run

# Fields of `Progress.counters`. MADE counts the starting selections made so far.
ITERATION, MADE, HAS_START, FINISHED, PAUSE_ON_GAIN = range(5)
_STEP_SECONDS = 0.02
_EVERY_GAIN_ITEMS = 5000  # above this, judging every single gain would cost more than the search


class Progress(NamedTuple):
    best: Selection
    start: Selection
    counters: Ints


def ranking_parameter(default: str) -> Any:
    return parameter(default, "ranks the items from best to worst", choices=("profit", *EFFICIENCIES))


def drop_worst_parameter(default: float = 0.7) -> Any:
    return parameter(default, "chance that repair drops the worst item, not a random one", high=1)


def population_parameter(default: int) -> Any:
    return parameter(default, "members of the population", low=2, high=10**5)


def refill_parameter() -> Any:
    return parameter(True, "after repair, add random items that fit; false is the printed algorithm")


def set_up(run: Run, efficiency: str) -> tuple[Items, Ranking]:
    ranking = rank_items(run.instance, efficiency, run.should_stop)
    return ranked_items(run.problem, ranking.order, new_stream(run.rng)), ranking


def drive(run: Run, items: Items, advance: Callable[..., None], state: Any) -> None:
    best, start = empty_selections(items, 2)
    progress = Progress(best, start, np.zeros(PAUSE_ON_GAIN + 1, dtype=np.int64))
    progress.counters[PAUSE_ON_GAIN] = len(items.profits) <= _EVERY_GAIN_ITEMS
    if run.start is not None:
        progress.start[:] = encode(items, run.start)
        progress.counters[HAS_START] = True
    turns, reported, last_iteration = 1, 0, run.iterations_left
    while True:
        began = time.perf_counter()
        advance(items, progress, state, turns, last_iteration)
        seconds = time.perf_counter() - began
        run.iterations = int(progress.counters[ITERATION])
        improved = progress.best[VALUE] > reported
        if improved:
            reported = progress.best[VALUE]
            run.offer(decode(items, progress.best))
        if progress.counters[FINISHED] or run.should_stop():
            return
        if seconds > 2 * _STEP_SECONDS:
            turns = max(1, turns // 4)
        elif seconds < _STEP_SECONDS / 2 and not (improved and progress.counters[PAUSE_ON_GAIN]):
            turns *= 2


def compile_by_running(search: Callable[[Run, Any], None]) -> Callable[[Instance, Any], None]:
    """A `prepare` that runs `search` once on a toy problem."""
    compiled: set[bool] = set()

    def prepare(instance: Instance, params: Any) -> None:
        needs_lp = params.efficiency == "dual"
        if needs_lp not in compiled:
            toy = type(params)(efficiency="dual") if needs_lp else type(params)()
            search(Run(Instance(*toy_problem()), Budget(iterations=1)), toy)
            compiled.add(needs_lp)

    return prepare


@inline
def make_start(items: Items, progress: Progress, selection: Selection) -> None:
    """The user's start if it is still to be used, otherwise a random-key selection."""
    if progress.counters[HAS_START] and progress.counters[MADE] == 0:
        assign(selection, progress.start)
    else:
        random_key(items, selection)
    progress.counters[MADE] += 1


@inline
def end_turn(progress: Progress, selection: Selection, last_iteration: int) -> bool:
    """Record the selection if it is the best so far, and say whether the kernel should pause."""
    gained = keep_if_better(progress.best, selection)
    return bool(
        (gained and progress.counters[PAUSE_ON_GAIN]) or progress.counters[ITERATION] >= last_iteration
    )
