"""Integrals of Green's function over a patch, as weights on the patch's Gauss points.

From afar that is the Gauss rule itself. For a point near the patch or on it, the rule is corrected:
the polynomial through the samples is integrated on a grid that a sinh map crowds toward the point.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander

from ....numerics.arrays import Complex, Real, in_blocks, single, unit_phasors
from ....numerics.polarization import dot
from ....numerics.polynomials import gauss, legendre
from ....waves.dipoles import distances
from .patches import Patch

# Takes the three components of kR, from source to observer, to a kernel.
Kernel = Callable[[Any], Complex]
# Points within so many spacings of the Gauss points are near.
_NEAR = 2.5
# In radians: how closely the grid crowds toward a point on the patch.
_FINEST = 5e-3
# That grid has so many more nodes to each side of the point than the patch has Gauss points.
_MORE_NODES = 5


def green(apart: Sequence[Real]) -> Complex:
    """exp(-jkR) / (4 pi kR)."""
    distance = _length(apart)
    return unit_phasors(-distance, np.float32(0.25 / np.pi) / distance)


def _green_and_wave(apart: Sequence[Real]) -> Complex:
    """`green`, and that times kR."""
    return green(apart) * np.array([np.ones_like(distance := _length(apart)), distance])


def _length(apart: Sequence[Real]) -> Real:
    return np.sqrt(apart[0] ** 2 + apart[1] ** 2 + apart[2] ** 2 + np.float32(1e-12))


def green_slope(axis: int, apart: Sequence[Real]) -> Complex:
    """The derivative of `green` by that component of kR."""
    inverse = 1 / _length(apart)
    return green(apart) * (inverse + 1j) * (-apart[axis] * inverse)


class Integrals:
    """Over a `patch`, as seen from `points`, at any wavenumber of the band around `k`.

    The points are those of four mirror images, end to end.
    """

    def __init__(self, patch: Patch, k: float, points: Real) -> None:
        self._patch, self._k, self._points = patch, k, points
        self._sources = patch.at(*patch.rule[:2])[0]
        reach = _NEAR * patch.spacing
        low, high = patch.corners.min(axis=0) - reach, patch.corners.max(axis=0) + reach
        boxed = np.flatnonzero(((points > low) & (points < high)).all(axis=1))
        u, v = _nearest(patch, points[boxed])
        near = np.linalg.norm(patch.at(u, v)[0] - points[boxed], axis=1) < reach
        self._near, self._table = boxed[near], np.column_stack([points[boxed], u, v])[near]

    def weights(self, kernel: Kernel, k: float) -> Complex:
        """(Gauss point, point): takes a density times each Gauss point's area to its integral."""
        found = self._from_afar(kernel, k)
        found[:, self._near] = self._from_near(kernel, k)
        return found

    def of_green(self, k: float) -> Real:
        """The `weights` of `green`, as (image, Gauss point, real or imaginary part, point).

        The near ones follow from those at the band's own wavenumber. With d the difference between
        the two, exp(-jdR) is cos(dR) - jR sin(dR) / R. But for the factor R that is smooth, and so
        can count as a part of the density.
        """
        centre = self._sources.mean(axis=0)
        sources, at = (single(k * (x - centre)) for x in (self._sources, self._points))
        # The squares of the distances, as one product. Near the centre that loses no digits.
        left = np.column_stack([-2 * sources, dot(sources, sources), np.ones_like(sources[:, 0])])
        right = np.column_stack([at, np.ones_like(at[:, 0]), dot(at, at)]).reshape(4, -1, 5)
        found = np.empty((4, len(sources), 2, right.shape[1]), dtype=np.float32)
        for image, ends in zip(found, right, strict=True):
            distance = np.sqrt(np.maximum(left @ ends.T, np.float32(1e-12)))
            size = np.float32(0.25 / np.pi) / distance
            np.multiply(np.cos(distance), size, out=image[:, 0])
            np.multiply(np.sin(distance), -size, out=image[:, 1])
        (plain, times_distance), apart = self._at_own_wavenumber
        share = float(k / self._k - 1)
        phase = share * apart + np.float32(1e-20)
        near = plain * np.cos(phase) - 1j * share * times_distance * (np.sin(phase) / phase)
        image, point = np.divmod(self._near, right.shape[1])
        found[image, :, :, point] = np.stack([near.real.T, near.imag.T], axis=-1) / (1 + share)
        return found

    @cached_property
    def _at_own_wavenumber(self) -> tuple[Complex, Real]:
        """The near weights of `green` and of that times kR, and kR."""
        apart = distances(self._k * self._sources, self._k * self._table[:, :3])
        return self._from_near(_green_and_wave, self._k), single(apart)

    def _from_afar(self, kernel: Kernel, k: float) -> Complex:
        at, sources = single(k * self._points.T)[:, None], single(k * self._sources)
        return in_blocks(lambda some: kernel(at - some.T[..., None]), sources, 4 * at.size)

    def _from_near(self, kernel: Kernel, k: float) -> Complex:
        found = in_blocks(partial(_corrected, kernel, self._patch, k), self._table, 1000)
        return np.moveaxis(found, 0, -1)


def _nearest(patch: Patch, points: Real) -> tuple[Real, Real]:
    """u and v of the patch's point that is nearest to each, by steps along each in turn."""
    place = np.full((2, len(points)), 0.5)
    for step in range(10):
        at, *tangents = patch.at(*place)
        along = tangents[step % 2]
        moved = np.sum((points - at) * along, axis=1) / np.sum(along**2, axis=1)
        place[step % 2] = np.clip(place[step % 2] + moved, 0, 1)
    return place[0], place[1]


def _corrected(kernel: Kernel, patch: Patch, k: float, table: Real) -> Complex:
    """For rows of a point and the (u, v) nearest to it."""
    at, *tangents = patch.at(table[:, 3], table[:, 4])
    gap = k * (table[:, :3] - at)
    distance = np.maximum(np.linalg.norm(gap, axis=1), _FINEST)
    (du, along), (dv, across) = (
        _crowded(middle, distance / (k * np.linalg.norm(tangent, axis=1)), count)
        for middle, tangent, count in zip(table[:, 3:].T, tangents, patch.counts, strict=True)
    )
    du, dv = du[:, :, None], dv[:, None]
    apart = [
        single(first[:, None, None] - du * k * by_u[:, None, None])
        - single(k * (by_v[:, None, None] + du * twist)) * single(dv)
        for first, by_u, by_v, twist in zip(
            gap.T, tangents[0].T, tangents[1].T, patch.twist, strict=True
        )
    ]
    found = along.mT @ kernel(apart) @ across
    return np.moveaxis(found.reshape(*found.shape[:-2], -1), -2, 0)


def _crowded(middle: Real, scale: Real, count: int) -> tuple[Real, Complex]:
    """Steps (point, node) from `middle`, and weights (point, node, Gauss point) on the samples."""
    nodes, weights = gauss(count + _MORE_NODES)
    ends = np.arcsinh(np.column_stack([-middle, 1 - middle]) / scale[:, None])[:, :, None]
    steps, sizes = (
        (scale[:, None, None] * part).reshape(middle.size, -1)
        for part in (np.sinh(ends * nodes), np.abs(ends) * np.cosh(ends * nodes) * weights)
    )
    # The Lagrange polynomial of a Gauss point, over its weight, is a sum of Legendre products.
    at_nodes = legvander(single(2 * (middle[:, None] + steps) - 1), count - 1)
    lagrange = single(at_nodes) @ _to_lagrange(count)
    return steps, (lagrange * single(sizes)[..., None]).astype(np.complex64)


@cache
def _to_lagrange(count: int) -> Real:
    return single((legendre(gauss(count)[0], count) * np.sqrt(2 * np.arange(count) + 1)).T)
