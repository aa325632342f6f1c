"""Records: a few named numbers that Python and a kernel both read and change in place.

A kernel writes `record.depth`, and Python `record["depth"]`.
"""

from typing import Any

import numpy as np

Record = Any  # One element of a structured array. In a kernel's types, `Annotated[Record, dtype]`.


def record_type(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def new_record(kind: np.dtype[Any]) -> Record:
    """All zeros."""
    return np.zeros(1, dtype=kind)[0]
