"""A unit is what is compiled at a time: a kernel, or one case of it. Kernels are found by their decorator."""

import functools
import hashlib
import importlib
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkptk.kernels.signatures import Signature, optional_argument, signature_of
from mkptk.kernels.sources import source_files, source_hash, source_of

PACKAGE = Path(__file__).parents[1]
ENTRY = "entry"  # the one symbol of a unit's machine code
ROLES: dict[Callable[..., Any], str] = {}  # of each kernel and helper: inline, subroutine or view
UNITS: dict[str, "Unit"] = {}  # by name
_COMPILER = "mkptk.kernels.compiler.objects", str(PACKAGE / "kernels/compiler/objects.py")
_BYTECODE_A_SECOND = 4000  # that is compiled


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    module: str
    sources: str  # their hash, as of its import
    function: Any = None
    left_out: int | None = None

    @functools.cached_property
    def signature(self) -> Signature:
        return signature_of(self.function, self.left_out)

    def file_name(self, target: str) -> str:
        """It names all that the code depends on. That is not Python, numba or numpy: see `calling.py`."""
        checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")
        facts = self.sources, source_hash(*_COMPILER), sys.platform, checks_bounds
        return f"{self.name}-{target}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:20]}.o"

    @functools.cached_property
    def seconds(self) -> float:
        """About how long it takes to compile."""
        found, waiting = set(), [self.function] if self.function else []
        while waiting:
            found.add(function := waiting.pop())
            waiting += set(callees(function).values()) - found
        return 0.3 + sum(len(function.__code__.co_code) for function in found) / _BYTECODE_A_SECOND


GATE = UNITS["gate"] = Unit("gate", __name__, "")


def register(function: Callable[..., Any]) -> tuple[list[Unit], int | None]:
    """A kernel's units, with its optional argument and then without it; and the place of that."""
    module, optional = function.__module__, optional_argument(function)
    name, sources = f"{module}.{function.__name__}", source_hash(module, function.__code__.co_filename)
    units = [Unit(name, module, sources, function)]
    if optional is not None:
        units.append(Unit(f"{name}.without", module, sources, function, optional))
    ROLES[function] = "inline"
    UNITS.update({unit.name: unit for unit in units})
    return units, optional


def callees(function: Any) -> dict[str, Any]:
    """The helpers and kernels that it names."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    bare = {name: inspect.unwrap(each) for name, each in named.items() if inspect.isfunction(each)}
    return {name: each for name, each in bare.items() if each in ROLES}


def units_in(files: Iterable[Path]) -> list[Unit]:
    """Of these files of the package."""
    paths = (path for path in files if "\n@kernel\n" in (source_of(path) or ""))
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in paths}
    for module in sorted(modules):
        importlib.import_module(module)
    return [unit for unit in list(UNITS.values()) if unit.module in modules]


def all_units() -> list[Unit]:
    return [GATE, *units_in(PACKAGE.rglob("*.py"))]


def units_used_by(module: str) -> list[Unit]:
    return units_in(source_files(module, str(sys.modules[module].__file__)))
