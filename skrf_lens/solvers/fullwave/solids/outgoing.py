"""The field of the currents on the box: far away, and at any distance outside it."""

import math
from functools import cached_property, partial

import numpy as np
from scipy.interpolate import CubicSpline

from ....numerics.arrays import Complex, Real, in_blocks
from .box import Box, Waves, alpha
from .incoming import cones

# A spline through so many points for each that is computed is good to 1e-6.
_OVERSAMPLING = 24
# A mean over a ring is taken until its error has fallen by this many nepers.
_RING_NEPERS = 12


def cartesian(orders: list[int], terms: Complex, phi: Real) -> Complex:
    """E (point, 3) from `terms` (point, order, parity, 3) along rho, phi and z."""
    field = np.zeros((3, phi.size), dtype=complex)
    for order, term in zip(orders, terms.transpose(1, 3, 2, 0), strict=True):
        sine, cosine = alpha(order, phi)
        field += (term * [sine, cosine, sine]).sum(axis=1)
    outward, around, z = field
    cosine, sine = np.cos(phi), np.sin(phi)
    return np.column_stack([outward * cosine - around * sine, outward * sine + around * cosine, z])


class Radiation:
    """Of the outgoing `waves` on a box."""

    def __init__(self, box: Box, k: float, waves: Waves) -> None:
        self.box, self.k, self.waves = box, k, waves
        self.orders = list(waves)
        self._middle = (box.z.min() + box.z.max()) / 2

    def far_field(self, directions: Real) -> Complex:
        """F toward unit vectors (..., 3), with its phase taken at the origin."""
        flat = directions.reshape(-1, 3)
        return in_blocks(self._far_block, flat, 8 * len(self.orders)).reshape(directions.shape)

    def _far_block(self, directions: Real) -> Complex:
        x, y, z = directions.T
        sine = np.hypot(x, y)
        e_theta, e_phi = np.moveaxis(self._pattern(np.arctan2(sine, z)), -1, 0)
        terms = np.stack([e_theta * z[:, None, None], e_phi, -e_theta * sine[:, None, None]], -1)
        shift = np.exp(1j * self.k * self._middle * z)
        return cartesian(self.orders, terms, np.arctan2(y, x)) * shift[:, None]

    @cached_property
    def _pattern(self) -> CubicSpline:
        """F_theta and F_phi (theta, order, parity, 2) about the middle of the box.

        Continued through the poles, each is a Fourier series in theta that ends soon after the
        box's radius in radians.
        """
        reach = self.k * np.hypot(self.box.rho, self.box.z - self._middle).max()
        count = math.ceil(reach + 4 * reach ** (1 / 3)) + 6
        theta = np.linspace(0, np.pi, count + 1)
        half = np.zeros((theta.size, len(self.orders), 2, 2), dtype=complex)
        for column, order in enumerate(self.orders):
            half[:, column] = in_blocks(partial(self._toward, order), theta, 8 * self.box.rho.size)
        sign = -((-1.0) ** np.array(self.orders))[:, None, None]
        series = np.fft.fft(np.concatenate([half, sign * half[-2:0:-1]]), axis=0)
        padding = np.zeros((2 * count * (_OVERSAMPLING - 1), *half.shape[1:]))
        fine = np.fft.ifft(np.concatenate([series[:count], padding, series[count:]]), axis=0)
        points = count * _OVERSAMPLING + 1
        return CubicSpline(np.linspace(0, np.pi, points), _OVERSAMPLING * fine[:points])

    def _toward(self, order: int, theta: Real) -> Complex:
        """By reciprocity, the far field is the reaction with plane waves from its direction."""
        tests = cones(self.box, self.k, order, theta)
        reaction = self.box.reaction(tests.reshape(-1, *tests.shape[2:]), self.waves[order])
        shift = -0.5j * self.k * np.exp(-1j * self.k * self._middle * np.cos(theta))
        return reaction.reshape(-1, 2, 2).swapaxes(1, 2) * shift[:, None, None]

    def on_rings(self, rho: Real, z: Real) -> Complex:
        """E (ring, order, parity, 3) on rings that keep about an element's size from the box."""
        rings = np.column_stack([rho, z])
        counts = in_blocks(self._angles_needed, rings, self.box.rho.size)
        terms = np.empty((rho.size, len(self.orders), 2, 3), dtype=complex)
        for count in np.unique(counts):
            alike = counts == count
            width = 2 * count * self.box.rho.size
            terms[alike] = in_blocks(partial(self._ring_block, int(count)), rings[alike], width)
        return terms

    def _angles_needed(self, rings: Real) -> Real:
        """Over half a turn: enough for the phase's fastest change, and for the nearest approach."""
        rho, z, box = rings[:, :1], rings[:, 1:], self.box
        nearest, furthest = (np.hypot(rho + sign * box.rho, z - box.z) for sign in (-1, 1))
        turning = self.k * (furthest - nearest).max(axis=1) / 2
        peaked = (1 / (2 * np.arctanh(np.minimum(nearest / furthest, 1 - 1e-9)))).max(axis=1)
        whole = turning + np.maximum(3 * turning ** (1 / 3), _RING_NEPERS * peaked)
        return 4 * np.ceil((whole + max(self.orders, default=0) + 6) / 8).astype(int)

    def _ring_block(self, count: int, rings: Real) -> Complex:
        """E = a J + b R (R . J) + c R x M, for the vector R from a source, summed over rings."""
        psi = np.pi * (np.arange(count) + 0.5) / count
        rho, source, dz = rings[:, :1], self.box.rho, rings[:, 1:] - self.box.z
        kernels = _kernels(self.k, rho, source, dz, psi)
        cos, sin = np.cos(psi), np.sin(psi)
        terms = np.empty((len(rings), len(self.orders), 2, 3), dtype=complex)
        for column, order in enumerate(self.orders):
            even, odd = np.cos(order * psi), np.sin(order * psi)
            means = np.array([even, cos * even, cos**2 * even, sin * odd, sin * cos * odd])
            a, b, c = (
                (2 * np.pi / count * means @ kernel.reshape(count, -1).view(float))
                .view(complex)
                .reshape(5, *dz.shape)
                for kernel in kernels
            )
            electric, magnetic = self.box.currents(self.waves[order])
            for parity in range(2):
                if not self.waves[order][parity].any():
                    terms[:, column, parity] = 0
                    continue
                (j_rho, j_phi, j_z), (m_rho, m_phi, m_z) = electric[:, parity], magnetic[:, parity]
                fixed, twist = j_z * dz - j_rho * source, m_z * source + m_rho * dz
                radial = rho * (j_rho * b[1] + j_phi * b[3]) + fixed * b[0]
                leaning = rho * (j_rho * b[2] + j_phi * b[4]) + fixed * b[1]
                sideways = rho * (j_rho * b[4] - j_phi * (b[0] - b[2])) + fixed * b[3]
                e_rho = j_rho * a[1] + j_phi * a[3] + rho * radial - source * leaning
                e_rho += twist * c[3] - dz * m_phi * c[1]
                e_phi = j_rho * a[3] + j_phi * a[1] - source * sideways
                e_phi += twist * c[1] - dz * m_phi * c[3] - rho * m_z * c[0]
                e_z = j_z * a[0] + dz * radial - rho * m_rho * c[3]
                e_z += m_phi * (rho * c[1] - source * c[0])
                terms[:, column, parity] = np.array([e_rho, e_phi, e_z]).sum(axis=2).T
        return terms


def _kernels(k: float, rho: Real, source: Real, dz: Real, psi: Real) -> list[Complex]:
    """a, b and c, each (psi, ring, source), for sources that lie the angle psi further round."""
    distance = np.sqrt(rho**2 + source**2 + dz**2 - 2 * rho * source * np.cos(psi)[:, None, None])
    near = -1j / (k * distance)
    wave = np.exp(-1j * k * distance) * (-1j * k / (4 * np.pi) / distance)
    curl = wave * (1 + near)
    a = curl + wave * near**2
    return [a, (2 * wave - 3 * a) / distance**2, -curl / distance]
