"""The field of a source at many distant points, from its field at a few."""

import math
from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Complex, Real, in_blocks
from ...numerics.chebyshev import Chebyshev

_SERIES_TAIL = 1e-5
# In radii of the source; and the largest sine squared, past which the series converges slowly.
_NEAREST, _WIDEST = 3, 0.6


def distant_field(exact: Callable[[Real], Complex], points: Real, k: float, half: Real) -> Complex:
    """`exact(points)`, (point, component), for a source in z = 0 within `half` (x, y) of the axis.

    Without its travel and spreading, the field is smooth in x / r, y / r and 1 / r. It is
    interpolated over those if that saves samples and the series has died out. In a plane of one
    z, the first two fix the third.
    """
    distance, radius = np.linalg.norm(points, axis=1), math.hypot(*half)
    if len(points) < 500 or (z := points[:, 2].min()) < _NEAREST * radius:
        return exact(points)
    places = np.column_stack([points[:, :2], np.ones(len(points))]) / distance[:, None]
    low, high = places.min(axis=0), places.max(axis=0)
    high = np.maximum(high, low + 1e-6 * np.array([1, 1, low[2]]))
    widest = np.sum(np.maximum(low**2, high**2)[:2])
    if widest > _WIDEST:
        return exact(points)
    slopes = np.append(k * half + 3, (k * radius / 2 + 3) * radius)
    if flat := np.ptp(points[:, 2]) * k < 1e-9:
        slopes[:2] += slopes[2] / z * math.sqrt(widest / (1 - widest))
    rules = [Chebyshev.for_waves(*axis) for axis in zip(low, high, slopes, strict=True)]
    rules = rules[: 2 if flat else 3]
    counts = [rule.count for rule in rules]
    if 1.5 * math.prod(counts) > len(points):
        return exact(points)

    u, v, *rest = (a.ravel() for a in np.meshgrid(*(r.points for r in rules), indexing="ij"))
    w = np.sqrt(1 - u**2 - v**2)
    inverse = w / z if flat else rest[0]
    nodes = np.column_stack([u, v, w]) / inverse[:, None]
    samples = (exact(nodes) * (np.exp(1j * k / inverse) / inverse)[:, None]).reshape(*counts, -1)
    tails = (np.tensordot(rule.to_series[-1], samples, (0, n)) for n, rule in enumerate(rules))
    if max(np.abs(tail).max() for tail in tails) > _SERIES_TAIL * np.abs(samples).max():
        return exact(points)

    def interpolated(at: Real) -> Complex:
        *leading, last = (rule.weights(axis) for rule, axis in zip(rules, at.T, strict=False))
        across = leading[0] if flat else leading[0][:, :, None] * leading[1][:, None]
        across = across.reshape(len(at), -1)
        rows = across @ samples.reshape(across.shape[1], -1).view(float)
        return (last[:, None] @ rows.reshape(len(at), counts[-1], -1))[:, 0].view(complex)

    smooth = in_blocks(interpolated, places, max(math.prod(counts[:-1]), 12 * counts[-1]))
    return smooth * (np.exp(-1j * k * distance) / distance)[:, None]
