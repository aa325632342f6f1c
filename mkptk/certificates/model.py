"""An instance as a certificate states it: in the user's own numbers, with nothing presolved."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from mkptk.certificates.checker import AT_LEAST, AT_MOST, Model, Rational, Row, Vector
from mkptk.problem.conditions import Conditions
from mkptk.problem.numeric import exact
from mkptk.problem.sparse_weights import nonzero_rows
from mkptk.problem.statement import Statement


def model_of(statement: Statement) -> Model:
    """The rows are each variable's lower and upper bound, the capacities, the flags' ties, and the rules."""
    lowest, highest = (ends.tolist() for ends in statement.ranges)
    flags = flags_of(statement)
    ranges = [*zip(lowest, highest, strict=True), *[(0, 1)] * len(flags)]
    rows = [
        Row({variable: 1}, sense, end)
        for variable, ends in enumerate(ranges)
        for sense, end in zip((AT_LEAST, AT_MOST), ends, strict=True)
    ]
    for (items, weights), capacity in zip(nonzero_rows(statement.weights), statement.capacities, strict=True):
        if capacity != math.inf:
            rows.append(Row(_vector(items.tolist(), weights.tolist()), AT_MOST, rational(capacity)))
    rows += [Row({item: 1, flag: -highest[item]}, AT_MOST, 0) for item, flag in flags.items()]
    for rule in statement.conditions:
        rows += _rule_rows(rule, highest, flags)
    objective = _vector(range(len(lowest)), statement.profits.tolist())
    return Model(len(ranges), statement.minimize, objective, rows, 2 * len(ranges))


def flags_of(statement: Statement) -> dict[int, int]:
    """An item with several copies and a conflict gets a variable that is 1 if any copy is taken."""
    highest, flagged = statement.ranges[1], set()
    for rule in filter(_is_conflict, statement.conditions):
        flagged.update(rule.items[highest[rule.items] > 1].tolist())
    return {item: len(highest) + place for place, item in enumerate(sorted(flagged))}


def rational(number: Any) -> Rational:
    fraction = Fraction(exact(number))
    return fraction.numerator if fraction.denominator == 1 else fraction


def _is_conflict(rule: Conditions) -> bool:
    return rule.by_presence and rule.at_most == 1


def _rule_rows(rule: Conditions, highest: list[int], flags: dict[int, int]) -> Iterator[Row]:
    """Conflicts and prerequisites never name a variable that can be negative: `Instance` refuses that."""
    for items in rule.items.tolist():
        if _is_conflict(rule):
            yield Row({flags.get(item, item): 1 for item in items}, AT_MOST, 1)
        elif rule.by_presence:  # One copy of a prerequisite allows every copy of the item.
            item, prerequisite = items
            yield Row(_vector([item, prerequisite], [1, -highest[item]]), AT_MOST, 0)
        else:
            vector = _vector(items, rule.coefficients.tolist())
            for sense, limit in ((AT_LEAST, rule.at_least), (AT_MOST, rule.at_most)):
                if limit is not None:
                    yield Row(vector, sense, rational(limit))


def _vector(variables: Iterable[int], numbers: list[Any]) -> Vector:
    return {variable: rational(number) for variable, number in zip(variables, numbers, strict=True) if number}
