"""Short vectors and bit counts for kernels, as LLVM's portable vector operations.

LLVM lowers them to whatever the CPU has. A vector's place is an index, or a tuple of them, into a contiguous
array or a `Pointer`. It is never checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mkptk.kernels.simd import DOUBLE_LANES, LANES, SHORT_LANES

_LANES_BY_BITS = {16: SHORT_LANES, 32: LANES, 64: DOUBLE_LANES}
_I32 = ir.IntType(32)

Lowering = tuple[Any, Callable[..., Any]]
_intrinsic: Callable[[Callable[..., Lowering]], Callable[..., Any]] = intrinsic


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, lanes: int | None = None) -> None:
        self.dtype, self.lanes = dtype, lanes or _LANES_BY_BITS[dtype.bitwidth]
        super().__init__(f"Vector({dtype}, {self.lanes})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


register_model(_VectorType)(_VectorModel)


def _is_float(vector: _VectorType) -> bool:
    return isinstance(vector.dtype, types.Float)


def _first_element(context: Any, builder: Any, kind: Any, memory: Any) -> Any:
    return (
        memory
        if isinstance(kind, types.CPointer)
        else context.make_array(kind)(context, builder, memory).data
    )


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    kind, place = signature.args[:2]
    if isinstance(place, types.BaseTuple):
        shape = cgutils.unpack_tuple(builder, context.make_array(kind)(context, builder, args[0]).shape)
        offset = context.get_constant(types.intp, 0)
        for index, index_type, size in zip(cgutils.unpack_tuple(builder, args[1]), place, shape, strict=True):
            offset = builder.add(
                builder.mul(offset, size), context.cast(builder, index, index_type, types.intp)
            )
    else:
        offset = context.cast(builder, args[1], place, types.intp)
    element = builder.gep(_first_element(context, builder, kind, args[0]), [offset], inbounds=True)
    return builder.bitcast(element, pointee.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _broadcast(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, value, _I32(0)), [0] * lanes)


def _less(builder: Any, vector: _VectorType, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("<", a, b) if _is_float(vector) else builder.icmp_signed("<", a, b)


def _smaller(builder: Any, vector: _VectorType, a: Any, b: Any) -> Any:
    return builder.select(_less(builder, vector, a, b), a, b)


def _larger(builder: Any, vector: _VectorType, a: Any, b: Any) -> Any:
    return builder.select(_less(builder, vector, b, a), a, b)


def _arithmetic(on_floats: str, on_integers: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: _VectorType, a: Any, b: Any) -> Any:
        if _is_float(vector):
            return getattr(builder, on_floats)(a, b, flags=["contract"])
        return getattr(builder, on_integers)(a, b)

    return emit


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    def typed(_: Any, a: Any, b: Any) -> Lowering:
        return a(a, a), lambda context, builder, signature, args: emit(builder, a, *args)

    return _intrinsic(typed)


def _across_lanes(emit: Callable[..., Any]) -> Callable[..., Any]:
    def typed(_: Any, vector: Any) -> Lowering:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, half = args[0], vector.lanes // 2
            while half:
                halves = [_shuffle(builder, value, list(range(at, at + half))) for at in (0, half)]
                value, half = emit(builder, vector, *halves), half // 2
            return builder.extract_element(value, _I32(0))

        return vector.dtype(vector), lower

    return _intrinsic(typed)


def _define_operator(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda a, b: a if isinstance(a, _VectorType) and a == b else None)
    lower_builtin(symbol, _VectorType, _VectorType)(
        lambda context, builder, signature, args: emit(builder, signature.return_type, *args)
    )


_define_operator(operator.add, _arithmetic("fadd", "add"))
_define_operator(operator.sub, _arithmetic("fsub", "sub"))
_define_operator(operator.mul, _arithmetic("fmul", "mul"))
_define_operator(operator.truediv, _arithmetic("fdiv", "sdiv"))
_define_operator(operator.and_, lambda builder, _, a, b: builder.and_(a, b))
_define_operator(operator.rshift, lambda builder, _, a, b: builder.ashr(a, b))
_define_operator(operator.or_, lambda builder, _, a, b: builder.or_(a, b))

# Like the CPU's own instructions, both give their second argument where a lane is NaN.
minimum = _lanewise(_smaller)
maximum = _lanewise(_larger)
lane_min = _across_lanes(_smaller)
lane_max = _across_lanes(_larger)
lane_sum = _across_lanes(_arithmetic("fadd", "add"))


def _loader(lanes: int | None) -> Callable[..., Any]:
    def typed(_: Any, array: Any, offset: Any) -> Lowering:
        vector = _VectorType(array.dtype, lanes)

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args, context.get_value_type(vector))
            return builder.load(address, align=1)

        return vector(array, offset), lower

    return _intrinsic(typed)


load = _loader(None)
load_wide = _loader(SHORT_LANES)


@_intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Lowering:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, args[2].type), align=1)
        return context.get_dummy_value()

    return types.void(array, offset, _VectorType(array.dtype, vector.lanes)), lower


@_intrinsic
def gather(_: Any, array: Any, offset: Any, stride: Any) -> Lowering:
    """A vector of the elements at `offset`, `offset + stride`, and so on."""
    vector = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, context.get_value_type(array.dtype))
        value = ir.Constant(context.get_value_type(vector), ir.Undefined)
        for lane in range(vector.lanes):
            value = builder.insert_element(value, builder.load(address), _I32(lane))
            address = builder.gep(address, [args[2]])
        return value

    return vector(array, offset, types.intp), lower


@_intrinsic
def pointer(_: Any, array: Any, offset: Any) -> Lowering:
    """The memory from this place on."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _address(context, builder, signature, args, context.get_value_type(array.dtype))

    return types.CPointer(array.dtype)(array, offset), lower


@_intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Lowering:
    """Ask for this place to be brought into the cache. It need not exist."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, ir.IntType(8))
        declared = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # to read data, and keep it near
        return context.get_dummy_value()

    return types.void(array, offset), lower


def _splat_as(dtype: Any, lanes: int | None = None) -> Callable[..., Any]:
    vector = _VectorType(dtype, lanes)

    def typed(_: Any, value: Any) -> Lowering:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _broadcast(builder, context.cast(builder, args[0], value, dtype), vector.lanes)

        return vector(value), lower

    return _intrinsic(typed)


singles = _splat_as(types.float32)
doubles = _splat_as(types.float64)
shorts = _splat_as(types.int16)
wide_singles = _splat_as(types.float32, SHORT_LANES)
integers = _splat_as(types.int32)


@_intrinsic
def lane_numbers(_: Any) -> Lowering:
    """0 to 7, in float32."""
    vector = _VectorType(types.float32)
    return vector(), lambda context, *_: context.get_value_type(vector)(list(map(float, range(LANES))))


@_intrinsic
def to_shorts(_: Any, vector: Any) -> Lowering:
    """Float lanes as int16, rounded toward 0. They must be within its range."""
    whole = _VectorType(types.int16, vector.lanes)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fptosi(args[0], context.get_value_type(whole))

    return whole(vector), lower


@_intrinsic
def has_sign_bits(_: Any, vector: Any) -> Lowering:
    """Whether any lane of whole numbers is negative."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        half = vector.lanes // 2
        halves = builder.or_(*(_shuffle(builder, args[0], list(range(at, at + half))) for at in (0, half)))
        signs = builder.and_(halves, halves.type([-(2 ** (vector.dtype.bitwidth - 1))] * half))
        bits = ir.IntType(half * vector.dtype.bitwidth)
        return builder.icmp_unsigned("!=", builder.bitcast(signs, bits), bits(0))

    return types.boolean(vector), lower


@_intrinsic
def has_bits(_: Any, vector: Any) -> Lowering:
    """Whether any lane of whole numbers is not 0."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(vector.lanes * vector.dtype.bitwidth)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], bits), bits(0))

    return types.boolean(vector), lower


@_intrinsic
def load_twins(_: Any, array: Any, offset: Any) -> Lowering:
    """Broadcast an int16 that is stored twice in a row: a 32-bit broadcast needs no shuffle unit."""
    vector = _VectorType(types.int16)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = builder.load(_address(context, builder, signature, args, _I32), align=1)
        return builder.bitcast(_broadcast(builder, pair, SHORT_LANES // 2), context.get_value_type(vector))

    return vector(array, offset), lower


@_intrinsic
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Lowering:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_less(builder, a, args[0], args[1]), args[2], args[3])

    return then(a, a, then, then), lower


@_intrinsic
def lanes_less(_: Any, a: Any, b: Any) -> Lowering:
    """An integer with bit i set where lane i of `a` is less than that of `b`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(_less(builder, a, *args), ir.IntType(a.lanes)), ir.IntType(64))

    return types.int64(a, a), lower


@_intrinsic
def floor(_: Any, vector: Any) -> Lowering:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.floor.v{vector.lanes}f{vector.dtype.bitwidth}"
        declared = ir.FunctionType(args[0].type, [args[0].type])
        return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), args)

    return vector(vector), lower


def _on_words(emit: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def typed(_: Any, word: Any) -> Lowering:
        return types.int64(types.int64), lambda context, builder, signature, args: emit(builder, args[0])

    return _intrinsic(typed)


_ZERO_IS_DEFINED = ir.IntType(1)(0)

lowest_bit = _on_words(lambda builder, word: builder.cttz(word, _ZERO_IS_DEFINED))
leading_zeros = _on_words(lambda builder, word: builder.ctlz(word, _ZERO_IS_DEFINED))
count_bits = _on_words(lambda builder, word: builder.ctpop(word))
