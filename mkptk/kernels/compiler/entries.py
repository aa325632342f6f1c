"""A kernel's entry: a function that makes its arguments from the gate's words, and calls it."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mkptk.kernels.compiler import intrinsics
from mkptk.kernels.signatures import ArrayType, TupleType
from mkptk.kernels.simd import Intrinsic
from mkptk.kernels.units import ROLES, Unit, callees

# Without the runtime a kernel cannot allocate, and pays no reference counting on its arrays.
BARE = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINE_MARK = "__inline"  # in a symbol. Left to numba, each helper would be inlined at every level anew.
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
_WORD = ir.IntType(64)


@functools.cache
def jitted(function: Any) -> Any:
    """numba's function for a kernel or a helper. Its own names stand for numba's too."""
    names = function.__globals__ | {name: jitted(callee) for name, callee in callees(function).items()}
    names |= {name: getattr(intrinsics, each.name) for name, each in names.items() if type(each) is Intrinsic}
    twin = FunctionType(function.__code__, names, function.__name__, function.__defaults__)
    twin.__qualname__ += INLINE_MARK * (ROLES[function] == "inline")
    return numba.njit(**BARE, inline="always" if ROLES[function] == "view" else "never")(twin)


def entry_code(unit: Unit) -> tuple[str, str]:
    """The code, and the entry's symbol in it."""
    kernel, arguments, result = (
        jitted(unit.function),
        _reader(unit.signature.arguments),
        unit.signature.result,
    )

    def entry_to_none(words: Any) -> int:
        kernel(*arguments(words))
        return 0

    def entry_to_number(words: Any) -> Any:
        return kernel(*arguments(words))

    entry = entry_to_none if result is None else entry_to_number
    signature = (types.float64 if result is float else types.int64)(types.CPointer(types.int64))
    code = numba.njit(signature, **BARE)(entry).inspect_llvm(signature.args)
    return code, re.findall(rf'^define [^@]*@"?(\w*{entry.__name__}\w*)', code, re.MULTILINE)[0]


def _reader(expected: TupleType) -> Callable[..., Any]:
    def typed(_: Any, words: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            each = (builder.load(builder.gep(args[0], [_WORD(at)])) for at in itertools.count())
            return _read(context, builder, signature.return_type, each)

        return _numba_type(expected)(words), lower

    reader: Callable[..., Any] = intrinsic(typed)
    return reader


def _numba_type(expected: Any) -> Any:
    if isinstance(expected, TupleType):
        return types.BaseTuple.from_types(list(map(_numba_type, expected.members)), expected.maker)
    if isinstance(expected, ArrayType):
        element = numba.from_dtype(expected.dtype)
        return types.Array(element, expected.ndim, "C") if expected.ndim else element
    return _SCALARS[expected]


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, member, words) for member in kind])
    word, made = next(words), context.get_value_type(kind)
    if isinstance(kind, types.Array):
        array, shape = context.make_array(kind)(context, builder), [next(words) for _ in range(kind.ndim)]
        size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        strides = list(itertools.accumulate([size, *shape[:0:-1]], builder.mul))[::-1]
        array.data, array.itemsize = builder.inttoptr(word, array.data.type), size
        array.shape, array.strides = (cgutils.pack_array(builder, part) for part in (shape, strides))
        array.nitems = functools.reduce(builder.mul, shape)
        return array._getvalue()
    if isinstance(made, ir.PointerType):  # a record, or None
        return builder.inttoptr(word, made)
    return builder.trunc(word, made) if kind == types.boolean else builder.bitcast(word, made)
