"""The gate: the one C function through which Python calls every kernel. `calling.py` writes its plans.

Objects and addresses are plain integers here.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mkptk.kernels.calling import ARRAY, FLOAT, INT, MOST_WORDS, RECORD, TUPLE, Header, Step
from mkptk.kernels.compiler.entries import BARE

_CONTIGUOUS_AND_ALIGNED, _EQUAL = 0x101, 2  # numpy's flags, and CPython's Py_EQ
_HEADER_BYTES, _STEP_BYTES = 8 * len(Header._fields), 8 * len(Step._fields)
_WORD, _INT = types.int64, types.intc

_item = types.ExternalFunction("PyTuple_GetItem", _WORD(_WORD, _WORD))
_compare = types.ExternalFunction("PyObject_RichCompareBool", _INT(_WORD, _WORD, _INT))
_as_int = types.ExternalFunction("PyLong_AsLongLong", _WORD(_WORD))
_as_float = types.ExternalFunction("PyFloat_AsDouble", types.float64(_WORD))
_as_bool = types.ExternalFunction("PyObject_IsTrue", _INT(_WORD))
_new_int = types.ExternalFunction("PyLong_FromLongLong", _WORD(_WORD))
_new_float = types.ExternalFunction("PyFloat_FromDouble", _WORD(types.float64))
_error = types.ExternalFunction("PyErr_Occurred", _WORD())
_raise = types.ExternalFunction("PyErr_SetNone", types.void(_WORD))
_release_lock = types.ExternalFunction("PyEval_SaveThread", _WORD())
_take_lock = types.ExternalFunction("PyEval_RestoreThread", types.void(_WORD))


def _memory_of(element: Any) -> Any:
    def typed(_: Any, address: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(_WORD), lower

    return intrinsic(typed)


_words, _ints, _floats = map(_memory_of, (_WORD, _INT, types.float64))
_headers, _steps = (_memory_of(types.NamedUniTuple(_WORD, len(c._fields), c)) for c in (Header, Step))


@intrinsic  # type: ignore[untyped-decorator]
def _new_words(_: Any) -> Any:
    """On the stack."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(cgutils.alloca_once(builder, ir.IntType(64), MOST_WORDS), ir.IntType(64))

    return _WORD(), lower


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, function: Any, result: Any, error: Any, argument: Any) -> Any:
    """By numba's calling convention, in which a status above 0 is an exception."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.int32(_WORD, _WORD, _WORD, _WORD), lower


@numba.njit(**BARE)  # type: ignore[untyped-decorator]
def _matches(header: Header, step: Step, value: int) -> bool:
    if _words(value + header.type)[0] != step.type:
        return False
    if step.kind == TUPLE:
        return True
    dtype = _words(value + (header.dtype if step.kind == ARRAY else header.record + 8))[0]
    return bool(
        (dtype == step.dtype or _compare(dtype, step.dtype, np.intc(_EQUAL)) == 1)
        and (
            step.kind == RECORD
            or (
                _ints(value + header.ndim)[0] == step.ndim
                and _ints(value + header.flags)[0] & _CONTIGUOUS_AND_ALIGNED == _CONTIGUOUS_AND_ALIGNED
            )
        )
    )


def _gate(plan_number: int, arguments: int) -> Any:
    plan, objects, words, filled = _as_int(plan_number), _new_words(), _new_words(), 0
    header = _headers(plan)[0]
    for at in range(header.steps):
        step = _steps(plan + _HEADER_BYTES + at * _STEP_BYTES)[0]
        _words(objects)[at] = value = _item(_words(objects)[step.parent], step.member) if at else arguments
        if not value:
            return 0
        if step.type and not _matches(header, step, value):
            _raise(header.mismatch)
            return 0
        if step.kind == ARRAY or step.kind == RECORD:
            _words(words)[filled] = _words(value + (header.data if step.ndim else header.record))[0]
            for axis in range(step.ndim):
                _words(words)[filled + 1 + axis] = _words(_words(value + header.shape)[0])[axis]
        elif step.kind == FLOAT:
            _floats(words)[filled] = _as_float(value)
        elif step.kind != TUPLE:
            _words(words)[filled] = _as_int(value) if step.kind == INT else _as_bool(value)
        if not step.type and _error():
            return 0
        filled += (step.kind != TUPLE) + step.ndim
    thread, result = _release_lock(), objects
    status = _call(header.kernel, result, result + 8, words)
    _take_lock(thread)
    if status > 0:
        _raise(header.failure)
        return 0
    return _new_float(_floats(result)[0]) if header.result == FLOAT else _new_int(_words(result)[0])


def gate_code() -> tuple[str, str]:
    """The code, and the gate's symbol in it."""
    gate = numba.cfunc(_WORD(_WORD, _WORD), _nrt=False, error_model="numpy")(_gate)
    return gate.inspect_llvm(), gate.native_name
