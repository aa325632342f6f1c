"""The one table of methods.

A method's module has `search(run, params)`, and `prepare(instance, params)`, which compiles or
imports what `search` will need before the clock starts.
"""

import difflib
import importlib
from dataclasses import dataclass
from types import ModuleType

from mkptk.errors import InputError, shorten
from mkptk.parameters import Parameters

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Method:
    name: str
    module_name: str
    parameters_name: str | None
    iteration: str | None  # what one is; None for a method that takes only a time limit
    summary: str
    exact: bool = False  # stops at a proof or after DEFAULT_SECONDS; the others have `default_iterations`

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"mkptk.{self.module_name}")

    @property
    def parameters(self) -> type[Parameters]:
        return getattr(self.module, self.parameters_name) if self.parameters_name else Parameters


_WORK = "a fixed amount of work, about a millisecond's"

# fmt: off
_TABLE = [
    Method("auto", "engine.auto", None, _WORK,
           "The default: swap search and branch and bound on one incumbent", exact=True),
    Method("bnb", "engine.bnb", None, _WORK,
           "Dense branch and bound, one item count at a time", exact=True),
    Method("highs", "exact.highs", None, None,
           "The Pyomo model, solved by HiGHS", exact=True),
    Method("cpsat", "exact.cpsat", None, None,
           "The OR-Tools model, solved by CP-SAT", exact=True),
]
# fmt: on
METHODS = {method.name: method for method in _TABLE}


def find_method(name: str) -> Method:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    close = difflib.get_close_matches(str(name).lower(), METHODS, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"unknown method {shorten(name)}{hint}. The methods are: {', '.join(METHODS)}")
