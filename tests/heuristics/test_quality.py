import numpy as np
import pytest

import mkptk
from mkptk.heuristics.shared import stepping

INSTANCE = mkptk.generate("chu-beasley", items=100, tightness=0.25, seed=5)


def test_the_greedy_methods_follow_their_orders():
    instance = mkptk.Instance([12, 15, 4, 1], [[3, 5, 2, 1]], [6])
    by_simple = {"efficiency": "simple"}
    assert mkptk.solve(instance, "greedy", params=by_simple).items == [0, 2, 3]
    assert mkptk.solve(instance, "greedy", params=by_simple | {"skip_misfits": False}).items == [0]
    assert mkptk.solve(instance, "greedy", params={"efficiency": "profit"}).items == [1, 3]
    assert mkptk.solve(instance, "dual-greedy", params=by_simple).items == [0]
    assert mkptk.solve(instance, "dual-greedy", params=by_simple | {"refill": True}, start=[1]).items == [
        1,
        3,
    ]


def test_hill_climbing_ends_in_a_local_optimum():
    first = mkptk.solve(INSTANCE, "hc")
    again = mkptk.solve(INSTANCE, "hc", start=first.items, seed=1)
    assert (first.stop_reason, again.items) == ("finished", first.items)


@pytest.mark.parametrize("method", ["slsa", "ts", "msa", "sahs-sls", "gga", "chu-beasley"])
def test_where_a_kernel_pauses_does_not_change_its_result(method, monkeypatch):
    iterations = 5 if method == "gga" else 400
    usual = mkptk.solve(INSTANCE, method, iterations=iterations)
    monkeypatch.setattr(stepping, "_STEP_SECONDS", 0.0)
    stepwise = mkptk.solve(INSTANCE, method, iterations=iterations)
    assert [step[1:] for step in stepwise.trace] == [step[1:] for step in usual.trace]


@pytest.mark.parametrize(("method", "published"), [("sa", 3.76), ("sls", 3.87), ("slsa", 2.56), ("ga", 4.45)])
def test_gaps_on_sac94_are_no_worse_than_published(method, published, best_known):
    rows = [row for row in best_known.values() if "sac94" in row["file"]]
    shares = [mkptk.solve(mkptk.read(row["name"]), method).value / int(row["value"]) for row in rows]
    assert 100 * (1 - np.mean(shares)) <= published
