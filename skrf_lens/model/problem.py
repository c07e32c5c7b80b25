"""What a solver is given: a lens, the parts around it, and ports."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from ..numerics.arrays import Complex, Real
from ..quantities.units import C0
from ..waves.beams import Beam, LineBeam
from .feed_body import FeedBody, GuidePort
from .parts import RoundPart
from .ports import Coupling, PlacedBody, Port, linear_ports, placed_bodies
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
    `polarization` is the Jones vector (x, y) of the wave that the port past the lens takes in.
    `close_horn` marks small plates with a feed's body close behind them. It is set once, so that
    the grid stays the same as the feed or the edges move.
    """

    shape: PlateStack | DielectricBody
    ports: tuple[Port, ...]
    design_frequency: float
    surroundings: tuple[RoundPart, ...] = ()
    mirrors: tuple[bool, bool] = (True, True)
    polarization: tuple[complex, complex] = (0, 1)
    close_horn: bool = False

    def coupling(self, port: Port) -> Coupling:
        """How full wave joins this port's feed to the lens."""
        if port.feed.body is None or self.shape.line_source:
            return Coupling.BEAM
        only, *others = self.feed_bodies
        meshed = self.is_round_solid and only.is_coaxial and not others
        return Coupling.MESH if meshed else Coupling.BOUNCES

    @cached_property
    def feed_bodies(self) -> tuple[PlacedBody, ...]:
        return placed_bodies(self.ports, board_on_axis=self.is_round_solid)

    @cached_property
    def linear(self) -> Self:
        """With the linearly polarised ports that make up these. It is what solvers take."""
        ports, weights = linear_ports(self.ports)
        same = weights.shape[0] == weights.shape[1] and np.allclose(weights, np.eye(len(ports)))
        return self if same else replace(self, ports=ports)

    @cached_property
    def weights(self) -> Complex:
        """What each port sends into the `linear` ones: (linear, port)."""
        return np.eye(len(self.ports)) if self.linear is self else linear_ports(self.ports)[1]

    @cached_property
    def each(self) -> tuple[Self, ...]:
        """For each port, the problem that has it alone, and no more mirror planes than this."""
        if len(self.ports) == 1:
            return (self,)
        return tuple(replace(self, ports=(x,), mirrors=self.symmetries()) for x in self.ports)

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
    def is_steered(self) -> bool:
        """Whether a feed is turned or off the axis, so that its beam may miss boresight."""
        return any(x.port.is_turned or x.offset[:2].any() for x in self.each)

    @property
    def is_round_solid(self) -> bool:
        return isinstance(self.shape, DielectricBody) and self.shape.height is None

    @cached_property
    def meshed(self) -> FeedBody | None:
        """The feed's body, if it is in the lens's mesh."""
        return self.feed_bodies[0].body if self.coupled(Coupling.MESH) else None

    @property
    def guide(self) -> GuidePort | None:
        """That of a horn in the lens's mesh."""
        return self.meshed.guide if self.meshed else None

    @cached_property
    def bodies(self) -> tuple[RoundPart, ...]:
        """All that full wave meshes beside the lens. Any feed's metal comes last."""
        feed = [self.meshed.metal_at(self.feed_bodies[0].origin[2])] if self.meshed else []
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
        """The `Port.ring` that holds those of all the ports."""
        inner, outer, z = zip(*(x.ring(self.design_frequency) for x in self.ports), strict=True)
        return min(inner), max(outer), max(z)

    @cached_property
    def feed_rear(self) -> float:
        return min(port.rear(self.design_frequency) for port in self.ports)

    @cached_property
    def z_entry(self) -> float:
        """The plane in which the lens and all that is meshed with it begin."""
        return float(min([self.shape.z_entry, *(b.corners[:, 1].min() for b in self.bodies)]))

    @cached_property
    def clearance(self) -> float:
        """From the feeds that are not meshed to a round solid or its surroundings.

        It counts from the mouth, but from all of a turned feed. To other lenses it is along z.
        """
        apart = [port for port in self.ports if self.coupling(port) is not Coupling.MESH]
        return min(map(self.clearance_of, apart or self.ports))

    def clearance_of(self, port: Port) -> float:
        inner, outer, z = port.ring(self.design_frequency)
        if not self.is_round_solid or (z >= self.shape.z_entry and not port.is_turned):
            return self.shape.z_entry - z
        import shapely

        feed = shapely.MultiPoint([(inner, z), (outer, z)]).convex_hull
        if port.is_turned:
            x, y, along = port.outside(self.design_frequency).T
            feed = shapely.multipoints(np.column_stack([np.hypot(x, y), along]))
        parts = (*self.shape_as(DielectricBody).parts, *self.surroundings)
        return min(part.area.distance(feed) for part in parts)

    @cached_property
    def is_parted(self) -> bool:
        """Whether a gap of a wavelength along z lies between the feeds and all else."""
        return self.z_entry - self.feed_ring[2] >= C0 / self.design_frequency

    @property
    def has_series(self) -> bool:
        """Whether one feed's body and the lens light each other by plane waves."""
        return bool(self.linear.coupled(Coupling.BOUNCES)) and not self.needs_currents

    @cached_property
    def needs_currents(self) -> bool:
        """Whether bodies that are solved apart must light each other by their currents.

        Plane waves serve for one feed that faces the lens across a plane.
        """
        if not (apart := self.linear.coupled(Coupling.BOUNCES)) or len(self.linear.ports) > 1:
            return bool(apart)
        beside = apart[0].is_turned or bool(self.surroundings and self.feed_bodies[0].body.is_round)
        return self.is_round_solid and beside and not self.is_parted

    def over(self, frequency: Real) -> Self:
        """With the feeds made ready for a sweep."""
        ready = {id(port.feed): port.feed for port in self.ports}
        ready = {key: feed.over(frequency) for key, feed in ready.items()}
        ports = tuple(replace(port, feed=ready[id(port.feed)]) for port in self.ports)
        same = all(a.feed is b.feed for a, b in zip(ports, self.ports, strict=True))
        return self if same else replace(self, ports=ports)

    def shape_as(self, kind: type[_Shape]) -> _Shape:
        """The shape, for the solver that serves its kind."""
        assert isinstance(self.shape, kind)
        return self.shape

    def symmetries(self) -> tuple[bool, bool]:
        """Whether the lens and all the feeds share the mirror plane x = 0, and y = 0.

        The plane across a line source does not count: a solver never samples that way.
        """
        return self._symmetries

    @cached_property
    def _symmetries(self) -> tuple[bool, bool]:
        of_ports = [port.mirrors(1e-12 * self.shape.diameter) for port in self.ports]
        sampled = self.shape.sampled_axes[:2] > 0
        in_x, in_y = np.all(of_ports, axis=0) & self.shape.mirrors() & self.mirrors & sampled
        return bool(in_x), bool(in_y)

    def wavenumber(self, frequency: float) -> float:
        """k in rad/m; for a tilted line source, its part across the line."""
        return 2 * math.pi * frequency / C0 * math.cos(self.shape.tilt)

    def grid_wavelength(self, frequency: float) -> float:
        return grid_wavelength(frequency, self.design_frequency)

    def aperture_limit(self, frequency: Any) -> Any:
        """4 pi A / lambda^2: the gain of the uniformly lit aperture."""
        return 4 * math.pi * self.shape.area * (frequency / C0) ** 2

    def beam(self, frequency: float) -> Beam:
        return self.port.beam(frequency)

    def line_beam(self, frequency: float) -> LineBeam:
        return self.port.line_beam(frequency, self.shape.curvature, self.wavenumber(frequency))

    def direct(self, frequency: float, number: int = 0) -> Callable[[Real], Complex]:
        """The part of a port's far field that a solver's `scattered` lacks: its own beam.

        A feed in the mesh has none.
        """
        if self.coupling(self.ports[number]) is Coupling.MESH:
            return lambda directions: np.zeros(directions.shape, dtype=complex)
        alone = self.each[number]
        return (alone.line_beam if self.shape.line_source else alone.beam)(frequency).far_field
