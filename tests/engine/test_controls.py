"""The gap limit, the choice of searches, the statistics and the log."""

import json
import logging
import re
from decimal import Decimal

import numpy as np
import pytest
from support import CASES, assert_sound, need_program, run_cli

import mkptk
from mkptk.engine.parameters import NAMES
from mkptk.instance import restated
from mkptk.problem.statement import Shift


def correlated(n, m):
    rng = np.random.default_rng(n)
    weights = rng.integers(1, 1000, (m, n))
    return mkptk.Instance(
        weights.sum(axis=0) // m + rng.integers(1, 500, n), weights, weights.sum(axis=1) // 2
    )


def as_costs(instance):
    """The cheapest items to leave out."""
    limits = instance.capacities - instance.weights.sum(axis=1)
    return mkptk.Instance(instance.profits, -instance.weights, limits, minimize=True)


HARD, SMALL = correlated(250, 10), correlated(40, 5)  # No method proves the first in minutes.
OUTSIDE = [("highs", {}), ("cpsat", {}), *(("pyomo", {"solver": name}) for name in ("highs", "cbc", "glpk"))]
CORES = [("core", {"solver": name}) for name in ("auto", "bnb", "highs", "cpsat")]


def solve(instance, method="auto", params=None, **options):
    if program := {"cbc": "cbc", "glpk": "glpsol"}.get((params or {}).get("solver")):
        need_program(program)
    return mkptk.solve(instance, method, params=params, threads=1, **options)


@pytest.fixture(scope="module")
def good():
    return solve(HARD, iterations=100)


@pytest.mark.parametrize(("method", "params"), [("auto", {}), ("bnb", {}), *OUTSIDE, *CORES], ids=str)
def test_a_gap_limit_stops_with_a_true_bound_and_no_proof(method, params, good):
    result = solve(HARD, method, params, gap_limit=2, time_limit=100)
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert 0 < result.gap <= 2 and result.bound >= good.value and result.seconds < 90
    assert_sound(HARD, result)


@pytest.mark.parametrize(("method", "params"), [("auto", {}), *OUTSIDE], ids=str)
def test_the_gap_is_of_the_users_own_value(method, params):
    best = solve(SMALL).value
    shifted = restated(SMALL, shift=Shift(None, 1000 - best))
    for instance, optimum, limit in ((shifted, 1000, 30), (as_costs(SMALL), SMALL.profits.sum() - best, 5)):
        result = solve(instance, method, params, gap_limit=limit, time_limit=100)
        assert result.stop_reason in ("gap", "proof") and result.gap <= limit
        assert min(result.value, result.bound) <= optimum <= max(result.value, result.bound)


@pytest.mark.parametrize("limit", [-1, float("nan"), float("inf"), "1", [1]])
def test_a_gap_limit_is_a_percentage(limit):
    with pytest.raises(mkptk.InputError, match="gap_limit must be a percentage"):
        solve(SMALL, gap_limit=limit)


def test_a_heuristic_takes_no_gap_limit():
    with pytest.raises(mkptk.InputError, match="greedy has no bound"):
        solve(SMALL, "greedy", gap_limit=1)


def test_a_stop_at_the_gap_earns_no_certificate(tmp_path, caplog):
    result = solve(HARD, gap_limit=Decimal(2), certificate=tmp_path / "proof")
    assert result.certificate is None and not (tmp_path / "proof").exists()
    assert "without a proof (stopped by: gap)" in caplog.text


@pytest.mark.parametrize(("searches", "ran"), [("tree+swap", {"tree", "swap"}), ("Swap", {"swap"})])
def test_only_the_chosen_searches_run(searches, ran):
    result = solve(HARD, params={"searches": searches}, iterations=100)
    assert set(result.statistics["searches"]) == ran
    assert_sound(HARD, result)


def test_a_search_can_be_left_out(good):
    ran = set(solve(HARD, params={"searches": "-swap"}, iterations=100).statistics["searches"])
    assert "swap" in good.statistics["searches"] and ran and ran <= set(NAMES) - {"swap"}


@pytest.mark.parametrize(
    ("searches", "message"),
    [("tree+sawp", "has no 'sawp'.* swap"), ("tree,swap", "by +"), ("-all", "no search"), ("", "no search")],
)
def test_unknown_searches_are_refused(searches, message):
    with pytest.raises(mkptk.InputError, match=message):
        solve(SMALL, params={"searches": searches})


def test_the_statistics_add_up(good):
    tallies = good.statistics["searches"]
    assert 0 < sum(tally["improvements"] for tally in tallies.values()) <= len(good.trace)
    assert 0 < sum(tally["seconds"] for tally in tallies.values()) <= good.seconds
    assert tallies["tree"]["nodes"] > 0


def test_presolve_counts_what_it_removed():
    weights = HARD.weights.copy()
    weights[0, :7] = HARD.capacities[0] + 1
    passes = solve(mkptk.Instance(HARD.profits, weights, HARD.capacities), iterations=1).statistics[
        "presolve"
    ]
    assert next(iter(passes.values())) == {"variables": 7, "rows": 0}


def test_an_iteration_budget_repeats_even_with_the_log(good, caplog):
    def without_times(result):
        tallies = {name: tally | {"seconds": 0} for name, tally in result.statistics["searches"].items()}
        return result.items, result.bound, [step[1:] for step in result.trace], tallies

    with caplog.at_level(logging.DEBUG, "mkptk"):
        assert without_times(solve(HARD, iterations=100)) == without_times(good)
    assert all(f"value {step.value} " in caplog.text for step in good.trace)


def test_the_flags_leave_the_json_whole(tmp_path):
    path, saved = tmp_path / "hard.json", tmp_path / "answer.json"
    mkptk.write(HARD, path)
    flags = ["--gap-limit", 0.4, "--param", "searches=-meet", "--verbose", "--json", "--output", saved]
    done = run_cli("solve", path, "--threads", 1, *flags)
    fields = json.loads(done.stdout)
    assert (done.returncode, fields["stop_reason"], fields["format_version"]) == (0, "gap", 1)
    assert re.search(rf"s  value {fields['value']} +bound {fields['bound']} +gap [0-9.]+ % +\w+", done.stderr)
    assert mkptk.check(HARD, saved).faults == []


@pytest.mark.parametrize("grid", ["all,-meet, tree+swap", ["all", "-meet", "tree+swap"]])
def test_compare_sets_auto_against_itself(tmp_path, grid):
    params = {"auto": {"searches": grid}}
    runs = mkptk.compare(CASES / "projects.csv", ["auto"], out=tmp_path, params=params, workers=1).runs
    assert runs["method"].tolist() == [f"auto[searches={name}]" for name in ("all", "-meet", "tree+swap")]
    assert set(runs["value"]) == {Decimal("5161.5")}


def test_an_outside_solvers_bound_counts_towards_the_gap():
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 100, (200, 400)) * (rng.random((200, 400)) < 0.02)
    capacities = np.maximum(weights.sum(axis=1) // 3, weights.max(axis=1))
    instance = mkptk.Instance(rng.integers(50, 100, 400), weights, capacities)
    result = solve(instance, params={"searches": "highs"}, gap_limit=6, time_limit=100)
    assert result.stop_reason == "gap" and result.bound < 0.98 * mkptk.lp_relaxation(instance).value


def test_a_choice_of_searches_that_runs_none_says_so(caplog):
    solve(HARD, params={"searches": "highs"}, iterations=20)
    assert "None of the chosen searches" in caplog.text


def test_the_log_gives_long_numbers_whole(caplog):
    with caplog.at_level(logging.DEBUG, "mkptk"):
        solve(mkptk.Instance([10**15 + 1, 3 * 10**15], [[1, 1]], [2]))
    assert "value 4000000000000001 " in caplog.text
