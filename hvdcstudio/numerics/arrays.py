"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Array = NDArray[Any]
# One element of a structured array, whose fields numba and numpy both reach by name.
Fields = Any
