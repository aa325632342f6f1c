"""Each expected figure is worked out by hand, from the test's definition."""

import math

import numpy as np
import pandas as pd
import pytest

from mkptk.comparison.reporting.measures import primal_integral
from mkptk.comparison.reporting.references import find_reference
from mkptk.comparison.reporting.statistics import analyse, holm, wilcoxon_p


def analyse_gaps(**gaps):
    rows = [(f"i{at}", method, gap) for method, values in gaps.items() for at, gap in enumerate(values)]
    return analyse(pd.DataFrame(rows, columns=["instance", "method", "gap_percent"]))


def test_friedman():
    # Rank sums 5, 8 and 11: 12 / (4·3·4) · (25 + 64 + 121) - 3·4·4 = 4.5, with two degrees of freedom.
    found = analyse_gaps(a=[1, 1, 1, 2], b=[2, 2, 3, 1], c=[3, 3, 2, 3])
    assert found.friedman[1:] == pytest.approx((4.5, math.exp(-4.5 / 2)))
    assert found.mean_ranks == {"a": 1.25, "b": 2, "c": 2.75}


def test_wilcoxon_effect_size_and_counts():
    # Only rank 2 of 7 is against a. Of the 128 sign patterns, {}, {1} and {2} are as extreme.
    pair = analyse_gaps(a=[0, 2, 0, 0, 0, 0, 0, 5], b=[1, 0, 3, 4, 5, 6, 7, 5]).pairs.iloc[0]
    assert (pair["wins"], pair["ties"], pair["losses"]) == (6, 1, 1)
    assert pair["wilcoxon_p"] == pair["holm_p"] == pytest.approx(2 * 3 / 128)
    assert pair["effect_size"] == pytest.approx((26 - 2) / 28)


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_anova_and_welch():
    # Means 2 and 6, variances 1 and 4: F = 24 / 2.5, and t = -4 / sqrt(1/3 + 4/3).
    found = analyse_gaps(a=[1, 2, 3], b=[4, 6, 8])
    assert found.anova.statistic == pytest.approx(9.6)
    assert found.pairs["welch_t"][0] == pytest.approx(-4 / math.sqrt(5 / 3))


@pytest.mark.parametrize("gaps", [{"a": [1]}, {"a": [1], "b": [2]}, {"a": [0, 0], "b": [0, 0], "c": [0, 0]}])
def test_too_little_data_gets_a_sentence(gaps):
    found = analyse_gaps(**gaps)
    for test in (found.friedman, found.anova):
        assert test.p_value is None
        assert "needs" in test.sentence or "does not apply" in test.sentence
    assert all("Too few" in note for note in found.pairs["note"])


def test_the_primal_integral():
    assert primal_integral(np.array([0, 1, 3, 9]), np.array([100, 50, 10, 0]), 5) == pytest.approx(
        1 + 1 + 0.2
    )


@pytest.mark.parametrize(
    ("published", "proved", "runs", "expected"),
    [
        ("10", True, [("9", None)], (10, "optimum", False, False)),
        ("10", False, [("9", "12")], (10, "best known", False, False)),
        ("10", False, [("11", "12")], (10, "best known", True, False)),
        ("10", False, [("10", "10")], (10, "optimum", False, False)),
        ("10", True, [("11", None)], (10, "optimum", True, True)),
        (None, False, [("9", "12"), ("11", None), (None, None)], (11, "best found", False, False)),
        (None, False, [("9", "9"), ("11", None)], (11, "best found", False, False)),
        (None, False, [("9", "9"), ("11", "11")], (11, "optimum", False, False)),
        ("10", False, [("9", "9")], (10, "best known", False, False)),
    ],
)
def test_references(published, proved, runs, expected):
    instance = {"name": "i", "published": published, "proved": proved}
    found = find_reference(instance, [{"value": value, "bound": bound} for value, bound in runs])
    assert (found.value, found.kind, bool(found.record), bool(found.contradiction)) == expected


def test_wilcoxon_with_ties_counts_every_pattern_of_signs_or_is_normal():
    # The ranks are 2, 2, 2, 4.5, 4.5 and 6, with a 2 against. As extreme are none against, and any one 2.
    assert wilcoxon_p(np.array([1, 1, -1, 2, 2, 3.0])) == pytest.approx(2 * 4 / 64)
    # Twenty equal sizes make it the sign test: 15 of 20 is 5 / sqrt(5) deviations from the mean.
    assert wilcoxon_p(np.repeat([1.0, -1.0], [15, 5])) == pytest.approx(math.erfc(math.sqrt(5 / 2)))


def test_the_diagrams_bars_join_just_the_methods_that_the_pairwise_test_cannot_part():
    base, wobble = np.arange(12.0), np.resize([1, -1], 12) * np.linspace(1, 2, 12)
    found = analyse_gaps(a=base, b=base + 0.2 + wobble, c=base + 0.3, d=base + 9)
    assert found.differing == {frozenset(pair) for pair in ("ac", "ad", "bd", "cd")}
    assert found.bars == [["a", "b"], ["b", "c"]]
    assert found.lack_of_power is None


@pytest.mark.parametrize("methods", [2, 3, 8])
def test_it_says_when_no_difference_could_be_significant(methods):
    def clean_sweep(instances):
        return analyse_gaps(**{f"m{at}": at * np.arange(1.0, instances + 1) for at in range(methods)})

    needed = clean_sweep(2).instances_needed
    assert not clean_sweep(needed - 1).differing
    assert f"at least {needed}" in clean_sweep(needed - 1).lack_of_power
    assert clean_sweep(needed).differing and clean_sweep(needed).lack_of_power is None
