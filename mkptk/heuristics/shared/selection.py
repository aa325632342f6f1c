"""A selection as one int64 row: its value, its size, each resource's slack, and a bit an item.

Items are renumbered by rank, so the best item is the lowest bit and the worst the highest. A
population is a matrix of such rows.
"""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Bools, Ints, Ints2D
from mkptk.kernels.bits import count_bits, leading_zeros, lowest_bit
from mkptk.kernels.jit import inline, view
from mkptk.kernels.rng import Stream, below
from mkptk.problem.linear import Problem

Selection = Ints
VALUE, SIZE, SLACKS = range(3)


class Items(NamedTuple):
    """What every operator needs: the ranked problem, the random stream, and scratch space."""

    profits: Ints  # (n,)
    weights: Ints2D  # (n, m)
    rows: Ints2D  # (m, n) the same weights
    capacities: Ints  # (m,)
    numbers: Ints  # (n,) the user's number of each rank
    ranks: Ints  # (n,) the rank of each of the user's numbers
    candidates: Ints  # (n + 1,) scratch
    stream: Stream


def ranked_items(problem: Problem, order: Ints, stream: Stream) -> Items:
    rows = problem.weights.take(order, axis=1)
    scratch = np.zeros(len(order) + 1, dtype=np.int64)
    return Items(
        problem.profits[order],
        rows.T.copy(),
        rows,
        problem.capacities,
        order,
        np.argsort(order),
        scratch,
        stream,
    )


def empty_selections(items: Items, count: int) -> Ints:
    n, m = items.weights.shape
    selections = np.zeros((count, SLACKS + m + (n + 63) // 64), dtype=np.int64)
    selections[:, SLACKS : SLACKS + m] = items.capacities
    return selections


def encode(items: Items, x: Bools) -> Selection:
    selection, ranked, m = empty_selections(items, 1)[0], x[items.numbers], len(items.capacities)
    selection[VALUE], selection[SIZE] = items.profits @ ranked, ranked.sum()
    selection[SLACKS : SLACKS + m] -= items.weights[ranked].sum(axis=0)
    packed = np.packbits(ranked, bitorder="little")
    selection[SLACKS + m :].view(np.uint8)[: len(packed)] = packed
    return np.asarray(selection)


def decode(items: Items, selection: Selection) -> Bools:
    bits = np.unpackbits(selection[SLACKS + len(items.capacities) :].view(np.uint8), bitorder="little")
    return bits.view(np.bool_)[items.ranks]


@view
def words(items: Items, selection: Selection) -> Ints:
    return selection[SLACKS + len(items.capacities) :]


@inline
def holds(items: Items, selection: Selection, item: int) -> bool:
    return bool((words(items, selection)[item >> 6] >> (item & 63)) & 1)


@inline
def toggle_bit(items: Items, selection: Selection, item: int) -> None:
    words(items, selection)[item >> 6] ^= 1 << (item & 63)


@inline
def _shift(items: Items, selection: Selection, item: int, sign: int) -> None:
    toggle_bit(items, selection, item)
    selection[VALUE] += sign * items.profits[item]
    selection[SIZE] += sign
    weights, slacks = items.weights[item], selection[SLACKS:]
    for i in range(len(weights)):
        slacks[i] -= weights[i] if sign > 0 else -weights[i]


@inline
def add(items: Items, selection: Selection, item: int) -> None:
    _shift(items, selection, item, 1)


@inline
def drop(items: Items, selection: Selection, item: int) -> None:
    _shift(items, selection, item, -1)


@inline
def flip(items: Items, selection: Selection, item: int) -> None:
    _shift(items, selection, item, -1 if holds(items, selection, item) else 1)


@inline
def fits(items: Items, selection: Selection, item: int) -> bool:
    weights, slacks = items.weights[item], selection[SLACKS:]
    i = 0
    while i < len(weights) and weights[i] <= slacks[i]:
        i += 1
    return i == len(weights)


@inline
def overloaded(items: Items, selection: Selection) -> bool:
    signs, slacks = 0, selection[SLACKS:]
    for i in range(len(items.capacities)):
        signs |= slacks[i]
    return signs < 0


@inline
def assign(target: Selection, source: Selection) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inline
def clear(items: Items, selection: Selection) -> None:
    for at in range(len(selection)):
        selection[at] = 0
    for i in range(len(items.capacities)):
        selection[SLACKS + i] = items.capacities[i]


@inline
def worst_packed(items: Items, selection: Selection) -> int:
    """-1 when the selection is empty."""
    bits = words(items, selection)
    for word in range(len(bits) - 1, -1, -1):
        if bits[word]:
            return 64 * word + 63 - leading_zeros(bits[word])
    return -1


@inline
def best_unpacked(items: Items, selection: Selection, first: int) -> int:
    """The best unpacked item from rank `first` on, or -1."""
    bits, wanted = words(items, selection), -1 << (first & 63)
    for word in range(first >> 6, len(bits)):
        if ~bits[word] & wanted:
            item = 64 * word + lowest_bit(~bits[word] & wanted)
            return item if item < len(items.profits) else -1
        wanted = -1
    return -1


@inline
def random_packed(items: Items, selection: Selection) -> int:
    return _random_item(items, selection, True)


@inline
def random_unpacked(items: Items, selection: Selection) -> int:
    return _random_item(items, selection, False)


@inline
def _random_item(items: Items, selection: Selection, packed: bool) -> int:
    """A packed or an unpacked item, each equally likely, or -1 when there is none."""
    count = selection[SIZE] if packed else len(items.profits) - selection[SIZE]
    if count == 0:
        return -1
    if 8 * count > len(items.profits):
        while True:
            item = below(items.stream, len(items.profits))
            if holds(items, selection, item) == packed:
                return item
    skip, bits = below(items.stream, count), words(items, selection)
    for word in range(len(bits)):
        members = bits[word] if packed else ~bits[word]
        if skip < count_bits(members):
            for _ in range(skip):
                members &= members - 1
            return 64 * word + lowest_bit(members)
        skip -= count_bits(members)
    return -1


@inline
def list_packed(items: Items, selection: Selection, listed: Ints) -> int:
    """Write the packed items to `listed`, best first, and return how many they are."""
    count, bits = 0, words(items, selection)
    for word in range(len(bits)):
        members = bits[word]
        while members:
            listed[count] = 64 * word + lowest_bit(members)
            members &= members - 1
            count += 1
    return count
