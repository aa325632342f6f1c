"""Compiles every kernel for a wheel: `python -m mkptk.kernels.shipping FOLDER own|all`."""

import sys
from pathlib import Path

from mkptk.kernels.compiling import compile_units
from mkptk.kernels.machine_code import with_digest
from mkptk.kernels.processor import X86_LEVELS, targets
from mkptk.kernels.units import all_units

if __name__ == "__main__":
    folder, choice = sys.argv[1:]
    every_level = [*X86_LEVELS] if targets()[0] in X86_LEVELS else targets()
    for name, code in compile_units(all_units(), {"own": targets()[:1], "all": every_level}[choice]).items():
        Path(folder, name).write_bytes(with_digest(code))
