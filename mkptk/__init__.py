"""A toolkit for the 0-1 multidimensional knapsack problem.

The names below are the public interface; the submodules are not. Each is imported when it is first
used, so that importing mkptk loads no heavy package.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mkptk.errors import InputError, SolverError
from mkptk.version import __version__

if TYPE_CHECKING:
    from mkptk.auctions import Bid, allocation, auction
    from mkptk.bounds.cores import find_core, fix_by_reduced_costs
    from mkptk.bounds.efficiency import efficiencies
    from mkptk.bounds.relaxations import compute_bounds, lp_relaxation
    from mkptk.catalogue.entries import catalogue_entries, identify
    from mkptk.catalogue.files import fetch
    from mkptk.catalogue.generators import generate
    from mkptk.comparison.api import compare, report
    from mkptk.formats.answers import check, write_solution
    from mkptk.formats.core_plot import plot_core
    from mkptk.formats.writing import write
    from mkptk.instance import Instance
    from mkptk.methods import list_methods
    from mkptk.modelling import cpsat_model, pyomo_model, solve_model
    from mkptk.questions.clashes import clash
    from mkptk.questions.reasons import explain
    from mkptk.questions.runners_up import alternatives
    from mkptk.questions.what_if import sweep
    from mkptk.reading import read, read_all
    from mkptk.result import Result
    from mkptk.rules import Choose, Conflicts, Exclude, Include, Requires, Total
    from mkptk.solving import solve

_HOMES = {
    "auctions": ("Bid", "allocation", "auction"),
    "formats.core_plot": ("plot_core",),
    "bounds.cores": ("find_core", "fix_by_reduced_costs"),
    "bounds.efficiency": ("efficiencies",),
    "bounds.relaxations": ("compute_bounds", "lp_relaxation"),
    "catalogue.entries": ("catalogue_entries", "identify"),
    "catalogue.files": ("fetch",),
    "comparison.api": ("compare", "report"),
    "formats.writing": ("write",),
    "catalogue.generators": ("generate",),
    "instance": ("Instance",),
    "methods": ("list_methods",),
    "modelling": ("cpsat_model", "pyomo_model", "solve_model"),
    "questions.clashes": ("clash",),
    "questions.reasons": ("explain",),
    "questions.runners_up": ("alternatives",),
    "questions.what_if": ("sweep",),
    "reading": ("read", "read_all"),
    "result": ("Result",),
    "formats.answers": ("check", "write_solution"),
    "rules": ("Choose", "Conflicts", "Exclude", "Include", "Requires", "Total"),
    "solving": ("solve",),
}

__all__ = [
    "Bid", "Choose", "Conflicts", "Exclude", "Include", "InputError", "Instance", "Requires", "Result",
    "SolverError", "Total", "__version__", "allocation", "alternatives", "auction", "catalogue_entries",
    "check", "clash", "compare", "compute_bounds", "cpsat_model", "efficiencies", "explain", "fetch",
    "find_core", "fix_by_reduced_costs", "generate", "identify", "list_methods", "lp_relaxation", "plot_core",
    "pyomo_model", "read", "read_all", "report", "solve", "solve_model", "sweep", "write", "write_solution",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"mkptk.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'mkptk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
