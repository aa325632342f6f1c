"""Filling the cache of machine code ahead of time, for containers and clusters."""

import os
from functools import partial

from mkptk.bounds.root import toy_problem
from mkptk.bounds.simplex import run_simplex
from mkptk.certificates.writing import CERTIFYING
from mkptk.engine.auto import all_warm_ups
from mkptk.errors import SolverError
from mkptk.formats.tables.cells.scanned import SCANNING
from mkptk.instance import Instance
from mkptk.kernels.jit import cache_folder
from mkptk.methods import METHODS
from mkptk.running.compiling import WarmUp, compile_together

_HEURISTIC_SECONDS = 2.5


def compile_everything() -> str:
    """Returns the folder that holds the cache."""
    folder = cache_folder(run_simplex)
    if folder is None:
        raise SolverError("no folder for the compiled code can be written; name one in NUMBA_CACHE_DIR")
    names = [name for name, method in METHODS.items() if not method.exact]
    heuristics = [WarmUp(partial(_prepare, name), _HEURISTIC_SECONDS) for name in names]
    compile_together([*all_warm_ups(beyond_plain=True), SCANNING, CERTIFYING, *heuristics])
    return os.path.dirname(folder.removesuffix("__pycache__").rstrip(os.sep))


def _prepare(name: str) -> None:
    method = METHODS[name]
    method.module.prepare(Instance(*toy_problem()[:3]), method.parameters())
