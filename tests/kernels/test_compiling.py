"""The first answer: what is compiled for it, where, and that the wait changes nothing."""

import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from support import INTERRUPTIBLE, press_ctrl_c, run_cli

import mkptk
from mkptk.kernels.waiting import sharing_the_stopwatch, waiting
from mkptk.running.budget import Clock

SOLVE = """
import mkptk
result = mkptk.solve(mkptk.generate("chu-beasley", items=100, resources={}, seed=3), threads=1, time_limit=2)
print(result.status, result.items, result.iterations)
"""


def with_cache(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)}


def compiled_in(folder):
    return {path.name.split("-")[0].rpartition(".")[2] for path in folder.rglob("*.o")}


def test_one_row_compiles_one_kernel_and_says_how_long_it_takes(tmp_path):
    code = [sys.executable, "-c", SOLVE.format(1)]
    cold, warm = (
        subprocess.run(code, env=with_cache(tmp_path), capture_output=True, text=True) for _ in "12"
    )
    assert compiled_in(tmp_path) == {"gate", "advance"}
    assert re.fullmatch(r"Compiling .* about \d+ s, .*\n", cold.stderr) and warm.stderr == ""
    assert cold.stdout == warm.stdout != ""


def test_the_clock_does_not_count_the_wait():
    clock = Clock()
    with waiting():
        before = clock.seconds
        time.sleep(0.01)
        assert clock.seconds == before
    time.sleep(0.01)
    assert clock.seconds >= before + 0.01


def test_a_helping_threads_wait_stops_the_clock():
    def wait():
        with waiting():
            before = clock.seconds
            time.sleep(0.01)
            return clock.seconds - before

    clock = Clock()
    with ThreadPoolExecutor(1, initializer=sharing_the_stopwatch()) as pool:
        assert pool.submit(wait).result() == 0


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
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | INTERRUPTIBLE
    with subprocess.Popen([sys.executable, "-c", code], env=with_cache(tmp_path), **pipes) as run:
        assert "Compiling" in run.stderr.readline()
        time.sleep(0.3)
        helpers = psutil.Process(run.pid).children(recursive=True)
        press_ctrl_c(run)
        assert run.communicate()[0].split()[-1] == "interrupt"
    assert helpers and not any(helper.is_running() for helper in helpers)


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
