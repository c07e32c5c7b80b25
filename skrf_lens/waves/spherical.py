"""A tabulated far field, carried to finite distances by a spherical wave expansion (Hansen 1988).

Each Cartesian component is expanded by itself. If that of the far field is sum(a_lm Y_lm), then

    E = k sum(a_lm Y_lm (-j)^(l + 1) h_l(kr)),

where h_l is the spherical Hankel function of the second kind.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import roots_legendre, sph_legendre_p_all

from ..numerics.arrays import Complex, Integer, Real, in_blocks
from ..numerics.polarization import unit_vectors

HIGHEST_DEGREE = 63
# The waves that are left out of the near field hold at most this share of the power.
_NEGLIGIBLE_POWER = 1e-5


class Pattern:
    """A far field about its phase centre, as the coefficients (order, 2) of exp(j order phi).

    The `spline` gives those at any theta. Its spherical waves end at a `degree`.
    """

    def __init__(self, orders: Integer, spline: BSpline, degree: int = HIGHEST_DEGREE) -> None:
        self.orders, self._spline, self._degree = orders, spline, min(degree, HIGHEST_DEGREE)

    @classmethod
    def through(cls, theta: Real, orders: Integer, coefficients: Complex) -> Self:
        return cls(orders, make_interp_spline(theta, coefficients, min(3, theta.size - 1)))

    @classmethod
    def summed(cls, patterns: Sequence[Self], weights: Complex) -> Self:
        """Of patterns that have the same angles and orders."""
        first = patterns[0]
        terms = np.tensordot(weights, [pattern._spline.c for pattern in patterns], 1)
        return cls(first.orders, BSpline(first._spline.t, terms, first._spline.k), first._degree)

    def __call__(self, directions: Real) -> Complex:
        flat = directions.reshape(-1, 3)
        return in_blocks(self._block, flat, 4 * self.orders.size).reshape(directions.shape)

    def _block(self, directions: Real) -> Complex:
        theta, phi = _angles(directions)
        (rings, ring), (cuts, cut) = (
            np.unique(x.round(13), return_inverse=True) for x in (theta, phi)
        )
        waves, terms = np.exp(1j * np.outer(cuts, self.orders)), self._spline(rings)
        if rings.size * cuts.size <= 2 * theta.size:  # The directions lie on a grid.
            e_theta, e_phi = (waves @ terms)[ring, cut].T
        else:
            e_theta, e_phi = (waves[cut, None] @ terms[ring])[:, 0].T
        toward_theta = unit_vectors(theta + np.pi / 2, phi)
        toward_phi = np.column_stack([-np.sin(phi), np.cos(phi), np.zeros(phi.size)])
        return e_theta[:, None] * toward_theta + e_phi[:, None] * toward_phi

    @cached_property
    def spherical_waves(self) -> Complex:
        """Coefficients (degree, order, 6) of the Cartesian components of E and H, in FFT order."""
        reach = min(int(np.abs(self.orders).max()) + 1, self._degree)
        (theta, projection), count = _projection(self._degree, reach), 2 * reach + 1
        directions = unit_vectors(theta, 2 * np.pi * np.arange(count)[:, None] / count)
        e = self(directions)
        rings = np.fft.fft(np.concatenate([e, np.cross(directions, e)], axis=-1), axis=0)
        real_parts = np.ascontiguousarray(rings).view(float)
        waves = (projection @ real_parts).view(complex).swapaxes(0, 1) * (2 * np.pi / count)
        share = np.sum(np.abs(waves) ** 2, axis=2) / np.sum(np.abs(waves) ** 2)
        degrees = np.sum(np.cumsum(share.sum(axis=1)[::-1]) > _NEGLIGIBLE_POWER)
        order = np.abs(np.fft.fftfreq(count, 1 / count))
        highest = order[share.sum(axis=0) > _NEGLIGIBLE_POWER / count].max()
        return waves[:degrees, order <= highest]


@dataclass(frozen=True, eq=False)
class PatternBeam:
    """A `pattern` whose phase centre lies at `center`, at the wavenumber `k`."""

    pattern: Pattern
    center: Real
    k: float

    def far_field(self, directions: Real) -> Complex:
        shift = np.exp(1j * self.k * (directions - [0, 0, 1]) @ self.center)
        return self.pattern(directions) * shift[..., None]

    def field(self, points: Real) -> tuple[Complex, Complex]:
        width = math.prod(self.pattern.spherical_waves.shape[:2])
        both = in_blocks(self._block, points.reshape(-1, 3) - self.center, width)
        return both[:, :3].reshape(points.shape), both[:, 3:].reshape(points.shape)

    def _block(self, offsets: Real) -> Complex:
        """The far field itself, plus what each spherical wave adds to it at this distance."""
        distance = np.linalg.norm(offsets, axis=1)
        directions = offsets / distance[:, None]
        e = self.pattern(directions)
        total = np.hstack([e, np.cross(directions, e)])
        waves = self.pattern.spherical_waves
        degrees, orders = waves.shape[:2]
        theta, phi = _angles(directions)
        legendre = sph_legendre_p_all(degrees - 1, orders // 2, theta)[0]
        excess = _hankel_excess(degrees, np.maximum(self.k * distance, 1))
        for column, order in enumerate(np.fft.fftfreq(orders, 1 / orders)):
            summed = (legendre[:, column] * excess).T @ waves[:, column]
            total += summed * np.exp(1j * order * phi)[:, None]
        return total * (np.exp(-1j * self.k * (distance + self.center[2])) / distance)[:, None]


@lru_cache(maxsize=2)
def _projection(degree: int, orders: int) -> tuple[Real, Real]:
    """Gauss's angles, and the weights (order, degree, angle) that take a ring to its waves."""
    cosine, weights = roots_legendre(2 * degree)
    legendre = sph_legendre_p_all(degree, orders, theta := np.arccos(cosine))[0]
    return theta, np.ascontiguousarray((legendre * weights).swapaxes(0, 1))


def _angles(directions: Real) -> tuple[Real, Real]:
    x, y, z = directions.T
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def _hankel_excess(degrees: int, kr: Real) -> Complex:
    """Each spherical Hankel function over its far-field form, less 1; shape (degree, point).

    A degree above kr has not begun to travel. It holds only the file's noise, which it would
    magnify without bound, so it is faded out.
    """
    ratio = np.ones((degrees + 1, kr.size), dtype=complex)
    for degree in range(degrees - 1):
        ratio[degree + 1] = ratio[degree - 1] + (2 * degree + 1) / (1j * kr) * ratio[degree]
    return (ratio[:degrees] - 1) * np.exp(-((np.arange(degrees)[:, None] / kr) ** 12))
