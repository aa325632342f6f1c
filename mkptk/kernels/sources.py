"""Which source files a kernel's machine code depends on: its own, and all that it imports from the package.

That takes in its helpers, its constants and the named tuples of its arguments.
"""

import functools
import hashlib
import re
from pathlib import Path
from typing import Any, cast

from mkptk.version import __version__

_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def source_hash(module: str, file: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(source_files(module, file)):
        digest.update(_read(path)[0])
    return digest.hexdigest()


def source_files(module: str, file: str) -> set[Path]:
    package, root = module.partition(".")[0], Path(file).parents[module.count(".")]
    found, waiting = {Path(file)}, [Path(file)]
    while waiting:
        names = (name for name in _read(waiting.pop())[1] if name.startswith(f"{package}."))
        new = {path for name in names if (path := _file_of(root, name))} - found
        found |= new
        waiting += new
    return found


@functools.cache
def _file_of(root: Path, module: str) -> Path | None:
    path = root.joinpath(*module.split("."))
    files = path.with_suffix(".py"), path / "__init__.py"
    return next((file for file in files if source_of(file) is not None), None)


@functools.cache
def source_of(path: Path) -> str | None:
    """Read by the loader, which can also look into a zip file."""
    try:
        return str(cast(Any, __spec__).loader.get_data(str(path)).decode().replace("\r\n", "\n"))
    except OSError:
        return None


@functools.cache
def _read(path: Path) -> tuple[bytes, list[str]]:
    """The file's hash, and all that it imports and that could be a module."""
    source, modules = source_of(path) or __version__, list[str]()  # A frozen program has no sources.
    for parent, listed in _IMPORT.findall(source):
        names = re.findall(r"[\w.]+", listed)
        modules += [parent, *(f"{parent}.{name}" for name in names if name.islower())] if parent else names
    return hashlib.sha256(source.encode()).digest(), modules
