"""The look-alike layouts of bare numbers: OR-Library, SAC-94 and their relatives.

Counting numbers leaves a few readings, and `layout_evidence.py` chooses among them.
"""

import re
from collections.abc import Iterator

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.benchmarks import one_row_layouts, restated_layouts
from mkptk.formats.benchmarks.layout_evidence import (
    Candidate,
    Reading,
    choose,
    misfit_share,
    records_start_lines,
)
from mkptk.formats.benchmarks.tokens import Tokens, is_count, tokenize, warn_of_unread
from mkptk.formats.text import blaming, notices
from mkptk.instance import Instance, finite_capacities
from mkptk.kernels.arrays import Array, Ints
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import spell

LAYOUTS = {
    "orlib": "n m optimum, profits, weight rows, capacities; perhaps after a count of instances",
    "sac94": "m n, profits, capacities, weight rows, optimum",
    "no-optimum": "n m, profits, weight rows, capacities",
    "by-item": "n m, each item's profit and weights, capacities",
    **one_row_layouts.LAYOUTS,
}
PROBLEM_LINE = re.compile(r"^[^\S\n]*problem[^\S\n]+(\w+)\.dat[^\S\n]*$", re.MULTILINE | re.IGNORECASE)


class LayoutDoubtError(InputError):
    """The count of numbers fits, so only the lines can speak for another layout."""


def split_instances(text: str, layout: str | None) -> list[Reading]:
    marks = list(PROBLEM_LINE.finditer(text)) if "p" in text or "P" in text else []
    if not marks:
        return _read(tokenize(text), layout, None)
    readings = []
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        with blaming(f"problem {mark[1]}"):
            tokens = tokenize(text[mark.end() : end], text.count("\n", 0, mark.end()) + 1)
            found = _read(tokens, layout, title_suggests="sac94")
        readings += found if len(found) > 1 else [found[0]._replace(name=mark[1].lower())]
    return readings


def _read(tokens: Tokens, layout: str | None, title_suggests: str | None) -> Candidate:
    values = tokens.values
    if len(values) < 4 and not (len(values) >= 2 and is_count(values[0]) and is_count(values[1])):
        raise InputError("found no instance; `--format` names the formats that mkptk reads")
    readings = [
        _whole_reading(tokens, name, asked=name == layout) for name in ([layout] if layout else LAYOUTS)
    ]
    candidates = [[reading] for reading in readings if reading is not None]
    many = _read_many(values) if layout in (None, "orlib") else []
    if many and len(many) == values[0] and many[-1].end == len(values):
        candidates.append(many)
    if not candidates:
        raise _count_error(tokens, layout, many)
    follows_lines = any(records_start_lines(tokens, found) for found in candidates)
    if not (layout or follows_lines) and (other := restated_layouts.shown_by_lines(tokens)):
        raise LayoutDoubtError(f"the lines suggest another layout; give --format {other}")
    chosen = candidates[0] if layout and len(candidates) == 1 else choose(tokens, candidates, title_suggests)
    if chosen is None:
        options = " or ".join(f"--format {r[0].layout} ({LAYOUTS[r[0].layout]})" for r in candidates)
        raise LayoutDoubtError(
            f"the layout of these numbers is in doubt. If none is missing or extra, give {options}"
        )
    if chosen[0].layout in one_row_layouts.LAYOUTS and not layout:
        notices.info("Read as one resource: %s.", LAYOUTS[chosen[0].layout].partition(";")[0])
    warn_of_unread(tokens)
    return chosen


def _whole_reading(tokens: Tokens, layout: str, asked: bool) -> Reading | None:
    if layout not in one_row_layouts.LAYOUTS:
        reading = _reading(tokens.values, 0, layout)
        return reading if reading is not None and reading.end == len(tokens.values) else None
    reading = one_row_layouts.reading(tokens.values, layout)
    if reading is None or asked:
        return reading
    # Their counts are also those of other layouts that were cut off: by-item with m = 1 has "capacity" 1.
    cut_off = reading.capacities[0] == 1 and misfit_share(reading) > 0.5
    return reading if records_start_lines(tokens, [reading]) and not cut_off else None


def _needed(layout: str, n: int, m: int) -> int:
    if layout in one_row_layouts.LAYOUTS:
        return one_row_layouts.needed(layout, m if layout == "capacity-n" else n)
    return (3 if layout in ("orlib", "sac94") else 2) + n + n * m + m


def _reading(values: Array, at: int, layout: str) -> Reading | None:
    if len(values) < at + 2 or not (is_count(values[at]) and is_count(values[at + 1])):
        return None
    n, m = int(values[at]), int(values[at + 1])
    if layout == "sac94":
        n, m = m, n
    end = at + _needed(layout, n, m)
    if end > len(values):
        return None
    starts = _record_starts(layout, at, n, m)
    body, header = values[starts[0] : end], (0, 1) if at == 1 else (at,)
    if layout == "by-item":
        table = body[:-m].reshape(n, m + 1)
        return Reading(layout, table[:, 0], table[:, 1:].T, body[-m:], 0, header, starts, end)
    if layout == "sac94":
        return Reading(
            layout, body[:n], body[n + m : -1].reshape(m, n), body[n : n + m], body[-1], header, starts, end
        )
    optimum = values[at + 2] if layout == "orlib" else 0
    return Reading(layout, body[:n], body[n:-m].reshape(m, n), body[-m:], optimum, header, starts, end)


def _record_starts(layout: str, at: int, n: int, m: int) -> Ints:
    first = at + (3 if layout == "orlib" else 2)
    if layout == "sac94":
        return np.append([first, first + n], first + n + m + n * np.arange(m + 1))
    return first + ((m + 1) * np.arange(n + 1) if layout == "by-item" else n * np.arange(m + 2))


def _read_many(values: Array) -> list[Reading]:
    """The instances that are whole, after a leading count."""
    readings: list[Reading] = []
    while is_count(values[0]) and len(readings) < values[0]:
        reading = _reading(values, readings[-1].end if readings else 1, "orlib")
        if reading is None:
            break
        readings.append(reading)
    return readings


def _inner_widths(tokens: Tokens) -> set[int]:
    """How many numbers the lines hold, the first and the last aside."""
    return set(np.diff(tokens.line_starts[1:]).tolist())


def _stops_short(tokens: Tokens, at: int, layout: str) -> bool:
    """Whether the lines follow this layout from `at` on, and end before it does."""
    n, m = map(int, tokens.values[at : at + 2])
    if len(tokens.values) >= at + _needed(layout, n, m):
        return False
    starts = _record_starts(layout, at, *((m, n) if layout == "sac94" else (n, m)))
    reached = starts[starts < len(tokens.values)]
    return len(reached) > 1 and tokens.lines_tell and tokens.start_lines(reached)


def _count_error(tokens: Tokens, layout: str | None, many: list[Reading]) -> InputError:
    values, lines = tokens.values, len(tokens.line_starts)
    header = int(tokens.line_starts[1]) if lines > 1 else 3
    ending = f" before the text on line {tokens.trailer_line}" if tokens.trailer_line else ""

    def error(cause: str, is_short: bool) -> InputError:
        if is_short:
            return InputError(f"{cause}. The file may be cut off or in another layout; see --format")
        if layout:
            return InputError(f"{cause}. Check the numbers, and --format")
        return InputError(f"the layout is not recognised; see --format. If it is a knapsack's: {cause}")

    at, which = 0, ""
    if layout in (None, "numbered") and header == 1 and _inner_widths(tokens) == {3}:
        return error(
            f"expected {shorten(spell(values[0]))} lines of number, profit and weight, numbered in order, "
            f"and then the capacity; found {lines} lines in all{ending}",
            lines - 2 < values[0]
            and len(values) - tokens.line_starts[-1] <= 3
            and values[4] == values[1] + 1,
        )
    if header == 1 and tokens.lines_tell and layout in (None, "orlib") and is_count(values[0]):
        if len(many) == values[0]:
            return error(
                f"expected {many[-1].end} numbers for {len(many)} instances, found {len(values)}", False
            )
        at, which = many[-1].end if many else 1, f"instance {len(many)} of {int(values[0])}: "
    lacks_instances = bool(at > 1 and records_start_lines(tokens, many))
    if len(values) < at + 2 or not (is_count(values[at]) and is_count(values[at + 1])):
        found = shorten(" ".join(map(spell, values[at : at + 2])) or "nothing")
        return error(
            f"{which}expected the numbers of items and resources, found {found}{ending}",
            lacks_instances and len(values) < at + 2,
        )
    n, m = int(values[at]), int(values[at + 1])
    if layout is None and header == 2 and _inner_widths(tokens) == {2} and 1 not in (n, m):
        return error(
            f"the header '{n} {m}' should give the number of items and the capacity, "
            f"but {lines - 1} lines of profit and weight follow{ending}",
            lines - 1 < min(n, m),
        )
    if layout is None and header == 2 and not which:
        counts = f"{_needed('sac94', n, m)} numbers (or one fewer without an optimum)"
    else:
        counts = f"{_needed(layout or 'orlib', n, m)} numbers"
    if layout not in one_row_layouts.LAYOUTS:
        check_size(max(n, m), min(n, m))
    if layout or lacks_instances:
        is_short = len(values) - at < _needed(layout or "orlib", n, m)
    else:
        is_short = any(
            _stops_short(tokens, at, name) for name in LAYOUTS if name not in one_row_layouts.LAYOUTS
        )
    return error(
        f"{which}the header '{n} {m}' calls for {counts}; expected those, found {len(values) - at}{ending}",
        is_short,
    )


def write(instance: Instance) -> Iterator[str]:
    """OR-Library's layout. The leading count of 1 leaves no other reading."""
    yield f"1\n{instance.n_items} {instance.n_resources} 0\n"
    for row in (instance.profits, *instance.weights):
        yield " ".join(map(str if row.dtype == np.int64 else spell, row.tolist())) + "\n"
    yield " ".join(map(spell, finite_capacities(instance))) + "\n"
