"""Gaps where values are costs, negative, zero or missing."""

import sqlite3
import sys

import pytest

import mkptk
from mkptk import Choose, Include

METHODS = """
def first(instance, seed, time_limit):
    return {0: 2} if instance.quantities is not None else [0]

def nothing(instance, seed, time_limit):
    return []
"""


def one_of(name, profits, **options):
    return mkptk.Instance(profits, [], [], name, rules=[Choose([0, 1], exactly=1)], **options)


INFEASIBLE = mkptk.Instance([1], [[5]], [1], "clash", rules=[Include([0])])


def test_gaps_say_how_much_worse(tmp_path):
    (tmp_path / "own.py").write_text(METHODS)
    instances = [
        one_of("costs", [35, 10], minimize=True),
        one_of("losses", [-30, -20]),
        one_of("zero", [-1, 0]),
        mkptk.Instance([5, 1], [[1, 1]], [4], "copies", quantities=[4, 1]),
        INFEASIBLE,
    ]
    methods = {"auto": "auto", **{name: f"{tmp_path}/own.py:{name}" for name in ("first", "nothing")}}
    study = mkptk.compare(instances, methods, out=tmp_path / "study", time_limit=5)
    gaps = study.runs.pivot(index="method", columns="instance", values="gap_percent")
    assert gaps[["costs", "losses", "zero", "copies"]].T.to_dict("list") == {
        "auto": [0, 0, 0, 0],
        "first": [250, 50, 100, 50],
        "nothing": [250, 100, 100, 100],
    }
    assert gaps["clash"].isna().all()
    assert study.summary.set_index("method")["mean_gap"]["first"] == 450 / 4
    assert "Infeasible, and so left out of the means: clash." in study.notes
    table = (tmp_path / "study/tables/results_by_instance.md").read_text(encoding="utf-8")
    assert "| costs | 10 | **10** | 35 | – |" in table
    store = sqlite3.connect(tmp_path / "study" / "runs.sqlite")
    assert store.execute("PRAGMA user_version").fetchone() == (2,)
    assert ('{"0": 4}',) in store.execute("SELECT selection FROM runs").fetchall()
    store.close()


def test_instances_that_differ_only_in_a_rule_are_two(tmp_path):
    plain = mkptk.Instance([5, 4], [[1, 1]], [1], "same")
    runs = mkptk.compare([plain, plain.with_rules(Include([1]))], ["bnb"], out=tmp_path).runs
    assert runs["value"].tolist() == [5, 4]


def test_a_study_of_infeasible_instances_alone(tmp_path):
    study = mkptk.compare([INFEASIBLE], ["auto"], out=tmp_path)
    assert (study.runs["status"].tolist(), "infeasible" in study.verdict) == (["infeasible"], True)


@pytest.mark.parametrize("method", ["gga", f"cmd:'{sys.executable}'"])
def test_a_method_that_cannot_take_an_instance_is_refused_before_any_run(tmp_path, method):
    with pytest.raises(mkptk.InputError, match=r"clash: .* plain problem"):
        mkptk.compare([INFEASIBLE], ["auto", method], out=tmp_path)
