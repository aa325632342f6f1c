"""Install mkptk afresh in three ways, and time each command of the README twice.

    python baselines/small/first_runs.py [wheel|clone|git]...

It takes the last commit. No command may write into the package, and the home folder starts empty.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parents[2]
COMMANDS = re.findall(r"(?:^|bin/)(mkptk \w+ .*)$", (HERE / "README.md").read_text("utf-8"), re.MULTILINE)


def seconds(*command, **options):
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, **options)
    return time.perf_counter() - began


def measure(way, folder):
    clone, programs = folder / "clone", folder / "venv/bin"
    seconds("git", "clone", HERE, clone)
    seconds(sys.executable, "-m", "venv", folder / "venv")
    source = f"git+{clone.as_uri()}" if way == "git" else clone
    if way == "wheel":
        for targets in ("none", "own", "all"):
            command = programs / "pip", "wheel", "--no-deps", "-w", folder / targets, clone
            took = seconds(*command, env=os.environ | {"MKPTK_TARGETS": targets})
            (source,) = (folder / targets).iterdir()
            print(f"build for {targets}: {took:.0f} s, {source.stat().st_size / 1e6:.1f} MB", flush=True)
    seconds(programs / "pip", "install", source)
    package = next(folder.glob("venv/lib/*/site-packages/mkptk"))
    files, variables = set(package.rglob("*")), {"PATH": os.environ["PATH"], "HOME": str(folder / "home")}
    for line in COMMANDS:
        runs = (shlex.split(line.replace("studies/", f"studies{run}/")) for run in range(2))
        first, second = (seconds(programs / name, *rest, cwd=clone, env=variables) for name, *rest in runs)
        print(f"{way}: {first:.2f} s, then {second:.2f} s: {line}", flush=True)
    assert files == set(package.rglob("*")) and not list((folder / "home").rglob("*.o"))


if __name__ == "__main__":
    for way in sys.argv[1:] or ("wheel", "clone", "git"):
        with tempfile.TemporaryDirectory() as name:
            measure(way, Path(name))
