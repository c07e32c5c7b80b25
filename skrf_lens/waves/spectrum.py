"""The plane-wave spectrum, or angular spectrum, in front of an antenna (Kerns 1981).

Without the evanescent waves, the far field F gives the field at any point ahead:

    E(r) = -jk / (2 pi) integral of F(n) exp(-jk n . r) over directions n.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import erfc, roots_legendre

from ..checks import limits
from ..numerics.arrays import Complex, Integer, Real, in_blocks, single, unit_phasors
from ..numerics.polarization import unit_vectors
from .beams import FarField, IncidentWaves

# The window falls as an error function. In its own widths, its middle lies this far past the
# steepest ray, and its end this far past its middle.
_MARGIN, _TAIL = 3.5, 2.7
# In radians: the width of the window that fades out the waves which graze.
_GRAZING_WIDTH = 0.08


@dataclass(frozen=True, eq=False)
class Cone:
    """Directions (theta, phi, 3) around +z, and the solid angle (theta, 1, 1) that each stands for.

    Only waves that can lead from the sources to the targets count, so the cone narrows with
    distance, and its size stays bounded however far that is.
    """

    k: float
    theta: Real
    phi: Real
    weights: Real

    @classmethod
    def between(
        cls, k: float, sideways: float, nearest: float, farthest: float, behind: bool = False
    ) -> Self:
        """For paths that go at most `sideways`, and from `nearest` to `farthest` along z.

        If the far field is known `behind` the antenna too, the window may fade out through
        theta = 90 degrees. On the axis, that stands in for the evanescent waves.
        """
        width = math.sqrt(2 / (k * nearest))  # That of a Fresnel zone, which leaks least.
        middle = math.atan2(sideways, nearest) + _MARGIN * width
        if behind:
            middle, width = min(middle, np.pi / 2), min(width, np.pi / 2 / _TAIL)
        elif middle + _TAIL * width > np.pi / 2:
            width = min(width, _GRAZING_WIDTH)
            middle = min(middle, np.pi / 2 - _TAIL * width)
        end = middle + _TAIL * width
        around = k * sideways * math.sin(min(end, np.pi / 2))
        rings = 24 + math.ceil(
            (around * max(2 * end / np.pi, 1) + 2 * k * farthest * math.sin(end / 2) ** 2) / 3
        )
        azimuths = 4 * math.ceil((around + 3 * around ** (1 / 3) + 8) / 4)
        way_out = "Keep further from a lens this large, or nearer to its axis."
        limits.at_most(rings * azimuths, limits.PLANE_WAVES, "plane waves", way_out)
        nodes, weights = roots_legendre(rings)
        theta = end * (nodes + 1) / 2
        weights = (
            weights * np.sin(theta) * erfc((theta - middle) / width) * end * np.pi / (2 * azimuths)
        )
        return cls(
            k, theta, 2 * np.pi * (np.arange(azimuths) + 0.5) / azimuths, weights[:, None, None]
        )

    @cached_property
    def directions(self) -> Real:
        return unit_vectors(self.theta[:, None], self.phi)

    def travel(self, distance: float) -> Complex:
        """Each wave's phase over `distance` along z, less that of the wave on the axis."""
        return np.exp(2j * self.k * distance * np.sin(self.theta / 2) ** 2)[:, None, None]

    def sampled(self, far_field: FarField, symmetries: tuple[bool, bool]) -> Complex:
        """A far field (theta, phi, 3), of which mirror images are not computed again."""
        count = self.phi.size // (4 if all(symmetries) else 2 if symmetries[1] else 1)
        directions = self.directions[:, :count]
        field = in_blocks(far_field, directions.reshape(-1, 3), 16).reshape(directions.shape)
        for image in ([[-1, 1, 1]] if all(symmetries) else []) + (
            [[-1, 1, -1]] if symmetries[1] else []
        ):
            field = np.concatenate([field, field[:, ::-1] * image], axis=1)
        return field


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """The sum of `amplitudes` exp(-jk n . r) over `directions` n; both are (ring, azimuth, 3).

    The directions of a ring share their z. r is counted from `z` on the axis.
    """

    k: float
    directions: Real
    amplitudes: Complex
    z: float

    def field(self, points: Real) -> tuple[Complex, Complex]:
        """E and H, as a `Beam` gives them."""
        both = np.concatenate([self.amplitudes, np.cross(self.directions, self.amplitudes)], -1)
        fields = self._sum(both, points.reshape(-1, 3))
        return fields[:, :3].reshape(points.shape), fields[:, 3:].reshape(points.shape)

    @property
    def incident(self) -> IncidentWaves:
        phase = np.exp(1j * self.k * self.z * self.directions[..., 2:])
        return IncidentWaves.of(-self.directions, self.amplitudes * phase / (2j * self.k))

    def electric(self, points: Real) -> Complex:
        return self._sum(self.amplitudes, points)

    def _sum(self, amplitudes: Complex, points: Real) -> Complex:
        """Points in a line along z share the sum over each ring, which is most of the work."""
        lines, line = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        planes, plane = np.unique(points[:, 2], return_inverse=True)
        across, amplitudes = single(-self.k * self.directions[..., :2].mT), single(amplitudes)

        def rings(at: Complex) -> Complex:
            phase = single(np.column_stack([at.real, at.imag])) @ across
            return (unit_phasors(phase) @ amplitudes).swapaxes(0, 1)

        sums = in_blocks(rings, lines, amplitudes[..., 0].size // 8)
        along = np.exp(-1j * self.k * np.outer(planes - self.z, self.directions[:, 0, 2]))
        along = single(along)[:, None]

        def total(rows: Integer) -> Complex:
            return (along[plane[rows]] @ sums[line[rows]])[:, 0]

        return in_blocks(total, np.arange(len(points)), sums[0].size).astype(complex)
