"""The rows that a subtree of a proof works with: in whole numbers, and over its free variables only."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mkptk.bounds.simplex import new_simplex
from mkptk.certificates.lp_kernel import Relaxed, examine
from mkptk.certificates.steps import Bound, Reason, Step, vector_text

_TRIAL_WORK = 10**7  # for all the trials of a node
_SPARE_BITS, _MOST_BITS = 7, 60  # of a multiplier: beyond the first that the room needs, and in all


class WholeRow(NamedTuple):
    """The entries times the frame's variables come to at most `limit`."""

    entries: list[int]
    limit: int
    step: Step | None  # None for `0 <= 0`, which stands first where there is no value to beat


class Combination(NamedTuple):
    """A weighted sum of rows, and how far it is from being broken within a node's ranges."""

    reason: Reason
    entries: list[int]
    room: int


class Frame:
    def __init__(self, variables: list[int], rows: list[WholeRow]) -> None:
        self.variables, self.rows = variables, rows
        m, n = len(rows) - 1, len(variables)
        self._exact = np.array([row.entries for row in rows], dtype=object).reshape(1 + m, n)
        self._bits = [max(map(abs, row.entries), default=0).bit_length() for row in rows]
        self._small = self._exact.astype(np.int64) if max(self._bits) < 62 else self._exact
        self._trials = _TRIAL_WORK // (1 + m * m * (n + 2 * m))
        units = np.array([1 << bits for bits in self._bits], dtype=object)
        self._node = Relaxed(
            rows=(self._exact / units[:, None]).astype(np.float64),
            limits=np.array([row.limit / unit for row, unit in zip(rows, units, strict=True)]),
            lows=np.zeros(n),
            highs=np.zeros(n),
            multipliers=np.zeros(1 + m),
            trial=np.zeros(1 + m),
            steps=np.zeros(n),
            sums=np.zeros(n),
            scales=np.zeros(m),
            candidates=np.zeros(m, dtype=np.int64),
            room=np.zeros(1),
            lp=new_simplex(np.zeros(n), np.zeros((m, n)), np.zeros(m)),
        )

    def examine(self, lows: list[int], highs: list[int], splits: bool = True) -> tuple[Combination, int]:
        """The LP's combination, and the place of a fractional variable, or -1."""
        node = self._node
        node.lows[:], node.highs[:] = lows, highs
        place, room = examine(node, self._trials * splits), node.room.item()
        floats = node.multipliers.tolist()
        # The fewer digits, the shorter the proof. Rounding to these costs a small part of the room.
        bits = min(_SPARE_BITS - math.frexp(room)[1], _MOST_BITS)
        combination = self.combine(self._rounded(floats, bits), lows, highs)
        while room < 0 <= combination.room and bits < _MOST_BITS:
            bits += 6
            combination = self.combine(self._rounded(floats, bits), lows, highs)
        return combination, place

    def step_of(self, place: int) -> float:
        """How far above its lower bound the last LP put this variable."""
        return float(self._node.steps[place])

    def _rounded(self, floats: list[float], bits: int) -> list[int]:
        top = max([own for own, value in zip(self._bits, floats, strict=True) if value], default=0)
        return [
            _whole(value, bits + top - own) if 0 < value < math.inf else 0
            for own, value in zip(self._bits, floats, strict=True)
        ]

    def combine(self, multipliers: list[int], lows: list[int], highs: list[int]) -> Combination:
        used = [(row, times) for row, times in zip(self.rows, multipliers, strict=True) if times and row.step]
        size = sum([times << bits for times, bits in zip(multipliers, self._bits, strict=True)])
        matrix = self._small if size < 2**62 else self._exact
        entries = np.array(multipliers, dtype=matrix.dtype).dot(matrix).tolist()
        least = sum(
            [
                entry * (low if entry > 0 else high)
                for entry, low, high in zip(entries, lows, highs, strict=True)
            ]
        )
        reason = Reason("lin", [row.step for row, _ in used if row.step], [times for _, times in used])
        return Combination(reason, entries, sum([row.limit * times for row, times in used]) - least)

    def broken_row(self, lows: list[int], highs: list[int]) -> Combination | None:
        """For where floats are too coarse."""
        for place, row in enumerate(self.rows):
            if row.limit < _extreme(row.entries, lows, highs):
                return self.combine([int(at == place) for at in range(len(self.rows))], lows, highs)
        return None

    def without_fixed(self, lows: Sequence[Bound], highs: Sequence[Bound]) -> tuple["Frame", list[int]]:
        """And the places that it keeps. Rows that can no longer bind go too."""
        free = [place for place, low in enumerate(lows) if low.value < highs[place].value]
        fixed = [place for place, low in enumerate(lows) if low.value == highs[place].value]
        variables, rows = [self.variables[place] for place in free], list[WholeRow]()
        free_lows, free_highs = ([ends[place].value for place in free] for ends in (lows, highs))
        for row in self.rows:
            entries = [row.entries[place] for place in free]
            gone = [(entry, (lows if entry > 0 else highs)[at]) for at in fixed if (entry := row.entries[at])]
            limit = row.limit - sum([entry * bound.value for entry, bound in gone])
            if not rows or limit < _extreme(entries, free_highs, free_lows):
                step = (
                    Step(partial(_spell_shorter, row.step, gone, variables, entries, limit))
                    if gone and row.step
                    else row.step
                )
                rows.append(WholeRow(entries, limit, step))
        return Frame(variables, rows), free


def _whole(value: float, shift: int) -> int:
    """Times 2**shift, which may be past what a float holds."""
    return round(math.ldexp(value, shift)) if shift < 200 else round(math.ldexp(value, 200)) << shift - 200


def _extreme(entries: list[int], first: list[int], second: list[int]) -> int:
    """The row's least total given the lows and the highs, and its most given them the other way round."""
    return sum([entry * (a if entry > 0 else b) for entry, a, b in zip(entries, first, second, strict=True)])


def _spell_shorter(
    longer: Step, gone: list[tuple[int, Bound]], variables: list[int], entries: list[int], limit: int
) -> tuple[str, Reason]:
    reason = Reason("lin", [longer, *(bound for _, bound in gone)], [1, *(-entry for entry, _ in gone)])
    return f"L {limit} {vector_text(zip(variables, entries, strict=True))}", reason
