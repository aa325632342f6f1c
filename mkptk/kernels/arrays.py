"""Names for the array types that kernels and methods pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Amounts = NDArray[Any]  # a selection: the copies of each item, as bools where there are no quantities

# Ready-made, since numpy takes longer to look a type up than to make a small array.
SINGLE, DOUBLE, INT32, INT64 = map(np.dtype, (np.float32, np.float64, np.int32, np.int64))
