"""Names for the array types that the numerical code passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The element type is left open because numpy's stubs lose it in ordinary arithmetic;
# the name tells the reader what the array holds.
Real = NDArray[Any]
Complex = NDArray[Any]
Mask = NDArray[np.bool_]
