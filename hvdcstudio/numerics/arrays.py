"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Always float64 and complex128 at run time; numpy's stubs lose the width in arithmetic.
Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.inexact[Any]]
Array = NDArray[Any]
# One element of a structured array, whose fields numba and numpy both reach by name.
Fields = Any
