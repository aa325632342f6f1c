"""Files that a release wrote. They are never regenerated: every later release must open them."""

import pickle
import shutil
from decimal import Decimal

import pytest
from support import CASES, ROOT

import mkptk

STORED = ROOT / "tests" / "stored" / "version_1"
WITH_RULES = ROOT / "tests" / "stored" / "version_2"
PROJECTS = mkptk.read(CASES / "projects.csv")


@pytest.mark.parametrize("name", ["instance.json", "instance.txt", "answer.csv", "answer.xlsx"])
def test_instances(name):
    assert mkptk.solve(mkptk.read(STORED / name)).value == Decimal("5161.5")


@pytest.mark.parametrize("name", ["solution.json", "answer.csv", "answer.xlsx"])
def test_solutions(name):
    verdict = mkptk.check(PROJECTS, STORED / name)
    assert (verdict.items, verdict.faults) == ([0, 2, 5, 6, 7], [])


def test_the_study_file_and_its_run_store(tmp_path):
    shutil.copy(STORED / "runs.sqlite", tmp_path)
    columns = ["instance", "method", "seed", "value", "reference", "reference_kind"]
    stored = mkptk.report(tmp_path).runs[columns]
    assert stored["method"].unique().tolist() == [
        "greedy[efficiency=simple]",
        "greedy[efficiency=dual]",
        "exact",
    ]
    assert stored["reference"].iloc[0] == Decimal("5161.5")
    assert mkptk.compare(STORED / "study.toml", out=tmp_path).runs[columns].equals(stored)


def test_a_study_resumes_without_running_anything_again(tmp_path):
    shutil.copy(STORED / "runs.sqlite", tmp_path)
    totals = []
    mkptk.compare(STORED / "study.toml", out=tmp_path, progress=lambda done, total: totals.append(total))
    assert totals == []


def test_a_pickled_instance_and_result():
    instance, result = pickle.loads((STORED / "instance_and_result.pickle").read_bytes())
    assert instance == PROJECTS
    assert (result.value, result.gap, result.trace[-1].value) == (Decimal("5161.5"), 0, Decimal("5161.5"))
    assert mkptk.solve(instance, start=result.items).items == result.items
    assert result.statistics == {"searches": {}, "presolve": {}}


@pytest.mark.parametrize("name", ["instance.json", "instance.lp", "instance.mps"])
def test_instances_with_rules(name):
    result = mkptk.solve(mkptk.read(WITH_RULES / name))
    assert (result.value, result.counts[:4].tolist()) == (23, [3, 2, 0, 0])


def test_answers_with_copies():
    instance, result = pickle.loads((WITH_RULES / "instance_and_result.pickle").read_bytes())
    assert (instance, result.counts.tolist()) == (mkptk.read(WITH_RULES / "instance.json"), [3, 2, 0, 0])
    for name in ("solution.json", "answer.csv"):
        verdict = mkptk.check(instance, WITH_RULES / name)
        assert (verdict.counts, verdict.faults) == ([3, 2, 0, 0], [])


def test_a_run_store_with_costs(tmp_path):
    shutil.copy(WITH_RULES / "runs.sqlite", tmp_path)
    runs = mkptk.report(tmp_path).runs
    assert (runs["value"].tolist(), runs["reference_kind"].tolist()) == ([23, 13], ["optimum"] * 2)


@pytest.mark.parametrize("params", [None, {"auto": {"searches": "all"}}])
def test_a_study_of_auto_resumes_without_running_anything_again(tmp_path, params):
    shutil.copy(WITH_RULES / "runs.sqlite", tmp_path)
    totals, options = [], {"out": tmp_path, "params": params, "reference_time_limit": 0}
    found = mkptk.compare(
        WITH_RULES / "instance.json", ["auto"], progress=lambda *n: totals.append(n), **options
    )
    assert (totals, found.runs["value"].tolist()) == ([], [23])
