"""What a solver is given: a shape, and a feed at a place."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ..numerics.arrays import Complex, Real
from ..quantities.units import C0
from ..waves.beams import Beam, IncidentWaves, LineBeam
from .feed_body import FeedBody, GuidePort
from .parts import Body
from .shapes import DielectricBody, PlateStack, Shape
from .source import Source

REFINEMENT = 1.25
_Shape = TypeVar("_Shape", bound=Shape)


def grid_wavelength(frequency: float, design_frequency: float) -> float:
    """The wavelength to size a grid by.

    One grid serves the band around the design frequency, so sweeps are smooth and a point reads the
    same in any of them. Above that band the grid shrinks in steps.
    """
    steps = max(math.floor(math.log(frequency / design_frequency, REFINEMENT)), 0)
    return C0 / design_frequency / REFINEMENT**steps


@dataclass(frozen=True, eq=False)
class Problem:
    """A lens's shape, lit by `feed` with its origin at `position` (x, y, z) in metres.

    `surroundings` are solved with a round dielectric lens. `mirrors` says which of the planes x = 0
    and y = 0 whatever else is near, such as the other end of a link, leaves as mirror planes.
    With `beam_only`, any body of the feed is left out.
    """

    shape: PlateStack | DielectricBody
    feed: Source
    position: Real
    design_frequency: float
    surroundings: tuple[Body, ...] = ()
    mirrors: tuple[bool, bool] = (True, True)
    beam_only: bool = False

    @cached_property
    def phase_center(self) -> Real:
        """Where the feed's phase centre is at the design frequency."""
        return self.position + self.feed.phase_center(self.design_frequency)

    @property
    def offset(self) -> Real:
        """`phase_center` as the user gave it, without the rounding errors."""
        return np.round(self.phase_center, 14) + 0.0

    @property
    def is_round_solid(self) -> bool:
        return isinstance(self.shape, DielectricBody) and self.shape.height is None

    @cached_property
    def feed_body(self) -> FeedBody | None:
        """The feed's body, if full wave meshes it with the lens. See `has_bounces`."""
        body = None if self.beam_only else self.feed.body
        askew = body and isinstance(body.port, GuidePort) and self.position[:2].any()
        return body if self.is_round_solid and not askew else None

    @property
    def has_bounces(self) -> bool:
        """Whether full wave solves the feed's body apart, and sums its bounces with the lens."""
        apart = self.feed.has_body and self.feed_body is None
        return apart and not self.beam_only and not self.shape.line_source

    @property
    def bodies(self) -> tuple[Body, ...]:
        """All that full wave solves beside the lens."""
        feed = (self.feed_body.metal.moved(self.position[2]),) if self.feed_body else ()
        return (*self.surroundings, *feed)

    @cached_property
    def z_exit(self) -> float:
        """The plane in which the whole antenna ends."""
        return float(max([self.shape.z_exit, *(body.corners[:, 1].max() for body in self.bodies)]))

    @cached_property
    def diameter(self) -> float:
        """Of the whole antenna."""
        return float(max([self.shape.span, *(2 * b.corners[:, 0].max() for b in self.bodies)]))

    @cached_property
    def feed_ring(self) -> tuple[float, float, float]:
        """The inner and outer radius, and the z, of a flat ring that holds the feed's mouth."""
        offset, radius = math.hypot(*self.position[:2]), self.feed.radius(self.design_frequency)
        mouth = self.position[2] + self.feed.mouth(self.design_frequency)
        return max(offset - radius, 0), offset + radius, float(mouth)

    @cached_property
    def clearance(self) -> float:
        """From the feed's mouth to a round solid or its surroundings; to other lenses, along z."""
        inner, outer, z = self.feed_ring
        if not self.is_round_solid or z >= self.shape.z_entry:
            return self.shape.z_entry - z
        bodies = (*self.shape_as(DielectricBody).bodies, *self.surroundings)
        return min(body.distance(inner, outer, z) for body in bodies)

    def over(self, frequency: Real) -> Self:
        """With the feed made ready for a sweep."""
        feed = self.feed.over(frequency)
        return self if feed is self.feed else replace(self, feed=feed)

    def shape_as(self, kind: type[_Shape]) -> _Shape:
        """The shape, for the solver that serves its kind."""
        assert isinstance(self.shape, kind)
        return self.shape

    def symmetries(self) -> tuple[bool, bool]:
        """Whether lens and feed share the mirror plane x = 0, and y = 0.

        The plane across a line source does not count: a solver never samples that way.
        """
        shared = (np.abs(self.position[:2]) < 1e-12 * self.shape.diameter) & self.shape.mirrors()
        shared &= self.feed.symmetric & np.array(self.mirrors) & (self.shape.sampled_axes[:2] > 0)
        return bool(shared[0]), bool(shared[1])

    def wavenumber(self, frequency: float) -> float:
        """k in rad/m; for a tilted line source, its part across the line."""
        return 2 * math.pi * frequency / C0 * math.cos(self.shape.tilt)

    def grid_wavelength(self, frequency: float) -> float:
        return grid_wavelength(frequency, self.design_frequency)

    def aperture_limit(self, frequency: float) -> float:
        """4 pi A / lambda^2: the gain of the uniformly lit aperture."""
        return 4 * math.pi * self.shape.area * (frequency / C0) ** 2

    def beam(self, frequency: float) -> Beam:
        """The feed, in the lens's frame."""
        return _PlacedBeam(self.feed.beam(frequency), self.position, self.wavenumber(frequency))

    def scattered_by_feed(self, frequency: float, waves: IncidentWaves) -> Beam:
        """`Source.scattered`, in the lens's frame."""
        k = self.wavenumber(frequency)
        at_feed = waves.weights * np.exp(1j * k * waves.directions @ self.position)[:, None]
        beam = self.feed.scattered(
            frequency, waves._replace(weights=at_feed), all(self.symmetries())
        )
        return _PlacedBeam(beam, self.position, k)

    def line_beam(self, frequency: float) -> LineBeam:
        """The feed as a line source before a cylinder, in the lens's frame."""
        plane, k = self.shape.curvature, self.wavenumber(frequency)
        across = self.position[0 if plane == "h" else 1]
        return _PlacedLineBeam(
            self.feed.line_beam(frequency, plane, k), across, self.position[2], k
        )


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
