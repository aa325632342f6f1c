import signal
import subprocess

import numpy as np
import pytest
from support import CASES, assert_sound, brute_force, need_program, random_instance

import mkptk

SMALL = mkptk.generate("chu-beasley", items=12, resources=3, seed=3)


@pytest.mark.parametrize("method", ["highs", "cpsat"])
def test_the_thread_count_can_change_between_solves(method):
    handler = signal.getsignal(signal.SIGINT)
    for threads in (1, 2, 1):
        result = mkptk.solve(SMALL, method, threads=threads, seed=2**40)
        assert (result.status, result.value, result.threads) == ("optimal", brute_force(SMALL), threads)
    assert signal.getsignal(signal.SIGINT) is handler


def test_highs_claims_no_proof_where_its_tolerances_hide_a_unit():
    result = mkptk.solve(mkptk.read(CASES / "false_proof.json"), "highs")
    assert result.status == "feasible"
    assert result.bound >= 60000044


def test_highs_takes_weights_that_it_would_reject():
    instance = mkptk.Instance([5, 4, 3], [[10**16, 10**16, 10**16 + 1]], [2 * 10**16])
    assert mkptk.solve(instance, "highs").value == 9


@pytest.mark.parametrize("method", ["highs", "cpsat"])
def test_a_limit_too_short_for_any_solution_gives_the_empty_one(method):
    instance = mkptk.generate("chu-beasley", items=2000, resources=50)
    result = mkptk.solve(instance, method, time_limit=1e-4, threads=1)
    assert_sound(instance, result)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")


@pytest.mark.parametrize("solver", ["scip_direct", "glpk", "cbc"])
def test_pyomo_runs_other_solvers(solver):
    if solver != "scip_direct":
        need_program({"glpk": "glpsol"}.get(solver, solver))
    result = mkptk.solve(SMALL, "pyomo", params={"solver": solver}, start=[0], threads=1)
    assert (result.status, result.value) == ("optimal", brute_force(SMALL))
    for style in ("small", "multiples", "decimals"):
        for seed in range(4):
            instance = random_instance(seed, style)
            assert_sound(
                instance, mkptk.solve(instance, "pyomo", params={"solver": solver}), brute_force(instance)
            )
    hard = mkptk.generate("chu-beasley", items=250, resources=30)
    result = mkptk.solve(hard, "pyomo", params={"solver": solver}, time_limit=1, threads=1)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert result.value > 0


def test_a_missing_solver_lists_the_installed_ones():
    with pytest.raises(mkptk.InputError, match=r"Installed: .*highs.*scip_direct"):
        mkptk.solve(SMALL, "pyomo", params={"solver": "ls"})


@pytest.mark.parametrize("solver", ["auto", "bnb", "highs", "cpsat"])
def test_core_solves_the_core_and_bounds_the_whole(solver):
    lost = 0
    for seed in range(12):
        instance = mkptk.generate("chu-beasley", items=12, resources=3, seed=seed)
        result = mkptk.solve(instance, "core", params={"solver": solver, "delta": 2, "efficiency": "simple"})
        core = mkptk.find_core(instance, "simple", 2)
        assert result.value == instance.value(core.ones) + brute_force(core.reduced_instance())
        assert_sound(instance, result, brute_force(instance))
        lost += result.value < brute_force(instance)
    assert lost
    assert mkptk.solve(SMALL, "core", params={"solver": solver, "delta": "1n"}).status == "optimal"


def test_core_repeats_under_an_iteration_budget():
    instance = mkptk.generate("chu-beasley", items=250, resources=10, seed=1)
    first, second = (mkptk.solve(instance, "core", iterations=40, threads=1) for _ in range(2))
    assert (first.stop_reason, first.iterations) == ("iterations", 40)
    assert [step[1:] for step in first.trace] == [step[1:] for step in second.trace]


def test_core_finishes_a_core_for_which_bnb_needs_several_times_the_work(data):
    result = mkptk.solve(mkptk.read("cb5x500_06"), "core", iterations=1500, threads=1)
    assert (result.value, result.stop_reason) == (119127, "finished")


def test_overweight_answers_of_highs_are_trimmed_and_not_lost():
    instance = mkptk.Instance(range(1, 31), [[0.1 + 0.2] * 30], [3])
    assert mkptk.solve(instance, "highs", time_limit=1, threads=1).value == sum(range(22, 31))


def test_cpsat_is_right_where_its_presolve_would_overflow():
    instance = mkptk.read(CASES / "traps/false_proof_cpsat.json")
    results = [
        mkptk.solve(instance, "cpsat", threads=1),
        mkptk.solve(instance, "cpsat", threads=1, params={"tuned": False}),
        mkptk.solve_model(instance, mkptk.cpsat_model(instance)[0], threads=1),
    ]
    assert [(result.status, result.value) for result in results] == [("optimal", 25)] * 3


def test_cpsat_is_right_where_only_the_users_rows_are_large():
    large = mkptk.read(CASES / "traps/false_proof_cpsat.json")
    instance = mkptk.Instance(large.profits, [[1] * 5], [5])
    model, x = mkptk.cpsat_model(instance)
    for row, capacity in zip(large.weights.tolist(), large.capacities.tolist(), strict=True):
        model.add(sum(weight * x[item] for item, weight in enumerate(row)) <= capacity)
    assert mkptk.solve_model(instance, model, threads=1).value == 25


def test_glpk_claims_no_proof_where_its_relative_tolerance_hides_a_unit():
    need_program("glpsol")
    rng = np.random.default_rng(24)
    weights = rng.integers(1, 1000, (2, 100))
    profits = 900_000 + weights.sum(axis=0) // 100 + rng.integers(0, 5, 100)
    instance = mkptk.Instance(profits, weights, weights.sum(axis=1) // 2)
    # GLPK 5.0 calls 57,600,595 optimal.
    result = mkptk.solve(instance, "pyomo", params={"solver": "glpk"}, time_limit=60)
    assert mkptk.solve(instance, "bnb").value == 57_600_596
    assert_sound(instance, result, 57_600_596)
    assert result.gap < 1e-3


@pytest.mark.parametrize("solver", ["appsi_highs", "appsi_cbc"])
def test_the_appsi_solvers_take_a_start(solver):
    need_program("cbc")
    assert mkptk.solve(SMALL, "pyomo", params={"solver": solver}, start=[0]).value == brute_force(SMALL)


@pytest.mark.parametrize("solver", ["cbc", "appsi_cbc"])
def test_cbc_is_limited_by_the_clock_and_not_by_processor_time(solver, monkeypatch):
    need_program("cbc")
    commands, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda words, **k: commands.append(words) or run(words, **k))
    mkptk.solve(SMALL, "pyomo", params={"solver": solver})
    assert any("-timeMode elapsed" in " ".join(map(str, words)) for words in commands)
