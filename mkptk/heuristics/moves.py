"""One step of each local search. They run alone, and inside the genetic and harmony methods."""

import math
from typing import NamedTuple

from mkptk.heuristics.shared.operators import keep_if_better, repair
from mkptk.heuristics.shared.selection import (
    SIZE,
    VALUE,
    Items,
    Selection,
    add,
    assign,
    best_unpacked,
    drop,
    random_item,
)
from mkptk.kernels.jit import inline, subroutine
from mkptk.kernels.rng import uniform

NONE, SA, SLS, SLSA, MEMETIC_SLSA = range(5)


class Mover(NamedTuple):
    kind: int
    drop_worst: float
    temperature: float  # at the first step, in the problem's integer units
    cooling: float  # taken off the temperature after each step
    metropolis: bool  # False keeps every annealing move, as the printed algorithm does
    undo: Selection  # scratch
    walker: Selection  # scratch


@inline
def step(items: Items, mover: Mover, selection: Selection, walk: float, steps_done: int) -> None:
    """With probability `walk` add a random item, otherwise make the method's other move; then repair.

    SLS (Algorithm 1): the other move adds the best item. SA (3.3.2.1): there is none. SLSA
    (Algorithm 2): it is a random swap. MSA's SLSA (5.4.1): it adds the best item. In all but SLS,
    the random addition is an annealing move, and may be undone.
    """
    walks = mover.kind == SA or uniform(items.stream) < walk
    swaps = not walks and mover.kind == SLSA
    item = random_item(items, selection, False) if walks or swaps else best_unpacked(items, selection, 0)
    if item < 0:
        return
    anneals = walks and mover.kind != SLS and mover.metropolis
    if anneals:
        assign(mover.undo, selection)
    if swaps and selection[SIZE] > 0:
        drop(items, selection, random_item(items, selection, True))
    add(items, selection, item)
    repair(items, selection, mover.drop_worst)
    if anneals:
        temperature = mover.temperature - steps_done * mover.cooling
        if not accepts(items, selection[VALUE] - mover.undo[VALUE], temperature):
            assign(selection, mover.undo)


@inline
def accepts(items: Items, gain: int, temperature: float) -> bool:
    """The Metropolis test. At or below a temperature of 0 it accepts no loss."""
    return gain >= 0 or (temperature > 0 and uniform(items.stream) < math.exp(gain / temperature))


@subroutine
def improve(items: Items, mover: Mover, selection: Selection, walk: float, steps: int) -> None:
    """Replace `selection` by the best one met in a short local search from it."""
    assign(mover.walker, selection)
    for steps_done in range(steps):
        step(items, mover, mover.walker, walk, steps_done)
        keep_if_better(selection, mover.walker)
