"""Names for the array types that kernels and methods pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Amounts = NDArray[Any]  # a selection: the copies of each item, as bools where there are no quantities
