"""HiGHS refuses a second thread count, so our solves and the user's must not share a scheduler."""

import highspy
import pytest
from support import brute_force

import mkptk
from mkptk.bounds.lp import Relaxation
from mkptk.bounds.sparse_lp import solve_sparse
from mkptk.instance import scaled_of

SMALL = mkptk.generate("chu-beasley", items=12, resources=3, seed=3)


def users_own(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    x, y = highs.addIntegral(0, 5), highs.addIntegral(0, 5)
    highs.addConstr(2 * x + 3 * y <= 7)
    highs.maximize(3 * x + 4 * y)
    return highs.getObjectiveValue()


def ours_works(path):
    if path == "lp":
        problem = scaled_of(SMALL).relaxed
        return solve_sparse(problem, Relaxation(problem), 60).bound >= brute_force(SMALL)
    method, params = ("highs", None) if path == "highs" else ("pyomo", {"solver": path})
    return mkptk.solve(SMALL, method, params=params, threads=2).value == brute_force(SMALL)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("path", ["highs", "appsi_highs", "lp"])
def test_the_users_own_highs_and_ours_take_turns(path, threads):
    highspy.Highs.resetGlobalScheduler(True)
    for _ in range(2):
        assert ours_works(path)
        assert users_own(threads) == 10
