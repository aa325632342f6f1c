"""A file of bare numbers as one array, with where its lines start."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.text import blaming, notices, parse_number
from mkptk.kernels.arrays import Array, Ints
from mkptk.problem.numeric import exact

_COMMENT = re.compile(r"(?://|#|%).*")
_FOREIGN = re.compile(r"[^0-9.eE+\-\s]")
_TITLES = re.compile(r"(?:[^\S\n]*(?:(?:[^\W\d]|\+\+|--|==|\*).*)?\n)*")
_TRAILER = re.compile(r"\n[^\S\n]*+(?:[^\W\d]{2}|\+\+|--|==|\*)")
_MORE_NUMBERS = re.compile(r"(?:\n[^\S\n]*+[0-9][0-9. \t]*+(?=\n|$)(?:\n[^\S\n]*+(?=\n))*+){3}")
_BLOCK = 1 << 20


class Tokens(NamedTuple):
    values: Array
    line_starts: Ints  # positions in `values`
    line_numbers: Ints  # in the file, of the same lines; or of the first, if it has no numbers
    trailer_line: int | None  # where free text ended the numbers
    unread_line: int | None  # where lines of numbers go on after that text

    @property
    def lines_tell(self) -> bool:
        """False when the line breaks are only wrapping: all lines but the last are equally long."""
        return len(np.unique(np.diff(self.line_starts))) > 1

    def start_lines(self, positions: Sequence[int] | Ints) -> bool:
        return bool(np.isin(positions, self.line_starts).all())

    def line_of(self, position: int) -> int:
        """Past the end, it is the last line of numbers."""
        return int(self.line_numbers[np.searchsorted(self.line_starts[1:], position, "right")])


def tokenize(text: str, first_line: int = 1) -> Tokens:
    """Skips comments, title lines before the numbers, and free text after them."""
    if any(mark in text for mark in ("//", "#", "%")):
        text = _COMMENT.sub("", text)
    start = len(_TITLES.match(text).group())  # type: ignore[union-attr]
    trailer = _TRAILER.search(text, start)
    end = trailer.start() if trailer else len(text)
    line = first_line = first_line + text.count("\n", 0, start)
    blocks, line_ends, total = [np.zeros(0)], [np.zeros(1, dtype=np.int64)], 0
    for block in _blocks(text, start, end):
        blocks.append(_parse(block, line))
        # A block's last line goes on in the next block.
        counts = [len(row.split()) for row in block.split("\n")[:-1]]
        line_ends.append(total + np.cumsum(counts, dtype=np.int64))
        line, total = line + len(counts), total + len(blocks[-1])
    if any(block.dtype == object for block in blocks):
        blocks = [
            np.array([Decimal(exact(value)) for value in block.tolist()], dtype=object) for block in blocks
        ]
    values, ends = np.concatenate(blocks), np.concatenate(line_ends)
    filled = np.flatnonzero(np.diff(ends, append=len(values)))
    unread = _MORE_NUMBERS.search(text, end)
    return Tokens(
        values,
        ends[filled],
        first_line + filled if len(filled) else np.array([first_line]),
        line + 1 if trailer else None,
        line + 1 + text.count("\n", end, unread.start()) if unread else None,
    )


def warn_of_unread(tokens: Tokens) -> None:
    if tokens.unread_line:
        notices.warning(
            "The numbers from line %d on follow free text, and were not read. If they are another instance, "
            "give it a file of its own.",
            tokens.unread_line,
        )


def is_count(value: Any) -> bool:
    return bool(1 <= value < 1e30 and value == int(value))


def _blocks(text: str, start: int, end: int) -> Iterator[str]:
    """Pieces that end between numbers, so that the list of words stays small."""
    space = re.compile(r"\s")
    while start < end:
        gap = space.search(text, min(end, start + _BLOCK), end)
        stop = gap.end() if gap else end
        yield text[start:stop]
        start = stop


def _parse(block: str, first_line: int) -> Array:
    words = block.split()
    try:
        if _FOREIGN.search(block):
            raise ValueError
        if max(map(len, words), default=0) < 16 and "e" not in block and "E" not in block:
            return np.array(words, dtype=np.float64)
        numbers = list(map(parse_number, words))
    except ValueError:
        for line, row in enumerate(block.split("\n"), first_line):
            for word in row.split():
                with blaming(f"line {line}"):
                    if _FOREIGN.search(word):
                        raise InputError(
                            f"{shorten(word)} is not a number; mend it, or give the right --format"
                        ) from None
                    parse_number(word)
        raise
    floats_suffice = all(
        type(number) is float or (type(number) is int and number < 2**53) for number in numbers
    )
    return np.array(numbers, dtype=np.float64 if floats_suffice else object)
