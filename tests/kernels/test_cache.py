import os
import sys
from pathlib import Path

import grimp
import pytest
from support import python

from mkptk.kernels.sources import source_files

KERNEL = """
from mkptk.kernels.jit import kernel
from toy import callee
from toy.shapes import (
    Pair,
)
offset = callee.offset
@kernel
def shifted(pair: Pair) -> int:
    return pair.first + offset()
"""
RUN = """
import sys
from toy.caller import *
print(shifted(Pair(first=1, second=2)), int("mkptk.kernels.compiling" not in sys.modules))
"""


def write_kernels(folder, offset=10, fields="first second"):
    files = {
        "caller": KERNEL,
        "callee": "from mkptk.kernels.jit import inline\nfrom toy.constants import OFFSET\n"
        "@inline\ndef offset():\n    return OFFSET\n",
        "constants": f"OFFSET = {offset}\n",
        "shapes": f"import typing\nPair = typing.NamedTuple('Pair', [(f, int) for f in {fields.split()}])\n",
    }
    (folder / "toy").mkdir(exist_ok=True)
    for name, source in files.items():
        (folder / "toy" / f"{name}.py").write_text(source)


def run(folder, **variables):
    """The kernel's answer, and whether it came from the cache."""
    variables = {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    return tuple(map(int, python(RUN, cwd=folder, env=os.environ | variables).split()))


def test_the_cache_follows_every_file_that_a_kernel_depends_on_and_survives_damage(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path) == (11, False)
    (tmp_path / "toy" / "unrelated.py").write_text("import numba")
    assert run(tmp_path) == (11, True)
    write_kernels(tmp_path, 200)
    assert run(tmp_path) == (201, False)
    write_kernels(tmp_path, 200, "second first")
    assert run(tmp_path) == (201, False)
    for path in tmp_path.rglob("*.o"):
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
                lines = (root / f"{importer.replace('.', '/')}.py").read_text(encoding="utf-8").splitlines()
                if any(not lines[detail["line_number"] - 1].startswith(" ") for detail in details):
                    assert root / f"{imported.replace('.', '/')}.py" in files, (module, imported)
                    seen.add(imported)
                    waiting.append(imported)


def test_kernels_run_without_a_writable_cache(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "toy/caller.py/below-a-file")) == (11, False)


@pytest.mark.parametrize(
    "fault",
    [
        "compiling._WORKER = 'import numba; del numba.core.codegen.JITCodeLibrary' + compiling._WORKER",
        "compiling._WORKER = 'exit(1)'",
        "compiling.sys.executable = '/no/such'",
    ],
    ids=["numba's private parts have changed", "workers fail", "workers cannot start"],
)
def test_compiling_falls_back_to_plain_numba(tmp_path, fault):
    write_kernels(tmp_path)
    code = f"from mkptk.kernels import compiling\n{fault}\n{RUN}print('numba' in sys.modules)"
    said = python(code, cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert said.split() == ["11", "0", str("numba" not in fault)]


def test_kernels_compile_where_numba_is_switched_off_for_the_users_own_code(tmp_path):
    write_kernels(tmp_path)
    assert run(tmp_path, NUMBA_DISABLE_JIT="1") == (11, False)
