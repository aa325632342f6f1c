import contextlib
import dataclasses
import json
import sqlite3
import sys

import pandas as pd
import pytest
from support import brute_force, run_cli

import mkptk
from mkptk.comparison.planning import subjects

SMALL = [mkptk.generate("chu-beasley", items=12, resources=2, seed=seed) for seed in range(2)]
OWN = """
import os, time
def listed(instance, seed, time_limit):
    print("noise")
    return [seed]
def endless(instance, seed, time_limit):
    while True:
        yield [0]
def empty(instance, seed, time_limit): return []
def crashes(instance, seed, time_limit): raise SystemExit("bye")
def dies(instance, seed, time_limit): os._exit(3)
def hangs(instance, seed, time_limit): sum(range(10**13))
def late(instance, seed, time_limit):
    time.sleep(time_limit + 0.6)
    return [0]
def overloads(instance, seed, time_limit): return range(instance.n_items)
def forgets(instance, seed, time_limit): pass
"""
COMMAND = """
import sys
numbers = open(sys.argv[1]).read().split()
print("# a remark")
print(int(numbers[1]) - 1 - int(sys.argv[2]))
sys.exit(int(sys.argv[2]))
"""


def total_runs(*arguments, **options):
    totals = [0]
    found = mkptk.compare(*arguments, progress=lambda done, total: totals.append(total), **options)
    return found, totals[-1]


def test_every_failure_is_recorded_and_counts_against_its_method(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    expected = {
        **dict.fromkeys(["listed", "endless", "empty"], "feasible"),
        **dict.fromkeys(["crashes", "dies"], "crashed"),
        **dict.fromkeys(["hangs", "late"], "timeout"),
        **dict.fromkeys(["overloads", "forgets"], "invalid"),
    }
    methods = {name: f"{tmp_path}/own.py:{name}" for name in expected}
    runs = mkptk.compare(SMALL[0], methods, time_limit=0.1, out=tmp_path).runs.set_index("method")
    assert runs["status"].to_dict() == expected
    assert (runs["gap_percent"][runs["status"] != "feasible"] == 100).all()
    assert runs["value"]["listed"] == runs["value"]["endless"] == SMALL[0].profits[0]
    assert set(runs["reference"]) == {brute_force(SMALL[0])}
    assert set(runs["reference_kind"]) == {"optimum"}


def test_an_outside_command_through_the_command_line(tmp_path):
    (tmp_path / "my solver.py").write_text(COMMAND)
    mkptk.write(SMALL[0], tmp_path / "a.json")
    command = f"cmd:'{sys.executable}' 'my solver.py'"
    done = run_cli(
        "compare",
        "*.json",
        "--methods",
        f"sa,{command}",
        "--set",
        "sa.cooling=1,2",
        "--seeds",
        2,
        "--iterations",
        9,
        "--out",
        "out",
        cwd=tmp_path,
    )
    runs = pd.read_csv(tmp_path / "out/runs.csv")
    assert done.returncode == 1
    assert runs["method"].unique().tolist() == ["sa[cooling=1]", "sa[cooling=2]", command]
    assert runs["status"].tolist()[-2:] == ["feasible", "crashed"]
    assert runs["value"].iloc[-2] == SMALL[0].profits[11]


def test_only_missing_runs_are_made_and_changed_ones_never_mix(tmp_path):
    options = {"out": tmp_path, "iterations": 20, "reference_time_limit": 0}
    first, made = total_runs(SMALL, ["sa"], **options)
    assert made == 2
    assert total_runs(SMALL, ["sa"], seeds=2, **options)[1] == 2
    assert total_runs(SMALL, ["sa"], params={"sa": {"drop_worst": 0.1}}, **options)[1] == 2
    edited = mkptk.Instance(SMALL[0].profits + 1, SMALL[0].weights, SMALL[0].capacities, SMALL[0].name)
    assert total_runs([edited, SMALL[1]], ["sa"], **options)[1] == 1
    again, made = total_runs(SMALL, ["sa"], **options)
    assert made == 0
    assert again.runs.equals(first.runs)
    assert set(first.runs["reference_kind"]) == {"best found"}


@pytest.mark.parametrize(("warm_up", "calls"), [(False, 2), (True, 3)])
def test_a_function_is_called_once_a_run_unless_warmed_up(tmp_path, warm_up, calls):
    log = tmp_path / "calls"

    def pick(item):
        def heuristic(instance, seed, time_limit):
            with log.open("a") as file:
                file.write("x")
            return [item]

        return heuristic

    options = {"out": tmp_path, "workers": 1, "warm_up": warm_up, "reference_time_limit": 0}
    mkptk.compare(SMALL, [pick(0)], **options)
    assert log.read_text() == "x" * calls
    assert mkptk.compare(SMALL, [pick(1)], **options).runs["value"][0] == SMALL[0].profits[1]


@pytest.mark.parametrize("proved", [False, True])
def test_beating_a_published_value_is_flagged_and_beating_an_optimum_is_an_error(
    tmp_path, monkeypatch, proved
):
    entry = dataclasses.replace(mkptk.catalogue_entries()[0], name="low", value=100, proved=proved)
    monkeypatch.setattr(subjects, "identify", lambda instance: entry)
    if proved:
        with pytest.raises(mkptk.SolverError, match="beats the published optimum"):
            mkptk.compare(SMALL[0], ["greedy"], out=tmp_path)
    else:
        assert "beats the published 100" in mkptk.compare(SMALL[0], ["greedy"], out=tmp_path).notes[-1]
    assert mkptk.check(SMALL[0], tmp_path / "records/low.json").faults == []
    assert json.loads((tmp_path / "records/low.json").read_text())["value"] > 100


def test_catalogue_patterns_and_own_copies_get_the_catalogues_names(data, tmp_path):
    runs = mkptk.compare(["weing[12]", data / "layouts/HP1.dat"], ["greedy"], out=tmp_path).runs
    assert runs[["instance", "class", "reference"]].values.tolist() == [
        ["weing1", "weing", 141278],
        ["weing2", "weing", 130883],
        ["hp1", "hp", 3418],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("method = ['sa']", "unknown key 'method'"),
        ("methods = ['sa', 'sa']", "two methods"),
        ("methods = ['highs']\niterations = 5", "time limit"),
        ("methods = ['own.py:f']", "own.py"),
        ("methods = ['cmd:no-such-program']", "not found"),
        ("methods = ['sa']\ninstances = ['nothing*']", "matches no instance"),
        ("methods = ['sa']\nseeds = 0", "seeds"),
        ("methods = [", "not valid TOML"),
        ("format_version = 9", "upgrade"),
    ],
)
def test_a_bad_study_file_fails_before_anything_runs(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(mkptk.InputError, match=message):
        mkptk.compare(tmp_path / "study.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_study_of_an_earlier_release_keeps_its_folder(tmp_path):
    fcntl = pytest.importorskip("fcntl", reason="earlier releases ran studies only on POSIX")
    with (tmp_path / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(mkptk.InputError, match="another study is running"):
            mkptk.compare(SMALL, ["greedy"], out=tmp_path)


def test_file_endings_count_in_any_case(tmp_path):
    mkptk.write(SMALL[0], tmp_path / "A.JSON")
    (tmp_path / "README.MD").write_text("notes")
    (tmp_path / "STUDY.TOML").write_text("instances = ['.']\nmethods = ['greedy']")
    assert len(mkptk.compare(tmp_path / "STUDY.TOML", out=tmp_path / "out").runs) == 1


def test_a_beaten_proof_exposes_its_solver_and_the_study_stands(tmp_path):
    mkptk.compare(SMALL[0], ["bnb", "highs"], out=tmp_path, reference_time_limit=0)
    with contextlib.closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store, store:
        store.execute(
            "UPDATE runs SET value = '7', bound = '7' "
            "WHERE method = (SELECT key FROM methods WHERE label = 'highs')"
        )
    found = mkptk.report(tmp_path)
    assert found.runs["status"].tolist() == ["optimal", "refuted"]
    assert set(found.runs["reference"]) == {brute_force(SMALL[0])}
    assert found.summary["proved"].tolist() == [1, 0]
    assert found.notes[0].startswith("False proof: highs called 7 optimal")


TUNABLE = """
def pick(instance, seed, time_limit, item=0, *, also=False, note="x"):
    assert (type(item), type(also), note) == (int, bool, "a b")
    return [item, 5][: 1 + also]
"""


def test_set_reaches_a_users_function_as_keywords_and_makes_grids(tmp_path):
    (tmp_path / "own.py").write_text(TUNABLE)
    mkptk.write(SMALL[0], tmp_path / "a.json")
    arguments = [
        "compare",
        "a.json",
        "--methods",
        "own.py:pick,greedy,bnb",
        "--out",
        "out",
        "--set",
        "variant=printed",
    ]
    assert "no keyword 'itme'" in run_cli(*arguments, "--set", "own.py:pick.itme=1", cwd=tmp_path).stderr
    settings = [
        word for text in ("item=1,2", "also=true", "note=a b") for word in ("--set", f"own.py:pick.{text}")
    ]
    assert run_cli(*arguments, *settings, cwd=tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "out/runs.csv").set_index("method")["value"].to_dict() == {
        "own.py:pick[item=1]": SMALL[0].value([1, 5]),
        "own.py:pick[item=2]": SMALL[0].value([2, 5]),
        "greedy": mkptk.solve(SMALL[0], "greedy", params={"variant": "printed"}).value,
        "bnb": brute_force(SMALL[0]),
    }


def test_a_function_object_takes_keywords_and_a_changed_one_runs_again(tmp_path):
    def pick(instance, seed, time_limit, item=0):
        return [item]

    options = {"out": tmp_path, "reference_time_limit": 0}
    for items, new_runs in (([3], 1), ([3, 4], 1)):
        found, made = total_runs(SMALL[0], [pick], params={"pick": {"item": items}}, **options)
        assert (found.runs["value"].tolist(), made) == (SMALL[0].profits[items].tolist(), new_runs)
    with pytest.raises(mkptk.InputError, match="no keyword 'seed'"):
        mkptk.compare(SMALL[0], [pick], params={"pick": {"seed": 1}}, **options)
