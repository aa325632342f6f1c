"""Rules as users state them, and what they get back."""

import dataclasses
import json
import pickle
import runpy
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import ROOT
from typer.testing import CliRunner

import mkptk
from mkptk import Choose, Conflicts, Exclude, Include, InputError, Requires, Total
from mkptk.cli import app

NAMES = ["roof", "lanes", "wall", "lights"]
PLAIN = mkptk.Instance([52, 34, 61, 28], [[40, 25, 50, 15]], [90], "four", NAMES, ["cost"])
COPIES = mkptk.Instance([5, 4], [[3, 2]], [13], "copies", ["a", "b"], quantities=[9, 2])
CLASH = PLAIN.with_rules(Include(["roof", "wall", "lights"]))
ROADMAP = ROOT / "data" / "roadmap.csv"


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_with_rules_makes_a_new_instance():
    ruled = PLAIN.with_rules(Include(["wall"]), Conflicts([("wall", 3)]))
    assert (PLAIN.rules, len(ruled.rules), ruled != PLAIN) == ((), 2, True)
    assert mkptk.solve(ruled).item_names == ["roof", "wall"]
    assert pickle.loads(pickle.dumps(ruled)).rules == ruled.rules


def test_rules_are_frozen_values_with_readable_names():
    assert len({Choose(["a", "b"], at_most=1), Choose(("a", "b"), at_most=1), Total({"a": 1}, 2)}) == 2
    assert Requires("roof", ["wall"]).name == "roof requires wall"
    assert Choose(NAMES[:2], 1, 2).name == "1 to 2 of roof, lanes"
    with pytest.raises(dataclasses.FrozenInstanceError):
        Include([0]).name = "other"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PLAIN.with_rules(Include(["rof"])), "no item is called 'rof' .did you mean 'roof'"),
        (lambda: PLAIN.with_rules(Exclude([4])), "no item 4"),
        (
            lambda: mkptk.Instance([1, 2], [], [], None, "aa"[:1].split() * 2, rules=[Include("a")]),
            "ambiguous",
        ),
        (lambda: Choose([0, 1], at_least=2, at_most=1), "at_least, 2, is above its at_most, 1"),
        (lambda: Choose([0, 1]), "needs at_least"),
        (lambda: Choose([True, False], 1), "flatnonzero"),
        (lambda: Conflicts([(0, 1, 2)]), "pairs"),
        (lambda: PLAIN.with_rules(Conflicts([("roof", 0)])), "itself"),
        (lambda: PLAIN.with_rules(Total([1, 2], at_most=1)), "2 coefficients, but there are 4"),
        (lambda: Total([1, float("nan")], at_most=1), "finite"),
        (lambda: PLAIN.with_rules("roof"), "no rule"),
        (lambda: mkptk.Instance([1], [[1]], [1], quantities=[1.5]), "whole number"),
        (lambda: mkptk.Instance([1], [], []), "or rules"),
        (lambda: mkptk.solve(CLASH, start=[0]), "include roof"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_copies():
    result = mkptk.solve(COPIES)
    assert (result.value, result.counts.tolist(), result.items, result.x.all()) == (23, [3, 2], [0, 1], True)
    assert (COPIES.value({"a": 2, 1: 1}), COPIES.usage({"a": 2}), COPIES.fits({"b": 3})) == (14, [6], False)


def test_when_minimising_the_bound_is_a_lower_one():
    rng = np.random.default_rng(0)
    rules = [Total(row, at_least=row.sum() // 2) for row in rng.integers(1, 1000, (20, 200))]
    result = mkptk.solve(
        mkptk.Instance(rng.integers(1, 1000, 200), [], [], rules=rules, minimize=True), iterations=2
    )
    assert result.bound < result.value
    assert result.gap == pytest.approx(100 * (result.value - result.bound) / result.value)
    assert [step.value for step in result.trace] == sorted(
        (step.value for step in result.trace), reverse=True
    )


def test_an_infeasible_instance_has_no_value(tmp_path):
    result = mkptk.solve(CLASH)
    assert (result.status, result.value, result.bound, result.gap, result.items) == (
        "infeasible",
        *[None] * 3,
        [],
    )
    mkptk.write(CLASH, tmp_path / "clash.json")
    done = cli("solve", tmp_path / "clash.json", "--json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (1, None)
    assert (
        "cannot all hold:\n  include roof, wall, lights\n  cost"
        in cli("solve", tmp_path / "clash.json").stdout
    )


@pytest.mark.parametrize("instance", [CLASH, COPIES, mkptk.Instance([1, -2], [[1, 1]], [1])])
def test_what_assumes_the_plain_problem_refuses_and_names_another_way(instance):
    for method in set(mkptk.list_methods()) - {"auto", "bnb", "highs", "cpsat", "pyomo"}:
        with pytest.raises(InputError, match="These methods take it: auto, bnb"):
            mkptk.solve(instance, method)
    for function in (mkptk.compute_bounds, mkptk.find_core, mkptk.efficiencies):
        with pytest.raises(InputError, match="plain problem"):
            function(instance)


def test_the_commands_for_bounds_and_cores():
    assert json.loads(cli("bounds", ROADMAP, "--json").stdout)["lp"]["value"] >= 4831
    assert "plain problem" in str(cli("core", ROADMAP).exception)


def test_check_names_each_broken_rule(tmp_path):
    (tmp_path / "answer.txt").write_text("0 1 2 3")
    faults = "\n".join(mkptk.check(mkptk.read(ROADMAP), tmp_path / "answer.txt").faults)
    for name in (
        "include Staff training",
        "Mobile app requires",
        "conflicts with Solar",
        "either-or platform",
    ):
        assert name in faults
    assert "CO2" not in faults


@pytest.mark.parametrize("name", ["answer.json", "answer.csv", "answer.xlsx"])
def test_saved_answers_keep_their_copies(tmp_path, name):
    mkptk.write_solution(COPIES, mkptk.solve(COPIES), tmp_path / name)
    verdict = mkptk.check(COPIES, tmp_path / name)
    assert (verdict.counts, verdict.value, verdict.faults) == ([3, 2], 23, [])
    single = mkptk.Instance([5, 4], [[3, 2]], [13], None, ["a", "b"])
    assert "3 copies of 'a'" in mkptk.check(single, tmp_path / name).faults[0]


def test_the_sample_and_its_answer_table(tmp_path):
    done = cli("solve", ROADMAP, "--output", tmp_path / "answer.csv")
    assert done.exit_code == 0
    assert "Billing rewrite, Solar roof, Data warehouse, Staff training" in done.stdout
    assert mkptk.read(tmp_path / "answer.csv") == mkptk.read(ROADMAP)
    assert cli("check", ROADMAP, tmp_path / "answer.csv").exit_code == 0
    assert cli("solve", ROADMAP, "--start", tmp_path / "answer.csv").exit_code == 0


def test_the_line_up_model_and_the_flags_state_the_same():
    model = runpy.run_path(str(ROOT / "models" / "line_up.py"))
    players = model["random_players"](80)
    stated = model["line_up"](players, 50_000, 9, model["POSITIONS"], 2)
    counts = [
        9,
        "team=..2",
        *(f"position:{name}={low}..{high}" for name, (low, high) in model["POSITIONS"].items()),
    ]
    assert mkptk.read(players, profit="points", capacity={"salary": 50_000}, count=counts) == stated
    chosen = players.iloc[mkptk.solve(stated).items]
    assert (len(chosen), (chosen["position"] == "QB").sum(), chosen["team"].value_counts().max() <= 2) == (
        9,
        1,
        True,
    )


def test_several_knapsacks_against_every_assignment():
    model = runpy.run_path(str(ROOT / "models" / "several_knapsacks.py"))
    values, weights = np.array(list(model["PARCELS"].values())).T
    vans = np.indices((3,) * len(values)).reshape(len(values), -1).T
    fits = ((vans == 1) @ weights <= 100) & ((vans == 2) @ weights <= 80)
    best = ((vans > 0) @ values)[fits].max()
    assert mkptk.solve(model["several_knapsacks"](model["PARCELS"], model["VANS"])).value == best


def test_a_total_takes_a_series_by_name():
    rule = Total(pd.Series({"wall": Decimal("0.5"), "lanes": 2}, name="green"), at_least=2.5)
    assert (rule.name, mkptk.solve(PLAIN.with_rules(rule)).items) == ("green at least 2.5", [1, 2, 3])
