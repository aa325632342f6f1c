"""Names for array types. A kernel is compiled from its annotations: there, plain names mean one dimension."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Amounts = NDArray[Any]  # a selection: the copies of each item, as bools where there are no quantities

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Uint32s = NDArray[np.uint32]
Shorts = NDArray[np.int16]
Int8s = NDArray[np.int8]

Floats2D = Annotated[Floats, 2]
Singles2D = Annotated[Singles, 2]
Ints2D = Annotated[Ints, 2]
Ints3D = Annotated[Ints, 3]
Int32s2D = Annotated[Int32s, 2]
Shorts2D = Annotated[Shorts, 2]
Shorts3D = Annotated[Shorts, 3]
Int8s2D = Annotated[Int8s, 2]

# Ready-made, since numpy takes longer to look a type up than to make a small array.
SINGLE, DOUBLE, INT32, INT64 = map(np.dtype, (np.float32, np.float64, np.int32, np.int64))
