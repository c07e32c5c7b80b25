"""The last port: the uniform beam that fills the flat face.

It is the travelling part of that aperture's plane-wave spectrum, scaled to the same power as the
feed's beam. Having no sources, it is smooth on the plates, and the network is exactly passive.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import j0, j1, roots_legendre

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import ludwig3_vectors, unit_vectors
from ...waves.beams import IncidentWaves, LineBeam

# In radians of k r: the spacing at which a quintic spline follows a beam to 1e-7.
_RING_PHASE = 0.3


def _angles(problem: Problem, k: float, start: float) -> tuple[Real, Real]:
    """Gauss nodes and weights from `start` to a right angle, fine enough for every phase met."""
    span = np.pi / 2 - start
    shape = problem.shape
    width = math.hypot(*shape.sides) if shape.ends else shape.diameter
    extent = width + shape.z_exit + max(np.linalg.norm(x.position) for x in problem.ports)
    nodes, weights = roots_legendre(24 + math.ceil(0.3 * span * k * extent))
    return start + span * (nodes + 1) / 2, span * weights / 2


def with_direct(s: Complex, direct: Sequence[complex]) -> Complex:
    """S, with what the last port takes straight from each feed."""
    row = np.outer(np.arange(len(s)) == len(s) - 1, [*direct, 0])
    return s + row + row.T


class _AperturePort(ABC):
    """`sent` is the Jones vector (x, y) of the beam on its way to the feed."""

    def __init__(self, problem: Problem, k: float) -> None:
        self.k, self.z_exit, self.sent = k, problem.shape.z_exit, np.conj(problem.polarization)

    def incoming(self, x: Real, y: Real, z: Real, component: int) -> Complex:
        """One component of E on the grid (x, y, z), as the beam travels toward the feed."""
        parts = (
            weight * self._linear(x, y, z, component, axis)
            for axis, weight in enumerate(self.sent)
            if weight
        )
        return np.asarray(sum(parts))

    @abstractmethod
    def _linear(self, x: Real, y: Real, z: Real, component: int, axis: int) -> Complex:
        """`incoming`, for a beam that is polarised along x (`axis` 0) or y."""

    def _vectors(self, directions: Real) -> Complex:
        co, cross = ludwig3_vectors(directions)
        return self.sent[0] * cross + self.sent[1] * co


class RoundPort(_AperturePort):
    """The beam of a round aperture; its flux is 4 pi."""

    def __init__(self, problem: Problem, k: float) -> None:
        super().__init__(problem, k)
        # How far from the axis the sources lie, of the far fields that `waves` will meet.
        self.offset = max(
            x.ring(problem.design_frequency)[1] if x.is_turned else math.hypot(*x.position[:2])
            for x in problem.ports
        )
        self.theta, weights = _angles(problem, k, 0.0)
        rim = k * problem.shape.diameter / 2 * np.sin(self.theta)
        pattern = (1 + np.cos(self.theta)) * j1(rim) / rim
        weights = weights * np.sin(self.theta)
        self.weighted = weights * pattern * math.sqrt(2 / (weights @ pattern**2))

    def _linear(self, x: Real, y: Real, z: Real, component: int, axis: int) -> Complex:
        sine, cosine = np.sin(self.theta), np.cos(self.theta)
        phi, radius = np.arctan2(y, x[:, None])[..., None], np.hypot(x[:, None], y)
        # The Bessel functions are summed along one radius, and interpolated from there.
        rings = np.arange(-3, math.ceil(self.k * radius.max() / _RING_PHASE) + 4) * _RING_PHASE
        u = np.outer(rings, sine) + 1e-8
        travel = np.exp(1j * self.k * np.outer(cosine, z - self.z_exit))
        travel *= self.k * self.weighted[:, None]

        def summed(terms: Real) -> Complex:
            return make_interp_spline(rings, terms @ travel, 5)(self.k * radius)

        if component == 2:
            return -1j * summed(sine * j1(u)) * (np.sin(phi) if axis else np.cos(phi))
        second = summed((1 - cosine) / 2 * (2 * j1(u) / u - j0(u)))
        if component == axis:
            return summed((1 + cosine) / 2 * j0(u)) + (1 - 2 * axis) * second * np.cos(2 * phi)
        return second * np.sin(2 * phi)

    @property
    def waves(self) -> IncidentWaves:
        """The beam, on its way to the feed. Its reaction with a far field is what it receives."""
        count = 32 + 2 * math.ceil(self.k * self.offset)
        directions = unit_vectors(self.theta[:, None], 2 * np.pi * np.arange(count) / count)
        weights = self.weighted * np.exp(-1j * self.k * self.z_exit * np.cos(self.theta))
        weights = -0.5j / count * weights[:, None, None] * self._vectors(directions)
        return IncidentWaves.of(directions, weights)


class RectangularPort(_AperturePort):
    """The beam of the aperture of a cylinder with its ends; its flux is 4 pi.

    `directions` (row, column, 3) fill the quadrant x, y > 0, and those of a row share their x.
    """

    def __init__(self, problem: Problem, k: float) -> None:
        super().__init__(problem, k)
        angle, weights = _angles(problem, k, 0.0)
        sine, cosine = np.sin(angle), np.cos(angle)
        u, v, w = np.broadcast_arrays(
            sine[:, None], np.outer(cosine, sine), np.outer(cosine, cosine)
        )
        self.directions = np.stack([u, v, w], axis=-1)
        wide, tall = k / (2 * np.pi) * np.array(problem.shape.sides)
        pattern = (1 + w) * np.sinc(wide * u) * np.sinc(tall * v)
        solid_angles = np.outer(weights * cosine, weights)
        self.weighted = (
            solid_angles * pattern * math.sqrt(np.pi / np.sum(solid_angles * pattern**2))
        )

    def _linear(self, x: Real, y: Real, z: Real, component: int, axis: int) -> Complex:

        def with_mirror_image(phase: Real, odd: bool) -> Complex:
            return 2j * np.sin(phase) if odd else 2 * np.cos(phase) + 0j

        amplitudes = self.weighted * ludwig3_vectors(self.directions)[1 - axis][..., component]
        u, v, w = self.k * np.moveaxis(self.directions, -1, 0)
        planes = [
            with_mirror_image(np.outer(y, k_y), (component == 1) != (axis == 1))
            @ (row[:, None] * np.exp(1j * np.outer(k_z, z - self.z_exit)))
            for row, k_y, k_z in zip(amplitudes, v, w, strict=True)
        ]
        across = with_mirror_image(np.outer(x, u[:, 0]), (component == 0) != (axis == 0))
        return self.k / (2 * np.pi) * np.tensordot(across, planes, axes=1)

    @property
    def waves(self) -> IncidentWaves:
        """As those of a `RoundPort`."""
        weights = self.weighted * np.exp(-1j * self.k * self.z_exit * self.directions[..., 2])
        quadrants = (
            self.directions
            * np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])[:, None, None]
        )
        return IncidentWaves.of(
            quadrants, weights[..., None] * self._vectors(quadrants) / (4j * np.pi)
        )


class StripPort:
    """The beam of a cylinder's aperture, for a line source; its flux is 2 pi."""

    def __init__(self, problem: Problem, k: float) -> None:
        self.k, self.z_exit = k, problem.shape.z_exit
        self.angle, weights = _angles(problem, k, -np.pi / 2)
        lobes = k * problem.shape.diameter / (2 * np.pi) * np.sin(self.angle)
        pattern = (1 + np.cos(self.angle)) * np.sinc(lobes)
        self.weighted = weights * pattern * math.sqrt(2 * np.pi / (weights @ pattern**2))

    def incoming(self, x: Real, z: Real) -> Complex:
        """E_y at the points (x, z), as the beam travels toward the feed."""
        path = np.outer(x, np.sin(self.angle)) + np.outer(z - self.z_exit, np.cos(self.angle))
        return np.exp(1j * self.k * path) @ self.weighted * math.sqrt(self.k / (2 * np.pi))

    def direct(self, beam: LineBeam) -> complex:
        """S21 with no lens."""
        travel = np.exp(-1j * (self.k * self.z_exit * np.cos(self.angle) + np.pi / 4))
        return complex((self.weighted * travel) @ beam.far_field(self.angle) / (2 * np.pi))
