"""Passes over the bytes of a CSV file. Each line ends in a line feed."""

from mkptk.kernels.arrays import Bools, Bytes, Floats2D, Int8s2D, Int32s, Int32s2D, Ints
from mkptk.kernels.jit import inline, kernel
from mkptk.kernels.simd import Pointer, pointer

_LINE_FEED, _SPACE, _QUOTE, _COMMA, _POINT, _ZERO = b'\n ",.0'
_LONGEST_CELL = 100_000  # Python's own reader refuses one not much longer.
_LONGEST_NUMBER = 15  # characters, so that a float holds it
# A plain number's kind is the sum of these. All of one kind are read alike, whatever the decimal mark.
NOT_PLAIN, WHOLE, WITH_POINT, WITH_COMMA, LIKE_THOUSANDS = 0, 1, 2, 4, 8


@kernel
def find_cells(data: Bytes, separator: int, starts: Int32s2D, widths: Int32s, has_zero_triple: Bools) -> bool:
    """Note where each line's first cells start, and how many it has. False if a quote is out of place.

    A zero triple is a cell such as 050, which may be the tail of a number that a comma split.
    """
    text, at = pointer(data, 0), 0
    for line in range(len(widths)):
        cells, more = 0, True
        while more:
            while text[at] == _SPACE:
                at += 1
            if cells < starts.shape[1]:
                pointer(starts, (line, cells))[0] = at
            end = _cell_end(text, at, separator)
            if end < 0 or end - at > _LONGEST_CELL:
                return False
            quoted = text[at] == _QUOTE
            if end - at == 3 + 2 * quoted and text[at + quoted] == _ZERO:
                has_zero_triple[line] = True
            cells, more, at = cells + 1, text[end] == separator, end + 1
        widths[line] = cells
    return True


@inline
def _cell_end(text: Pointer, at: int, separator: int) -> int:
    """The place of the separator or line feed after a cell, or -1."""
    if text[at] != _QUOTE:
        while text[at] != separator and text[at] != _LINE_FEED:
            at += 1
        return at
    while text[at] == _QUOTE:  # Two quotes in a row stand for one.
        at += 1
        while text[at] != _QUOTE:
            if text[at] == _LINE_FEED:
                return -1
            at += 1
        at += 1
    return at if text[at] == separator or text[at] == _LINE_FEED else -1


@kernel
def read_plain_numbers(
    data: Bytes, separator: int, starts: Int32s2D, values: Floats2D, kinds: Int8s2D
) -> None:
    """A plain number is digits, with at most one mark between them. The outputs are by column and line."""
    text = pointer(data, 0)
    for row in range(len(starts)):
        for column in range(starts.shape[1]):
            first = pointer(starts, (row, column))[0] + 0
            quoted = text[first] == _QUOTE
            first, end = first + quoted, _cell_end(text, first, separator) - quoted
            digits, scale, kind, mark = 0, 1.0, WHOLE if 0 < end - first <= _LONGEST_NUMBER else NOT_PLAIN, 0
            for at in range(first, end if kind else first):
                byte = text[at]
                if _ZERO <= byte <= _ZERO + 9:
                    digits, scale = 10 * digits + (byte - _ZERO), scale * 10.0 if mark else scale
                elif ((byte == _POINT) | (byte == _COMMA)) and not mark and first < at < end - 1:
                    kind, mark = WITH_POINT if byte == _POINT else WITH_COMMA, at
                else:
                    kind = NOT_PLAIN
                    break
            if kind and mark and end - mark == 4 and mark - first <= 3 and text[first] != _ZERO:
                kind += LIKE_THOUSANDS
            pointer(values, (column, row))[0], pointer(kinds, (column, row))[0] = digits / scale, kind


@kernel
def join_cells(data: Bytes, separator: int, starts: Ints, joined: Bytes) -> int:
    """Copy the cells that start there, without their quotes and each with a line feed. Returns the length."""
    text, target, length = pointer(data, 0), pointer(joined, 0), 0
    for first in starts:
        quoted = text[first] == _QUOTE
        at, end = first + quoted, _cell_end(text, first, separator) - quoted
        while at < end:
            target[length] = text[at]
            length, at = length + 1, at + 1 + (quoted and text[at] == _QUOTE)
        target[length] = _LINE_FEED
        length += 1
    return length
