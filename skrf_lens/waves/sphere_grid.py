"""The fewest directions that fix the far field of a body, and its `Pattern` from them.

Continued through the poles, each azimuthal order of a far field is a Fourier series in theta that
ends soon after the body's radius in radians.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ..numerics.arrays import Complex, Integer, Real
from ..numerics.polarization import dot, unit_vectors
from .spherical import Pattern

# A spline through so many points for each that is computed is good to 1e-5.
_OVERSAMPLING = 8


def highest_harmonic(phase: float) -> int:
    """Of the far field of sources within a radius of `phase` radians."""
    return math.ceil(phase + 4 * phase ** (1 / 3)) + 2


def refined(half: Complex, orders: Integer, factor: int) -> tuple[Real, Complex]:
    """Theta and F_theta or F_phi (theta, order, ...), `factor` times as dense from pole to pole."""
    count = len(half) - 1
    sign = -((-1.0) ** orders).reshape(-1, *[1] * (half.ndim - 2))
    series = np.fft.fft(np.concatenate([half, sign * half[-2:0:-1]]), axis=0)
    padding = np.zeros((2 * count * (factor - 1), *half.shape[1:]))
    fine = np.fft.ifft(np.concatenate([series[:count], padding, series[count:]]), axis=0)
    return np.linspace(0, np.pi, count * factor + 1), factor * fine[: count * factor + 1]


@dataclass(frozen=True)
class SphereGrid:
    """`steps` in theta, and orders up to the `highest`; if `symmetric`, E_y is even in x and y."""

    steps: int
    highest: int
    symmetric: bool

    @classmethod
    def around(cls, corners: Real, symmetric: bool) -> Self:
        """A body with these `corners` (corner, 2): radius and z from its centre, in radians."""
        reach = np.linalg.norm(corners, axis=1).max()
        return cls(highest_harmonic(reach) + 2, highest_harmonic(corners[:, 0].max()), symmetric)

    @property
    def theta(self) -> Real:
        return np.linspace(0, np.pi, self.steps + 1)

    @property
    def orders(self) -> Integer:
        every = np.arange(-self.highest, self.highest + 1)
        return every[every % 2 == 1] if self.symmetric else every

    def coefficients(self, far_field: Callable[[Real], Complex], center: float) -> Complex:
        """Those (theta, order, 2) of exp(j order phi), about the `center` z in radians."""
        count = self.orders.size // (2 if self.symmetric else 1)
        phi = (np.pi / 2 if self.symmetric else 2 * np.pi) * (np.arange(count) + 0.5) / count
        theta = self.theta[:, None]
        field = far_field(unit_vectors(theta, phi).reshape(-1, 3)).reshape(-1, count, 3)
        field = field * np.exp(-1j * center * (np.cos(theta) - 1))[..., None]
        e_theta = dot(field, unit_vectors(theta + np.pi / 2, phi))
        e_phi = dot(field, unit_vectors(np.pi / 2, phi + np.pi / 2))
        waves = np.exp(-1j * np.outer(phi, self.orders)) / count
        if self.symmetric:
            return np.stack([e_theta @ (1j * waves.imag), e_phi @ waves.real], axis=-1)
        return np.stack([e_theta @ waves, e_phi @ waves], axis=-1)

    def mean_power(self, coefficients: Complex) -> float:
        """Of |F|^2 over all directions."""
        from scipy.integrate import simpson

        theta, fine = refined(coefficients, self.orders, _OVERSAMPLING)
        return float(simpson(np.sum(np.abs(fine) ** 2, axis=(1, 2)) * np.sin(theta), theta) / 2)

    def pattern(self, coefficients: Complex) -> Pattern:
        splines = _splines(self.steps)
        terms = np.empty((len(splines[0].c), *coefficients.shape[1:]), dtype=complex)
        for parity, spline in enumerate(splines):
            these = self.orders % 2 == parity
            terms[:, these] = np.tensordot(spline.c, coefficients[:, these], 1)
        return Pattern(self.orders, BSpline(splines[0].t, terms, splines[0].k), self.steps)


@lru_cache(maxsize=8)
def _splines(steps: int) -> list[BSpline]:
    """For even orders and for odd ones: the spline that each angle's sample gives by itself."""
    units = np.eye(steps + 1)
    each = (refined(units, np.full(steps + 1, parity), _OVERSAMPLING) for parity in (0, 1))
    return [make_interp_spline(*fine) for fine in each]
