from fractions import Fraction

import numpy as np
import pytest
from support import STYLES, feasible_selections, fractions, random_instance

import mkptk
from mkptk.instance import restated
from mkptk.problem.statement import Shift


@pytest.mark.parametrize("style", STYLES)
def test_the_integer_copies_enclose_the_true_problem(style):
    for seed in range(10):
        instance = random_instance(seed, style, (1, 7))
        relaxed, tight, unit = instance._scaled[:3]
        fitting = {items for _, items in feasible_selections(instance)}
        for code in range(2**instance.n_items):
            x = (code >> np.arange(instance.n_items)) % 2 == 1
            items = tuple(np.flatnonzero(x))
            assert tight.fits(x) <= (items in fitting) <= relaxed.fits(x)
            assert instance.fits(items) == (items in fitting)
            assert (
                relaxed.value(x) * unit
                >= sum(fractions(instance.profits[x]))
                == Fraction(instance.value(items))
            )


@pytest.mark.parametrize("size", [1, 2**44, 2**55])
def test_rules_of_whole_numbers_give_the_same_rows_together_as_one_by_one(monkeypatch, size):
    rng = np.random.default_rng(0)
    rules = [
        mkptk.Total(size * rng.integers(-3, 4, 3), **{side: limit})
        for side in ("at_least", "at_most", "exactly")
        for limit in (-1e30, -2.5 * size, -1, 0, 0.5, 4 * size + 1, 1e30)
    ]
    instance = mkptk.Instance([1, 2, 3], [], [], rules=[*rules, mkptk.Total({}, 1)], quantities=[1, 0, 4])

    def rows():
        scaled = restated(instance, shift=Shift(np.array([-2, 0, -1])))._scaled
        return [part.tolist() for part in scaled.relaxed.rules]

    together = rows()
    monkeypatch.setattr("mkptk.problem.rule_rows._is_whole_sum", lambda rule: False)
    assert together == rows()
