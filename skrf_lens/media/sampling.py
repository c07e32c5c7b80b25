"""Long sweeps of a costly, piecewise smooth function, from few evaluations of it."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics.arrays import Complex, Real

_NODES = chebyshev.chebpts2(33)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TOLERANCE = 1e-11
_FEWEST_POINTS = 2 * _NODES.size


def sample_smooth(function: Callable[[Real], Complex], x: Real, branch_points: Real) -> Complex:
    """`function` at the rising, positive points `x`, to about 1e-11.

    The function maps (point,) to (point, column). Naming its square-root branch points saves time;
    the accuracy does not depend on them.
    """
    if x.size <= _FEWEST_POINTS:  # In one call, rather than one per span.
        return function(x)
    ends = np.unique([0.0, *branch_points, 2 * x[-1]])
    parts = np.split(x, np.searchsorted(x, ends[1:-1]))
    spans = zip(parts, ends[:-1], ends[1:], strict=True)
    return np.concatenate([_between(function, *span) for span in spans if span[0].size])


def _between(function: Callable[[Real], Complex], x: Real, low: float, high: float) -> Complex:
    """Interpolates in t, with x = low + (high - low) sin^2 t, which smooths a root at either end.

    A span whose Chebyshev series has not died out is halved. Around a sharp resonance that goes on
    until the span is short enough to evaluate outright.
    """
    t = np.arctan2(np.sqrt(x - low), np.sqrt(high - x))
    if x.size <= _FEWEST_POINTS or t[-1] == t[0]:
        return function(x)
    middle, half = (t[-1] + t[0]) / 2, (t[-1] - t[0]) / 2
    nodes = low + (high - low) * np.sin(middle + half * _NODES) ** 2
    coefficients = _TO_COEFFICIENTS @ function(np.clip(nodes, x[0], x[-1]))
    if np.abs(coefficients[-4:]).max() < _TOLERANCE:
        return chebyshev.chebvander((t - middle) / half, _NODES.size - 1) @ coefficients
    halves = np.split(x, [np.searchsorted(t, middle).clip(1, x.size - 1)])
    return np.concatenate([_between(function, part, low, high) for part in halves])
