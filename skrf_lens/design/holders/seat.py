"""Where a mount holds the feed. In mm."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from shapely import Polygon

from ...feeds.horns.pyramidal_source import WalledHornSource
from ...feeds.horns.round_source import RoundHornSource
from ...feeds.patch import PatchSource
from ...model.parts import RoundPart
from ...model.ports import Port
from ...model.problem import Problem
from ...model.source import Source
from ...numerics.arrays import Real
from ..hardware import guide_wall
from ..mount import MM, Mount
from .plans import disc

# Between a waveguide and the sides of its slot, in all.
_PLAY = 0.1
# Faces this close are taken to touch.
TOUCHING = 0.01


@dataclass(frozen=True, eq=False)
class FeedSeat:
    """The origin of the `feed` is at `position`, `setback` in front of the board.

    `opening` is the (width, height) of the board's slot, or zeros. `line` is the reach (x, y, z)
    of a line source to either side. A pyramidal horn has `stations`, each a row (z, half width,
    half height) of its outside. A round horn has a `section` in radius and z. `chip_board` is the
    diameter of a chip's own board, or 0. `boards` are those of the surroundings that lie on the
    mount's board, and are drilled with it. Several `ports` are alike and level, and `position` is
    then their middle.
    """

    ports: tuple[Port, ...]
    position: Real
    setback: float
    opening: Real
    line: Real
    tilt: float
    stations: Real | None = None
    section: Polygon | None = None
    chip_board: float = 0.0
    boards: tuple[RoundPart, ...] = ()

    @classmethod
    def of(cls, problem: Problem, mount: Mount) -> Self:
        feed, shape = problem.ports[0].feed, problem.shape
        origins = MM * np.array([port.position for port in problem.ports])
        position = (origins.min(axis=0) + origins.max(axis=0)) / 2
        line = MM * (shape.height or 0) / 2 * (1 - shape.sampled_axes)
        setback, opening = mount.feed_setback or 0.0, np.zeros(2)
        stations, section, chip_board = None, None, 0.0
        if isinstance(feed, PatchSource):
            chip_board = MM * feed.board
        elif isinstance(feed, RoundHornSource):
            # A line source has no one horn to hold.
            if not line.any():
                setback, opening = _round_seat(feed, mount)
                section = Polygon(MM * feed.section() + [0, position[2]])
        elif feed.walls(0).size:
            setback, opening, stations = _pyramidal_seat(feed, mount, line)
            stations[:, 0] += position[2]
        if mount.feed_opening is not None:
            opening = np.array(mount.feed_opening)
        seat = cls(
            problem.ports,
            position,
            setback,
            opening,
            line,
            shape.tilt,
            stations,
            section,
            chip_board,
        )
        if not problem.is_round_solid or not (boards := _boards(problem, seat, mount)):
            return seat
        behind = position[2] - MM * min(board.area.bounds[1] for board in boards)
        bare = replace(problem, surroundings=())
        return replace(cls.of(bare, replace(mount, feed_setback=behind)), boards=boards)

    @property
    def feed(self) -> Source:
        return self.ports[0].feed

    @property
    def places(self) -> Real:
        """The distinct (x, y) of the feeds' origins."""
        return np.unique([MM * port.position[:2] for port in self.ports], axis=0)

    @property
    def spread(self) -> Real:
        """How far those lie from `position`, along x and y."""
        return np.ptp(self.places, axis=0) / 2

    @property
    def face(self) -> float:
        """The z of the board's face toward the lens."""
        return float(self.position[2] - self.setback)

    def foot(self, radius: float) -> float:
        """The z on which a part stands that comes this near the axis."""
        sizes = (MM * np.array(board.area.bounds) for board in self.boards)
        tops = [float(top) for hole, _, rim, top in sizes if hole <= radius < rim - TOUCHING]
        return max([self.face, *tops])

    @property
    def reach(self) -> Real:
        """How far a horn or a line source is known to reach from its origin, along x and y."""
        mouth = np.full(2, 0.0 if self.section is None else self.section.bounds[2])
        if self.stations is not None:
            mouth = self.stations[:, 1:].max(axis=0)
        return np.max([mouth, self.opening / 2, self.line[:2]], axis=0)

    @property
    def footprint(self) -> Polygon:
        """The area in x and y that the feed needs in front of its board."""
        if self.section is None:
            return self.around(np.maximum(self.reach, 1e-3))
        return shapely.union_all([disc(x, y, 2 * self.section.bounds[2]) for x, y in self.places])

    def around(self, reach: Real) -> Polygon:
        """The rectangle that reaches so far along x and y from every feed's origin."""
        reach = reach + self.spread
        return shapely.box(*self.position[:2] - reach, *self.position[:2] + reach)


def _boards(problem: Problem, seat: FeedSeat, mount: Mount) -> tuple[RoundPart, ...]:
    """The stack of flat discs, behind the feed's origin, that the usual mount would run into.

    A given `feed_setback` is kept unless it puts the mount's board on or in one of them.
    """
    stack: list[RoundPart] = []
    rear, radius = np.inf, MM * problem.shape.diameter / 2
    for body in sorted(problem.surroundings, key=lambda body: -body.area.bounds[3]):
        hole, low, rim, top = MM * np.array(body.area.bounds)
        flat = rim - hole > top - low and body.area.area > 0.999 * body.area.envelope.area
        if not flat or hole > radius or top > seat.position[2] + TOUCHING:
            continue
        met = low <= seat.face + TOUCHING and top >= seat.face - TOUCHING
        if mount.feed_setback is None and top > seat.face - mount.board - mount.rod.stub:
            met = low <= seat.face + TOUCHING or rim > radius
        if met or top >= rear - TOUCHING:
            stack.append(body)
            rear = min(rear, low)
    if stack and seat.chip_board and problem.meshed and not mount.feed_setback:
        stack.append(problem.bodies[-1])
    return tuple(stack)


def _round_seat(horn: RoundHornSource, mount: Mount) -> tuple[float, Real]:
    """The setback and the opening. The board grips the guide just behind the flare, if any."""
    metal, guide = Polygon(MM * horn.section()), MM * (horn.guide.radius + horn.wall)
    _, rear, widest, _ = metal.bounds
    flare = metal & shapely.box(guide + 1e-6, rear, widest + 1, 0)
    usual = 0.0 if flare.is_empty else round(-flare.bounds[1], 3)
    setback = usual if mount.feed_setback is None else mount.feed_setback
    gripped = metal & shapely.box(0, rear - setback - 1, widest + 1, -setback - 1e-3)
    return setback, np.full(2, 2 * (guide if gripped.is_empty else gripped.bounds[2]) + _PLAY)


def _pyramidal_seat(horn: Source, mount: Mount, line: Real) -> tuple[float, Real, Real]:
    """The setback, the opening, and the stations with z from the mouth."""
    across, along = (MM * horn.walls(axis) for axis in (0, 1))
    z, halves = across[:, 0], np.column_stack([across[:, 1], along[:, 1]])
    throat = np.flatnonzero((halves == halves[0]).all(axis=1))[-1]
    usual = guide_wall(2 * halves[0, 0])
    wall = MM * horn.metal.geometry.wall if isinstance(horn, WalledHornSource) else usual
    halves = np.where(line[:2] > 0, line[:2], halves + wall)
    # A line source has no waveguide to hold it by, and stands on the board.
    setback = -z[0 if line.any() else throat] if mount.feed_setback is None else mount.feed_setback
    opening = np.zeros(2)
    if not line.any():
        opening = 2 * np.array([np.interp(-setback, z, half) for half in halves.T]) + _PLAY
        z[0] = min(z[0], -setback) - mount.board
    return setback, opening, np.column_stack([z, halves])
