"""One draw: deal the items anew, list the likeliest halves, and join them."""

import math
from collections.abc import Iterator

import numpy as np

from mkptk.engine.primal.meet.join import Join
from mkptk.engine.primal.meet.keys import grid
from mkptk.engine.primal.meet.lists import cheapest, likeliest_pairs
from mkptk.engine.primal.meet.odds import Odds
from mkptk.engine.primal.meet.slices import STEP_WORK
from mkptk.kernels.arrays import Bools, Ints
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import Problem

# Tuned on generated instances. The results change little within a factor of two of each.
_SOFTENING = 0.65  # of the costs, which lets draws differ more
_QUARTER, _EIGHTH = 3.0, 1.5  # their lists' lengths, in square roots of the pairs tried
_CELL_BITS, _CELL_BITS_A_ROW = 10, 0.1  # log2 of the halves in a cell, all counts together
_LONGEST_QUARTER = 56_000


def work_per_half(rows: int) -> int:
    """Of a whole draw, for each entry of a list of halves."""
    return 70 + rows * rows // 5


def draw(
    problem: Problem, odds: Odds, incumbent: Incumbent, size: int, rng: np.random.Generator
) -> Iterator[int]:
    """With about `size` halves on each side. It offers what it finds, and yields its work as it goes."""
    rows = len(odds.limits)
    tries = size * max(4, rows * rows // 16)  # With more rows, fewer sums of two likely quarters are likely.
    quarter = min(int(_QUARTER * math.sqrt(tries)), _LONGEST_QUARTER)
    quarter_tries = quarter * (rows + 8)
    eighths = []
    for places in _deal(np.argsort(odds.costs), 8, rng):
        eighths.append(cheapest(places, _SOFTENING * odds.costs, int(_EIGHTH * math.sqrt(quarter_tries))))
        yield STEP_WORK
    quarters, halves = [], []
    for left, right in zip(eighths[::2], eighths[1::2], strict=True):
        quarters.append((yield from likeliest_pairs(odds, left, right, quarter, quarter_tries, rng)).merged())
    for left, right in zip(quarters[::2], quarters[1::2], strict=True):
        halves.append((yield from likeliest_pairs(odds, left, right, size, tries, rng)))
    first, second = halves
    join = Join(odds, first, second)
    digits = max(0, round(math.log2(size) - _CELL_BITS - _CELL_BITS_A_ROW * rows))
    yield STEP_WORK
    sides = yield from join.sort(grid(odds, first.places, second.places, digits, rng))
    for work, departures in join.candidates(*sides):
        for items in departures:
            _offer(problem, incumbent, odds.base, items)
        join.set_limits(odds.limits_for(incumbent.target))
        yield work + STEP_WORK * bool(departures)


def _deal(places: Ints, hands: int, rng: np.random.Generator) -> list[Ints]:
    """Neighbours go to opposite sides, so that all hands are about equally cheap."""
    if hands == 1:
        return [places]
    sides = np.repeat(rng.integers(2, size=len(places)), 2)[: len(places)] ^ np.arange(len(places)) % 2
    return [hand for side in (0, 1) for hand in _deal(places[sides == side], hands // 2, rng)]


def _offer(problem: Problem, incumbent: Incumbent, base: Bools, flipped: Ints) -> None:
    x = base.copy()
    x[flipped] ^= True
    if problem.value(x) >= incumbent.target and problem.fits(x):
        incumbent.offer(x)
