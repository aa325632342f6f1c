"""The decorators for numba code. None of them imports numba.

A kernel cannot allocate, and takes just the types that its annotations name.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mkptk.kernels.calling import caller
from mkptk.kernels.machine_code import address_of
from mkptk.kernels.units import GATE, ROLES, Unit, register

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A function that Python calls. One argument may be optional, and each case is compiled apart."""
    units, optional = register(function)

    @functools.cache
    def load(unit: Unit) -> Callable[..., Any]:
        return caller(address_of(unit), address_of(GATE), unit.signature)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return load(units[optional is not None and arguments[optional] is None])(arguments)

    return cast(Function, call)


def inline(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    ROLES[function] = "inline"
    return function


def subroutine(function: Function) -> Function:
    """Like `inline`, for a helper so large that one copy of it is better."""
    ROLES[function] = "subroutine"
    return function


def view(function: Function) -> Function:
    """Paste a helper that returns a slice or a record into its callers, since it could not return one."""
    ROLES[function] = "view"
    return function
