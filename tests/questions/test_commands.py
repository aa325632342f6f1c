"""The questions on the command line, in workbooks, and when time runs out."""

import json
import math
import signal

import numpy as np
import openpyxl
import pytest
from support import ROOT
from typer.testing import CliRunner

import mkptk
from mkptk.cli import app
from mkptk.cli.solving import _Standing
from mkptk.solving import run_method, set_up

ROADMAP, PROJECTS = ROOT / "data" / "roadmap.csv", ROOT / "data" / "projects.csv"
HARD = mkptk.generate("chu-beasley", items=250, resources=30, seed=1)
EASY = mkptk.generate("chu-beasley", items=40, resources=3, seed=1)


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def answer(*arguments):
    done = cli(*arguments, "--json")
    assert done.exit_code == 0, done.exception
    return json.loads(done.stdout)


def test_the_commands_give_what_the_functions_give():
    instance = mkptk.read(ROADMAP)
    listed = answer("alternatives", ROADMAP, 3, "--differ", 2)
    assert [a["value"] for a in listed["alternatives"]] == [
        r.value for r in mkptk.alternatives(instance, 3, 2)
    ]
    assert [row["loss"] for row in answer("explain", ROADMAP)["items"]] == mkptk.explain(instance).items[
        "loss"
    ].tolist()
    points = answer("sweep", ROADMAP, "budget", "--from", 500, "--to", "100%", "--steps", 3)["results"]
    assert [(p["capacity"], p["value"]) for p in points] == [(500, None), (1500, 2930.75), (2500, 4831)]
    assert (points[2]["enter"], points[2]["leave"]) == (["Billing rewrite", "Solar roof"], ["Fleet renewal"])
    assert [p["capacity"] for p in answer("sweep", ROADMAP, 0, "2.5k", "inf")["results"]] == [2500, None]
    assert answer("clash", ROADMAP)["clash"] == []


@pytest.mark.parametrize("command", ["solve", "explain", "clash"])
def test_an_infeasible_instance_shows_its_clash_by_name(command):
    done = cli(command, ROADMAP, "--include", "Mobile app", "--exclude", "Data warehouse")
    assert done.exit_code == (command != "clash")
    assert done.stdout.split("all hold")[1].replace("  ", "").strip(":\n").split("\n") == [
        "Mobile app requires Data warehouse",
        "include Mobile app",
        "exclude Data warehouse",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", ROADMAP, "budgt"], "did you mean 'budget'"),
        (["sweep", ROADMAP, "budget", "1,2"], "no capacity"),
        (["sweep", ROADMAP, "budget", 5, "--steps", 3], "either"),
        (["sweep", ROADMAP, "budget", "--steps", 1], "steps"),
        (["sweep", ROADMAP, "budget", "--to", "inf"], "finite"),
        (["alternatives", ROADMAP, 0], "count"),
        (["explain", ROADMAP, "--output", "why.doc"], "must end in"),
    ],
)
def test_bad_usage(arguments, message):
    error = cli(*arguments).exception
    assert isinstance(error, mkptk.InputError)
    assert message in str(error)


def test_with_quantities_any_change_counts():
    with pytest.raises(mkptk.InputError, match="differ must be 1"):
        mkptk.alternatives(mkptk.Instance([1], [[1]], [3], quantities=[3]), 2, differ=2)


@pytest.mark.parametrize("command", [["solve"], ["alternatives"], ["explain"], ["sweep", "=cost"], ["clash"]])
def test_workbooks_are_styled_and_names_stay_text(tmp_path, command):
    (tmp_path / "t.csv").write_text(
        "name,value,=cost,year,code\n=1+1,1500.5,3,2027,007\nb,4,2,2028,008\ncapacity,,4,,\n"
    )
    assert cli(command[0], tmp_path / "t.csv", *command[1:], "--output", tmp_path / "out.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    first = book.worksheets[0]
    assert (first.freeze_panes, first["A1"].font.bold, first.column_dimensions["A"].width > 8) == (
        "A2",
        True,
        True,
    )
    if command == ["solve"]:
        assert [cell.value for cell in first[2]] == ["=1+1", 1500.5, 3, 2027, "007", 1]
        assert [cell.number_format for cell in first[2][1:4]] == ["#,##0.0", "#,##0", "General"]
        summary = [row[:5] for row in book["summary"].values]
        assert (summary[1][:2], ("=cost", 3, 4, 1, 0.75) in summary) == (("Value", 1500.5), True)
        assert mkptk.read(tmp_path / "out.xlsx") == mkptk.read(tmp_path / "t.csv")
        assert mkptk.check(mkptk.read(tmp_path / "t.csv"), tmp_path / "out.xlsx").items == [0]


def test_a_sweep_is_drawn_and_saved(tmp_path):
    done = cli(
        "sweep", PROJECTS, "staff", "--plot", tmp_path / "sweep.png", "--output", tmp_path / "sweep.csv"
    )
    assert (done.exit_code, (tmp_path / "sweep.png").read_bytes()[1:4]) == (0, b"PNG")
    assert (tmp_path / "sweep.csv").read_text().splitlines()[6].startswith("13,5161.5,")


def test_out_of_time_the_answers_are_marked_and_their_bounds_are_true():
    found = mkptk.alternatives(HARD, 4, differ=6, time_limit=1.5, threads=1)
    assert [result.value for result in found] == sorted((result.value for result in found), reverse=True)
    assert all(r.status == "feasible" and HARD.fits(r.items) and r.bound > r.value for r in found)
    assert all((a.x != b.x).sum() >= 6 for a in found for b in found if a is not b)
    explained = mkptk.explain(HARD, time_limit=1, threads=1)
    known = explained.items.dropna(subset="value_otherwise")
    assert (known["loss"] >= 0).all()
    assert (known["bound_otherwise"] >= known["value_otherwise"]).all()
    assert not explained.items["proved"].all()
    values = [
        result.value for result in mkptk.sweep(HARD, 0, HARD.capacities[0] + np.arange(5), time_limit=0.5)
    ]
    assert values == sorted(values)


def test_ctrl_c_keeps_what_was_found():
    def interrupt(done, total):
        signal.raise_signal(signal.SIGINT)

    found = mkptk.alternatives(EASY, 50, differ=8, progress=interrupt)
    assert (found.stop_reason, [result.status for result in found]) == ("interrupt", ["optimal"])
    explained = mkptk.explain(EASY, progress=interrupt)
    assert (explained.interrupted, explained.result.status) == (True, "optimal")
    assert 0 < explained.items["proved"].sum() < EASY.n_items
    assert [r.stop_reason for r in mkptk.sweep(EASY, 0, [5000, 6000], progress=interrupt)] == [
        "interrupt"
    ] * 2


def test_the_live_display_has_the_bound_and_the_gap():
    run, *method = set_up(HARD, "auto", (None, 3, 0, 1), None, None)
    result = run_method(run, *method)
    assert f"{_Standing(run)}" == f"best {result.value}, bound {result.bound}, gap {result.gap:.4g} %"


def test_reprs_are_short_and_html_is_escaped():
    instance = mkptk.Instance([1] * 99, [[1] * 99], [99], "<b>", [f"<i>{at}" for at in range(99)])
    result = mkptk.solve(instance)
    assert (
        repr(result)
        == "Result(status='optimal', value=99, items=[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, ...])"
    )
    for page in (instance._repr_html_(), result._repr_html_()):
        assert ("<i>" in page, "<b>" in page, "&lt;i&gt;0" in page, "87 more" in page) == (
            False,
            False,
            True,
            True,
        )


@pytest.mark.parametrize("method", mkptk.list_methods())
def test_no_limit_and_no_items(method):
    unlimited = mkptk.Instance([5, 4, 3], [[9, 9.5, 9], [1, 1, 1]], [math.inf, 2])
    assert mkptk.solve(unlimited, method, time_limit=0.05).value in (7, 8, 9)
    for empty in (mkptk.Instance([], [[]], [5]), mkptk.Instance([], [], [5]), mkptk.Instance([], [], [])):
        result = mkptk.solve(empty, method)
        assert (result.status, result.value, result.items) == ("optimal", 0, [])


def test_no_limit_and_no_items_elsewhere(tmp_path):
    unlimited = mkptk.Instance(
        [5, 4, 3], [[9, 9, 9], [1, 1, 1]], [math.inf, 2], None, list("abc"), ["u", "v"]
    )
    for suffix in ("json", "csv", "xlsx", "txt", "lp", "mps"):
        mkptk.write(unlimited, path := tmp_path / f"unlimited.{suffix}")
        assert mkptk.read(path) == unlimited or suffix in ("txt", "lp", "mps")
        assert answer("solve", path, "--output", tmp_path / "answer.xlsx")["value"] == 9
    for command in ("solve", "bounds", "core", "explain"):
        assert cli(command, tmp_path / "unlimited.json").exit_code == 0
    assert mkptk.solve(mkptk.find_core(unlimited, "simple", 1).reduced_instance()).status == "optimal"
    mkptk.write(empty := mkptk.Instance([], [[]], [5]), tmp_path / "empty.json")
    for command in ("solve", "alternatives", "explain", "clash"):
        assert cli(command, tmp_path / "empty.json").exit_code == 0
    assert (len(mkptk.alternatives(empty, 3)), mkptk.solve(mkptk.Instance([], [[]], [-1])).status) == (
        1,
        "infeasible",
    )
    with pytest.raises(mkptk.InputError, match="no items"):
        mkptk.compute_bounds(empty)


def test_a_capacity_as_a_share_of_the_files(tmp_path):
    assert mkptk.read(PROJECTS, capacity={"budget": "110%", "staff": "inf"}).capacities.tolist() == [
        2750,
        math.inf,
    ]
    (tmp_path / "shares.csv").write_text("name,value,time\na,1,30%\nb,1,40%\ncapacity,,80%\n")
    assert mkptk.read(tmp_path / "shares.csv", capacity={"time": "50%"}).capacities.tolist() == [0.5]
