"""What a solver is given: a shape, and a feed at a place."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..feeds.base import Beam, Feed, LineBeam
from ..lenses.geometry import DielectricBody, PlateStack
from ..units import C0


@dataclass(frozen=True, eq=False)
class Problem:
    """A lens's shape, lit by `feed` with its origin at `position` (x, y, z) in metres."""

    shape: PlateStack | DielectricBody
    feed: Feed
    position: Real
    design_frequency: float

    def mirrors(self) -> tuple[bool, bool]:
        """Whether the feed's E_y is even in x, and in y. The shape is the solver's to check."""
        on_plane = np.abs(self.position[:2]) < 1e-12 * self.shape.diameter
        return self.feed._symmetric and bool(on_plane[0]), self.feed._symmetric and bool(on_plane[1])

    def wavenumber(self, frequency: float) -> float:
        """k in rad/m; for a tilted line source, its part across the line."""
        return 2 * math.pi * frequency / C0 * math.cos(self.shape.tilt)

    def beam(self, frequency: float) -> Beam:
        """The feed of a round lens, in the lens's frame."""
        return _PlacedBeam(self.feed._beam(frequency), self.position, self.wavenumber(frequency))

    def line_beam(self, frequency: float) -> LineBeam:
        """The feed of a cylindrical lens, in the lens's frame."""
        plane, k = self.shape.curvature, self.wavenumber(frequency)
        across = self.position[0 if plane == "h" else 1]
        return _PlacedLineBeam(self.feed._line_beam(frequency, plane, k), across, self.position[2], k)


@dataclass(frozen=True, eq=False)
class _PlacedBeam:
    beam: Beam
    position: Real
    k: float

    def field(self, points: Real) -> tuple[Complex, Complex]:
        return self.beam.field(points - self.position)

    def far_field(self, directions: Real) -> Complex:
        shift = np.exp(1j * self.k * (directions @ self.position))
        return self.beam.far_field(directions) * shift[..., None]


@dataclass(frozen=True, eq=False)
class _PlacedLineBeam:
    beam: LineBeam
    across: float
    z: float
    k: float

    def field(self, across: Real, z: Real) -> tuple[Complex, Complex, Complex]:
        return self.beam.field(across - self.across, z - self.z)

    def far_field(self, angle: Real) -> Complex:
        path = self.across * np.sin(angle) + self.z * np.cos(angle)
        return self.beam.far_field(angle) * np.exp(1j * self.k * path)
