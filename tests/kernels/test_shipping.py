"""A wheel's machine code is used where it suits, and nowhere else. The package here has one toy kernel."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, python

from mkptk.kernels import machine_code, processor

TOY = (
    "from mkptk.kernels.jit import kernel\n\n@kernel\ndef twice(number: int) -> int:\n    return 2 * number\n"
)
RUN = """
import sys
from mkptk.kernels import compiling, processor
from mkptk.toy import twice
def refuse(units, targets):
    sys.exit(print("compiles for", *targets))
compiling.compile_units = refuse
{}
print(twice(21), "numba" in sys.modules)
"""
on_x86 = pytest.mark.skipif(processor.targets()[0] not in processor.X86_LEVELS, reason="x86 has the levels")


def build(folder, toy=TOY, targets=""):
    shutil.copytree(ROOT / "mkptk/kernels", folder / "mkptk/kernels")
    for path in (
        *ROOT.glob("mkptk/*.py"),
        ROOT / "pyproject.toml",
        ROOT / "hatch_build.py",
        ROOT / "README.md",
    ):
        shutil.copy(path, folder / path.relative_to(ROOT))
    (folder / "mkptk/toy.py").write_text(toy)
    command, variables = (
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"],
        {"MKPTK_TARGETS": targets},
    )
    subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, check=True)
    (wheel,) = folder.glob("dist/*.whl")
    return wheel


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build(tmp_path_factory.mktemp("clone"), targets="all")


@pytest.fixture
def installed(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path)
    return tmp_path


def run(folder, change="", **variables):
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "HOME"), str(folder / "mkptk/toy.py/below-a-file"))
    return python(RUN.format(change), cwd=folder, env=os.environ | nowhere | variables)


def without(*features):
    found = dict(processor.llvm().get_host_cpu_features()) | dict.fromkeys(features, False)
    return f"processor.llvm().get_host_cpu_features = lambda: {found}"


def test_shipped_code_runs_without_numba_and_with_nowhere_to_write(wheel, installed):
    assert run(installed) == "42 False"
    assert not wheel.name.endswith("any.whl")


@on_x86
@pytest.mark.parametrize(("feature", "level"), [("avx512bw", "x86-64-v3"), ("fma", "x86-64")])
def test_code_for_another_processor_is_not_loaded(installed, feature, level):
    levels = list(processor.X86_LEVELS)
    level = max(level, processor.targets()[0], key=levels.index)
    assert run(installed, without(feature)) == "42 False"
    for lower in levels[levels.index(level) :]:
        next(installed.glob(f"mkptk/machine_code/mkptk.toy.twice-{lower}-{'?' * 20}.o")).unlink()
    assert run(installed, without(feature)) == f"compiles for {level}"


@pytest.mark.parametrize("source", ["toy.py", "kernels/calling.py", "kernels/compiler/intrinsics.py"])
def test_code_from_other_sources_is_not_loaded(installed, source):
    with (installed / "mkptk" / source).open("a") as file:
        file.write("EDITED = True\n")
    assert run(installed).startswith("compiles")


def test_code_for_another_system_and_damaged_code_are_not_loaded(installed):
    assert run(installed, "processor.targets(); sys.platform = 'plan9'").startswith("compiles")
    for path in installed.glob("mkptk/machine_code/*twice*"):
        path.write_bytes(path.read_bytes()[:-1] + b"\xff")
    assert run(installed).startswith("compiles")


@on_x86
def test_code_of_a_lower_level_is_found_with_no_home_folder(installed):
    for path in installed.glob("mkptk/machine_code/*-x86-64-v*"):
        path.unlink()
    change = "import os, platformdirs\ndel os.environ['NUMBA_CACHE_DIR']\n"
    change += "def homeless(_):\n    raise RuntimeError\nplatformdirs.user_cache_path = homeless"
    assert run(installed, change) == "42 False"


def test_the_package_runs_from_a_zip_file(wheel, tmp_path):
    code = "import mkptk.toy; print(mkptk.toy.twice(21), '.whl' in mkptk.toy.__file__)"
    variables = os.environ | {"PYTHONPATH": str(wheel), "NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(code, cwd=tmp_path, env=variables) == "42 True"


def test_a_failed_build_step_still_gives_a_wheel(tmp_path):
    wheel = build(tmp_path, TOY.replace("2 * number", "[number]"))
    names = zipfile.ZipFile(wheel).namelist()
    assert wheel.name.endswith("any.whl") and "mkptk/toy.py" in names
    assert not any(name.endswith(".o") for name in names)


def test_the_build_finds_every_kernel_with_nothing_but_numpy_installed():
    code = """
import sys
before = set(sys.modules)
from mkptk.kernels.units import all_units
names = {unit.name.removesuffix(".without") for unit in all_units()}
print(len(names), *{name.partition(".")[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)
"""
    count, *packages = python(code).split()
    sources = (path.read_text(encoding="utf-8") for path in machine_code.PACKAGE.rglob("*.py"))
    assert int(count) == 1 + sum(line.strip() == "@kernel" for text in sources for line in text.splitlines())
    assert {name for name in packages if "cython" not in name} == {"mkptk", "numpy"}
