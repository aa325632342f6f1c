from fractions import Fraction

import numpy as np
import pytest
from support import STYLES, feasible_selections, random_instance

from mkptk.running.judge import Judge


@pytest.mark.parametrize("style", STYLES)
def test_the_judge_agrees_with_exact_fractions_on_any_series_of_offers(style):
    for seed in range(8):
        instance, rng = random_instance(seed, style, (3, 9)), np.random.default_rng(seed)
        values = {items: value for value, items in feasible_selections(instance)}
        judge, best = Judge(instance, empty_is_allowed=False), None
        for x in rng.random((60, instance.n_items)) < 0.5:
            value, ruling = values.get(tuple(np.flatnonzero(x))), judge.consider(x)
            assert ruling.fits == (value is not None)
            assert ruling.is_new_best == (ruling.fits and (best is None or value > best))
            best = value if ruling.is_new_best else best
            assert (Fraction(judge.value) if judge.has_selection else None) == best
