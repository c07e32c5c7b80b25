"""Long sweeps of a costly, piecewise smooth function, from few evaluations of it."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Complex, Real

_NODES = chebyshev.chebpts2(33)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TOLERANCE = 1e-11


def sample_smooth(function: Callable[[Real], Complex], x: Real) -> Complex:
    """`function` at the rising points `x`, to about 1e-11; it maps (point,) to (point, column).

    A span whose Chebyshev series has not died out is halved. Around a branch point or a sharp
    resonance that goes on until the span is short enough to evaluate outright.
    """
    if x.size <= 2 * _NODES.size or x[-1] == x[0]:
        return function(x)
    middle, half = (x[-1] + x[0]) / 2, (x[-1] - x[0]) / 2
    nodes = np.clip(middle + half * _NODES, x[0], x[-1])
    coefficients = _TO_COEFFICIENTS @ function(nodes)
    if np.abs(coefficients[-4:]).max() < _TOLERANCE:
        return chebyshev.chebval((x - middle) / half, coefficients).T
    return np.concatenate([sample_smooth(function, part) for part in np.array_split(x, 2)])
