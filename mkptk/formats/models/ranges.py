"""The range of each variable of a linear model, from its bounds and from the rows."""

import math
from fractions import Fraction

from mkptk.errors import InputError, shorten
from mkptk.formats.models.linear_model import LinearModel, Variable
from mkptk.problem.limits import MAX_QUANTITY
from mkptk.problem.numeric import Number, exact, to_decimal

_ROUNDS = 20  # of deriving bounds from rows
_OTHER_SOLVER = "Use a general solver, such as HiGHS (highspy, or SolverFactory('highs') in Pyomo)"


def fixed_value(variable: Variable, lower: Fraction | None, upper: Fraction | None) -> Number:
    is_fixed = lower is not None and upper is not None and lower >= upper
    if lower is None or not is_fixed or Fraction(to_decimal(lower)) != lower:
        raise InputError(
            f"the variable {shorten(variable.name)} is continuous, and mkptk solves only models whose "
            f"variables are all bounded integers. {_OTHER_SOLVER}"
        )
    return to_decimal(lower)


def whole_range(variable: Variable, lower: Fraction | None, upper: Fraction | None) -> tuple[int, int]:
    if lower is None or upper is None or max(abs(lower), abs(upper)) > MAX_QUANTITY:
        side = "lower" if lower is None or lower < -MAX_QUANTITY else "upper"
        raise InputError(
            f"the variable {shorten(variable.name)} is unbounded: it has no {side} bound within 2^53, and "
            f"the rows imply none. Give it one. Or: {_OTHER_SOLVER}"
        )
    return math.ceil(lower), math.floor(upper)


def ranges_of(model: LinearModel) -> list[list[Fraction | None]]:
    """Each variable's bounds. Missing ones, and a continuous variable's, are derived from the rows."""
    ranges = [[None if end is None else Fraction(exact(end)) for end in v[1:3]] for v in model.variables]
    open_ones = {at for at, v in enumerate(model.variables) if None in ranges[at] or not v.is_integer}
    sides = [
        ({at: sign * Fraction(exact(a)) for at, a in row.entries.items() if a}, sign * Fraction(exact(limit)))
        for row in model.rows
        if not open_ones.isdisjoint(row.entries)
        for sign, limit in ((1, row.upper), (-1, row.lower))
        if limit is not None
    ]
    for _ in range(_ROUNDS):
        gaps = sum(ends.count(None) for ends in ranges)
        for entries, limit in sides:
            _derive(entries, limit, ranges, open_ones, model.variables)
        if gaps == sum(ends.count(None) for ends in ranges):
            break
    return ranges


def _derive(
    entries: dict[int, Fraction],
    limit: Fraction,
    ranges: list[list[Fraction | None]],
    open_ones: set[int],
    variables: list[Variable],
) -> None:
    """Bound each open variable by what the row leaves it when all the others use their least."""
    least = {at: None if (end := ranges[at][a < 0]) is None else a * end for at, a in entries.items()}
    endless = [at for at, use in least.items() if use is None]
    room = limit - sum(use for use in least.values() if use is not None)
    for at in open_ones.intersection(endless or entries) if len(endless) < 2 else ():
        is_upper, bound = entries[at] > 0, (room + (least[at] or 0)) / entries[at]
        if variables[at].is_integer:
            bound = Fraction(math.floor(bound) if is_upper else math.ceil(bound))
        elif len(entries) > 1:
            continue
        known = ranges[at][is_upper]
        ranges[at][is_upper] = bound if known is None else (min if is_upper else max)(known, bound)
