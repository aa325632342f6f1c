"""The operators that the heuristics share. Each changes its `selection` in place."""

from mkptk.heuristics.shared.selection import (
    SLACKS,
    VALUE,
    Items,
    Selection,
    add,
    assign,
    clear,
    drop,
    fits,
    flip,
    overloaded,
    random_packed,
    words,
    worst_packed,
)
from mkptk.kernels.arrays import Floats, Ints
from mkptk.kernels.bits import lowest_bit
from mkptk.kernels.jit import inline, subroutine
from mkptk.kernels.rng import below, draw_next, uniform


@inline
def repair(items: Items, selection: Selection, drop_worst: float) -> None:
    """Drop items until the rest fit: the worst with probability `drop_worst`, else a random one."""
    while overloaded(items, selection):
        if drop_worst >= 1 or uniform(items.stream) < drop_worst:
            item = worst_packed(items, selection)
        else:
            item = random_packed(items, selection)
        drop(items, selection, item)


@inline
def add_and_repair(items: Items, selection: Selection, item: int, drop_worst: float) -> None:
    """The move of every local search. An item of -1, from a selection that holds all, changes nothing."""
    if item >= 0:
        add(items, selection, item)
        repair(items, selection, drop_worst)


@subroutine
def fill_at_random(items: Items, selection: Selection) -> None:
    """Add every item that still fits, in random order."""
    count = _list_candidates(items, selection)
    for at in range(count):
        add_if_it_fits(items, selection, draw_next(items.stream, items.candidates, at, count))


@subroutine
def fill_best_first(items: Items, selection: Selection) -> None:
    for item in items.candidates[: _list_candidates(items, selection)]:
        add_if_it_fits(items, selection, item)


@inline
def add_if_it_fits(items: Items, selection: Selection, item: int) -> None:
    if fits(items, selection, item):
        add(items, selection, item)


@inline
def _list_candidates(items: Items, selection: Selection) -> int:
    """List the unpacked items that fit the resource with least slack: a cheap first sieve."""
    tightest = 0
    for i in range(len(items.capacities)):
        if selection[SLACKS + i] < selection[SLACKS + tightest]:
            tightest = i
    row, slack, bits = items.rows[tightest], selection[SLACKS + tightest], words(items, selection)
    count = 0
    for word in range(len(bits)):
        block = row[64 * word : 64 * word + 64]
        light = 0
        for at in range(len(block)):
            light |= int(block[at] <= slack) << at
        light &= ~bits[word]
        while light:
            items.candidates[count] = 64 * word + lowest_bit(light)
            light &= light - 1
            count += 1
    return count


@subroutine
def mend(items: Items, selection: Selection, drop_worst: float, refill: bool) -> None:
    repair(items, selection, drop_worst)
    if refill:
        fill_at_random(items, selection)


@inline
def random_key(items: Items, selection: Selection) -> None:
    """Bean's random-key start. Sorting by random keys is shuffling, so it fills an empty selection."""
    clear(items, selection)
    fill_at_random(items, selection)


@inline
def flip_random(items: Items, selection: Selection, count: int) -> None:
    for _ in range(count):
        flip(items, selection, below(items.stream, len(items.profits)))


@inline
def flip_word(items: Items, selection: Selection, word: int, chosen: int) -> None:
    """Flip the items whose bits are set in `chosen`, within one word of 64."""
    while chosen:
        flip(items, selection, 64 * word + lowest_bit(chosen))
        chosen &= chosen - 1


@inline
def keep_if_better(best: Selection, selection: Selection) -> bool:
    better = bool(selection[VALUE] > best[VALUE])
    if better:
        assign(best, selection)
    return better


@inline
def least_valuable(population: Ints) -> int:
    worst, lowest = 0, population[0, VALUE]
    for member in range(len(population)):
        if population[member, VALUE] < lowest:
            worst, lowest = member, population[member, VALUE]
    return worst


@inline
def tournament(items: Items, fitnesses: Floats, size: int) -> int:
    winner = below(items.stream, len(fitnesses))
    for _ in range(size - 1):
        rival = below(items.stream, len(fitnesses))
        winner = rival if fitnesses[rival] > fitnesses[winner] else winner
    return winner
