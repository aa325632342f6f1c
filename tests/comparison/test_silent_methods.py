"""A user's method may hand in only its improvements, and never end."""

import contextlib
import json
import sqlite3
import sys

import psutil
import pytest

import mkptk

INSTANCE = mkptk.Instance([1, 2, 4, 8], [[1, 1, 1, 1]], [3])
OWN = """
import os, pathlib, subprocess, sys, threading, time
children = []
def note(name):
    with pathlib.Path(__file__).with_name(name).open("a") as log:
        log.write(f"{os.getpid()} ")
def sleeps(instance, seed, time_limit):
    note("calls")
    yield from ([0], [1, 2])
    time.sleep(600)
def spins(instance, seed, time_limit):
    yield from ([0], [1, 2])
    while True: pass
def native(instance, seed, time_limit):
    yield from ([0], [1, 2])
    sum(range(10**13))
def deaf(instance, seed, time_limit):
    yield from ([0], [1, 2])
    try: time.sleep(600)
    except BaseException: yield [1, 2, 3]
def fails_late(instance, seed, time_limit):
    yield from ([0], [1, 2])
    try: time.sleep(600)
    finally: raise ValueError
def dies_late(instance, seed, time_limit):
    yield from ([0], [1, 2])
    try: time.sleep(600)
    finally: os._exit(3)
def fails_early(instance, seed, time_limit):
    yield [0]
    raise ValueError
def threaded(instance, seed, time_limit):
    note("calls")
    threading.Thread(target=time.sleep, args=[600]).start()
    yield [0]
    time.sleep(600)
def parent(instance, seed, time_limit):
    note("calls")
    for child in children: child.wait()
    children.append(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]))
    yield [0]
    time.sleep(600)
def imports(instance, seed, time_limit):
    yield [0]
    import slow
    yield [1]
    time.sleep(600)
"""
COMMAND = """
import pathlib, subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
pathlib.Path(__file__).with_name(f"child.{child.pid}").touch()
print(1, 2, flush=True)
child.wait()
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "own.py").write_text(OWN)

    def run(names, instance=INSTANCE, **options):
        methods = {name: name if ":" in name else f"{tmp_path}/own.py:{name}" for name in names}
        options = {"time_limit": 0.2, "reference_time_limit": 0, "workers": 1, "out": tmp_path} | options
        return mkptk.compare(instance, methods, **options).runs

    return run


def stored(folder, columns):
    with contextlib.closing(sqlite3.connect(folder / "runs.sqlite")) as store:
        return store.execute(f"SELECT {columns} FROM runs").fetchall()


@pytest.mark.parametrize("place", ["local", "dask"])
def test_what_came_on_time_counts_as_a_normal_run_and_nothing_later(study, tmp_path, request, place):
    scheduler = request.getfixturevalue("cluster") if place == "dask" else None
    study(["sleeps", "spins", "native", "deaf", "fails_late", "dies_late"], scheduler=scheduler)
    runs = stored(tmp_path, "status, stop_reason, value, seconds, iterations, selection, message")
    assert runs == [("feasible", "time_limit", "6", 0.2, 2, bytes([0b0110_0000]), None)] * 6
    assert [[step[2] for step in json.loads(trace)] for (trace,) in stored(tmp_path, "trace")] == [[1, 6]] * 6


def test_a_crash_within_the_limit_is_still_a_failure(study):
    assert study(["fails_early"])["status"].tolist() == ["crashed"]


def test_a_killed_run_keeps_its_copies(study, tmp_path):
    (tmp_path / "own.py").write_text("def f(*_):\n    yield {1: 3}\n    sum(range(10**13))")
    study(["f"], mkptk.Instance([1, 2.5], [[1, 1]], [3], quantities=[3, 3]))
    assert stored(tmp_path, "value, selection") == [("7.5", '{"1": 3}')]


def test_a_silent_command_counts_and_its_children_end(study, tmp_path):
    (tmp_path / "solver.py").write_text(COMMAND)

    def progress(done, total):  # The worker is still there.
        with contextlib.suppress(psutil.NoSuchProcess):
            children = [psutil.Process(int(path.suffix[1:])) for path in tmp_path.glob("child.*")]
            assert len(children) == done and not psutil.wait_procs(children, timeout=20)[1]

    runs = study([f"cmd:'{sys.executable}' -S '{tmp_path}/solver.py'"], progress=progress, time_limit=2)
    assert runs[["status", "value"]].values.tolist() == [["feasible", 6]]


def test_the_children_of_an_interrupted_method_end_and_its_worker_goes_on(study, tmp_path):
    assert study(["parent"], seeds=2, time_limit=1)["value"].tolist() == [1, 1]
    assert len(set((tmp_path / "calls").read_text().split())) == 1


def test_a_silent_warm_up_ends_and_its_worker_makes_the_runs(study, tmp_path):
    assert study(["sleeps"], warm_up=True, seeds=2)["value"].tolist() == [6, 6]
    workers = (tmp_path / "calls").read_text().split()
    assert workers == workers[:1] * 3


def test_a_warm_up_is_not_interrupted_in_an_import(study, tmp_path):
    (tmp_path / "slow.py").write_text("import time\ntime.sleep(5.5)")
    assert study(["imports"], warm_up=True)["value"].tolist() == [2]


def test_runs_go_without_a_warm_up_that_had_to_be_killed(study, monkeypatch):
    monkeypatch.setattr("mkptk.comparison.execution.sandbox._WARM_UP_PATIENCE", 0.5)
    runs = study(["native"], warm_up=True, seeds=2)
    assert runs["value"].tolist() == [6, 6]
    assert runs["message"].str.contains("warm-up").all()


def test_a_worker_with_threads_left_over_is_replaced(study, tmp_path):
    assert study(["threaded"], seeds=2)["value"].tolist() == [1, 1]
    assert len(set((tmp_path / "calls").read_text().split())) == 2
