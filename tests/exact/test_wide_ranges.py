import pytest

import mkptk

N = 1101
IDLE = mkptk.Instance([3, 2] + [0] * (N - 2), [[2, 1] + [0] * (N - 2)], [5], quantities=[2**53] * N)


def test_cpsat_refuses_quantities_that_sum_past_int64_and_names_another_way():
    with pytest.raises(mkptk.InputError, match=r"quantities sum to 9.917e\+18.*method auto"):
        mkptk.solve(IDLE, "cpsat")
    with pytest.raises(mkptk.InputError, match="method auto"):
        mkptk.solve_model(IDLE, mkptk.cpsat_model(IDLE)[0])
    assert mkptk.solve(IDLE).value == 10
