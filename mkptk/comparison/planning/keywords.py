"""Parameters for a user's own function, which gets them as keywords."""

import ast
import inspect
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten


class TypedText(str):
    """A value from the command line, where a number or a truth value is text too."""


def as_keyword(value: Any) -> Any:
    if not isinstance(value, TypedText):
        _check_portable(value)
        return value
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(value.lower(), str(value))


def check_keywords(label: str, function: Callable[..., Any] | tuple[str, str], given: Iterable[str]) -> None:
    """Fail before the study starts. A file's function is given as source and name: it must not run here."""
    accepted = _keywords_in_source(*function) if isinstance(function, tuple) else _keywords_of(function)
    if accepted is not None and (unknown := [key for key in given if key not in accepted]):
        others = f"Its keywords are: {', '.join(accepted)}" if accepted else "Add it after time_limit"
        raise InputError(f"{label} takes no keyword {shorten(unknown[0])}. {others}")


def _keywords_of(function: Callable[..., Any]) -> list[str] | None:
    """None if it may take any."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return [p.name for at, p in enumerate(parameters) if at >= 3 or p.kind is p.KEYWORD_ONLY]


def _keywords_in_source(source: str, name: str) -> list[str] | None:
    definitions = [
        node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef) and node.name == name
    ]
    if len(definitions) != 1 or definitions[0].decorator_list or definitions[0].args.kwarg:
        return None
    arguments = definitions[0].args
    return [argument.arg for argument in [*arguments.posonlyargs, *arguments.args][3:] + arguments.kwonlyargs]


def _check_portable(value: Any) -> None:
    if isinstance(value, dict | list | tuple):
        for part in value.items() if isinstance(value, dict) else value:
            _check_portable(part)
    elif not isinstance(value, str | numbers.Number | np.generic | np.ndarray | None):
        raise InputError(
            f"a parameter must be a number, text or a truth value, not {shorten(value)}; "
            "bind other things with functools.partial"
        )
