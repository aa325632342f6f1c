"""Annealing for sparse problems: push one item in, and evict whatever is then in its way."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Floats, Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.records import Record, record_type
from mkptk.kernels.rng import Stream, below, uniform

VALUES = record_type(current=np.int64, best=np.int64, peak=np.int64)  # `peak` is the best of this run


class Packing(NamedTuple):
    """An entry is one non-zero weight. Entries are stored item by item."""

    profits: Ints  # (n,)
    merits: Floats  # (n,) what the annealing maximises
    starts: Ints  # (n + 1,) each item's first entry
    rows: Ints  # (entries,)
    weights: Ints  # (entries,)
    items: Ints  # (entries,)
    row_starts: Ints  # (m,) where each row's list starts in `members`
    members: Ints  # (entries,) the entries of the packed items, row by row
    sizes: Ints  # (m,) the length of each row's list
    places: Ints  # (entries,) where an entry stands in `members`
    slacks: Ints  # (m,)
    x: Bools  # (n,)
    evicted: Ints  # (n,) scratch
    freed: Ints  # (m,) scratch: what the evictions so far give back
    best: Bools  # (n,)
    values: Annotated[Record, VALUES]
    stream: Stream


@kernel
def anneal(state: Packing, temperature: float, moves: int) -> None:
    """Try `moves` pushes. Copies the selection to `best` whenever it beats `values.best`."""
    unsaved = False
    for _ in range(moves):
        item = below(state.stream, len(state.x))
        if state.x[item]:
            continue
        # Drawing the Metropolis threshold first lets most moves fail at their first eviction.
        allowance = state.merits[item] - temperature * math.log(1.0 - uniform(state.stream))
        count, loss = _plan_evictions(state, item, allowance)
        if loss <= allowance:
            if unsaved and count:
                _save(state)
                unsaved = False
            for at in range(count):
                _drop(state, state.evicted[at])
            _add(state, item)
            state.values.peak = max(state.values.peak, state.values.current)
            if state.values.current > state.values.best:
                state.values.best = state.values.current
                unsaved = True
    if unsaved:
        _save(state)


@inline
def _save(state: Packing) -> None:
    for item in range(len(state.x)):
        state.best[item] = state.x[item]


@inline
def _plan_evictions(state: Packing, item: int, allowance: float) -> tuple[int, float]:
    """List in `evicted` items that must go for it to fit, giving up once they cost more than `allowance`."""
    count, credited, loss = 0, 0, 0.0
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        while loss <= allowance and state.weights[entry] > state.slacks[row] + state.freed[row]:
            victim = _victim(state, row)
            loss += state.merits[victim]
            state.evicted[count] = victim
            count += 1
            if loss <= allowance:
                state.x[victim] = False
                credited += 1
                for other in range(state.starts[victim], state.starts[victim + 1]):
                    state.freed[state.rows[other]] += state.weights[other]
        if loss > allowance:
            break
    for victim in state.evicted[:credited]:
        state.x[victim] = True
        for other in range(state.starts[victim], state.starts[victim + 1]):
            state.freed[state.rows[other]] = 0
    return count, loss


@inline
def _victim(state: Packing, row: int) -> int:
    """A random item that still uses the row. There is one, since every item fits alone."""
    size = state.sizes[row]
    at = below(state.stream, size)
    while not state.x[state.items[state.members[state.row_starts[row] + at]]]:
        at = (at + 1) % size
    return int(state.items[state.members[state.row_starts[row] + at]])


@inline
def _add(state: Packing, item: int) -> None:
    state.x[item] = True
    state.values.current += state.profits[item]
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        state.slacks[row] -= state.weights[entry]
        state.places[entry] = state.row_starts[row] + state.sizes[row]
        state.members[state.places[entry]] = entry
        state.sizes[row] += 1


@inline
def _drop(state: Packing, item: int) -> None:
    state.x[item] = False
    state.values.current -= state.profits[item]
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        state.slacks[row] += state.weights[entry]
        state.sizes[row] -= 1
        last = state.members[state.row_starts[row] + state.sizes[row]]
        state.members[state.places[entry]] = last
        state.places[last] = state.places[entry]
