"""A feed in its place, and the ways in which a solver can join it to the rest."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..numerics.arrays import Complex, Real
from ..quantities.units import C0
from ..waves.beams import Beam, IncidentWaves, LineBeam
from .source import Source


class Coupling(Enum):
    BEAM = "its beam lights the lens, and nothing scatters off the feed"
    MESH = "its body is meshed with the lens"
    BOUNCES = "its body is solved apart, and the waves between the two are summed"


@dataclass(frozen=True, eq=False)
class Port:
    """A `feed` with its origin at `position` (x, y, z) in metres, in the lens's frame."""

    feed: Source
    position: Real

    def phase_center(self, frequency: float) -> Real:
        return self.position + self.feed.phase_center(frequency)

    def ring(self, frequency: float) -> tuple[float, float, float]:
        """The inner and outer radius, and the z, of a flat ring that holds the feed's mouth."""
        offset, radius = math.hypot(*self.position[:2]), self.feed.radius(frequency)
        mouth = self.position[2] + self.feed.mouth(frequency)
        return max(offset - radius, 0), offset + radius, float(mouth)

    @property
    def rear(self) -> float:
        """The z at which the feed's walls begin."""
        return float(self.position[2] + self.feed.walls(0)[:, 0].min(initial=0))

    def beam(self, frequency: float) -> Beam:
        return _PlacedBeam(self.feed.beam(frequency), self.position, 2 * np.pi * frequency / C0)

    def scattered(self, frequency: float, waves: IncidentWaves, symmetric: bool) -> Beam:
        """As `Source.scattered`."""
        k = 2 * np.pi * frequency / C0
        at_feed = waves.weights * np.exp(1j * k * waves.directions @ self.position)[:, None]
        beam = self.feed.scattered(frequency, waves._replace(weights=at_feed), symmetric)
        return _PlacedBeam(beam, self.position, k)

    def line_beam(self, frequency: float, plane: str, k: float) -> LineBeam:
        """The feed as a line source before a cylinder that is curved in this `plane`."""
        across, z = self.position[0 if plane == "h" else 1], self.position[2]
        return _PlacedLineBeam(self.feed.line_beam(frequency, plane, k), across, z, k)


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
