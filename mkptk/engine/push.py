"""Annealing for sparse problems: push one item in, and evict whatever is then in its way."""

import math
from typing import NamedTuple

import numpy as np

from mkptk.arrays import Bools, Floats, Ints
from mkptk.engine.incumbent import Incumbent
from mkptk.jit import inline, kernel
from mkptk.rng import Stream, below, new_stream, uniform
from mkptk.scaling import Problem

VALUE, BEST_VALUE = range(2)
_STAGES = 50
_MOVE_WORK = 60


class Packing(NamedTuple):
    """An entry is one non-zero weight. Entries are stored item by item."""

    profits: Ints  # (n,)
    starts: Ints  # (n + 1,) each item's first entry
    rows: Ints  # (entries,)
    weights: Ints  # (entries,)
    owners: Ints  # (entries,) the item
    row_starts: Ints  # (m,) where each row's list starts in `members`
    members: Ints  # (entries,) the entries of the packed items, row by row
    sizes: Ints  # (m,) the length of each row's list
    places: Ints  # (entries,) where an entry stands in `members`
    slacks: Ints  # (m,)
    x: Bools  # (n,)
    evicted: Ints  # (n,) scratch
    freed: Ints  # (m,) scratch: what the evictions so far give back
    best: Bools  # (n,)
    values: Ints
    stream: Stream


class PushSearch:
    """Anneals again and again, for ever longer. One thread at a time may step it."""

    def __init__(self, problem: Problem, incumbent: Incumbent, rng: np.random.Generator) -> None:
        m, n = problem.weights.shape
        owners, rows = (np.ascontiguousarray(index) for index in np.nonzero(problem.weights.T))
        row_sizes = np.bincount(rows, minlength=m)
        self._incumbent = incumbent
        self._state = Packing(
            profits=problem.profits,
            starts=np.searchsorted(owners, np.arange(n + 1)),
            rows=rows,
            weights=problem.weights[rows, owners],
            owners=owners,
            row_starts=np.cumsum(row_sizes) - row_sizes,
            members=np.zeros(len(rows), dtype=np.int64),
            sizes=np.zeros(m, dtype=np.int64),
            places=np.zeros(len(rows), dtype=np.int64),
            slacks=problem.capacities.copy(),
            x=np.zeros(n, dtype=np.bool_),
            evicted=np.zeros(n, dtype=np.int64),
            freed=np.zeros(m, dtype=np.int64),
            best=np.zeros(n, dtype=np.bool_),
            values=np.zeros(2, dtype=np.int64),
            stream=new_stream(rng),
        )
        self._temperatures: Floats = np.median(problem.profits) * np.geomspace(0.3, 0.02, _STAGES)
        self._stage, self._stage_moves = 0, 4 * n
        self._moves_left = self._stage_moves

    def step(self, budget: int) -> int:
        state, moves = self._state, 1 + budget // _MOVE_WORK
        state.values[BEST_VALUE] = before = self._incumbent.value
        while moves:
            batch = min(moves, self._moves_left)
            anneal(state, float(self._temperatures[self._stage]), batch)
            moves, self._moves_left = moves - batch, self._moves_left - batch
            if not self._moves_left:
                self._stage = (self._stage + 1) % _STAGES
                if not self._stage:
                    self._stage_moves += self._stage_moves // 3
                self._moves_left = self._stage_moves
        if state.values[BEST_VALUE] > before:
            self._incumbent.offer(state.best.copy(), int(state.values[BEST_VALUE]))
        return budget


@kernel
def anneal(state: Packing, temperature: float, moves: int) -> None:
    """Try `moves` pushes. Copies the selection to `best` whenever it beats `values[BEST_VALUE]`."""
    unsaved = False
    for _ in range(moves):
        item = below(state.stream, len(state.x))
        if state.x[item]:
            continue
        # Drawing the Metropolis threshold first lets most moves fail at their first eviction.
        allowance = state.profits[item] - temperature * math.log(1.0 - uniform(state.stream))
        count, loss = _plan_evictions(state, item, allowance)
        if loss <= allowance:
            if unsaved and loss > state.profits[item]:
                _save(state)
                unsaved = False
            for at in range(count):
                _drop(state, state.evicted[at])
            _add(state, item)
            if state.values[VALUE] > state.values[BEST_VALUE]:
                state.values[BEST_VALUE] = state.values[VALUE]
                unsaved = True
    if unsaved:
        _save(state)


@inline
def _save(state: Packing) -> None:
    for item in range(len(state.x)):
        state.best[item] = state.x[item]


@inline
def _plan_evictions(state: Packing, item: int, allowance: float) -> tuple[int, int]:
    """List in `evicted` items whose going makes room, giving up once they cost more than `allowance`."""
    count, credited, loss = 0, 0, 0
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        while loss <= allowance and state.weights[entry] > state.slacks[row] + state.freed[row]:
            victim = _victim(state, row)
            loss += state.profits[victim]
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
    while not state.x[state.owners[state.members[state.row_starts[row] + at]]]:
        at = (at + 1) % size
    return int(state.owners[state.members[state.row_starts[row] + at]])


@inline
def _add(state: Packing, item: int) -> None:
    state.x[item] = True
    state.values[VALUE] += state.profits[item]
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        state.slacks[row] -= state.weights[entry]
        state.places[entry] = state.row_starts[row] + state.sizes[row]
        state.members[state.places[entry]] = entry
        state.sizes[row] += 1


@inline
def _drop(state: Packing, item: int) -> None:
    state.x[item] = False
    state.values[VALUE] -= state.profits[item]
    for entry in range(state.starts[item], state.starts[item + 1]):
        row = state.rows[entry]
        state.slacks[row] += state.weights[entry]
        state.sizes[row] -= 1
        last = state.members[state.row_starts[row] + state.sizes[row]]
        state.members[state.places[entry]] = last
        state.places[last] = state.places[entry]
