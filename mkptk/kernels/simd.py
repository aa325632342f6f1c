"""Short vectors for kernels. The operations, such as `load`, are defined in `compiler/intrinsics.py`."""

from typing import Any, NamedTuple

LANES = 8  # of float32 and int32
DOUBLE_LANES = 4
SHORT_LANES = 32
ALL_LANES = 2**LANES - 1  # as `lanes_less` gives them

Vector = Any
Pointer = Any  # indexed like an array, but with no length, and without the test for a negative index


class Intrinsic(NamedTuple):
    """Stands for an operation until the compiler is loaded."""

    name: str


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    return Intrinsic(name)
