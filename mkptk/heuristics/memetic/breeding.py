"""The operators of the memetic methods. Thesis, 5.3.1, and Algorithms 5 and 6."""

from typing import NamedTuple

from mkptk.heuristics.local.walker import Walker
from mkptk.heuristics.shared.operators import (
    keep_if_better,
    least_valuable,
    mend,
)
from mkptk.heuristics.shared.selection import (
    SIZE,
    VALUE,
    Items,
    Selection,
    add,
    assign,
    drop,
    holds,
    list_packed,
    random_packed,
)
from mkptk.heuristics.shared.stepping import Progress, make_start
from mkptk.kernels.arrays import Ints, Ints2D
from mkptk.kernels.jit import inline, subroutine
from mkptk.kernels.rng import below, draw_next


class Scheme(NamedTuple):
    population: Ints2D
    free_at: Ints  # (members,) the number of parents chosen by the time each one leaves the queue
    children: Ints2D  # two selections
    leader: Selection  # the best member
    fittest: Selection  # the best selection so far, before or after mutation
    genes: Ints2D  # (2, n) scratch
    walker: Walker
    queue: int
    crossover_share: float
    mutated_items: int
    refill: bool
    local_search: int  # its place in `LOCAL_SEARCHES`
    local_steps: int


@inline
def add_founder(items: Items, progress: Progress, scheme: Scheme) -> None:
    member = scheme.population[progress.counters.starts_made]
    make_start(items, progress, member)
    keep_if_better(scheme.leader, member)
    keep_if_better(scheme.fittest, member)


@inline
def select_and_cross(items: Items, scheme: Scheme, iteration: int) -> None:
    """Make `children` from the two best members that are not waiting, who then join the queue."""
    parents_so_far = 2 * iteration
    for which in range(2):
        parent = best_free_member(scheme.population, scheme.free_at, parents_so_far)
        # Even with no queue, the first parent must sit out the choice of the second.
        scheme.free_at[parent] = parents_so_far + which + 1 + max(scheme.queue, 1 - which)
        assign(scheme.children[which], scheme.population[parent])
    exchange_items(items, scheme.children, scheme.genes, scheme.crossover_share)


@inline
def repair_child(items: Items, scheme: Scheme, child: Selection) -> None:
    mend(items, child, scheme.walker.drop_worst, scheme.refill)
    keep_if_better(scheme.fittest, child)


@inline
def mutate_child(items: Items, scheme: Scheme, child: Selection) -> None:
    """Mutation can spoil a child, so it is recorded first."""
    keep_if_better(scheme.fittest, child)
    mutate_toward(items, child, scheme.leader, scheme.mutated_items)
    repair_child(items, scheme, child)


@inline
def replace_the_worst(scheme: Scheme) -> None:
    for child in scheme.children:
        worst = least_valuable(scheme.population)
        if keep_if_better(scheme.population[worst], child):
            scheme.free_at[worst] = 0
            keep_if_better(scheme.leader, child)


@inline
def best_free_member(population: Ints, free_at: Ints, now: int) -> int:
    best, highest = 0, -1
    for member in range(len(population)):
        if free_at[member] <= now and population[member, VALUE] > highest:
            best, highest = member, population[member, VALUE]
    return best


@subroutine
def exchange_items(items: Items, pair: Ints, genes: Ints, share: float) -> None:
    """Crossover: the two give each other equally many random items. An item held twice counts once."""
    smaller = min(pair[0, SIZE], pair[1, SIZE])
    count = min(smaller, max(1, int(share * smaller))) if share > 0 else 0
    for which in range(2):
        size = list_packed(items, pair[which], genes[which])
        for at in range(count):
            drop(items, pair[which], draw_next(items.stream, genes[which], at, size))
    for which in range(2):
        for item in genes[1 - which, :count]:
            if not holds(items, pair[which], item):
                add(items, pair[which], item)


@subroutine
def mutate_toward(items: Items, selection: Selection, leader: Selection, count: int) -> None:
    """Algorithm 6: replace random items by items of the leader that the selection lacks."""
    for _ in range(count):
        lacking = 0
        for item in items.candidates[: list_packed(items, leader, items.candidates)]:
            items.candidates[lacking] = item
            lacking += not holds(items, selection, item)
        if lacking == 0 or selection[SIZE] == 0:
            return
        drop(items, selection, random_packed(items, selection))
        add(items, selection, items.candidates[below(items.stream, lacking)])
