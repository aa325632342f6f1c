"""Killing a study or its workers loses no finished run, repeats none, and leaves no process."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from support import run_cli

import mkptk
from mkptk.comparison.execution.cluster import _slots
from mkptk.kernels.processor import available_cores

SEEDS = 8
OWN = """
import os, pathlib, subprocess, time
def gated(instance, seed, time_limit):
    folder = pathlib.Path(__file__).parent
    if seed >= 4 and not (folder / "go").exists():
        child = subprocess.Popen(["sleep", "600"])
        (folder / f"waiting-{os.getpid()}-{child.pid}").touch()
        while not (folder / "go").exists():
            time.sleep(0.02)
    with (folder / "finished").open("a") as log:
        log.write(f"{seed}\\n")
    return [seed]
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
    with subprocess.Popen([sys.executable, "-m", "mkptk", *arguments], cwd=tmp_path) as study:
        wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == min(2, available_cores()))
        gated = [int(pid) for marker in tmp_path.glob("waiting-*") for pid in marker.name.split("-")[1:]]
        before = wait_for(lambda: len(stored(tmp_path)) == 4 and stored(tmp_path))
        worker = gated[0]
        if blow == "kill a worker":
            os.kill(psutil.Process(worker).ppid() if place == "dask" else worker, signal.SIGKILL)
            wait_for(lambda: not alive(worker))
            (tmp_path / "go").touch()
        else:
            study.send_signal(signal.SIGINT if blow == "interrupt" else signal.SIGKILL)
        assert study.wait(60) == {"kill the study": -9, "interrupt": 130, "kill a worker": 0}[blow]
    wait_for(lambda: not any(map(alive, gated)))
    (tmp_path / "go").touch()
    assert run_cli(*arguments, cwd=tmp_path).returncode == 0
    assert set(before) < set(stored(tmp_path))
    assert sorted(map(int, (tmp_path / "finished").read_text().split())) == list(range(SEEDS))
    assert pd.read_csv(tmp_path / "out/runs.csv")["status"].tolist() == ["feasible"] * SEEDS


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
