"""Finds a unit's machine code and loads it: from the install, or a cache, or else by compiling it."""

import contextlib
import functools
import hashlib
import itertools
import os
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mkptk.atomic import atomic_path
from mkptk.errors import InputError, SolverError
from mkptk.kernels.processor import llvm, target_machine, targets
from mkptk.kernels.units import ENTRY, GATE, PACKAGE, UNITS, Unit, all_units, units_used_by
from mkptk.kernels.waiting import waiting

SHIPPED = PACKAGE / "machine_code"
_DIGEST = 32  # bytes, at the start of a file

_lock = threading.RLock()
_compiled: dict[str, bytes] = {}  # by this process, which may have nowhere to write
_loaded: dict[Unit, tuple[Any, int]] = {}


def address_of(unit: Unit) -> int:
    if unit not in _loaded:
        with waiting(), _lock:
            if _find(unit, targets()) is None or _find(GATE, targets()) is None:
                # Its neighbours are likely to be next, and other cores can compile them meanwhile.
                folder = unit.module.rpartition(".")[0]
                near = [each for each in list(UNITS.values()) if each.module.rpartition(".")[0] == folder]
                _compile_missing([GATE, *near], targets())
            engine = llvm().create_mcjit_compiler(llvm().parse_assembly(""), target_machine(targets()[0]))
            engine.add_object_file(llvm().ObjectFileRef.from_data(_find(unit, targets())))
            engine.finalize_object()
            _loaded.setdefault(unit, (engine, engine.get_function_address(ENTRY)))
    return _loaded[unit][1]


@functools.cache
def load_kernels(module: str) -> None:
    """All that an imported module may call, for work that must not wait for them later."""
    if units := units_used_by(module):
        with waiting(), _lock:
            _compile_missing([GATE, *units], targets())
        for unit in (GATE, *units):
            address_of(unit)


def compile_everything() -> Path:
    """For the best that this processor can do. Returns the folder that has the code."""
    units, best = all_units(), targets()[:1]
    with _lock:
        _compile_missing(units, best)
    for folder in (SHIPPED, *_caches()):
        if any(_read(folder / unit.file_name(*best)) for unit in units):
            return folder
    raise SolverError("no folder for the compiled code can be written; name one in NUMBA_CACHE_DIR")


def with_digest(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def _caches() -> Iterator[Path]:
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(named, "mkptk")
        return
    yield PACKAGE / "__pycache__/machine_code"
    from platformdirs import user_cache_path

    with contextlib.suppress(RuntimeError):  # There may be no home folder.
        yield user_cache_path("mkptk") / "machine_code"


def _find(unit: Unit, suitable: Sequence[str]) -> bytes | None:
    for name in map(unit.file_name, suitable):
        for folder in itertools.chain([SHIPPED], _caches()):
            if code := _compiled.get(name) or _read(folder / name):
                return code
    return None


def _read(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    with contextlib.suppress(OSError):
        if (stored := path.read_bytes()) == with_digest(stored[_DIGEST:]):
            return stored[_DIGEST:]
    return None


def _compile_missing(units: list[Unit], suitable: Sequence[str]) -> None:
    if missing := [unit for unit in dict.fromkeys(units) if _find(unit, suitable) is None]:
        from mkptk.kernels.compiling import announce, compile_units

        announce(missing)
        for name, code in compile_units(missing, suitable[:1]).items():
            _compiled[name] = code
            _store(name, code)


def _store(name: str, code: bytes) -> None:
    for folder in _caches():
        with contextlib.suppress(OSError, InputError):
            folder.mkdir(parents=True, exist_ok=True)
            if folder.is_relative_to(PACKAGE):  # Another folder may serve other versions too.
                for outdated in folder.glob(f"{name.rpartition('-')[0]}-{'?' * 20}.o"):
                    outdated.unlink()
            with atomic_path(folder / name) as temporary:
                temporary.write_bytes(with_digest(code))
            return
