"""The one table of methods.

A method's module has `search(run, params)`, and may have `prepare(instance, params)`, which
imports what `search` will need before the clock starts.
"""

import difflib
import functools
import importlib
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING

from mkptk.errors import InputError, shorten
from mkptk.running.parameters import Parameters

if TYPE_CHECKING:
    from mkptk.instance import Instance


@dataclass(frozen=True)
class Method:
    name: str
    module_name: str
    parameters_name: str | None
    iteration: str | None  # what one is; None for a method that takes only a time limit
    summary: str
    exact: bool = False  # stops at a proof or after DEFAULT_SECONDS; the others ask their parameters
    takes_rules: bool = False  # and quantities, negative numbers and costs

    def check_takes(self, instance: "Instance") -> None:
        if not self.takes_rules:
            from mkptk.instance import check_plain

            able = ", ".join(name for name, method in METHODS.items() if method.takes_rules)
            check_plain(instance, f"the method {self.name}", f"These methods take it: {able}")

    @functools.cached_property
    def module(self) -> ModuleType:
        return importlib.import_module(f"mkptk.{self.module_name}")

    def prepare_fully(self, instance: "Instance", params: Parameters) -> None:
        """Its kernels too, which otherwise come as it needs them."""
        from mkptk.kernels.machine_code import load_kernels

        load_kernels(self.module.__name__)
        if hasattr(self.module, "prepare"):
            self.module.prepare(instance, params)

    @property
    def parameters(self) -> type[Parameters]:
        return getattr(self.module, self.parameters_name) if self.parameters_name else Parameters


_WORK = "a fixed amount of work, about a millisecond's"

# fmt: off
_TABLE = [
    Method("auto", "engine.auto", "AutoParameters", _WORK,
           "The default: swap search and branch and bound on one incumbent", exact=True, takes_rules=True,
          ),
    Method("bnb", "engine.bnb", None, _WORK,
           "Dense branch and bound, one item count at a time", exact=True, takes_rules=True),
    Method("highs", "exact.highs", "BaselineParameters", None,
           "The Pyomo model, solved by HiGHS", exact=True, takes_rules=True),
    Method("cpsat", "exact.cpsat", "BaselineParameters", None,
           "The OR-Tools model, solved by CP-SAT", exact=True, takes_rules=True),
    Method("pyomo", "exact.any_solver", "PyomoParameters", None,
           "The Pyomo model, solved by any solver that Pyomo has", exact=True, takes_rules=True),
    Method("core", "core_method", "CoreParameters", _WORK + ", with solver=auto or bnb",
           "Fix the items far from the split item, and solve the rest exactly", exact=True),
    Method("greedy", "heuristics.greedy", "GreedyParameters", "the whole construction",
           "Add items by falling efficiency"),
    Method("dual-greedy", "heuristics.dual_greedy", "DualGreedyParameters", "the whole construction",
           "Pack everything, then drop items by rising efficiency"),
    Method("hc", "heuristics.local.hc", "HcParameters", "one neighbour tried",
           "Hill climbing"),
    Method("sa", "heuristics.local.sa", "SaParameters", "one move",
           "Simulated annealing"),
    Method("sls", "heuristics.local.sls", "SlsParameters", "one move",
           "Stochastic local search"),
    Method("slsa", "heuristics.local.slsa", "SlsaParameters", "one move",
           "Annealing moves mixed with random swaps"),
    Method("ts", "heuristics.local.ts", "TsParameters", "one move",
           "Tabu search"),
    Method("ga", "heuristics.memetic.family", "GaParameters", "one pair of children",
           "Genetic algorithm with a waiting queue"),
    Method("ga-sa", "heuristics.memetic.family", "GaSaParameters", "one pair of children",
           "ga, with annealing on each child"),
    Method("ga-sls", "heuristics.memetic.family", "GaSlsParameters", "one pair of children",
           "ga, with stochastic local search on each child"),
    Method("msa", "heuristics.memetic.family", "MsaParameters", "one pair of children",
           "Memetic search: ga, with SLSA on each child"),
    Method("hs", "heuristics.harmony.hs", "HsParameters", "one harmony",
           "Harmony search"),
    Method("sghs", "heuristics.harmony.sghs", "SghsParameters", "one harmony",
           "Self-adaptive global-best harmony search"),
    Method("sahs-sls", "heuristics.harmony.sahs_sls", "SahsSlsParameters", "one harmony",
           "Self-adaptive harmony search with stochastic local search"),
    Method("gga", "heuristics.genetic.gga", "GgaParameters", "one generation",
           "Genetic algorithm guided by efficiencies and the core"),
    Method("plain-ga", "heuristics.genetic.gga", "PlainGaParameters", "one generation",
           "gga without its guidance"),
    Method("chu-beasley", "heuristics.genetic.chu_beasley", "ChuBeasleyParameters",
           "one child that is no duplicate", "The steady-state genetic algorithm of Chu and Beasley"),
]
# fmt: on
METHODS = {method.name: method for method in _TABLE}


def find_method(name: str) -> Method:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    close = difflib.get_close_matches(str(name).lower(), METHODS, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"unknown method {shorten(name)}{hint}. The methods are: {', '.join(METHODS)}")


def list_methods() -> dict[str, str]:
    """Each method's name, and a line about it."""
    return {method.name: method.summary for method in _TABLE}
