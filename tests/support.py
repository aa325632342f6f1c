"""Independent truth and random instances for the tests."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mkptk

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
SCALE = int(os.environ.get("MKPTK_TEST_SCALE", "1"))
with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = {row["file"]: row["optimum"] for row in csv.DictReader(file)}
SOLVABLE = {name: Decimal(value) for name, value in EXPECTED.items() if value != "error"}
del SOLVABLE["negative_weight.json"]  # These are for every method, and the heuristics refuse that one.
STYLES = ("small", "plain", "ties", "decimals", "near_equal", "multiples", "wild", "floats", "thirds", "huge")
ON_WINDOWS = sys.platform == "win32"
# For Popen. On Windows, Ctrl-C goes to a whole console, so the process gets a hidden one of its own.
INTERRUPTIBLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if ON_WINDOWS else {}
_CTRL_C = """
import ctypes
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole({}) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    if ON_WINDOWS:
        python(_CTRL_C.format(process.pid))
    else:
        process.send_signal(signal.SIGINT)


def as_hinted(text):
    """With the quotes of this system's shell."""
    return text.replace("'", '"') if ON_WINDOWS else text


def fractions(values):
    return [Fraction(str(value)) for value in values.tolist()]


def feasible_selections(instance):
    """Every selection that fits, as (value, items), in exact fractions."""
    profits, capacities = fractions(instance.profits), fractions(instance.capacities)
    columns = list(zip(*map(fractions, instance.weights), strict=True))
    found = [(Fraction(0), (), capacities)]
    for item, (profit, column) in enumerate(zip(profits, columns, strict=True)):
        for value, items, room in list(found):
            left = [have - need for have, need in zip(room, column, strict=True)]
            if min(left) >= 0:
                found.append((value + profit, (*items, item), left))
    return [(value, items) for value, items, _ in found]


def brute_force(instance):
    return max(feasible_selections(instance))[0]


def assert_sound(instance, result, optimum=None):
    """The selection fits, its value is exact, and nothing false is claimed."""
    for row, capacity in zip(instance.weights, fractions(instance.capacities), strict=True):
        assert sum(fractions(row[result.items])) <= capacity
    assert Fraction(result.value) == sum(fractions(instance.profits[result.items]))
    assert np.flatnonzero(result.x).tolist() == result.items
    assert result.bound is None or result.bound >= result.value
    if optimum is not None:
        assert result.bound is None or Fraction(result.bound) >= optimum
        assert result.status != "optimal" or Fraction(result.value) == optimum


def random_instance(seed, style, items=(1, 11)):
    rng = np.random.default_rng([seed, STYLES.index(style)])
    n, m = int(rng.integers(*items)), int(rng.choice([1, 2, 3, 5, 9]))
    shape = (m + 1, n)
    base = 10 ** rng.integers(4, 13, (m + 1, 1))
    rows = {
        "small": lambda: rng.integers(0, 5, shape),
        "plain": lambda: rng.integers(1, 1000, shape),
        "ties": lambda: rng.integers(1, 30, (m + 1, 4))[:, rng.integers(0, 4, n)],
        "decimals": lambda: rng.integers(0, 40, shape) / 10,
        "near_equal": lambda: base + rng.integers(0, 12, shape),
        "multiples": lambda: base * rng.integers(1, 4, shape) + rng.integers(0, 12, shape),
        "wild": lambda: (10 ** rng.uniform(0, 12, shape)).astype(np.int64) * (rng.random(shape) < 0.8),
        "floats": lambda: rng.random(shape) * 10.0 ** rng.integers(-9, 9, (m + 1, 1)),
        "thirds": lambda: rng.integers(1, 9, shape) / rng.choice([3, 7], (m + 1, 1)),
        "huge": lambda: 2**55 * rng.integers(1, 3, shape) + rng.integers(0, 12, shape),
    }[style]()
    # Capacities that some selection meets exactly, or misses by one unit, are where errors show.
    loads = rows[1:] @ (rng.random(n) < rng.uniform(0.3, 0.8))
    if rows.dtype.kind == "i":
        loads = np.maximum(0, loads - rng.integers(0, 2, m))
    return mkptk.Instance(rows[0], rows[1:], loads.round(1) if style == "decimals" else loads)


def run_cli(*arguments, **options):
    command = [sys.executable, "-m", "mkptk", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


def need_program(name):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
