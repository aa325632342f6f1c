"""The exact model that stands for one computed in floats, against the tolerance's definition in fractions."""

import itertools
import random
from fractions import Fraction

import pytest
from support import SCALE

from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.formats.models.tolerance import widened

RESIDUE = 0.1 + 0.2 - 0.3
STYLES = {
    "decimals": lambda draw: draw.randint(-300, 300) / 100,
    "products": lambda draw: 1.1 * draw.randint(-9, 9) * 0.7,
    "fractions": lambda draw: draw.randint(-9, 9) / draw.choice([3, 7]),
    "residue": lambda draw: draw.choice([RESIDUE, -RESIDUE, 0.1, -0.3, 1]),
    "floats": lambda draw: draw.uniform(-1, 1) * 10.0 ** draw.randint(-3, 3),
    "large": lambda draw: draw.randint(-3, 3) * 10.0 ** draw.randint(9, 12) + draw.randint(0, 3) / 2,
}


def holds(row, values, share):
    numbers = [Fraction(str(x)) for x in (*row.entries.values(), row.lower or 0, row.upper or 0)]
    terms = [a * Fraction(str(values[at])) for a, at in zip(numbers, row.entries, strict=False)]
    is_whole = all(x == int(x) for x in (*numbers, *(values[at] for at, a in row.entries.items() if a)))
    return all(
        sign * (sum(terms) - limit) <= (0 if is_whole else share * (abs(limit) + sum(map(abs, terms))))
        for sign, limit, end in ((-1, numbers[-2], row.lower), (1, numbers[-1], row.upper))
        if end is not None
    )


def random_model(seed, style):
    """Its limit is met by some selection, or missed by about the tolerance."""
    draw = random.Random(seed)
    ranges = [draw.choice([(0, 1), (0, 3), (-2, 2), (-3, -1), (-2, 0)]) for _ in range(3)]
    variables = [Variable(f"x{at}", low, high, True, 1) for at, (low, high) in enumerate(ranges)]
    variables.append(Variable("fixed", *[draw.choice([0, 1, 0.3, 1000.1])] * 2, False, 0))
    entries = {at: STYLES[style](draw) for at in range(4)}
    terms = [a * (draw.randint(*ranges[at]) if at < 3 else variables[3].lower) for at, a in entries.items()]
    miss = draw.choice([0, 0, 0.5, 0.95, 1.05, 3]) * draw.choice([-1e-12, 1e-12])
    limit = sum(terms) + miss * (abs(sum(terms)) + sum(map(abs, terms)))
    limits = draw.choice([(limit, None), (None, limit), (limit, limit), (limit, limit + 1)])
    return LinearModel(variables, [Row("row", entries, *limits)], False)


@pytest.mark.parametrize("style", STYLES)
def test_just_the_selections_within_the_tolerance_fit(style):
    for seed in range(120 * SCALE):
        model = random_model(seed, style)
        wide = widened(model)
        for point in itertools.product(*(range(v.lower, v.upper + 1) for v in model.variables[:3])):
            values = wide.all_values([*point, model.variables[3].lower])
            fits = all(holds(row, values, 0) for row in wide.model.rows)
            least, most = (holds(model.rows[0], values, Fraction(share)) for share in ("1e-12", "1.005e-12"))
            assert least <= fits <= most, (seed, point)


def test_the_part_below_zero_can_take_no_other_value():
    variables = [Variable("x", -3, 4, True, 1), Variable("y", 0, 1, True, 1)]
    wide = widened(LinearModel(variables, [Row("row", {0: RESIDUE, 1: 1}, None, 0)], False))
    points = itertools.product(*(range(v.lower, v.upper + 1) for v in wide.model.variables))
    kept = [list(p) for p in points if all(holds(row, p, 0) for row in wide.model.rows if row.name != "row")]
    assert kept == [wide.all_values([x, y]) for x in range(-3, 5) for y in (0, 1)]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (([0.1, 2.35], None, 7.5), ([0.1, 2.35], None, 7.5)),
        (([1.1 * 3, -1.1 * 4], 0.1 + 0.2, 0.3), ([3.3, -4.4], 0.3, 0.3)),
        (([1, 2], None, 0.3 / 0.1), ([1, 2], None, 3)),
        (([RESIDUE, 0.5], None, 20.5), ([0, 0.5], None, 20.5)),
        (([1 / 3, 2 / 7], 1, 1), ([7, 6], 21, 21)),
    ],
)
def test_rows_stay_short_where_the_tolerance_changes_nothing(row, expected):
    variables = [Variable("x", -5, 1000, True, 1)] * 2
    (short,) = widened(
        LinearModel(variables, [Row("row", dict(enumerate(row[0])), *row[1:])], False)
    ).model.rows
    assert (list(short.entries.values()), *(end and float(end) for end in short[2:])) == expected
