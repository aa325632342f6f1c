"""The stored study ran method `core` when its default solver was bnb."""

import contextlib
import json
import shutil
import sqlite3

import pytest
from support import ROOT

import mkptk

INSTANCE = mkptk.generate("chu-beasley", items=30, resources=3, seed=1)
NOTE = "core ran with solver=bnb."


@pytest.fixture
def begun(tmp_path):
    shutil.copy(ROOT / "tests/stored/version_1/core_runs.sqlite", tmp_path / "runs.sqlite")
    return tmp_path


def solvers_after(folder, seeds=1, **params):
    """That of each run in the store, oldest first."""
    options = {"seeds": seeds, "iterations": 50, "reference_time_limit": 0, "workers": 1, "out": folder}
    mkptk.compare(INSTANCE, ["core"], params={"core": params}, **options)
    with contextlib.closing(sqlite3.connect(folder / "runs.sqlite")) as store:
        rows = store.execute("SELECT params FROM runs JOIN methods ON method = key ORDER BY finished_at")
        return [json.loads(text)["solver"] for (text,) in rows]


def test_it_goes_on_with_bnb_in_its_whole_grid_and_says_so(begun, caplog):
    assert NOTE in mkptk.report(begun).notes
    assert solvers_after(begun, seeds=2, delta=["0.2n", 3]) == ["bnb"] * 4
    assert "core goes on with solver=bnb" in caplog.text


def test_a_solver_that_is_set_finds_only_its_own_runs(begun, caplog):
    assert solvers_after(begun, solver="bnb") == ["bnb"]
    assert solvers_after(begun, solver="auto") == ["bnb", "auto"]
    assert "goes on" not in caplog.text


def test_a_new_store_has_the_present_default_whatever_ran_in_it(tmp_path):
    solvers_after(tmp_path, solver="bnb")
    assert solvers_after(tmp_path) == ["bnb", "auto"]
    assert NOTE not in mkptk.report(tmp_path).notes
