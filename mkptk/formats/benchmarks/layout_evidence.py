"""Choosing among the readings of a file of bare numbers. Every layout is weighed by the same evidence.

In order: whether its records start where the lines do, whether the numbers make sense that way, and
whether its header fills the first line. A closer call is made with a warning, or not at all.
"""

from typing import Any, NamedTuple

import numpy as np

from mkptk.formats.benchmarks.tokens import Tokens
from mkptk.formats.text import notices
from mkptk.instance import Instance
from mkptk.kernels.arrays import Array, Ints

# Past this share of items that cannot fit, one-row numbers are taken to be in the wrong order.
_MOST_MISFITS = 0.4


class Reading(NamedTuple):
    layout: str
    profits: Array
    weights: Array
    capacities: Array
    optimum: Any  # as the file states it: evidence for the layout, and nothing more
    header_starts: tuple[int, ...]  # positions among the numbers
    record_starts: Ints
    end: int
    name: str | None = None

    def to_instance(self, name: str) -> Instance:
        return Instance(self.profits, self.weights, self.capacities, self.name or name)


Candidate = list[Reading]  # a whole file: one reading for each instance in it


def choose(tokens: Tokens, candidates: list[Candidate], title_suggests: str | None) -> Candidate | None:
    """The candidate that the evidence singles out, if there is one."""
    candidates = _distinct(candidates)
    if len(candidates) == 1 and len(candidates[0][0].header_starts) > 1:
        return candidates[0]  # A leading count that comes out right is evidence enough.
    exact = [found for found in candidates if _records_are_lines(tokens, found)]
    aligned = (
        [found for found in candidates if records_start_lines(tokens, found)] if tokens.lines_tell else []
    )
    if len(aligned) == 1:
        return aligned[0]
    if len(exact) == len(candidates) == 1:
        return exact[0]
    plausible = [found for found in aligned or candidates if all(map(_plausible, found))]
    if len(exact) == 1 and (len(plausible) != 1 or _sound_as_one_row(exact[0][0])):
        rivals = [found for found in plausible if found is not exact[0]]
        beyond_doubt = not rivals or (not tokens.lines_tell and len(plausible) > 1)
        return exact[0] if beyond_doubt else _warn(exact[0], rivals, "each of its records is a line")
    headed = [found for found in plausible or candidates if _header_fits_its_line(tokens, found)]
    if len(plausible) == len(headed) == 1:
        if exact and exact[0] is not plausible[0]:
            return _warn(plausible[0], exact, "its capacities make more sense")
        return plausible[0]
    if plausible and len(headed) == 1 and _three_numbers_stand_apart(tokens):
        return _warn(headed[0], plausible, "its header is the first line")
    titled = [found for found in headed if found[0].layout == title_suggests]
    return _warn(titled[0], candidates, "the title is in that style") if titled else None


def records_start_lines(tokens: Tokens, candidate: Candidate) -> bool:
    return tokens.start_lines(np.concatenate([reading.record_starts for reading in candidate]))


def misfit_share(reading: Reading) -> float:
    return float((reading.weights > reading.capacities[:, None]).any(axis=0).mean())


def _records_are_lines(tokens: Tokens, candidate: Candidate) -> bool:
    records = sum(len(reading.record_starts) for reading in candidate)
    first_record = np.searchsorted(tokens.line_starts, candidate[0].record_starts[0])
    return records_start_lines(tokens, candidate) and len(tokens.line_starts) - first_record == records


def _header_fits_its_line(tokens: Tokens, candidate: Candidate) -> bool:
    if not tokens.lines_tell:
        return True
    first_line, reading = tokens.line_starts[1], candidate[0]
    return bool(first_line > 3 or first_line in (*reading.header_starts, reading.record_starts[0]))


def _three_numbers_stand_apart(tokens: Tokens) -> bool:
    """A first line of two numbers proves less: a file with one number too many has that too."""
    return bool(tokens.line_starts[1] == 3 and np.median(np.diff(tokens.line_starts)) > 6)


def _plausible(reading: Reading) -> bool:
    weights, capacities = reading.weights.astype(np.float64), reading.capacities.astype(np.float64)
    roomy = capacities > weights.max(axis=1)
    return bool(
        2 * roomy.sum() > len(roomy) and float(reading.optimum) <= reading.profits.astype(np.float64).sum()
    )


def _sound_as_one_row(reading: Reading) -> bool:
    """Nobody wraps numbers at two a line, so an item or two that cannot fit is no reason to think so."""
    return len(reading.capacities) == 1 and misfit_share(reading) < _MOST_MISFITS


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """With one item, or as many items as capacity, two layouts can be the same instance."""

    def same(a: Reading, b: Reading) -> bool:
        return all(map(np.array_equal, a[1:4], b[1:4]))

    return [
        found
        for at, found in enumerate(candidates)
        if not any(len(found) == len(other) == 1 and same(found[0], other[0]) for other in candidates[:at])
    ]


def _warn(chosen: Candidate, rivals: list[Candidate], reason: str) -> Candidate:
    others = [f"--format {rival[0].layout}" for rival in rivals if rival is not chosen]
    notices.warning(
        "The numbers were read as %s, since %s. %s",
        chosen[0].layout,
        reason,
        f"They also fit {' and '.join(others)}."
        if others
        else "Check them: they make little sense that way.",
    )
    return chosen
