"""A model whose rows were computed in floats, as an exact one that loses no selection to their residue.

A row that is not all whole numbers holds if it is passed by at most
TOLERANCE × (|limit| + Σ|coefficient × value|). Fixed variables are among its terms.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.formats.models.ranges import closed_variables, is_whole_row
from mkptk.problem.limits import MAX_EXPONENT
from mkptk.problem.numeric import exact, times

TOLERANCE = Decimal("1e-12")
_SHARE = float(TOLERANCE)
_FINEST = 1e12  # steps of a grid in one coefficient; the tolerance spans any finer step
_MOST_WHOLE = 2.0**60  # the size of a row on its grid, with all copies


class _Side(NamedTuple):
    """`sign` times the sum of the integer variables' terms is at most `room`, but for their own tolerance."""

    sign: int
    room: Fraction


class Widened(NamedTuple):
    """The variables keep their places, and two more follow for each that is `split` at 0."""

    model: LinearModel
    split: list[int]

    def all_values(self, values: Sequence[Any]) -> list[Any]:
        """From those of the first variables. The others that were given are 0."""
        values = [*values, *[0] * (len(self.model.variables) - 2 * len(self.split) - len(values))]
        return [*values, *(part for at in self.split for part in (max(0, -values[at]), int(values[at] < 0)))]


def widened(model: LinearModel) -> Widened:
    variables = closed_variables(model, TOLERANCE)
    rows: list[Row] = []
    below_zero: dict[int, int] = {}
    for row in model.rows:
        if is_exact(row, variables):
            rows.append(row)
            continue
        entries = {at: float(a) for at, a in row.entries.items() if a and variables[at].is_integer}
        sides = list(_sides(row, variables))
        if on_grid := _on_a_grid(row.name, entries, sides, variables):
            rows.append(on_grid)
            continue
        for at in entries:
            if variables[at].lower < 0 < variables[at].upper and at not in below_zero:
                below_zero[at] = len(variables)
                rows += _split_at_zero(at, variables)
        rows += [_stretched(row.name, entries, side, variables, below_zero) for side in sides]
    return Widened(model._replace(variables=variables, rows=rows), list(below_zero))


def is_exact(row: Row, variables: list[Variable]) -> bool:
    """Whether it is all whole numbers, the values of its fixed variables too."""
    fixed = (variables[at].lower for at, a in row.entries.items() if a and not variables[at].is_integer)
    return is_whole_row(row) and all(value == int(value) for value in fixed)


def _sides(row: Row, variables: list[Variable]) -> Iterator[_Side]:
    fixed = [
        Fraction(times(a, variables[at].lower))
        for at, a in row.entries.items()
        if not variables[at].is_integer
    ]
    for sign, limit in ((-1, row.lower), (1, row.upper)):
        if limit is not None:
            limit = Fraction(exact(limit))
            allowance = Fraction(TOLERANCE) * (abs(limit) + sum(map(abs, fixed)))
            yield _Side(sign, sign * (limit - sum(fixed)) + allowance)


def _on_a_grid(
    name: str, entries: dict[int, float], sides: list[_Side], variables: list[Variable]
) -> Row | None:
    """The row in short decimals, or else in whole numbers, if that admits just the same selections.

    So it is when its coefficients are multiples of one step, but for residue, and no multiple of the step
    lies so near a limit that it matters which items make it up. The engine is fastest on such rows.
    """
    largest = max(map(abs, entries.values()), default=1.0)
    if largest < 10.0**-MAX_EXPONENT:  # The conversion will refuse it by name.
        return None
    sizes = {abs(a) for a in entries.values() if abs(a) > _SHARE * largest}
    for find_steps in (_decimal_steps, _fraction_steps):
        steps = 1  # to a unit
        for size in sizes:
            if steps * largest <= _FINEST and not _is_near_whole(size * steps):
                steps *= find_steps(size * steps)
        if steps * largest > _FINEST:
            continue
        reach = [(a * steps, variables[at].lower, variables[at].upper) for at, a in entries.items()]
        if (
            limits := _whole_limits(reach, [side._replace(room=side.room * steps) for side in sides])
        ) is None:
            continue
        whole = {at: round(a * steps) for at, a in entries.items()}
        if find_steps is _fraction_steps or steps == 1:
            return Row(name, whole, limits.get(-1), limits.get(1))
        ends = (times(limits[sign], 1 / Decimal(steps)) if sign in limits else None for sign in (-1, 1))
        return Row(name, {at: count / steps for at, count in whole.items()}, *ends)
    return None


def _is_near_whole(value: float) -> bool:
    """Within half the tolerance, which leaves the other half for the error of this test."""
    return abs(value - round(value)) <= _SHARE / 2 * abs(value)


def _decimal_steps(size: float) -> int:
    steps = 10
    while not _is_near_whole(size * steps):
        steps *= 10
    return steps


def _fraction_steps(size: float) -> int:
    """The denominator of the first convergent of its continued fraction that is near enough."""
    (numerator, denominator), before, steps = size.as_integer_ratio(), 0, 1
    while numerator % denominator and not _is_near_whole(size * steps):
        numerator, denominator = denominator, numerator % denominator
        before, steps = steps, numerator // denominator * steps + before
    return steps


def _whole_limits(terms: list[tuple[float, int, int]], sides: list[_Side]) -> dict[int, int] | None:
    """By sign, the limits for the rounded coefficients; None if rounding could change which selections fit.

    A term is a coefficient, in steps of the grid, and its variable's bounds.
    """
    gains = sum(max(a * lower, a * upper, 0) for a, lower, upper in terms)
    losses = sum(max(-a * lower, -a * upper, 0) for a, lower, upper in terms)
    # The most that rounding moves a sum by, beyond what the tolerance of its terms covers.
    residue = 1.01 * sum(
        abs(a - round(a)) * max(-lower, upper) for a, lower, upper in terms if not _is_near_whole(a)
    )
    limits = {}
    for sign, room in sides:
        limit = math.floor(room)
        # Near the limit, the sizes of the terms add up to at most the limit and twice what cancels.
        size = min(gains + losses, abs(float(room)) + residue + 2 * min(gains, losses))
        if room - limit < residue or limit + 1 - room <= residue + 2 * _SHARE * size:
            return None
        limits[sign] = sign * limit
    return limits if gains + losses < _MOST_WHOLE else None


def _stretched(
    name: str, entries: dict[int, float], side: _Side, variables: list[Variable], below_zero: dict[int, int]
) -> Row:
    """Each term less its tolerance, rounded so that the row only gets wider. |x| is x + 2 max(0, -x)."""
    terms = {}
    for at, a in entries.items():
        direction = -1 if variables[at].upper <= 0 else 1
        value = side.sign * a - direction * _SHARE * abs(a)
        terms[at] = math.nextafter(math.nextafter(value, -direction * math.inf), -direction * math.inf)
        if at in below_zero:
            terms[below_zero[at]] = -2.004 * _SHARE * abs(a)  # It also undoes that rounding for x < 0.
    room = math.nextafter(math.nextafter(float(side.room), math.inf), math.inf) if side.room else 0
    if side.sign > 0:
        return Row(name, terms, None, room)
    return Row(name, {at: -a for at, a in terms.items()}, -room, None)


def _split_at_zero(at: int, variables: list[Variable]) -> list[Row]:
    """Add two variables, max(0, -x) and whether x < 0, and give the rows that make them so."""
    name, lower, upper = variables[at][:3]
    below, is_below = len(variables), len(variables) + 1
    variables += [Variable(f"{name} below 0", 0, -lower, True, 0), Variable(f"{name} < 0", 0, 1, True, 0)]
    return [
        Row(f"sign of {name}", {at: 1, below: 1}, 0, None),
        Row(f"sign of {name}", {at: 1, below: 1, is_below: upper}, None, upper),
        Row(f"sign of {name}", {below: 1, is_below: lower}, None, 0),
        Row(f"sign of {name}", {below: 1, is_below: -1}, 0, None),
    ]
