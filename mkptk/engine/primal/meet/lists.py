"""Lists of the likeliest departures among some of the items.

A departure's *score* is its cost, plus how unlikely the other items are to bring its effects back to the
limits. Theirs are taken as Gaussian.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from mkptk.engine.primal.meet.list_kernel import BLOCK, LONGEST_LIST, OVERRUN, PLACE_BITS, pair_up, sum_rows
from mkptk.engine.primal.meet.odds import Odds
from mkptk.engine.primal.meet.slices import STEP_WORK, slices
from mkptk.kernels.alignment import aligned_zeros, padded
from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.kernels.simd import SHORT_LANES

_CODES = 12  # to a standard deviation, so that scores up to 227 fit 16 bits
_FINE_BITS = 4  # more, while items are summed
_MOST_SCORE = 16_000
_SAMPLED_KEEPERS = 300  # in choosing the score up to which pairs are kept
_SPARE = 1.15  # for the error of that sample
_TRY_ROWS, _TRIED_ROWS_PER_WORK = 6, 80  # a try costs as much as this many more rows
_ENTRY_WORK = 300


class Departures(NamedTuple):
    places: Ints  # of its items, in `Odds.items`
    masks: Ints  # a bit for each of those
    costs: Floats

    def take(self, chosen: Ints) -> "Departures":
        return Departures(self.places, self.masks[chosen], self.costs[chosen])

    def sums(self, table: Floats, start: Floats) -> Array:
        """For each departure, `start` plus the rounded rows of `table` at its items, modulo 2**16."""
        lanes = np.zeros((len(self.places) + 1, SHORT_LANES), dtype=np.int16)
        lanes[:, : len(start)] = wrapped(np.vstack([table[self.places], start]))
        sums = aligned_zeros((len(self.masks), SHORT_LANES), np.int16)
        sum_rows(self.masks, lanes, lanes[-1], sums)
        return sums

    def flipped(self, entry: int) -> Ints:
        places: Ints = self.places[self.masks[entry] >> np.arange(len(self.places)) & 1 == 1]
        return places


class Half(NamedTuple):
    left: Departures
    right: Departures
    pairs: Array

    @property
    def places(self) -> Ints:
        return np.append(self.left.places, self.right.places)

    def flipped(self, pair: int) -> Ints:
        return np.append(self.left.flipped(pair >> PLACE_BITS), self.right.flipped(pair % LONGEST_LIST))

    def merged(self) -> Departures:
        left, right = self.left.take(self.pairs >> PLACE_BITS), self.right.take(self.pairs % LONGEST_LIST)
        return Departures(self.places, left.masks | right.masks << len(left.places), left.costs + right.costs)


def wrapped(numbers: Floats) -> Array:
    return np.rint(numbers % 2**16).astype(np.int32).astype(np.int16)


def cheapest(places: Ints, costs: Floats, size: int) -> Departures:
    masks, totals = np.zeros(1, dtype=np.int64), np.zeros(1)
    dearest = np.inf
    for bit in np.argsort(costs[places]):
        extended = totals + costs[places[bit]]
        cheap = extended < dearest
        masks, totals = np.append(masks, masks[cheap] | 1 << bit), np.append(totals, extended[cheap])
        if len(masks) > size:
            kept = np.argpartition(totals, size - 1)[:size]
            masks, totals, dearest = masks[kept], totals[kept], totals[kept[-1]]
    return Departures(places, masks, totals)


def likeliest_pairs(
    odds: Odds, left: Departures, right: Departures, size: int, tries: int, rng: np.random.Generator
) -> Generator[int, None, Half]:
    """About `size` pairs of least score, out of the `tries` whose two sides score least alone.

    It yields its work as it goes.
    """
    (left, left_scores), (right, right_scores) = _ranked(odds, left), _ranked(odds, right)
    reaches = _staircase(left_scores, right_scores[::SHORT_LANES], tries // SHORT_LANES)
    whitening = _whitening(odds, np.append(left.places, right.places))
    a, a_scores = _coded(odds, left, whitening)
    b, b_scores = _coded(odds, right, whitening)
    yield STEP_WORK + _ENTRY_WORK * (len(left.masks) + len(right.masks))

    tried = np.cumsum(reaches) * SHORT_LANES
    size = min(size, int(tried[-1]))
    draws = rng.integers(tried[-1], size=min(_SAMPLED_KEEPERS * int(tried[-1]) // size, 200_000))
    tile = np.searchsorted(tried, draws, side="right")
    i, j = (tried[tile] - 1 - draws) // SHORT_LANES, tile * SHORT_LANES + draws % SHORT_LANES
    sample = np.einsum("ij,ij->i", a[i], b[j]).astype(np.int32) + a_scores[i] + b_scores[j]
    most = min(int(np.quantile(sample, size / tried[-1])) + 1, _MOST_SCORE)

    twins, margins = np.repeat(a, 2).reshape(*a.shape, 2), (most - a_scores).astype(np.int16)
    tiles = aligned_zeros((len(reaches), b.shape[1], SHORT_LANES), np.int16)
    tiles[:] = b.reshape(len(reaches), SHORT_LANES, -1).transpose(0, 2, 1)
    pairs, filled = np.empty(int(_SPARE * size) + OVERRUN, dtype=np.uint32), 0
    for span, work in slices(reaches * (b.shape[1] + _TRY_ROWS) * SHORT_LANES // _TRIED_ROWS_PER_WORK):
        filled = pair_up(twins, margins, tiles, b_scores, reaches, span, pairs, filled)
        yield work
        if filled + OVERRUN > len(pairs):
            break
    return Half(left, right, pairs[:filled])


def _whitening(odds: Odds, places: Ints) -> Floats:
    """Maps effects to standard deviations of all that these items leave to the others, and to slack."""
    others = np.setdiff1d(np.arange(len(odds.items)), places)
    covariance = odds.covariance(others) + np.diag(odds.slack_variances)
    return np.linalg.inv(np.linalg.cholesky(covariance)).T


def _deviations(odds: Odds, departures: Departures, whitening: Floats) -> tuple[Array, Floats]:
    """From the mean effects of their items, in codes; and their scores."""
    fine = (_CODES << _FINE_BITS) * whitening
    start = (1 << _FINE_BITS) / 2 - odds.mean(departures.places) @ fine
    codes = departures.sums(odds.effects @ fine, start)[:, : len(fine)] >> _FINE_BITS
    floats = codes.astype(np.float32)
    return codes, departures.costs + np.einsum("ij,ij->i", floats, floats) / (2 * _CODES**2)


def _ranked(odds: Odds, departures: Departures) -> tuple[Departures, Floats]:
    """By rising score. The last is repeated to fill whole tiles."""
    scores = _deviations(odds, departures, _whitening(odds, departures.places))[1]
    order = np.argsort(scores)[:LONGEST_LIST]
    order = np.pad(order, (0, padded(len(order), SHORT_LANES) - len(order)), mode="edge")
    return departures.take(order), scores[order]


def _coded(odds: Odds, departures: Departures, whitening: Floats) -> tuple[Array, Array]:
    """A pair's score is the dot product of its sides' codes, plus their scores."""
    codes, scores = _deviations(odds, departures, whitening)
    return codes, np.minimum(_CODES**2 * (scores - scores.min()), _MOST_SCORE).astype(np.int16)


def _staircase(left_scores: Floats, tile_scores: Floats, steps: int) -> Ints:
    """How many left departures each tile meets, so that the two scores sum to the least."""
    block_scores = left_scores[::BLOCK]
    low, high = block_scores[0] + tile_scores[0], block_scores[-1] + tile_scores[-1] + 1
    for _ in range(14):
        middle = (low + high) / 2
        is_short = BLOCK * np.searchsorted(block_scores, middle - tile_scores).sum() < steps
        low, high = (middle, high) if is_short else (low, middle)
    reaches: Ints = BLOCK * np.searchsorted(block_scores, high - tile_scores)
    return reaches
