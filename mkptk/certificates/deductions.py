"""What one combination of rows proves about a node: that it is empty, or that some ranges are narrower."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from mkptk.certificates.frames import Combination
from mkptk.certificates.steps import ABSURD, Bound, Reason, Step, vector_text

_FEW = 4  # variables, in a row from which each one's bound is drawn directly


class Term(NamedTuple):
    """A variable of a combination, with the end of its range at which it adds the least."""

    place: int
    variable: int
    entry: int
    bound: Bound


def refutation(combination: Combination, lows: list[Bound], highs: list[Bound]) -> Step:
    """Where the margin allows, it does without bounds that are not yet written."""
    (_, premises, multipliers), entries, room = combination
    bounds = [
        low if entry > 0 else high for entry, low, high in zip(entries, lows, highs, strict=True) if entry
    ]
    entries = [entry for entry in entries if entry]
    for size, place in sorted([(abs(entries[at]), at) for at, bound in enumerate(bounds) if bound.spell]):
        bound = bounds[place]
        while bound.spell and bound.weaker and (cost := size * abs(bound.value - bound.weaker.value)) < -room:
            bound, room = bound.weaker, room + cost
        bounds[place] = bound
    reason = Reason("lin", [*premises, *bounds], [*multipliers, *[-entry for entry in entries]])
    return Step(lambda: (ABSURD, reason))


def narrow(combination: Combination, variables: list[int], lows: list[Bound], highs: list[Bound]) -> None:
    """Replace the bounds that the room does not let a variable reach."""
    reason, entries, room = combination
    places = [
        at for at, entry in enumerate(entries) if abs(entry) * (highs[at].value - lows[at].value) > room
    ]
    if not places:
        return
    ends = [low if entry > 0 else high for entry, low, high in zip(entries, lows, highs, strict=True)]
    terms = [Term(at, variables[at], entries[at], ends[at]) for at in places]

    def spell() -> tuple[str, Reason]:
        kept = set(places)
        others = [at for at, entry in enumerate(entries) if entry and at not in kept]
        premises = [*reason.premises, *(ends[at] for at in others)]
        return _row(terms, room), Reason(
            "lin", premises, [*reason.multipliers, *(-entries[at] for at in others)]
        )

    for source, few in _halvings(Step(spell), terms, room):
        for term in few:
            replaced = highs if term.entry > 0 else lows
            value = term.bound.value + room // abs(term.entry) * (1 if term.entry > 0 else -1)
            spell_bound = partial(_spell_bound, source, few, term, value)
            replaced[term.place] = Bound(spell_bound, value, replaced[term.place])


def _halvings(source: Step, terms: list[Term], room: int) -> Iterator[tuple[Step, list[Term]]]:
    """Rows over a few terms each. Drawing every bound from one long row would take quadratic space."""
    if len(terms) <= _FEW:
        yield source, terms
        return
    halves = terms[: len(terms) // 2], terms[len(terms) // 2 :]
    for kept, gone in (halves, halves[::-1]):
        yield from _halvings(Step(partial(_spell_half, source, kept, gone, room)), kept, room)


def _row(terms: list[Term], room: int) -> str:
    limit = room + sum([term.entry * term.bound.value for term in terms])
    return f"L {limit} {vector_text([(term.variable, term.entry) for term in terms])}"


def _spell_half(source: Step, kept: list[Term], gone: list[Term], room: int) -> tuple[str, Reason]:
    premises = [source, *(term.bound for term in gone)]
    return _row(kept, room), Reason("lin", premises, [1, *(-term.entry for term in gone)])


def _spell_bound(source: Step, terms: list[Term], own: Term, value: int) -> tuple[str, Reason]:
    """The row, less its other terms, divided by this one's entry."""
    others, sign = [term for term in terms if term is not own], 1 if own.entry > 0 else -1
    multipliers = [_ratio(entry, own.entry) for entry in (1, *(-term.entry for term in others))]
    reason = Reason("rnd", [source] + [term.bound for term in others], multipliers)
    return f"{'L' if sign > 0 else 'G'} {value} 1 {own.variable} 1", reason


def _ratio(numerator: int, denominator: int) -> int | str:
    """In lowest terms, which viprchk needs. A `Fraction` would take several times as long."""
    divisor = math.gcd(numerator, denominator) * (1 if denominator > 0 else -1)
    return (
        numerator // divisor if divisor == denominator else f"{numerator // divisor}/{denominator // divisor}"
    )
