"""Rows that each name only a few items."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Array, Bools, Ints


class SparseRows(NamedTuple):
    """Row i says that `entries` times the amounts of `items`, from `starts[i]` on, is at most `limits[i]`.

    Within a row the items rise, none is there twice, and no entry is 0. To keep it so, only this file builds
    rows: `from_entries` takes any entries, and each method keeps what holds.
    """

    starts: Ints
    items: Ints
    entries: Ints
    limits: Ints

    @property
    def size(self) -> int:
        return len(self.limits)

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def row_index(self) -> Ints:
        """Each entry's row."""
        return np.repeat(np.arange(self.size), self.lengths)

    def sums(self, terms: Array) -> Ints:
        """Add up a whole number for each entry, by row. The running total may wrap around; no row's does."""
        running = np.zeros(len(terms) + 1, dtype=np.int64)
        np.cumsum(terms, out=running[1:])
        return running[self.starts[1:]] - running[self.starts[:-1]]

    def loads(self, x: Array) -> Ints:
        return self.sums(self.entries * x[self.items])

    def reach(self, uppers: Ints) -> tuple[Ints, Ints]:
        """The least and the most load that each row can have."""
        terms = self.entries * uppers[self.items]
        return self.sums(np.minimum(terms, 0)), self.sums(np.maximum(terms, 0))

    def only(self, rows: Bools, entries: Bools | None = None) -> "SparseRows":
        """These rows, with only these entries."""
        kept = np.repeat(rows, self.lengths) if entries is None else np.repeat(rows, self.lengths) & entries
        starts = np.zeros(np.count_nonzero(rows) + 1, dtype=np.int64)
        np.cumsum(self.sums(kept)[rows], out=starts[1:])
        return SparseRows(starts, self.items[kept], self.entries[kept], self.limits[rows])

    def above(self, x: Array) -> "SparseRows":
        """The rows of what is added to `x`."""
        return self._replace(limits=self.limits - self.loads(x))

    def below(self, x: Array) -> "SparseRows":
        """The rows of what is taken from `x`."""
        return self.above(x)._replace(entries=-self.entries)

    def among(self, kept: Bools) -> "SparseRows":
        """With only these items, numbered from 0."""
        rows = self.only(np.ones(self.size, dtype=np.bool_), kept[self.items])
        return rows._replace(items=(np.cumsum(kept) - 1)[rows.items])

    def renumbered(self, items: Ints, n_items: int) -> "SparseRows":
        """With only these items, numbered in this order."""
        numbers = np.full(n_items, -1)
        numbers[items] = np.arange(len(items))
        kept = numbers[self.items] >= 0
        return from_entries(self.row_index[kept], numbers[self.items[kept]], self.entries[kept], self.limits)

    def plus(self, targets: Ints, others: "SparseRows", factors: Ints, uppers: Ints) -> "SparseRows | None":
        """With each of the others, times its factor, added to its target. None if a load might overflow."""

        def sizes(rows: SparseRows) -> Array:
            terms = np.abs(rows.entries) * (uppers[rows.items] + 1.0)
            return np.asarray(np.bincount(rows.row_index, terms, rows.size) + np.abs(rows.limits))

        if (sizes(self) + np.bincount(targets, np.abs(factors) * sizes(others), self.size) >= 2.0**61).any():
            return None
        limits, added = self.limits.copy(), others.row_index
        np.add.at(limits, targets, factors * others.limits)
        row_index, items = np.append(self.row_index, targets[added]), np.append(self.items, others.items)
        return from_entries(
            row_index, items, np.append(self.entries, factors[added] * others.entries), limits
        )

    def divided(self) -> "SparseRows":
        """Each row by its greatest common divisor."""
        divisors = np.ones(self.size, dtype=np.int64)
        if (filled := self.lengths > 0).any():
            divisors[filled] = np.gcd.reduceat(np.abs(self.entries), self.starts[:-1][filled])
        entries = self.entries // np.repeat(divisors, self.lengths)
        return self._replace(entries=entries, limits=self.limits // divisors)

    def dense(self, n_items: int) -> Ints:
        matrix = np.zeros((self.size, n_items), dtype=np.int64)
        matrix[self.row_index, self.items] = self.entries
        return matrix

    def transposed(self, n_items: int) -> "SparseRows":
        """A row for each item, which lists the rows that name it."""
        order = np.argsort(self.items, kind="stable")
        starts = np.searchsorted(self.items[order], np.arange(n_items + 1))
        return SparseRows(
            starts, self.row_index[order], self.entries[order], np.zeros(n_items, dtype=np.int64)
        )

    def gather(self, rows: Ints) -> "SparseRows":
        """These rows, in this order and as often as they are named."""
        lengths = self.lengths[rows]
        starts = np.append(0, np.cumsum(lengths))
        places = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], lengths)
        return SparseRows(starts, self.items[places], self.entries[places], self.limits[rows])

    def opposed(self) -> Bools:
        """Whether each row is the negative of the one before, so that the two limit one sum both ways."""
        lengths, row_index = self.lengths, self.row_index
        before = np.maximum(np.arange(len(row_index)) - lengths[row_index], 0)
        differing = self.sums((self.items != self.items[before]) | (self.entries != -self.entries[before]))
        opposed: Bools = (differing == 0) & (np.diff(lengths, prepend=-1) == 0)
        for row in np.flatnonzero(opposed[1:] & opposed[:-1]) + 1:
            opposed[row] = not opposed[row - 1]
        return opposed


NO_ROWS = SparseRows(np.zeros(1, dtype=np.int64), *np.zeros((3, 0), dtype=np.int64))


def from_dense(matrix: Ints, limits: Ints) -> SparseRows:
    rows, items = (np.ascontiguousarray(index) for index in np.nonzero(matrix))
    return SparseRows(np.searchsorted(rows, np.arange(len(limits) + 1)), items, matrix[rows, items], limits)


def from_entries(rows: Ints, items: Ints, entries: Ints, limits: Ints) -> SparseRows:
    """From entries in any order. Those in one place add up."""
    width = int(items.max(initial=0)) + 1
    places, sums = rows * width + items, entries
    if (places[1:] <= places[:-1]).any():
        places, merged = np.unique(places, return_inverse=True)
        sums = np.zeros(len(places), dtype=np.int64)
        np.add.at(sums, merged, entries)
    rows, items = np.divmod(places[sums != 0], width)
    return SparseRows(np.searchsorted(rows, np.arange(len(limits) + 1)), items, sums[sums != 0], limits)


def stacked(*parts: SparseRows) -> SparseRows:
    _, items, entries, limits = map(np.concatenate, zip(NO_ROWS, *parts, strict=True))
    lengths = np.concatenate([NO_ROWS.starts, *(part.lengths for part in parts)])
    return SparseRows(np.cumsum(lengths), items, entries, limits)
