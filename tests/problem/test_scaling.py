from fractions import Fraction

import numpy as np
import pytest
from support import STYLES, feasible_selections, fractions, random_instance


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
