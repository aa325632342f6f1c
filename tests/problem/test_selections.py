import numpy as np
import pandas as pd
import pytest
from support import python

import mkptk

INSTANCE = mkptk.Instance([10, 13, 7, 8], [[3, 4, 2, 3]], [7])


def test_booleans_and_results_are_selections_wherever_one_is_taken():
    result = mkptk.solve(INSTANCE)
    for selection in (result, result.x, result.x.tolist(), list(result.x), pd.Series(result.x)):
        assert (INSTANCE.value(selection), INSTANCE.usage(selection)) == (23, [7])
        assert INSTANCE.fits(selection)
        assert mkptk.solve(INSTANCE, "hc", iterations=1, start=selection).value == 23
        assert mkptk.fix_by_reduced_costs(INSTANCE, selection) == mkptk.fix_by_reduced_costs(INSTANCE, [0, 1])
        assert mkptk.compute_bounds(INSTANCE, selection).feasible_value == 23


def test_a_result_keeps_its_copies_and_whole_numbers_stay_items():
    instance = mkptk.Instance([10, 13], [[3, 5]], [9], quantities=3)
    assert instance.value(mkptk.solve(instance)) == 30
    assert instance.value([1, 0]) == instance.value(np.array([0, 1])) == 23


@pytest.mark.parametrize("selection", [[True, False], mkptk.solve(mkptk.Instance([1], [[1]], [1]))])
def test_a_selection_of_another_length_is_refused(selection):
    with pytest.raises(mkptk.InputError, match="but there are 4"):
        INSTANCE.value(selection)


@pytest.mark.parametrize(
    ("first", "second", "capacity", "best"), [(np.float32(0.1), 0.2, 0.3, 6), (2**53 + 1, 1.0, 2**53, 1)]
)
def test_each_column_of_a_frame_keeps_its_own_type(first, second, capacity, best):
    weights = pd.DataFrame({"a": np.array([first]), "b": [second]})
    assert mkptk.solve(mkptk.Instance([5, 1], weights, [capacity])).value == best


def test_an_instance_can_be_built_while_another_thread_imports_scipy():
    code = """
import sys, threading, mkptk
build = lambda: mkptk.Instance([1.5], iter([[1]]), [1])
build()
assert "scipy.sparse" not in sys.modules
importing = threading.Thread(target=__import__, args=["scipy.sparse"])
importing.start()
while importing.is_alive():
    build()
print(build().n_items)
"""
    assert python(code) == "1"


def test_a_saved_solution_holds_no_booleans(tmp_path):
    (path := tmp_path / "answer.json").write_text('{"items": [true, false]}')
    with pytest.raises(mkptk.InputError, match="holds true or false; give the numbers"):
        mkptk.check(mkptk.Instance([1, 2], [[1, 1]], [1]), path)
