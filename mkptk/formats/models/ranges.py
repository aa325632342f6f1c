"""The range of each variable of a linear model, from its bounds and from the rows."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.problem.limits import MAX_QUANTITY
from mkptk.problem.numeric import EXACT, Number, exact, to_decimal

_ROUNDS = 20  # of deriving bounds from rows
_OTHER_SOLVER = "Use a general solver, such as HiGHS (highspy, or SolverFactory('highs') in Pyomo)"
Ends = list[Any]  # the lower and the upper bound, each exact or None


def closed_variables(model: LinearModel, tolerance: Number = 0) -> list[Variable]:
    """Each integer variable with whole bounds, and each continuous one fixed. Any other is refused.

    Bounds cross where no value fits. `tolerance` is the share of its size by which a row or a bound
    that is not whole may be passed.
    """
    variables = list(model.variables)
    open_ones = {at for at, v in enumerate(variables) if not v.is_integer or None in (v.lower, v.upper)}
    rows = [row for row in model.rows if not open_ones.isdisjoint(row.entries)] if open_ones else []
    with decimal.localcontext(EXACT):
        ranges = [own_range(variable, tolerance) for variable in variables]
        for row in rows:
            if len(entries := [(at, a) for at, a in row.entries.items() if a]) == 1:
                _narrow_continuous(row, *entries[0], variables, ranges)
        used = {at for row in rows if row[2:] != (None, None) for at, a in row.entries.items() if a}
        for at in sorted(open_ones):
            if at not in used and not variables[at].cost:
                ranges[at] = _nearest_zero(*ranges[at])
            if not variables[at].is_integer:
                ranges[at] = _fixed_range(variables[at], ranges[at], tolerance)
        if integers := {at for at in open_ones if variables[at].is_integer}:
            costs = {at: exact(variables[at].cost) * (1 if model.minimize else -1) for at in integers}
            _derive_bounds(
                [row for row in rows if not integers.isdisjoint(row.entries)], ranges, costs, tolerance
            )
    for at, (variable, (lower, upper)) in enumerate(zip(variables, ranges, strict=True)):
        if variable.is_integer:
            _check_bounded(variable, lower, upper)
        if lower is not variable.lower or upper is not variable.upper:
            variables[at] = with_range(variable, ranges[at])
    return variables


def is_whole_row(row: Row) -> bool:
    return all(
        value is None or value == int(value) for value in (row.lower, row.upper, *row.entries.values())
    )


def with_range(variable: Variable, ends: Ends) -> Variable:
    return Variable(variable.name, ends[0], ends[1], variable.is_integer, variable.cost)


def own_range(variable: Variable, tolerance: Number) -> Ends:
    """By its bounds alone, which for an integer variable are made whole."""
    if type(variable.lower) is type(variable.upper) is int:
        return [variable.lower, variable.upper]
    ends: Ends = [None if end is None else exact(end) for end in (variable.lower, variable.upper)]
    for side, (end, rounded) in enumerate(zip(ends, (math.ceil, math.floor), strict=True)):
        if variable.is_integer and end is not None:
            is_near = abs(end - round(end)) <= 2 * tolerance * max(1, abs(end))
            ends[side] = round(end) if is_near else rounded(end)
    return ends


def _narrow_continuous(row: Row, at: int, a: Any, variables: list[Variable], ranges: list[Ends]) -> None:
    """By a row in which it stands alone."""
    for limit, is_upper in ((row.lower, a < 0), (row.upper, a > 0)):
        if limit is not None and not variables[at].is_integer:
            _narrow(ranges[at], bool(is_upper), Fraction(exact(limit)) / Fraction(exact(a)))


def _narrow(ends: Ends, is_upper: bool, bound: Any) -> None:
    known = ends[is_upper]
    if known is None or (bound < known if is_upper else bound > known):
        ends[is_upper] = bound


def _nearest_zero(lower: Any, upper: Any) -> Ends:
    """For a variable that nothing depends on."""
    value = lower if lower is not None and lower > 0 else upper if upper is not None and upper < 0 else 0
    return [lower, upper] if lower is not None and upper is not None and lower > upper else [value, value]


def _fixed_range(variable: Variable, ends: Ends, tolerance: Number) -> Ends:
    lower, upper = ends
    if lower is not None and upper is not None:
        low, high = Fraction(lower), Fraction(upper)
        slack = Fraction(tolerance) * (abs(low) + abs(high))
        if low - high > slack:
            return [1, 0]
        if high - low <= slack and Fraction(value := to_decimal(low)) == low:
            return [value, value]
        if high - low <= slack and tolerance:
            return [exact(float(low))] * 2
    raise InputError(
        f"the variable {shorten(variable.name)} is continuous, and mkptk solves only models whose "
        f"variables are all bounded integers. {_OTHER_SOLVER}"
    )


def _check_bounded(variable: Variable, lower: int | None, upper: int | None) -> None:
    if lower is None or upper is None or max(abs(lower), abs(upper)) > MAX_QUANTITY:
        side = "lower" if lower is None or lower < -MAX_QUANTITY else "upper"
        raise InputError(
            f"the variable {shorten(variable.name)} is unbounded: it has no {side} bound within 2^53, and "
            f"the rows imply none. Give it one. Or: {_OTHER_SOLVER}"
        )


def _derive_bounds(rows: list[Row], ranges: list[Ends], costs: dict[int, Any], tolerance: Number) -> None:
    """Of the variables whose costs are given."""
    sides, open_ones = [], set(costs)
    fractional = {at for at, (low, _) in enumerate(ranges) if isinstance(low, Decimal) and low != int(low)}
    for row in rows:
        entries = {at: a if type(a) is int else exact(a) for at, a in row.entries.items() if a}
        is_exact = not tolerance or (is_whole_row(row) and fractional.isdisjoint(entries))
        if row.upper is not None:
            sides.append((entries, exact(row.upper), 0 if is_exact else tolerance))
        if row.lower is not None:
            sides.append(
                ({at: -a for at, a in entries.items()}, -exact(row.lower), 0 if is_exact else tolerance)
            )
    for _ in range(_ROUNDS):
        gaps = sum(ranges[at].count(None) for at in open_ones)
        for entries, limit, share in sides:
            _derive(entries, limit, share, ranges, open_ones)
        if gaps == sum(ranges[at].count(None) for at in open_ones):
            _bound_by_costs(sides, ranges, costs)
        if gaps == sum(ranges[at].count(None) for at in open_ones):
            break


def _bound_by_costs(sides: list[Any], ranges: list[Ends], costs: dict[int, Any]) -> None:
    """A variable that gains nothing by going further need go only as far as some row can force it."""
    for sign in (1, -1):
        is_up = sign > 0
        # In the direction of the sign. It starts at the variable's other end.
        needed = {
            at: sign * ranges[at][not is_up]
            for at, cost in costs.items()
            if sign * cost >= 0 and ranges[at][is_up] is None and ranges[at][not is_up] is not None
        }
        for entries, limit, _ in sides if needed else ():
            most = {at: None if (end := ranges[at][a > 0]) is None else a * end for at, a in entries.items()}
            excess = None if None in most.values() else Fraction(sum(filter(None, most.values())) - limit)
            for at in [at for at, a in entries.items() if at in needed and sign * a < 0]:
                if excess is None:
                    del needed[at]
                else:
                    steps = math.ceil(excess / Fraction(abs(entries[at])))
                    needed[at] = max(needed[at], sign * ranges[at][not is_up] + steps)
        for at, end in needed.items():
            ranges[at][is_up] = sign * end


def _derive(
    entries: dict[int, Any], limit: Any, tolerance: Number, ranges: list[Ends], open_ones: set[int]
) -> None:
    """Bound each open variable by what the row leaves it when all the others use their least."""
    least = {at: None if (end := ranges[at][a < 0]) is None else a * end for at, a in entries.items()}
    if tolerance:
        least = {at: use and use - tolerance * abs(use) for at, use in least.items()}
    endless = [at for at, use in least.items() if use is None]
    room = limit + tolerance * abs(limit) - sum(filter(None, least.values()))
    for at in open_ones.intersection(endless or entries) if len(endless) < 2 else ():
        left, a = room + (least[at] or 0), entries[at]
        steps, rest = divmod(left, abs(a) * (1 - tolerance if left > 0 else 1 + tolerance))
        most = int(steps) - (rest < 0)  # A decimal's quotient is cut towards 0.
        if abs(most) <= MAX_QUANTITY:
            _narrow(ranges[at], a > 0, most if a > 0 else -most)
