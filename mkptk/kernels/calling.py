"""Calls a kernel's machine code. The gate checks the arguments against a plan, and lays them out as words.

An array becomes its address and its shape, and a number one word. All that the gate needs to know of
Python's and numpy's objects is in the plan, so machine code outlives their versions.
"""

import ctypes
import functools
import types
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from mkptk.errors import SolverError
from mkptk.kernels.signatures import ArrayType, Signature, TupleType

NONE, INT, FLOAT, BOOL, TUPLE, ARRAY, RECORD = range(7)
_KINDS: dict[Any, int] = {None: NONE, int: INT, float: FLOAT, bool: BOOL}
MOST_WORDS = 512
# Counted from the end of an object's header.
_WORDS = {"type": -1, "data": 0, "ndim": 1, "shape": 2, "dtype": 5, "flags": 6, "record": 1}
_ONE_ARGUMENT = 8  # CPython's METH_O


class Mismatch(TypeError):
    """An argument is not as the kernel's annotations say."""


class Failure(RuntimeError):
    def __str__(self) -> str:
        return "a kernel raised an error; with NUMBA_BOUNDSCHECK, most likely an index is out of range"


class Header(NamedTuple):
    """Of a plan. The last seven are places in an object."""

    kernel: int
    result: int
    steps: int
    mismatch: int  # the two classes above
    failure: int
    type: int
    data: int
    ndim: int
    shape: int
    dtype: int
    flags: int
    record: int  # its data, which its dtype follows


class Step(NamedTuple):
    """One object: that `member` of the object of step `parent`."""

    kind: int
    parent: int
    member: int
    type: int = 0
    dtype: int = 0
    ndim: int = 0


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_for_ever: list[object] = []  # what machine code points to


def caller(kernel: int, gate: int, signature: Signature) -> Callable[[tuple[Any, ...]], Any]:
    steps = [Step(TUPLE, 0, 0, id(tuple))]
    _add_members(steps, signature.arguments)
    assert sum(1 + step.ndim for step in steps) <= MOST_WORDS
    header = Header(kernel, _KINDS[signature.result], len(steps), id(Mismatch), id(Failure), *_places())
    plan = np.concatenate([header, *steps])
    method = _MethodDef(b"kernel", gate, _ONE_ARGUMENT, None)
    _for_ever.extend((plan, method, signature))
    prototype = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    enter = prototype(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.byref(method), plan.ctypes.data, None)

    def call(arguments: tuple[Any, ...]) -> Any:
        try:
            return enter(arguments)
        except Mismatch:
            copies: list[tuple[Any, Any]] = []
            result = enter(_contiguous(arguments, signature.arguments, copies))
            for original, copy in copies:
                original[...] = copy
            return result

    return call


def _add_members(steps: list[Step], parent: TupleType) -> None:
    place = len(steps) - 1
    for at, member in enumerate(parent.members):
        if isinstance(member, TupleType):
            steps.append(Step(TUPLE, place, at, id(member.maker)))
            _add_members(steps, member)
        elif isinstance(member, ArrayType):
            kind, maker = (ARRAY, np.ndarray) if member.ndim else (RECORD, np.void)
            steps.append(Step(kind, place, at, id(maker), id(member.dtype), member.ndim))
        else:
            steps.append(Step(_KINDS[member], place, at))


def _contiguous(value: Any, expected: Any, copies: list[tuple[Any, Any]]) -> Any:
    """With a copy for each array that is strided. Any other mismatch is an error."""
    if isinstance(expected, TupleType) and type(value) is expected.maker:
        pairs = zip(cast(Any, value), expected.members, strict=True)
        return tuple.__new__(expected.maker, (_contiguous(member, kind, copies) for member, kind in pairs))
    if not isinstance(expected, ArrayType | TupleType):
        return value
    if not (isinstance(value, np.ndarray) and (value.dtype, value.ndim) == expected):
        if isinstance(value, np.void) and (value.dtype, 0) == expected:
            return value
        raise TypeError(f"a kernel takes {expected}, not {value!r}")
    copy = np.require(value, requirements=["C", "A", "E"])
    if copy is not value and value.flags.writeable:
        copies.append((value, copy))
    return copy


@functools.cache
def _places() -> tuple[int, ...]:
    """Where numpy's C structures keep what the gate reads. Samples confirm it."""
    at = types.SimpleNamespace(**{name: object.__basicsize__ + 8 * word for name, word in _WORDS.items()})
    array = np.zeros((3, 5), dtype=[("field", np.int16)])
    record, word, half = array[0, 0], ctypes.c_ssize_t.from_address, ctypes.c_int.from_address
    if not (
        [word(id(array) + place).value for place in (at.type, at.data, at.dtype)]
        == [id(np.ndarray), array.ctypes.data, id(array.dtype)]
        and [half(id(array) + place).value for place in (at.ndim, at.flags)] == [2, array.flags.num]
        and [word(id(record) + at.record + step).value for step in (0, 8)]
        == [array.ctypes.data, id(record.dtype)]
        and word(word(id(array) + at.shape).value + 8).value == 5
    ):
        raise SolverError(f"mkptk cannot read the arrays of numpy {np.__version__}; install numpy 2")
    return tuple(vars(at).values())
