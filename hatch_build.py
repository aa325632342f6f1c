"""Puts the kernels' machine code into the wheel. If that fails, the wheel is built without it.

MKPTK_TARGETS=all builds for every level of this architecture, and `none` for none. By default it is the best
that this processor runs.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class MachineCodeHook(BuildHookInterface):
    def dependencies(self):
        return [name for name in self.metadata.core.dependencies if name.startswith(("numba", "numpy"))]

    def initialize(self, version, build_data):
        targets = os.environ.get("MKPTK_TARGETS") or "own"
        if version == "editable" or targets == "none":
            return
        self._folder = tempfile.TemporaryDirectory()
        command = [sys.executable, "-B", "-m", "mkptk.kernels.shipping", self._folder.name, targets]
        if subprocess.run(command, cwd=self.root).returncode == 0:
            build_data["force_include"][self._folder.name] = "mkptk/machine_code"
            build_data["tag"] = f"py3-none-{_platform()}"
        elif targets == "own":
            self.app.display_warning("The kernels could not be compiled now, so they will be on first use.")
        else:
            raise RuntimeError(f"the kernels could not be compiled for MKPTK_TARGETS={targets}")


def _platform():
    """The code calls only Python and the C library's mathematics, so any version of the system will do."""
    platform = re.sub("[-.]", "_", sysconfig.get_platform())
    is_glibc = "gnu" in (sysconfig.get_config_var("MULTIARCH") or "")
    return platform.replace("linux_", "manylinux2014_") if is_glibc else platform
