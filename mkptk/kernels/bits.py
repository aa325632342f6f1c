"""The CPU's bit-counting instructions, for numba kernels. Each takes and returns an int64."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from mkptk.kernels.jit import inline


def _on_words(emit: Callable[[Any, Any], Any]) -> Callable[[int], int]:
    def typed(_: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda context, builder, signature, args: emit(builder, args[0])

    return cast(Callable[[int], int], intrinsic(typed))


_ZERO_IS_DEFINED = ir.IntType(1)(0)

lowest_bit = _on_words(lambda builder, word: builder.cttz(word, _ZERO_IS_DEFINED))
leading_zeros = _on_words(lambda builder, word: builder.ctlz(word, _ZERO_IS_DEFINED))
count_bits = _on_words(lambda builder, word: builder.ctpop(word))


@inline
def scale_below_one(size: int) -> float:
    """The power of two that brings a positive size to between a half and 1."""
    return 0.5 / (1 << (63 - leading_zeros(size)))
