"""The CPU's bit-counting instructions, for kernels. Each takes and returns an int64."""

from collections.abc import Callable

from mkptk.kernels import simd
from mkptk.kernels.jit import inline

lowest_bit: Callable[[int], int] = simd.lowest_bit
leading_zeros: Callable[[int], int] = simd.leading_zeros
count_bits: Callable[[int], int] = simd.count_bits


@inline
def scale_below_one(size: int) -> float:
    """The power of two that brings a positive size to between a half and 1."""
    return 0.5 / (1 << (63 - leading_zeros(size)))
