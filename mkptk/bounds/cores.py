"""The split of the items into X1, core and X0, which is a guess; and reduced-cost fixing, which is proved."""

import logging
import math
import time
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mkptk.bounds.efficiency import INSTEAD, check_efficiency, rank_items
from mkptk.bounds.lp import Relaxation, Stop
from mkptk.bounds.relaxations import greedy_selection, scaled_floor
from mkptk.bounds.root import quick_dual
from mkptk.errors import InputError, check_seconds, shorten
from mkptk.instance import Instance, check_has_items, check_plain, fitting_variables, names_of, scaled_of
from mkptk.kernels.arrays import Floats, Ints
from mkptk.problem.linear import Problem
from mkptk.problem.numeric import EXACT, exact
from mkptk.problem.selections import Selection, as_mask


@dataclass(frozen=True)
class Partition:
    """Items fixed in (`ones`), left to decide (`core`), and fixed out (`zeros`)."""

    instance: Instance = field(repr=False)
    ones: list[int]
    core: list[int]
    zeros: list[int]

    def reduced_instance(self) -> Instance:
        """The core's items, in the order of `core`, with the capacities that `ones` leave."""
        if not self.core:
            raise InputError("the core is empty, so there is no reduced instance; `ones` is the whole answer")
        whole = self.instance
        left = [
            EXACT.subtract(exact(c), used)
            for c, used in zip(whole.capacities, whole.usage(self.ones), strict=True)
        ]
        name = f"{whole.name} core" if whole.name else None
        names = names_of(whole, self.core)
        return Instance(
            whole.profits[self.core], whole.weights[:, self.core], left, name, names, whole.resource_names
        )

    def lift(self, items: Selection) -> list[int]:
        """A selection of the reduced instance as item numbers of the whole one."""
        chosen = np.flatnonzero(as_mask(len(self.core), items))
        return sorted(self.ones + [self.core[position] for position in chosen])


@dataclass(frozen=True)
class Core(Partition):
    """A partition whose three lists, one after the other, are the items by falling efficiency."""

    efficiency: str
    delta: int
    split_item: int | None  # the first item that does not fit; None when all do
    efficiencies: Floats = field(repr=False, compare=False)


def find_core(
    instance: Instance, efficiency: str = "dual", delta: int | str = "0.2n", *, time_limit: float = math.inf
) -> Core:
    """The split item and `delta` items on each side of it. `delta` is a count, or a share such as "0.2n"."""
    check_has_items(instance)
    check_plain(instance, "find_core", INSTEAD)
    check_efficiency(efficiency)
    half_width = parse_delta(delta, instance.n_items)
    scores, order = rank_items(instance, efficiency, _deadline(time_limit))
    first, split, end = core_range(scaled_of(instance).tight, order, half_width)
    ranked = order.tolist()
    split_item = ranked[split] if split < len(ranked) else None
    return Core(
        instance, ranked[:first], ranked[first:end], ranked[end:], efficiency, half_width, split_item, scores
    )


def fix_by_reduced_costs(
    instance: Instance, selection: Selection | None = None, *, time_limit: float = math.inf
) -> Partition:
    """The items that every optimum packs or leaves out, as proved by the LP and a selection that fits.

    The better the `selection`, the more is fixed. Without one, a greedy one is used.
    """
    check_has_items(instance)
    check_plain(instance, "fix_by_reduced_costs", INSTEAD)
    problem = scaled_of(instance).relaxed
    dual = quick_dual(problem, Relaxation(problem), _deadline(time_limit))
    x = (
        greedy_selection(instance, dual)
        if selection is None
        else fitting_variables(instance, selection, "the selection")
    )
    gap = dual.gap_to(scaled_floor(instance, x))
    masks = dual.reduced > gap, np.abs(dual.reduced) <= gap, dual.reduced < -gap
    return Partition(instance, *(np.flatnonzero(mask).tolist() for mask in masks))


def _deadline(seconds: float) -> Stop:
    check_seconds("time_limit", seconds)
    end = time.perf_counter() + seconds

    def stop() -> bool:
        late = time.perf_counter() > end
        if late:
            logging.getLogger("mkptk").info(
                "Skipped the rest of the LP at the time limit; its prices so far are used."
            )
        return late

    return stop


def core_range(problem: Problem, order: Ints, delta: int) -> tuple[int, int, int]:
    """The positions in `order` of the core's first item, the split item, and the first item of X0."""
    split = min(
        int(np.searchsorted(np.cumsum(row[order]), capacity, side="right"))
        for row, capacity in zip(problem.weights, problem.capacities, strict=True)
    )
    return max(0, split - delta), split, min(len(order), split + delta + 1)


def parse_delta(delta: int | str, n_items: int) -> int:
    text = str(delta).strip()
    try:
        number = Fraction(str(float(text.removesuffix("n") or 1)))
    except ValueError:
        number = Fraction(-1)
    if not text or number < 0 or (number > 1 if text.endswith("n") else number.denominator != 1):
        raise InputError(
            f"delta must be a count such as 10, or a share of the items such as 0.2n, not {shorten(delta)}"
        )
    return math.ceil(number * n_items) if text.endswith("n") else int(number)
