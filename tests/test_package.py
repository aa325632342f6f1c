import importlib.util
import os
import subprocess
import sys

import pytest
from support import ROOT

import mkptk

HEAVY = ("numba", "pyomo", "ortools", "highspy", "pandas", "scipy.stats", "matplotlib", "distributed")


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_every_public_name_exists_and_hides_no_module():
    for name in mkptk.__all__:
        assert getattr(mkptk, name) is not None
        assert importlib.util.find_spec(f"mkptk.{name}") is None


def test_heavy_packages_load_only_when_needed():
    loaded = f"print([name for name in {HEAVY} if name in sys.modules])"
    assert python(f"import sys, mkptk.cli; {loaded}") == "[]"
    assert python(f"import sys, mkptk; mkptk.solve(mkptk.generate('chu-beasley')); {loaded}") == "['numba']"


def test_no_method_can_see_the_catalogue():
    for folder in ("engine", "exact", "heuristics", "bounds"):
        for path in (ROOT / "mkptk" / folder).glob("*.py"):
            assert "catalogue" not in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("order", [("highs", "cpsat"), ("cpsat", "highs")])
def test_both_baselines_load_in_either_order(order):
    code = (
        "import mkptk; i = mkptk.Instance([3, 4], [[2, 2]], [3]); "
        f"print([mkptk.solve(i, m).value for m in {order}])"
    )
    assert python(code) == "[4, 4]"


KERNEL = """
from mkptk.kernels.jit import kernel
from callee import offset
@kernel
def shifted(x):
    return x + offset()
"""


def write_kernels(folder, offset):
    (folder / "caller.py").write_text(KERNEL)
    (folder / "callee.py").write_text(
        f"from mkptk.kernels.jit import inline\n@inline\ndef offset():\n    return {offset}\n"
    )


def test_the_cache_follows_the_hash_of_all_sources_and_survives_damage(tmp_path):
    def run(source_hash):
        code = (
            f"import mkptk.kernels.jit as j; j.source_hash = lambda: {source_hash!r}; "
            "import caller; print(caller.shifted(1))"
        )
        return python(code, cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})

    write_kernels(tmp_path, 10)
    assert run("old") == "11"
    write_kernels(tmp_path, 200)
    assert run("old") == "11"  # It came from the cache.
    assert run("new") == "201"
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run("new") == "201"


def test_kernels_run_without_a_writable_cache(tmp_path):
    write_kernels(tmp_path, 10)
    (tmp_path / "__pycache__").touch()
    blocked = str(tmp_path / "__pycache__" / "below-a-file")
    variables = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)
    assert python("import caller; print(caller.shifted(1))", cwd=tmp_path, env=os.environ | variables) == "11"


def test_a_failed_write_to_the_cache_leaves_no_stale_code(tmp_path):
    def run(source_hash, fault=""):
        code = f"import mkptk.kernels.jit as j; j.source_hash = lambda: {source_hash!r}; {fault}\n"
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return python(code + "import caller; print(caller.shifted(1))", cwd=tmp_path, env=variables)

    write_kernels(tmp_path, 10)
    assert run("old") == "11"
    write_kernels(tmp_path, 200)
    assert run("new", "j.caching.IndexDataCacheFile._save_data = lambda *_: open('/no/such/disk')") == "201"
    assert run("new") == "201"
