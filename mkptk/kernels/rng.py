"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood, 2014) on a one-word array.

A numpy `Generator` costs more to pass into a kernel than a short kernel takes to run.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import inline

Stream = NDArray[np.uint64]  # (1,)


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(0, 2**64, 1, dtype=np.uint64)


@inline
def next_word(stream: Stream) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    word: np.uint64 = stream[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def uniform(stream: Stream) -> float:
    """In [0, 1)."""
    return float(np.int64(next_word(stream) >> np.uint64(11)) * 2.0**-53)


@inline
def below(stream: Stream, count: int) -> int:
    """One of 0 to count - 1, for counts under 2**31."""
    return int(np.int64(next_word(stream) >> np.uint64(32)) * count >> 32)


@inline
def normal(stream: Stream, mean: float, deviation: float) -> float:
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(stream)))
    return mean + deviation * radius * math.cos(2.0 * math.pi * uniform(stream))


@inline
def draw_next(stream: Stream, values: Ints, position: int, end: int) -> int:
    """One step of a Fisher-Yates shuffle: move a random one of `values[position:end]` to `position`."""
    other = position + below(stream, end - position)
    values[position], values[other] = values[other], values[position]
    return int(values[position])
