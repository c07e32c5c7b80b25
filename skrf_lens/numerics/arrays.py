"""Names for the array types that the numerical code passes around, and work in blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The element type is left open because numpy's stubs lose it in ordinary arithmetic;
# the name tells the reader what the array holds.
Real = NDArray[Any]
Complex = NDArray[Any]
Mask = NDArray[np.bool_]


def in_blocks(function: Callable[[Any], Complex], points: Complex, width: int) -> Complex:
    """`function` over `points`, in blocks small enough for it to use `width` numbers on each."""
    size = max(2**17 // max(width, 1), 1)
    if len(points) <= size:
        return function(points)
    return np.concatenate([function(points[i : i + size]) for i in range(0, len(points), size)])


def passive(s: Complex) -> Complex:
    """Symmetric S-matrices (..., port, port), with any slight gain of an approximation clipped."""
    left, values, right = np.linalg.svd(s)
    clipped = (left * np.minimum(values, 1)[..., None, :]) @ right
    return np.where(values[..., :1, None] > 1, (clipped + clipped.mT) / 2, s)
