"""The methods in a study: ours, a Python function, or an outside command."""

import dataclasses
import functools
import hashlib
import importlib.util
import inspect
import itertools
import shlex
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mkptk.comparison.planning.keywords import as_keyword, check_keywords
from mkptk.errors import InputError, shorten
from mkptk.methods import find_method
from mkptk.version import __version__

COMMAND_PREFIX = "cmd:"


@dataclasses.dataclass(frozen=True)
class Contestant:
    label: str
    kind: Literal["builtin", "file", "function", "command"]
    target: Any  # a name; (path, source, function name); a pickled function; or a list of arguments
    params: dict[str, Any]
    code: str  # changes when the method's code does
    former_defaults: dict[str, Any] = dataclasses.field(default_factory=dict)  # of parameters left unset

    @property
    def settings(self) -> list[tuple[str, Any]]:
        """The parameters in a form that `digest` sees whole."""
        return [
            (key, value.tolist() if isinstance(value, np.ndarray) else value)
            for key, value in sorted(self.params.items())
        ]


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return hashed.hexdigest()[:24]


def expand(spec: Any, label: str | None, params: Mapping[str, Any], folder: Path) -> list[Contestant]:
    """One contestant for each combination of the parameters that were given as lists."""
    base = _resolve(spec, label, folder)
    if not isinstance(params, Mapping):
        raise InputError(f"the parameters of {base.label} must be a table of values, not {shorten(params)}")
    if params and base.kind == "command":
        raise InputError(f"{base.label} is a command, so write its parameters into the command itself")
    if params and base.kind != "builtin":
        check_keywords(base.label, spec if callable(spec) else base.target[1:], params)
    grid = {key: _values(value, base.kind == "builtin") for key, value in params.items()}
    if not all(grid.values()):
        raise InputError(f"a parameter of {base.label} has an empty list of values")
    if base.kind == "builtin":
        rules = {name: rule for name, _, rule in find_method(base.target).parameters.describe()}
        unset = rules.keys() - {str(key).replace("-", "_") for key in params}
        former = {name: value for name in unset if (value := rules[name].former_default) is not None}
        base = dataclasses.replace(base, former_defaults=former)
    contestants: list[Contestant] = []
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        varied = ", ".join(f"{key}={value}" for key, value in chosen.items() if len(grid[key]) > 1)
        full = {key: as_keyword(value) for key, value in chosen.items()}
        if base.kind == "builtin":
            parameters = find_method(base.target).parameters.parse(chosen)
            if not contestants:
                parameters.warn_of_unused(base.target, chosen)
            full = parameters.settings()
        contestants.append(
            dataclasses.replace(base, label=base.label + (f"[{varied}]" if varied else ""), params=full)
        )
    return contestants


def _values(given: Any, is_ours: bool) -> list[Any]:
    """None of our parameters has a comma in its value, but a user's may."""
    if is_ours and isinstance(given, str):
        return [part.strip() for part in given.split(",")]
    return list(given) if isinstance(given, list | tuple) else [given]


def label_of(spec: Any) -> str:
    return spec if isinstance(spec, str) else getattr(spec, "__name__", type(spec).__name__)


def _resolve(spec: Any, label: str | None, folder: Path) -> Contestant:
    label = label or label_of(spec)
    if callable(spec):
        return _from_function(spec, label)
    if isinstance(spec, str) and spec.startswith(COMMAND_PREFIX):
        return _from_command(spec.removeprefix(COMMAND_PREFIX), label, folder)
    if isinstance(spec, str) and (":" in spec or spec.endswith(".py")):
        return _from_file(spec, label, folder)
    return Contestant(label, "builtin", find_method(spec).name, {}, f"{spec} {__version__}")


def _from_file(spec: str, label: str, folder: Path) -> Contestant:
    file, _, function = spec.rpartition(":")
    if not file.endswith(".py") or not function.isidentifier():
        raise InputError(
            f"{shorten(spec, 100)}: name your method as FILE.py:FUNCTION, or as {COMMAND_PREFIX}COMMAND"
        )
    path = (folder / file).resolve()
    try:
        source = importlib.util.decode_source(path.read_bytes())
        names = compile(source, str(path), "exec", dont_inherit=True).co_names
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{file}: {getattr(error, 'strerror', None) or error}") from None
    if function not in names and "import *" not in source:
        raise InputError(f"{file} defines no {function}; it should take (instance, seed, time_limit)")
    neighbours = [path.with_name(f"{name}.py") for name in sorted(names)]
    imported = [neighbour.read_bytes() for neighbour in neighbours if neighbour.is_file()]
    return Contestant(label, "file", (str(path), source, function), {}, digest(source, function, *imported))


def _from_command(text: str, label: str, folder: Path) -> Contestant:
    try:
        words = _words(text)
    except ValueError as error:
        raise InputError(f"cannot read the command {shorten(text, 100)}: {error}") from None

    def local(word: str) -> Path | None:
        return (folder / word).absolute() if len(word) < 250 and (folder / word).is_file() else None

    if not words or not (shutil.which(words[0]) or shutil.which(local(words[0]) or "")):
        raise InputError(f"the command {shorten(text, 100)} was not found, or is not executable")
    files = [path.read_bytes() for path in map(local, words) if path]
    return Contestant(
        label, "command", [str(local(word) or word) for word in words], {}, digest(words, *files)
    )


def _words(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""  # A backslash is part of a path.
    return list(lexer)


def _from_function(function: Callable[..., Any], label: str) -> Contestant:
    import cloudpickle

    module = inspect.getmodule(function)
    # A module beside the user's script cannot be imported by a worker, so its code travels along.
    file = getattr(module, "__file__", None)
    local = (
        module is not None and file is not None and module.__name__ != "__main__" and "-packages" not in file
    )
    local = local and not isinstance(function, functools.partial)
    try:
        if local:
            cloudpickle.register_pickle_by_value(module)
        pickled = cloudpickle.dumps(function)
    except Exception as error:  # Pickling runs the user's own code.
        raise InputError(
            f"{label} cannot be sent to a worker ({error}); name it as FILE.py:FUNCTION"
        ) from None
    finally:
        if local and module is not None and module.__name__ in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.unregister_pickle_by_value(module)
    return Contestant(label, "function", pickled, {}, digest(_essence(function, set())))


def _essence(value: Any, seen: set[int]) -> Any:
    """What a function does and the values that it refers to, the same in every process. Pickles are not."""
    if isinstance(value, str | bytes | int | float | None):
        return value
    if isinstance(value, np.ndarray):
        return digest(value.tobytes())
    if isinstance(value, list | tuple | set | frozenset | dict):
        parts = [_essence(item, seen) for item in (value.items() if isinstance(value, dict) else value)]
        return sorted(map(repr, parts)) if isinstance(value, set | frozenset) else parts
    if inspect.iscode(value):
        return value.co_code, value.co_names, _essence(value.co_consts, seen)
    if id(value) in seen or inspect.ismodule(value):
        return None
    seen.add(id(value))
    value = getattr(value, "py_func", value)
    if isinstance(value, functools.partial):
        return _essence((value.func, value.args, value.keywords), seen)
    if inspect.ismethod(value):
        return _essence((value.__func__, value.__self__), seen)
    if inspect.isfunction(value) and "-packages" not in value.__code__.co_filename:
        used = inspect.getclosurevars(value)
        return _essence(
            (value.__code__, value.__defaults__, value.__kwdefaults__, used.nonlocals, used.globals), seen
        )
    if inspect.isroutine(value) or inspect.isclass(value):
        return getattr(value, "__qualname__", None)
    return type(value).__qualname__, _essence(
        (getattr(value, "__dict__", None), vars(type(value)).get("__call__")), seen
    )
