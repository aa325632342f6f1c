"""The loop around every heuristic's kernel. Python owns the clock, stopping and callbacks.

A kernel takes `(items, progress, state, turns)` and makes up to `turns` short turns. All it knows is in those
arrays, so where it is paused never changes its result.
"""

import time
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np

from mkptk.bounds.efficiency import Ranking, rank_items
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
from mkptk.kernels.arrays import Bools
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record, new_record, record_type
from mkptk.kernels.rng import new_stream
from mkptk.running.run import Run

_COUNTERS = record_type(
    iteration=np.int64,
    last_iteration=np.int64,
    starts_made=np.int64,  # starting selections made so far
    has_start=np.bool_,
    finished=np.bool_,
    pauses_on_gain=np.bool_,
)
_STEP_SECONDS = 0.02
_EVERY_GAIN_ITEMS = 5000  # above this, judging every single gain would cost more than the search


class Progress(NamedTuple):
    best: Selection
    start: Selection
    counters: Annotated[Record, _COUNTERS]


def set_up(run: Run, efficiency: str) -> tuple[Items, Ranking]:
    ranking = rank_items(run.instance, efficiency, run.should_stop)
    return ranked_items(run.problem, ranking.order, new_stream(run.rng)), ranking


def new_progress(items: Items, start: Bools | None, iterations: int) -> Progress:
    best, empty = empty_selections(items, 2)
    counters = new_record(_COUNTERS)
    counters["last_iteration"], counters["has_start"] = iterations, start is not None
    counters["pauses_on_gain"] = len(items.profits) <= _EVERY_GAIN_ITEMS
    return Progress(best, empty if start is None else encode(items, start), counters)


def drive(run: Run, items: Items, advance: Callable[..., None], state: Any) -> None:
    progress = new_progress(items, run.start, run.iterations_left)
    counters, turns, reported = progress.counters, 1, 0
    while True:
        began = time.perf_counter()
        advance(items, progress, state, turns)
        seconds = time.perf_counter() - began
        run.iterations = int(counters["iteration"])
        improved = progress.best[VALUE] > reported
        if improved:
            reported = progress.best[VALUE]
            run.offer(decode(items, progress.best))
        if counters["finished"] or run.should_stop():
            return
        if seconds > 2 * _STEP_SECONDS:
            turns = max(1, turns // 4)
        elif seconds < _STEP_SECONDS / 2 and not (improved and counters["pauses_on_gain"]):
            turns *= 2


@inline
def make_start(items: Items, progress: Progress, selection: Selection) -> None:
    """The user's start if it is still to be used, otherwise a random-key selection."""
    if progress.counters.has_start and progress.counters.starts_made == 0:
        assign(selection, progress.start)
    else:
        random_key(items, selection)
    progress.counters.starts_made += 1


@inline
def end_turn(progress: Progress, selection: Selection) -> bool:
    """Record the selection if it is the best so far, and say whether the kernel should pause."""
    counters, gained = progress.counters, keep_if_better(progress.best, selection)
    return bool(
        (gained and counters.pauses_on_gain)
        or counters.finished
        or counters.iteration >= counters.last_iteration
    )
