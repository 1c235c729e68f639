"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # Of float64. numpy's stubs take weighted counts for integers, so this cannot say so.
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
