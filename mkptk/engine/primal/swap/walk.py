"""One restart of the swap search: a core, its codes, and the walk on it."""

from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.swap import swap_kernel
from mkptk.engine.primal.swap.cores import Core
from mkptk.engine.primal.swap.swap_kernel import GROUP, MAX_LOSS, Walk
from mkptk.engine.primal.swap.vetoes import Vetoes, sort_rules
from mkptk.kernels.alignment import aligned_zeros, padded
from mkptk.kernels.arrays import Amounts, Floats, Ints
from mkptk.kernels.records import new_record
from mkptk.kernels.simd import SHORT_LANES
from mkptk.problem.linear import Problem


class Scoring(NamedTuple):
    penalties: Floats  # (m + 1,) for a unit of overload in each row, and lastly for a unit of missing profit
    merits: Floats  # (n,) the reward for holding each item, on the same scale


class SwapRun:
    def __init__(
        self,
        problem: Problem,
        core: Core,
        scoring: Scoring,
        target: int,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        (x, packed, unpacked, signs), (penalties, merits) = core, scoring
        self._items = np.concatenate([packed, unpacked])
        self._signs = np.ones_like(self._items) if signs is None else signs
        self._fixed, self._kind = x.astype(np.int64), x.dtype
        np.subtract.at(self._fixed, packed, self._signs[: len(packed)])
        self._target = target
        weights = np.concatenate([problem.weights[:, self._items], -problem.profits[None, self._items]])
        slacks = np.append(problem.capacities - problem.loads(x), problem.value(x) - target)
        self._vetoes: Vetoes | None = None
        if signs is not None:
            weights = weights * signs
            self._vetoes, (broken, overloads) = sort_rules(problem.rules, x, self._items, signs, len(packed))
            # A rule that the start breaks is a row like the others, so that the walk repairs it.
            worth = float((np.ptp(weights, axis=1) * penalties).mean()) or 1.0
            penalties = np.append(worth / np.maximum(np.abs(broken).max(axis=1), 1), penalties)
            weights, slacks = np.vstack([broken, weights]), np.append(overloads, slacks)
        rows, size = weights.shape
        spread = weights - weights.min(axis=1, keepdims=True)
        widths = np.maximum(spread.max(axis=1), 1) * penalties
        # The rows' overloads are summed in 16 bits, but they are never all at their largest.
        scale = min(8000 / widths.max(), max(55000, 300 * rows) / widths.sum())
        scales = penalties * scale
        codes = np.rint(spread.T * scales).astype(np.int16, order="C")
        merits = merits[self._items] * self._signs
        losses = (MAX_LOSS // 2 + (np.median(merits) - merits) * scale).clip(0, MAX_LOSS)
        self._walk = Walk(
            weights=np.ascontiguousarray(weights.T),
            codes=codes,
            scales=scales,
            ranges=np.ceil(widths * scale),
            losses=losses.astype(np.int16),
            keys=rng.integers(0, 2**62, len(self._items)),
            slacks=slacks,
            packed=np.arange(len(packed)),
            unpacked=np.arange(len(packed), size),
            packed_codes=np.zeros((padded(len(packed), GROUP), rows, 2), dtype=np.int16),
            packed_totals=np.zeros(padded(len(packed), GROUP), dtype=np.int16),
            unpacked_codes=aligned_zeros((-(-len(unpacked) // SHORT_LANES), rows, SHORT_LANES), np.int16),
            packed_losses=np.zeros(padded(len(packed), GROUP), dtype=np.int16),
            unpacked_losses=np.zeros(padded(len(unpacked), SHORT_LANES), dtype=np.int16),
            shifted=aligned_zeros((rows, SHORT_LANES), np.int16),
            offsets=np.zeros(rows, dtype=np.int16),
            scores=np.zeros(SHORT_LANES, dtype=np.int16),
            visited=np.zeros(1 << min(15, steps.bit_length()), dtype=np.int64),
            closest=np.arange(len(packed)),
            counters=new_record(swap_kernel.COUNTERS),
        )
        self._walk.counters["least_penalty"] = 2**62
        self.steps_left = steps
        self.step_work = (
            250 + 6 * rows + len(self._walk.unpacked_codes) * (len(packed) + 4) * (rows + 4) * 2 // 5
        )

    @property
    def veto_work(self) -> int:
        """So far, beside `step_work` for each step."""
        return 0 if self._vetoes is None else int(self._vetoes.work[0])

    def advance(self, target: int, steps: int) -> Amounts | None:
        """Walk for `steps`. Returns the best selection met that is worth `target` or more."""
        state, found = self._walk, None
        last = int(state.counters["steps"]) + min(steps, self.steps_left)
        self.steps_left -= min(steps, self.steps_left)
        while (left := last - int(state.counters["steps"])) > 0:
            if target > self._target:
                state.slacks[-1] -= target - self._target
                state.counters["least_penalty"] = 2**62
                self._target = target
            status = swap_kernel.walk(state, self._vetoes, left)
            if status == swap_kernel.STUCK:
                self.steps_left = 0
                break
            if status == swap_kernel.IMPROVED:
                found = state.packed.copy()
                target = self._target + int(state.slacks[-1]) + 1
        return None if found is None else self._selection(found)

    def closest(self) -> Amounts:
        """The selection that came nearest to meeting every row and the target."""
        return self._selection(self._walk.closest)

    def _selection(self, packed: Ints) -> Amounts:
        x = self._fixed.copy()
        np.add.at(x, self._items[packed], self._signs[packed])
        return x.astype(self._kind)
