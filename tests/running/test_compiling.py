"""The first answer: what is compiled for it, where, and that the wait changes nothing."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from support import python, run_cli

import mkptk
from mkptk.kernels.waiting import waiting
from mkptk.running import compiling
from mkptk.running.budget import Clock
from mkptk.running.compiling import WarmUp

SOLVE = """
import mkptk
result = mkptk.solve(mkptk.generate("chu-beasley", items=100, resources={}, seed=3), threads=1, time_limit=2)
print(result.status, result.items, result.iterations)
"""
TOY = """
import os
from mkptk.kernels.jit import kernel
@kernel
def one(): return 1
@kernel
def two(): return 2
def first():
    one(), open("first", "a").write(f"{os.getpid()} ")
def second():
    two(), open("second", "a").write(f"{os.getpid()} ")
"""
TOGETHER = """
import os, toy
from mkptk.running import compiling
compiling.available_cores = lambda: 2
{}
compiling.compile_together([compiling.WarmUp(toy.first, 5), compiling.WarmUp(toy.second, 4)])
here = [open(name).read().split()[0] == str(os.getpid()) for name in ("first", "second")]
print(here, toy.one() + toy.two())
"""


def with_cache(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)}


def compiled_in(folder):
    return {path.name.split("-")[0] for path in folder.rglob("*.nbc")}


def test_one_row_compiles_one_kernel_and_says_so(tmp_path):
    code = [sys.executable, "-c", SOLVE.format(1)]
    cold, warm = (
        subprocess.run(code, env=with_cache(tmp_path), capture_output=True, text=True) for _ in "12"
    )
    assert compiled_in(tmp_path) == {"states_kernel.advance"}
    assert ("Compiling" in cold.stderr, warm.stderr) == (True, "")
    assert cold.stdout == warm.stdout != ""


def test_a_plain_instance_compiles_nothing_for_rules_and_gets_the_warm_answer(tmp_path):
    cold = python(SOLVE.format(10), env=with_cache(tmp_path))
    assert cold.startswith("optimal")
    assert int(cold.split()[-1]) > 0  # iterations, so it went past the first try
    assert cold == python(SOLVE.format(10), env=with_cache(tmp_path))
    names = [path.name.split("-")[0] for path in tmp_path.rglob("*.nbc")]
    assert len(names) == len(set(names))  # So each toy has the types of the real call.
    assert not {name.split(".")[0] for name in names} & {"repair", "cliques", "push_kernel", "states_kernel"}


@pytest.mark.parametrize(
    "fault", ["", "compiling._HELPER = 'exit(1)'", "compiling.sys.executable = '/no/such'"]
)
def test_a_helper_compiles_its_share_and_may_fail(tmp_path, fault):
    (tmp_path / "toy.py").write_text(TOY)
    said = python(TOGETHER.format(fault), cwd=tmp_path, env=with_cache(tmp_path / "cache"))
    assert said == f"[True, {bool(fault)}] 3"


def test_the_longest_jobs_are_dealt_first():
    jobs = [WarmUp(print, seconds) for seconds in (1, 6, 2, 3)]
    assert [[job.seconds for job in share] for share in compiling._deal(jobs, 2)] == [[6, 1], [3, 2]]


def test_the_clock_does_not_count_the_wait():
    clock = Clock()
    with waiting():
        before = clock.seconds
        time.sleep(0.01)
        assert clock.seconds == before
    time.sleep(0.01)
    assert clock.seconds >= before + 0.01


def test_another_threads_wait_stops_no_clock():
    def wait():
        with waiting():
            began.set()
            ended.wait()

    began, ended, clock = threading.Event(), threading.Event(), Clock()
    threading.Thread(target=wait).start()
    began.wait()
    before = clock.seconds
    time.sleep(0.01)
    after = clock.seconds
    ended.set()
    assert after >= before + 0.01


def test_ctrl_c_while_compiling_ends_the_run_and_its_helpers(tmp_path):
    import psutil

    code = SOLVE.format(10) + "print(result.stop_reason)"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], env=with_cache(tmp_path), **pipes) as run:
        assert "Compiling" in run.stderr.readline()
        time.sleep(0.3)
        helpers = psutil.Process(run.pid).children()
        run.send_signal(signal.SIGINT)
        assert run.communicate()[0].split()[-1] == "interrupt"
    assert not any(helper.is_running() for helper in helpers)


def test_after_the_compile_command_no_method_waits():
    done = run_cli("compile")
    assert (done.returncode, "Every method is compiled" in done.stderr) == (0, True)
    names = [name for name in mkptk.list_methods() if name not in ("highs", "cpsat", "pyomo")]
    code = f"""
import mkptk
plain, sparse = mkptk.generate("chu-beasley", items=80), mkptk.generate("sparse", items=80, resources=30)
for method in {names}:
    mkptk.solve(plain, method, iterations=20)
conflicts = mkptk.Conflicts([(a, b) for a in range(30) for b in range(30, 60)])
for instance in (sparse, plain.with_rules(conflicts)):
    mkptk.solve(instance, iterations=20)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr == ""
