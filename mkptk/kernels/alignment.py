"""Arrays that vector code can read whole."""

import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mkptk.kernels.arrays import Array
from mkptk.kernels.simd import LANES


def padded(size: int, lanes: int = LANES) -> int:
    return -(-size // lanes) * lanes


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    return aligned_arrays((shape, np.dtype(dtype)))[0]


def aligned_arrays(*layout: tuple[tuple[int, ...], np.dtype[Any]]) -> list[Array]:
    """Such zeros for each shape and type, in one allocation: small searches spend their time on those."""
    starts, size = [], 0
    for shape, dtype in layout:
        starts.append(size)
        size += (math.prod(shape) * dtype.itemsize + 63) & -64
    raw = np.zeros(size + 64, dtype=np.uint8)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    return [
        np.ndarray(shape, dtype, raw, first + at) for (shape, dtype), at in zip(layout, starts, strict=True)
    ]
