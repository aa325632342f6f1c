import os
import sys
from pathlib import Path

import grimp
from support import python

from mkptk.kernels.sources import source_files

KERNEL = """
from mkptk.kernels.jit import kernel
from toy import callee
from toy.shapes import (
    Pair,
)
@kernel
def shifted(pair: Pair):
    return pair.first + callee.offset()
"""
RUN = "from toy.caller import *; print(shifted(Pair(first=1, second=2)), len(shifted.stats.cache_hits))"


def write_kernels(folder, offset=10, fields="first second"):
    files = {
        "caller": KERNEL,
        "callee": "from mkptk.kernels.jit import inline\nfrom toy.constants import OFFSET\n"
        "@inline\ndef offset():\n    return OFFSET\n",
        "constants": f"OFFSET = {offset}\n",
        "shapes": f"import collections\nPair = collections.namedtuple('Pair', {fields!r})\n",
    }
    (folder / "toy").mkdir(exist_ok=True)
    for name, source in files.items():
        (folder / "toy" / f"{name}.py").write_text(source)


def run(folder, fault="", **variables):
    """The kernel's answer, and whether it came from the cache."""
    variables = {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    return tuple(map(int, python(fault + RUN, cwd=folder, env=os.environ | variables).split()))


def test_the_cache_follows_every_file_that_a_kernel_depends_on_and_survives_damage(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path) == (11, False)
    (tmp_path / "toy" / "unrelated.py").write_text("import numba")
    assert run(tmp_path) == (11, True)
    write_kernels(tmp_path, 200)
    assert run(tmp_path) == (201, False)
    write_kernels(tmp_path, 200, "second first")
    assert run(tmp_path) == (201, False)
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run(tmp_path) == (201, False)


def test_a_kernels_files_are_all_that_it_imports():
    graph, root = (
        grimp.build_graph("mkptk", cache_dir=None),
        Path(sys.modules["mkptk"].__file__).parent.parent,
    )
    for module in graph.find_modules_that_directly_import("mkptk.kernels.jit"):
        files, waiting, seen = (
            source_files(module, f"{root / module.replace('.', '/')}.py"),
            [module],
            {module},
        )
        while waiting:
            importer = waiting.pop()
            for imported in graph.find_modules_directly_imported_by(importer) - seen:
                details = graph.get_import_details(importer=importer, imported=imported)
                lines = (root / f"{importer.replace('.', '/')}.py").read_text().splitlines()
                if any(not lines[detail["line_number"] - 1].startswith(" ") for detail in details):
                    assert root / f"{imported.replace('.', '/')}.py" in files, (module, imported)
                    seen.add(imported)
                    waiting.append(imported)


def test_kernels_run_without_a_writable_cache(tmp_path):
    write_kernels(tmp_path)
    (tmp_path / "toy" / "__pycache__").touch()
    blocked = str(tmp_path / "toy" / "__pycache__" / "below-a-file")
    assert run(tmp_path, **dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)) == (
        11,
        False,
    )


def test_a_failed_write_to_the_cache_leaves_no_stale_code(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path) == (11, False)
    write_kernels(tmp_path, 200)
    fault = "import numba; numba.core.caching.IndexDataCacheFile._save_data = lambda *_: open('/no/disk')\n"
    assert run(tmp_path, fault) == (201, False)
    assert run(tmp_path) == (201, False)


def test_kernels_compile_where_numba_is_switched_off_for_the_users_own_code(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path, NUMBA_DISABLE_JIT="1") == (11, False)
    code = (
        "import mkptk, numba; instance = mkptk.generate('chu-beasley', items=30, resources=3)\n"
        "print(mkptk.solve(instance).status, type(numba.njit(lambda: 0)).__name__)"
    )
    assert python(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}) == "optimal function"
