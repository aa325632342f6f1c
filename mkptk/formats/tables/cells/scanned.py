"""The rows of a large CSV file. One is split only when it is asked for, and columns are read whole."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from mkptk.formats.tables.cells import scan_kernels
from mkptk.kernels.arrays import Array, Bools, Floats

_SAMPLE = 200


class PlainNumbers(NamedTuple):
    """By column and row."""

    values: Floats
    kinds: Array


class ScannedRows(Sequence[Any]):
    """A row is regular if it has the usual number of cells."""

    def __init__(self, data: bytes, separator: str) -> None:
        self._data, self._bytes, self._separator = data, np.frombuffer(data, dtype=np.uint8), separator
        self._line_starts = np.append(0, np.flatnonzero(self._bytes == ord("\n")) + 1)
        self._numbers: PlainNumbers | None = None

    @classmethod
    def of(cls, content: str, separator: str) -> Self | None:
        """None for what only a full CSV reader can take, such as a line break within a cell."""
        data = (content + "\n").encode(errors="surrogatepass")
        if separator not in "\t;|," or len(data) >= 2**31:
            return None
        rows = cls(data, separator)
        return rows if rows._scan() else None

    def _scan(self) -> bool:
        try:
            ((self.width, _),) = Counter(map(len, self[:_SAMPLE])).most_common(1)
        except csv.Error:
            return False
        if not 0 < self.width * len(self) <= 2 * len(self._data):
            return False
        # A cell that a short line lacks starts at the last line feed, and so is empty.
        self._starts = np.full((len(self), self.width), len(self._data) - 1, dtype=np.int32)
        widths, triples = np.zeros(len(self), dtype=np.int32), np.zeros(len(self), dtype=np.bool_)
        if not scan_kernels.find_cells(self._bytes, ord(self._separator), self._starts, widths, triples):
            return False
        self.widest, self.is_regular, self.has_zero_triple = int(widths.max()), widths == self.width, triples
        return True

    def __len__(self) -> int:
        return len(self._line_starts) - 1

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        line = self._data[self._line_starts[at] : self._line_starts[at + 1]].decode(errors="surrogatepass")
        return tuple(next(csv.reader([line], delimiter=self._separator, skipinitialspace=True, strict=True)))

    @property
    def numbers(self) -> PlainNumbers:
        if self._numbers is None:
            shape = (self.width, len(self))
            self._numbers = PlainNumbers(np.empty(shape), np.empty(shape, dtype=np.int8))
            scan_kernels.read_plain_numbers(self._bytes, ord(self._separator), self._starts, *self._numbers)
        return self._numbers

    def cells(self, rows: Sequence[int], column: int) -> list[str]:
        if column >= self.width:
            return [row[column] if column < len(row) else "" for row in map(self.__getitem__, rows)]
        return self._joined(self._starts[rows, column]).split("\n")[:-1]

    def mention(self, words: Iterable[str], column: int) -> Bools:
        """For each row, whether that cell holds one of these lower-case words, in any case."""
        text = self._joined(self._starts[:, column]).casefold()
        holds = np.zeros(len(self), dtype=np.bool_)
        # A letter is far quicker to look for than a word.
        if found := [re.escape(word) for word in words if all(part in text for part in (*word, word))]:
            row = place = 0
            for match in re.finditer("|".join(found), text):
                row, place = row + text.count("\n", place, match.start()), match.start()
                holds[row] = True
        return holds

    def _joined(self, starts: Array) -> str:
        joined = np.empty(len(self._data) + len(starts), dtype=np.uint8)
        length = scan_kernels.join_cells(self._bytes, ord(self._separator), starts.astype(np.int64), joined)
        return joined[:length].tobytes().decode(errors="surrogatepass")
