"""Finds pairs of halves that seem to improve together. The caller checks them exactly."""

from collections.abc import Generator, Iterator

import numpy as np

from mkptk.engine.primal.meet.join_kernel import (
    BLOCK,
    LARGEST_CELL,
    ROWS_AT_ONCE,
    Scratch,
    Side,
    deal,
    meet,
)
from mkptk.engine.primal.meet.keys import Grid
from mkptk.engine.primal.meet.lists import Half, wrapped
from mkptk.engine.primal.meet.odds import PROFIT, Odds
from mkptk.engine.primal.meet.slices import STEP_WORK, slices
from mkptk.kernels.alignment import aligned_zeros, padded
from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.kernels.simd import SHORT_LANES

_CODES = 3400  # to a standard deviation of a row's total, so that the levels span most halves
_ROUNDING = 3  # codes; a sum of some 25 items is rarely off by more
_SETS = 768  # Finer levels would let fewer pairs through, but not fit the CPU's cache.
_MOST_ROWS = 24  # that get sets. The loosest would rule out too little.
_MOST_FOUND = 64
_MOVE_WORK = 7  # for each time that a half is counted, dealt, gathered or read


class Join:
    def __init__(self, odds: Odds, first: Half, second: Half) -> None:
        self._odds, self._halves = odds, (first, second)
        variances = np.diag(odds.covariance(np.arange(len(odds.items)))) + odds.slack_variances
        spreads = np.sqrt(variances)
        self._rows = PROFIT + np.argsort((odds.slacks / spreads)[PROFIT:])  # the tightest first
        self._scales = _CODES / spreads[self._rows]
        table = odds.effects[:, self._rows] * self._scales
        centre = odds.mean(first.places)[self._rows] * self._scales
        self._loads = [
            (half.left.sums(table, sign * centre), half.right.sums(table, 0 * centre))
            for half, sign in ((first, -1), (second, 1))
        ]
        self._limits = np.zeros(SHORT_LANES, dtype=np.int16)
        self.set_limits(odds.limits)
        self._cells = [np.empty_like(half.pairs) for half in self._halves]
        rows = min(padded(len(centre), ROWS_AT_ONCE), _MOST_ROWS)
        level_bits = min((_SETS // rows).bit_length() - 1, 8)
        self._scratch = Scratch(
            loads=aligned_zeros((2, LARGEST_CELL, SHORT_LANES), np.int16),
            sets=aligned_zeros((2, LARGEST_CELL, SHORT_LANES), np.int16),
            members=aligned_zeros((rows << level_bits, SHORT_LANES), np.int16),
            first_sets=(np.arange(SHORT_LANES) << level_bits).astype(np.int16),
            survivors=np.zeros(SHORT_LANES, dtype=np.int16),
            rows=rows,
            level_bits=level_bits,
        )

    def set_limits(self, limits: Floats) -> None:
        self._limits[: len(self._scales)] = wrapped(limits[self._rows] * self._scales + _ROUNDING)

    def sort(self, grid: Grid) -> Generator[int, None, tuple[Side, Side]]:
        """Into the cells of this grid. It yields its work as it goes."""
        table = self._odds.effects @ grid.lanes
        first = yield from self._sort_side(0, table, grid.first_start)
        second = yield from self._sort_side(1, -table, grid.second_start)
        return first, second

    def _sort_side(self, side: int, table: Floats, start: Floats) -> Generator[int, None, Side]:
        half, cells = self._halves[side], self._cells[side]
        left, right = half.left.sums(table, start), half.right.sums(table, 0 * start)
        at_once = 3 * STEP_WORK // _MOVE_WORK

        def deal_all(ends: Array, into: Array) -> Iterator[int]:
            for at in range(0, len(half.pairs), at_once):
                pairs = half.pairs[at : at + at_once]
                deal(pairs, left, right, ends, into)
                yield _MOVE_WORK * len(pairs)

        sizes = np.zeros(2 ** len(start) + 1, dtype=np.int32)
        yield from deal_all(sizes[1:], cells[:0])
        starts = np.cumsum(sizes, dtype=np.int32)
        yield from deal_all(starts.copy(), cells)
        return Side(cells, starts, *self._loads[side])

    def candidates(self, first: Side, second: Side) -> Iterator[tuple[int, list[Ints]]]:
        """Slice by slice, the work done and the items of each departure that seems to improve."""
        firsts, seconds = (
            np.minimum(np.diff(side.starts), LARGEST_CELL).astype(np.int64) for side in (first, second)
        )
        rows, blocks = self._scratch.rows, -(-firsts // BLOCK)
        works = (
            2 * (_MOVE_WORK * (firsts + seconds) + blocks * _SETS) + (firsts + blocks * seconds) * rows // 2
        )
        found = np.empty((_MOST_FOUND, 2), dtype=np.int64)
        for span, work in slices(works * (firsts * seconds > 0)):
            count = meet(first, second, self._limits, self._scratch, span, found)
            yield work, [self._flipped(*both) for both in found[:count].tolist()]

    def _flipped(self, first: int, second: int) -> Ints:
        return self._odds.items[np.append(self._halves[0].flipped(first), self._halves[1].flipped(second))]
