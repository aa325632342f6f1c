"""Killing a study or its workers loses no finished run, repeats none, and leaves no process."""

import contextlib
import sqlite3
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from support import INTERRUPTIBLE, ON_WINDOWS, press_ctrl_c, run_cli

import mkptk
from mkptk.comparison.execution.cluster import _slots
from mkptk.kernels.processor import available_cores

SEEDS = 8
OWN = """
import os, pathlib, subprocess, sys, time
def gated(instance, seed, time_limit):
    folder = pathlib.Path(__file__).parent
    if seed >= 4 and not (folder / "go").exists():
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        (folder / f"waiting-{os.getpid()}-{child.pid}").touch()
        while not (folder / "go").exists():
            time.sleep(0.02)
    (folder / f"finished-{seed}-{time.time_ns()}").touch()
    return [seed]
def holds_the_interpreter(instance, seed, time_limit):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    pathlib.Path(__file__).with_name(f"waiting-{os.getpid()}-{child.pid}").touch()
    sum(range(10**13))
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def alive(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def stored(folder):
    with contextlib.closing(sqlite3.connect(folder / "out/runs.sqlite")) as store:
        return store.execute("SELECT method, seed, finished_at FROM runs").fetchall()


@pytest.mark.parametrize("place", ["local", "dask"])
@pytest.mark.parametrize("blow", ["kill the study", "interrupt", "kill a worker"])
def test_a_blow_loses_and_repeats_nothing(tmp_path, request, place, blow):
    (tmp_path / "own.py").write_text(OWN)
    mkptk.write(mkptk.generate("chu-beasley"), tmp_path / "a.json")
    arguments = [
        "compare",
        "a.json",
        "--methods",
        "own.py:gated",
        "--seeds",
        str(SEEDS),
        "--time-limit",
        "200",
    ]
    arguments += ["--reference-time-limit", "0", "--workers", "2", "--out", "out"]
    if place == "dask":
        arguments += ["--scheduler", request.getfixturevalue("cluster").scheduler.address]
    with subprocess.Popen(
        [sys.executable, "-m", "mkptk", *arguments], cwd=tmp_path, **INTERRUPTIBLE
    ) as study:
        wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == min(2, available_cores()))
        gated = [int(pid) for marker in tmp_path.glob("waiting-*") for pid in marker.name.split("-")[1:]]
        before = wait_for(lambda: len(stored(tmp_path)) == 4 and stored(tmp_path))
        worker = gated[0]
        if blow == "kill a worker":
            parents = psutil.Process(worker).parents()
            dask_worker = (parent for parent in parents if "dask" in parent.cmdline())
            (next(dask_worker) if place == "dask" else psutil.Process(worker)).kill()
            wait_for(lambda: not alive(worker))
            (tmp_path / "go").touch()
        elif blow == "interrupt":
            press_ctrl_c(study)
        else:
            study.kill()
        killed = 1 if ON_WINDOWS else -9
        assert study.wait(60) == {"kill the study": killed, "interrupt": 130, "kill a worker": 0}[blow]
    wait_for(lambda: not any(map(alive, gated)))
    (tmp_path / "go").touch()
    assert run_cli(*arguments, cwd=tmp_path).returncode == 0
    assert set(before) < set(stored(tmp_path))
    assert sorted(int(path.name.split("-")[1]) for path in tmp_path.glob("finished-*")) == list(range(SEEDS))
    assert pd.read_csv(tmp_path / "out/runs.csv")["status"].tolist() == ["feasible"] * SEEDS


def test_a_study_keeps_its_folder_until_it_is_killed_and_a_busy_method_dies_with_it(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    mkptk.write(instance := mkptk.Instance([1], [[1]], [1]), tmp_path / "a.json")
    command = [sys.executable, "-m", "mkptk", "compare", "a.json", "--out", "out", "--time-limit", "200"]
    with subprocess.Popen([*command, "--methods", "own.py:holds_the_interpreter"], cwd=tmp_path) as study:
        try:
            (marker,) = wait_for(lambda: list(tmp_path.glob("waiting-*")))
            with pytest.raises(mkptk.InputError, match="another study is running"):
                mkptk.compare(instance, ["greedy"], out=tmp_path / "out")
        finally:
            study.kill()
    wait_for(lambda: not any(alive(int(pid)) for pid in marker.name.split("-")[1:]))
    assert mkptk.compare(instance, ["greedy"], out=tmp_path / "out").runs["value"].tolist() == [1]


def test_a_cluster_gives_the_same_values_as_local_workers(tmp_path, cluster):
    instances = [mkptk.generate("chu-beasley", resources=30, seed=seed) for seed in range(2)]
    options = {
        "methods": ["auto", "sls", lambda instance, seed, limit: [seed]],
        "seeds": 2,
        "iterations": 20,
        "reference_time_limit": 0,
    }
    local = mkptk.compare(instances, out=tmp_path / "local", **options).runs
    remote = mkptk.compare(instances, out=tmp_path / "dask", scheduler=cluster, **options).runs
    assert local["value"].tolist() == remote["value"].tolist()
    assert local["value"].notna().all()


@pytest.mark.parametrize(
    ("seen", "threads", "slots"),
    [([[0, 1], [2, 3]], 1, 4), ([[0, 1], [0, 1]], 1, 2), ([[0], [1]], 1, 2), ([[0, 1], [2, 3]], 2, 2)],
)
def test_a_host_has_the_cores_of_all_its_pinned_workers(seen, threads, slots):
    workers = {f"tcp://node:{port}": cores for port, cores in enumerate(seen)}
    client = SimpleNamespace(nthreads=lambda: dict.fromkeys(workers, 2), run=lambda *_, **__: workers)
    assert _slots(client, threads) == slots
