"""Arrays that vector code can read whole."""

import math

import numpy as np
from numpy.typing import DTypeLike

from mkptk.kernels.arrays import Array
from mkptk.kernels.simd import LANES


def padded(size: int, lanes: int = LANES) -> int:
    return -(-size // lanes) * lanes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
