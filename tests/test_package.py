import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, python

import mkptk

HEAVY = ("numba", "pyomo", "ortools", "highspy", "pandas", "scipy.stats", "matplotlib", "distributed")


def test_every_public_name_exists_and_hides_no_module():
    for name in mkptk.__all__:
        assert getattr(mkptk, name) is not None
        assert importlib.util.find_spec(f"mkptk.{name}") is None


def test_heavy_packages_load_only_when_needed():
    loaded = f"print([name for name in {HEAVY} if name in sys.modules])"
    assert python(f"import sys, mkptk.cli; {loaded}") == "[]"
    assert python(f"import sys, mkptk; mkptk.solve(mkptk.generate('chu-beasley')); {loaded}") == "[]"


def test_imports_point_one_way():
    done = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("order", [("highs", "cpsat"), ("cpsat", "highs")])
def test_both_baselines_load_in_either_order(order):
    code = (
        "import mkptk; i = mkptk.Instance([3, 4], [[2, 2]], [3]); "
        f"print([mkptk.solve(i, m).value for m in {order}])"
    )
    assert python(code) == "[4, 4]"
