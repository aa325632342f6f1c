"""Every path of `auto` gives true values, bounds and statuses."""

import pytest
from engine.differential import count_paths
from support import CASES, SCALE

import mkptk
from mkptk.engine import scheduler
from mkptk.engine.exact import outside
from mkptk.engine.parameters import SEARCHES
from mkptk.exact import cpsat, highs_adapter
from mkptk.exact.task import Outcome


def test_every_path_agrees_with_enumeration_and_is_reached():
    taken = count_paths(range(900 * SCALE))
    for path in ("tree", "push", "cpsat", "highs", "cores", "rounding", "second search", "threads"):
        assert taken[path] >= 8, taken
    assert min(taken["first try"], taken["one_row"]) >= 20, taken


@pytest.mark.parametrize("wait", [0.0, outside.LONGEST_WAIT])
def test_sparse_rows_with_large_numbers_get_the_true_optimum(wait, monkeypatch, without_shortcuts):
    monkeypatch.setattr(outside, "LONGEST_WAIT", wait)
    result = mkptk.solve(mkptk.read(CASES / "traps/false_proof_auto.json"), threads=1, time_limit=60)
    assert (result.status, result.value) == ("optimal", 88523)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_false_proof_of_an_outside_solver_is_beaten_and_forgotten(
    threads, monkeypatch, caplog, without_shortcuts
):
    def lie(task):
        lies.append(task.problem.value(task.start))
        return Outcome(lies[-1], finished=True)

    lies, instance = [], mkptk.generate("sparse", items=35, resources=12, density=0.2, seed=1)
    optimum = mkptk.solve(instance, "bnb", time_limit=60).value
    monkeypatch.setattr(outside, "LONGEST_WAIT", 0.0)
    monkeypatch.setattr(outside, "DOUBT", 15.0)  # A busy machine must not end the doubt.
    monkeypatch.setattr(scheduler, "SEARCHES", {"highs": SEARCHES["highs"]} | SEARCHES)
    for adapter in (cpsat, highs_adapter):
        monkeypatch.setattr(adapter, "solve_problem", lie)
    result = mkptk.solve(instance, threads=threads, time_limit=60)
    assert lies
    assert (result.status, result.value) == ("optimal", optimum)
    assert "a selection beats" in caplog.text
