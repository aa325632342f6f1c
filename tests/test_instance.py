import pickle
from decimal import Decimal

import numpy as np
import pytest

import mkptk


def test_a_float_means_its_shortest_spelling():
    for dtype in (np.float64, np.float32):
        instance = mkptk.Instance([2, 2.5], np.array([[0.1, 0.2]], dtype=dtype), [0.3])
        assert instance.fits([0, 1])
        assert instance.value([0, 1]) == Decimal("4.5")
    assert not mkptk.Instance([1], [[0.1 + 0.2]], [0.3]).fits([0])


def test_whole_data_gives_ints_and_other_data_decimals():
    assert type(mkptk.Instance([2.0, 3.0], [[1, 1]], [2]).value([0])) is int
    assert type(mkptk.Instance([2.0, 3.5], [[1, 1]], [2]).value([0])) is Decimal


def test_numbers_past_a_float_stay_exact():
    long = Decimal("0.100000000000000000000000000000000001")
    instance = mkptk.Instance([long, long], [[2**60 + 1, 1], [0.5, long]], [2**60 + 1, 0.6])
    assert instance.value([0, 1]) == Decimal("0.200000000000000000000000000000000002")
    assert instance.usage([0, 1])[0] == 2**60 + 2
    assert not mkptk.Instance([1, 1], [[0.5, long]], [0.6]).fits([0, 1])


def test_it_is_immutable_and_survives_pickling():
    profits = np.array([1, 2])
    instance = mkptk.Instance(profits, [[1, 2]], [2], "a", ["x", "y"], ["r"])
    profits[0] = 9
    assert instance.profits[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.weights[0, 0] = 5
    with pytest.raises(AttributeError):
        instance.name = "b"
    assert pickle.loads(pickle.dumps(instance)) == instance


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [[1, float("nan")]], [1]), "item 1 in resource 0"),
        (([1, 2], [[1, 1]], [-float("inf")]), "capacity of resource 0"),
        (([1, "2"], [[1, 1]], [1]), "item 1 is '2', which is not a number"),
        (([1, None], [[1, 1]], [1]), "not a number"),
        (([1, 2], [1, 1], [1]), r"\[\[\.\.\.\]\]"),
        (([1, 2, 3], [[1, 1]] * 3, [1, 1]), "transposed"),
        (([10**30], [[1]], [1]), r"2\^62"),
        (([1], [[Decimal("1e999999")]], [1]), "limits"),
        (([1, 2], [[1, 1]], [1], None, ["only"]), "1 item names for 2"),
        ((5, [[1]], [1]), "list of numbers"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(mkptk.InputError, match=message):
        mkptk.Instance(*arguments)


def test_too_many_coefficients_are_refused_before_they_are_copied():
    with pytest.raises(mkptk.InputError, match="limit of 100,000,000"):
        mkptk.Instance(np.ones(10**6), np.broadcast_to(1, (10**4, 10**6)), np.ones(10**4))
