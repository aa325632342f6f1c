"""The contract that every method in the table keeps."""

import _thread
import random
from fractions import Fraction

import numpy as np
import pytest
from support import CASES, SCALE, SOLVABLE, STYLES, assert_sound, brute_force, random_instance

import mkptk
from mkptk.methods import METHODS

ALL = list(METHODS)
COUNTING = [name for name in ALL if METHODS[name].iteration]
PROVERS = ["auto", "bnb", "cpsat"]
ENDLESS = [name for name in ALL if name not in ("greedy", "dual-greedy", "hc")]
HARD = mkptk.generate("chu-beasley", items=250, resources=30, seed=1)


def short_budget(method, iterations=30):
    return {"threads": 1} | ({} if METHODS[method].exact else {"iterations": iterations})


@pytest.mark.parametrize("method", ALL)
def test_the_degenerate_cases(method):
    for name, optimum in SOLVABLE.items():
        instance = mkptk.read(CASES / name)
        result = mkptk.solve(instance, method, **short_budget(method))
        assert_sound(instance, result, optimum)
        hard_for_floats = name in ("false_proof.json", "large_weights.json")
        if method in PROVERS or (method in ("highs", "pyomo") and not hard_for_floats):
            assert (result.status, result.stop_reason, result.gap) == ("optimal", "proof", 0), name
        if name in ("everything_fits.json", "nothing_fits.json", "identical_items.json"):
            assert result.value == optimum, name


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("method", [*PROVERS, "highs", "core"])
def test_exact_methods_agree_with_brute_force(method, style):
    for seed in range((40 if method in ("auto", "bnb") else 10) * SCALE):
        instance = random_instance(seed, style)
        result, optimum = mkptk.solve(instance, method, threads=1), brute_force(instance)
        assert_sound(instance, result, optimum)
        assert result.bound is not None
        if method in PROVERS and style in ("floats", "thirds"):
            assert result.stop_reason in ("proof", "rounding"), seed
        elif method in PROVERS or (method == "highs" and style in ("small", "plain", "ties", "decimals")):
            assert result.status == "optimal", seed


@pytest.mark.parametrize("method", [name for name in ALL if not METHODS[name].exact])
def test_heuristics_are_sound_on_every_kind_of_number(method):
    for style in STYLES:
        for seed in range(3 * SCALE):
            instance = random_instance(seed, style)
            result = mkptk.solve(instance, method, iterations=5)
            assert_sound(instance, result)
            assert (result.status, result.bound, result.gap) == ("feasible", None, None)


@pytest.mark.parametrize("method", COUNTING)
def test_a_seed_and_an_iteration_budget_repeat_the_run(method):
    state = random.getstate()
    first, second = (mkptk.solve(HARD, method, iterations=40, seed=7, threads=1) for _ in range(2))
    assert_sound(HARD, first)
    assert [step[1:] for step in first.trace] == [step[1:] for step in second.trace]
    assert first.items == second.items
    assert first.iterations == (1 if "greedy" in method else 40)
    values = [step.value for step in first.trace]
    assert values == sorted(set(values))
    assert values[-1] == first.value
    assert random.getstate() == state


@pytest.mark.parametrize("method", ENDLESS)
def test_the_time_limit_ends_the_run(method):
    result = mkptk.solve(HARD, method, time_limit=0.2, threads=1)
    assert_sound(HARD, result)
    assert result.stop_reason == "time_limit"
    assert result.seconds < 3  # Only that it stops: how punctually is measured in the benchmarks.


@pytest.mark.parametrize("method", ALL)
def test_a_start_is_never_lost(method):
    start = mkptk.solve(HARD, iterations=100, threads=1)
    budget = {"iterations": 2} if METHODS[method].iteration else {"time_limit": 0.2}
    result = mkptk.solve(HARD, method, start=start.items, threads=1, **budget)
    assert result.trace[0].value == start.value <= result.value


@pytest.mark.parametrize("method", ALL)
def test_a_callback_can_stop_the_run(method):
    seen = []
    result = mkptk.solve(
        HARD, method, time_limit=60, threads=1, callback=lambda step: seen.append(step) or True
    )
    assert result.stop_reason == "callback"
    assert seen == result.trace


@pytest.mark.parametrize("method", ENDLESS)
def test_ctrl_c_keeps_the_best_answer(method):
    def press_once(step):
        if not pressed:
            pressed.append(step)
            _thread.interrupt_main()

    pressed = []
    result = mkptk.solve(HARD, method, time_limit=60, threads=2, callback=press_once)
    assert result.stop_reason == "interrupt"
    assert result.value >= pressed[0].value


@pytest.mark.parametrize("method", ["auto", "highs", "cpsat", "sa"])
def test_an_error_in_the_callback_reaches_the_caller(method):
    with pytest.raises(ZeroDivisionError):
        mkptk.solve(HARD, method, time_limit=60, callback=lambda step: 1 / 0)


@pytest.mark.parametrize("method", ALL)
def test_parameters_are_checked(method):
    described = METHODS[method].parameters.describe()
    with pytest.raises(mkptk.InputError, match=described[0][0] if described else "no parameters"):
        mkptk.solve(HARD, method, params={"nonsense": 1})
    for name, _, _ in described:
        with pytest.raises(mkptk.InputError, match=name):
            mkptk.solve(HARD, method, params={name: -3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "gag"}, "did you mean"),
        ({"method": "highs", "iterations": 5}, "time limit"),
        ({"method": "core", "iterations": 5, "params": {"solver": "cpsat"}}, "time limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"start": range(250)}, "does not fit"),
        ({"start": [0, 1, 0]}, "twice"),
        ({"start": [250]}, "0 to 249"),
    ],
)
def test_bad_arguments_name_their_cause(options, message):
    with pytest.raises(mkptk.InputError, match=message):
        mkptk.solve(HARD, **options)


def test_computed_floats_end_in_a_tiny_gap_with_an_outside_solver():
    rng = np.random.default_rng(0)
    instance = mkptk.Instance(rng.random(12), rng.random((3, 12)), [2, 2, 2])
    result = mkptk.solve(instance, "cpsat", threads=1)
    assert (result.status, result.stop_reason) == ("feasible", "rounding")
    assert 0 < result.gap < 1e-7
    assert Fraction(result.value) == brute_force(instance)


@pytest.mark.parametrize("method", [*PROVERS, "highs", "ga"])
def test_a_selection_that_fits_only_when_rounded_is_not_returned(method):
    instance = mkptk.Instance([10, 10, 9, 3], [[0.1 + 0.2, 0.7, 0.5, 1 / 3]], [1])
    result = mkptk.solve(instance, method, **short_budget(method))
    assert_sound(instance, result, 19)
    assert result.value == 19


def test_a_proof_whose_selection_is_not_the_truly_best_still_ends_in_rounding():
    assert mkptk.solve(random_instance(71, "thirds"), "cpsat", threads=1).stop_reason == "rounding"
