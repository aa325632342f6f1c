"""The harmony memory, and the operators that the three harmony searches share."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mkptk.heuristics.shared.operators import (
    add_if_it_fits,
)
from mkptk.heuristics.shared.parameters import (
    HeuristicParameters,
)
from mkptk.heuristics.shared.selection import (
    VALUE,
    Items,
    Selection,
    clear,
    empty_selections,
    list_packed,
)
from mkptk.heuristics.shared.stepping import Progress, make_start
from mkptk.kernels.arrays import Ints, Ints2D
from mkptk.kernels.jit import inline, subroutine
from mkptk.kernels.rng import below, uniform
from mkptk.running.parameters import parameter

ANY_HARMONY = -1


def _size_class(n_items: int) -> int:
    return (n_items > 100) + (n_items > 250)


@dataclass(frozen=True)
class HsParameters(HeuristicParameters):
    efficiency: ClassVar[str] = "profit"  # Plain harmony search never asks which item is best.
    memory: int = parameter(30, "harmonies kept (HMS)", low=1, high=10**5)
    draws: int = parameter(
        0, "draws for each harmony; 0 means 700, 1000 or 1500 by size, and at least 3n", high=10**8
    )
    hmcr: float = parameter(
        0.99, "chance that a draw comes from memory; the first mean, where it is learned", high=1
    )
    par: float = parameter(0.8, "pitch adjusting rate; the first mean, where it is learned", high=1)
    bw_max: int = parameter(10, "largest shift of an item number", low=1, high=10**6)
    pbw: float = parameter(0.0001, "chance that an item number is shifted", high=1)
    duplicates: bool = parameter(
        True, "let a harmony into a memory that holds one of the same value", added_later=True
    )

    @classmethod
    def default_iterations(cls, n_items: int) -> int:
        return (30_000, 50_000, 75_000)[_size_class(n_items)]


class Memory(NamedTuple):
    """A harmony is a list of items."""

    harmonies: Ints2D  # (size, n)
    lengths: Ints  # (size,)
    values: Ints  # (size,)
    new: Selection
    drawn_at: Ints  # (n,) the last iteration that drew each item
    draws: int
    pbw: float
    duplicates: bool


class Pitch(NamedTuple):
    """How a harmony is drawn. The three searches differ in what a pitch adjustment does."""

    hmcr: float
    par: float
    adjusted_harmony: int  # that an adjusted draw comes from; the other draws come from any
    adjusted_bandwidth: int
    other_bandwidth: int


def new_memory(items: Items, params: HsParameters) -> Memory:
    n = len(items.profits)
    return Memory(
        harmonies=np.zeros((params.memory, n), dtype=np.int64),
        lengths=np.zeros(params.memory, dtype=np.int64),
        values=np.zeros(params.memory, dtype=np.int64),
        new=empty_selections(items, 1)[0],
        drawn_at=np.full(n, -1),
        draws=params.draws or max((700, 1000, 1500)[_size_class(n)], 3 * n),
        pbw=params.pbw,
        duplicates=params.duplicates,
    )


@inline
def add_founder(items: Items, progress: Progress, memory: Memory) -> None:
    slot = progress.counters.starts_made
    make_start(items, progress, memory.new)
    _store(items, memory, slot)


@inline
def best_harmony(memory: Memory) -> int:
    best = 0
    for slot in range(len(memory.values)):
        best = slot if memory.values[slot] > memory.values[best] else best
    return best


@inline
def replace_the_worst(items: Items, memory: Memory) -> bool:
    """Put the new harmony in the place of the worst, if it is better. Says whether it was."""
    worst, is_duplicate = 0, False
    for slot in range(len(memory.values)):
        worst = slot if memory.values[slot] < memory.values[worst] else worst
        is_duplicate |= memory.values[slot] == memory.new[VALUE]
    if memory.new[VALUE] <= memory.values[worst] or (is_duplicate and not memory.duplicates):
        return False
    _store(items, memory, worst)
    return True


@inline
def _store(items: Items, memory: Memory, slot: int) -> None:
    memory.lengths[slot] = list_packed(items, memory.new, memory.harmonies[slot])
    memory.values[slot] = memory.new[VALUE]


@subroutine
def improvise(items: Items, memory: Memory, pitch: Pitch, iteration: int) -> None:
    """Draw items, and make the new harmony of those that fit, in the order drawn."""
    count = 0
    for _ in range(memory.draws):
        # One number decides both: given that it is below HMCR, it is below HMCR·PAR with chance PAR.
        chance, harmony = uniform(items.stream), below(items.stream, len(memory.lengths))
        adjusted = chance < pitch.hmcr * pitch.par
        harmony = pitch.adjusted_harmony if adjusted & (pitch.adjusted_harmony != ANY_HARMONY) else harmony
        bandwidth = pitch.adjusted_bandwidth if adjusted else pitch.other_bandwidth
        item = recall(items, memory, harmony, bandwidth) if chance < pitch.hmcr else any_item(items)
        is_new = memory.drawn_at[item] != iteration  # A branch on this is mispredicted too often.
        memory.drawn_at[item], items.candidates[count] = iteration, item
        count += is_new
    clear(items, memory.new)
    for item in items.candidates[:count]:
        add_if_it_fits(items, memory.new, item)


@inline
def recall(items: Items, memory: Memory, harmony: int, bandwidth: int) -> int:
    """A random item of the harmony. With probability pbw, its number is shifted by up to `bandwidth`."""
    if memory.lengths[harmony] == 0:
        return any_item(items)
    item = memory.harmonies[harmony, below(items.stream, memory.lengths[harmony])]
    if uniform(items.stream) < memory.pbw and bandwidth > 0:
        shift = (1 + below(items.stream, bandwidth)) * (2 * below(items.stream, 2) - 1)
        item = items.ranks[min(len(items.profits) - 1, max(0, items.numbers[item] + shift))]
    return int(item)


@inline
def any_item(items: Items) -> int:
    return below(items.stream, len(items.profits))
