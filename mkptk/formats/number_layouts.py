"""The look-alike layouts of bare numbers: OR-Library, SAC-94 and their relatives.

Counting numbers leaves up to two readings. Line breaks decide where they follow the records, and
otherwise plausibility does. Where neither can, the file is refused.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mkptk.arrays import Array, Ints
from mkptk.errors import InputError, shorten
from mkptk.formats.text import blaming
from mkptk.formats.tokens import Tokens, tokenize
from mkptk.instance import Instance
from mkptk.limits import check_size
from mkptk.numeric import spell

LAYOUTS = {
    "orlib": "n m optimum, profits, weight rows, capacities; perhaps after a count of instances",
    "sac94": "m n, profits, capacities, weight rows, optimum",
    "no-optimum": "n m, profits, weight rows, capacities",
    "by-item": "n m, each item's profit and weights, capacities",
}
PROBLEM_LINE = re.compile(r"^[^\S\n]*problem[^\S\n]+(\w+)\.dat[^\S\n]*$", re.MULTILINE | re.IGNORECASE)


class Reading(NamedTuple):
    layout: str
    profits: Array
    weights: Array
    capacities: Array
    optimum: Any  # as the file states it: evidence for the layout, and nothing more
    record_starts: Ints
    end: int
    name: str | None = None

    def to_instance(self, name: str) -> Instance:
        return Instance(self.profits, self.weights, self.capacities, self.name or name)


def split_instances(text: str, layout: str | None) -> list[Reading]:
    marks = list(PROBLEM_LINE.finditer(text)) if "p" in text or "P" in text else []
    if not marks:
        return _read(tokenize(text), layout)
    readings = []
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        with blaming(f"problem {mark[1]}"):
            tokens = tokenize(text[mark.end() : end], text.count("\n", 0, mark.end()) + 1)
            readings.append(_read(tokens, "sac94")[0]._replace(name=mark[1].lower()))
    return readings


def _read(tokens: Tokens, layout: str | None) -> list[Reading]:
    values = tokens.values
    if len(values) < 5 and not (len(values) >= 2 and _is_count(values[0]) and _is_count(values[1])):
        raise InputError("found no instance; `--format` names the formats that mkptk reads")
    candidates = []
    for name in [layout] if layout else LAYOUTS:
        reading = _reading(values, 0, name)
        if reading is not None and reading.end == len(values):
            candidates.append([reading])
    many = _read_many(values) if layout in (None, "orlib") else []
    if many and len(many) == values[0] and many[-1].end == len(values):
        candidates.append(many)
    if not candidates:
        raise _count_error(tokens, layout, many)
    return candidates[0] if layout and len(candidates) == 1 else _choose(tokens, candidates)


def _is_count(value: Any) -> bool:
    return bool(1 <= value < 1e30 and value == int(value))


def _needed(layout: str, n: int, m: int) -> int:
    return (3 if layout in ("orlib", "sac94") else 2) + n + n * m + m


def _reading(values: Array, at: int, layout: str) -> Reading | None:
    if len(values) < at + 2 or not (_is_count(values[at]) and _is_count(values[at + 1])):
        return None
    n, m = int(values[at]), int(values[at + 1])
    if layout == "sac94":
        n, m = m, n
    end = at + _needed(layout, n, m)
    if end > len(values):
        return None
    first = at + (3 if layout == "orlib" else 2)
    body = values[first:end]
    if layout == "by-item":
        table = body[:-m].reshape(n, m + 1)
        return Reading(
            layout, table[:, 0], table[:, 1:].T, body[-m:], 0, first + (m + 1) * np.arange(n + 1), end
        )
    if layout == "sac94":
        starts = np.append([first, first + n], first + n + m + n * np.arange(m + 1))
        return Reading(
            layout, body[:n], body[n + m : -1].reshape(m, n), body[n : n + m], body[-1], starts, end
        )
    optimum = values[at + 2] if layout == "orlib" else 0
    return Reading(
        layout, body[:n], body[n:-m].reshape(m, n), body[-m:], optimum, first + n * np.arange(m + 2), end
    )


def _read_many(values: Array) -> list[Reading]:
    """The instances that are whole, after a leading count."""
    readings: list[Reading] = []
    while _is_count(values[0]) and len(readings) < values[0]:
        reading = _reading(values, readings[-1].end if readings else 1, "orlib")
        if reading is None:
            break
        readings.append(reading)
    return readings


def _choose(tokens: Tokens, candidates: list[list[Reading]]) -> list[Reading]:
    def follows_lines(readings: list[Reading]) -> bool:
        return bool(np.isin(np.concatenate([r.record_starts for r in readings]), tokens.line_starts).all())

    def header_fits_its_line(readings: list[Reading]) -> bool:
        first_line, header = tokens.line_starts[1], readings[0].record_starts[0]
        return bool(first_line > 3 or first_line == header or (first_line == 1 and header == 4))

    survivors = candidates
    if len(candidates) == 1 and candidates[0][0].record_starts[0] == 4:
        return candidates[0]
    if tokens.lines_tell:
        aligned = [readings for readings in candidates if follows_lines(readings)]
        if len(aligned) == 1:
            return aligned[0]
        survivors = aligned or candidates
    survivors = [readings for readings in survivors if all(map(_plausible, readings))]
    if len(survivors) == 1 and (not tokens.lines_tell or header_fits_its_line(survivors[0])):
        return survivors[0]
    options = " or ".join(f"--format {r[0].layout} ({LAYOUTS[r[0].layout]})" for r in candidates)
    raise InputError(f"the layout of these numbers is in doubt. If none is missing or extra, give {options}")


def _plausible(reading: Reading) -> bool:
    weights, capacities = reading.weights.astype(np.float64), reading.capacities.astype(np.float64)
    roomy = capacities > weights.max(axis=1)
    return bool(
        2 * roomy.sum() > len(roomy) and float(reading.optimum) <= reading.profits.astype(np.float64).sum()
    )


def _count_error(tokens: Tokens, layout: str | None, many: list[Reading]) -> InputError:
    values = tokens.values
    header = int(tokens.line_starts[1]) if len(tokens.line_starts) > 1 else 3
    ending = f" before the text on line {tokens.trailer_line}" if tokens.trailer_line else ""
    mend = "The file may be cut off or in another layout; see --format"
    at, which = 0, ""
    if header == 1 and tokens.lines_tell and layout in (None, "orlib") and _is_count(values[0]):
        if len(many) == values[0]:
            return InputError(
                f"expected {many[-1].end} numbers for {len(many)} instances, found {len(values)}. {mend}"
            )
        at, which = many[-1].end if many else 1, f"instance {len(many)} of {int(values[0])}: "
    if len(values) < at + 2 or not (_is_count(values[at]) and _is_count(values[at + 1])):
        found = shorten(" ".join(map(str, values[at : at + 2])) or "nothing")
        return InputError(
            f"{which}expected the numbers of items and resources, found {found}{ending}. {mend}"
        )
    n, m = int(values[at]), int(values[at + 1])
    if layout is None and header == 2 and not which:
        counts = f"{_needed('sac94', n, m)} numbers (or one fewer without an optimum)"
    else:
        counts = f"{_needed(layout or 'orlib', n, m)} numbers"
    check_size(max(n, m), min(n, m))
    return InputError(
        f"{which}the header '{n} {m}' calls for {counts}; expected those, "
        f"found {len(values) - at}{ending}. {mend}"
    )


def write(instance: Instance) -> Iterator[str]:
    """OR-Library's layout. The leading count of 1 leaves no other reading."""
    yield f"1\n{instance.n_items} {instance.n_resources} 0\n"
    for row in (instance.profits, *instance.weights, instance.capacities):
        yield " ".join(map(str if row.dtype == np.int64 else spell, row.tolist())) + "\n"
