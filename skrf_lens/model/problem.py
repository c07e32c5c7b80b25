"""What a solver is given: a lens, the parts around it, and ports."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ..numerics.arrays import Complex, Real
from ..quantities.units import C0
from ..waves.beams import Beam, LineBeam
from .feed_body import FeedBody, GuidePort
from .parts import RoundPart
from .ports import Coupling, Port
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
    """A lens's shape, and the `ports` that light it.

    `surroundings` are solved with a round dielectric lens. `mirrors` says which of the planes x = 0
    and y = 0 whatever else is near, such as the other end of a link, leaves as mirror planes.
    """

    shape: PlateStack | DielectricBody
    ports: tuple[Port, ...]
    design_frequency: float
    surroundings: tuple[RoundPart, ...] = ()
    mirrors: tuple[bool, bool] = (True, True)

    def coupling(self, port: Port) -> Coupling:
        """How full wave joins this port's feed to the lens."""
        if (body := port.feed.body) is None or self.shape.line_source:
            return Coupling.BEAM
        # A chip's board stays on the axis when the chip leaves it.
        coaxial = body.is_round and not (body.guide and port.position[:2].any())
        return Coupling.MESH if coaxial and self.is_round_solid else Coupling.BOUNCES

    def coupled(self, how: Coupling) -> list[Port]:
        return [port for port in self.ports if self.coupling(port) is how]

    @property
    def port(self) -> Port:
        """That of a problem which has only one."""
        (port,) = self.ports
        return port

    @property
    def feed(self) -> Source:
        return self.port.feed

    @property
    def position(self) -> Real:
        return self.port.position

    def feeds_moved(self, shift: Real) -> Self:
        moved = (replace(port, position=port.position + shift) for port in self.ports)
        return replace(self, ports=tuple(moved))

    @cached_property
    def phase_center(self) -> Real:
        """Where the feed's phase centre is at the design frequency."""
        return self.port.phase_center(self.design_frequency)

    @property
    def offset(self) -> Real:
        """`phase_center` as the user gave it, without the rounding errors."""
        return np.round(self.phase_center, 14) + 0.0

    @property
    def is_round_solid(self) -> bool:
        return isinstance(self.shape, DielectricBody) and self.shape.height is None

    @cached_property
    def meshed(self) -> FeedBody | None:
        """The feed's body, if it is in the lens's mesh."""
        return next((port.feed.body for port in self.coupled(Coupling.MESH)), None)

    @property
    def guide(self) -> GuidePort | None:
        """That of a horn in the lens's mesh."""
        return self.meshed.guide if self.meshed else None

    @cached_property
    def bodies(self) -> tuple[RoundPart, ...]:
        """All that full wave meshes beside the lens. Any feed's metal comes last."""
        feed = [self.meshed.metal_at(self.position[2])] if self.meshed else []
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
        return self.port.ring(self.design_frequency)

    @cached_property
    def clearance(self) -> float:
        """From the feed's mouth to a round solid or its surroundings; to other lenses, along z."""
        inner, outer, z = self.feed_ring
        if not self.is_round_solid or z >= self.shape.z_entry:
            return self.shape.z_entry - z
        import shapely

        ring = shapely.MultiPoint([(inner, z), (outer, z)]).convex_hull
        parts = (*self.shape_as(DielectricBody).parts, *self.surroundings)
        return min(part.area.distance(ring) for part in parts)

    def over(self, frequency: Real) -> Self:
        """With the feeds made ready for a sweep."""
        ports = tuple(replace(port, feed=port.feed.over(frequency)) for port in self.ports)
        same = all(a.feed is b.feed for a, b in zip(ports, self.ports, strict=True))
        return self if same else replace(self, ports=ports)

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
        return self.port.beam(frequency)

    def line_beam(self, frequency: float) -> LineBeam:
        return self.port.line_beam(frequency, self.shape.curvature, self.wavenumber(frequency))

    def direct(self, frequency: float) -> Callable[[Real], Complex]:
        """The part of the far field that a solver's `scattered` lacks: the feed's own beam.

        With a feed in the mesh there is none.
        """
        if self.meshed:
            return lambda directions: np.zeros(directions.shape, dtype=complex)
        return (self.line_beam if self.shape.line_source else self.beam)(frequency).far_field
