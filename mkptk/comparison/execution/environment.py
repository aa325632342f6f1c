"""The versions and hardware that are stored with each run."""

import contextlib
import functools
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from mkptk.kernels.processor import available_cores
from mkptk.version import __version__


@functools.cache
def environment() -> dict[str, Any]:
    versions = {"mkptk": __version__, "python": platform.python_version()}
    for package in ("numpy", "numba", "highspy", "ortools", "pyomo"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    cpu = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        cpu = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "versions": versions,
        "cpu": cpu,
        "cores": available_cores(),
        "system": f"{platform.system()} {platform.machine()}",
    }
