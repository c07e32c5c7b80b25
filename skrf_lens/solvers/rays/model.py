"""The ray model at one frequency, by physical optics (Silver 1949).

The far field is the feed's, plus Kirchhoff's integral of the wave that crosses the lens, less that
of the feed's field over the lens's shadow:

    F = F_feed + jk / (2 pi) (I_lens - I_shadow),   I(n) = integral of E exp(jk n . r) dS.
"""

import math

import numpy as np

from ...model.problem import Problem
from ...model.shapes import Shape
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import dot, line_wave
from ...waves.beams import FarField
from ..solution import extruded
from .convex_back import ConvexBack
from .feed_wave import FeedWave
from .flat_back import FlatBack
from .optics import Optics
from .passage import Passage
from .plates import PlateOptics
from .side_wall import SideWall, side_wall
from .silhouette import Silhouette, silhouette
from .solid import DielectricOptics

_OPTICS: dict[str, type[Optics]] = {"plates": PlateOptics, "solid": DielectricOptics}
PASSAGES: dict[str, type[FlatBack | ConvexBack]] = {
    "textbook": FlatBack,
    "plano-convex": ConvexBack,
}


def optics_of(shape: Shape) -> Optics:
    return _OPTICS[shape.kind](shape)


class RayModel:
    """The feed's `feed`, its `passage` through the lens, and the parts of the lens's `shadow`."""

    def __init__(self, problem: Problem, frequency: float) -> None:
        self.problem, self.frequency = problem, frequency
        self.optics = optics = optics_of(problem.shape)
        self.feed = feed = FeedWave(problem, frequency)
        self.passage: Passage = PASSAGES[problem.shape.form](optics, feed)
        hidden = silhouette(self.passage.face, optics.rim_plane(), feed.wavelength)
        self.shadow: list[Silhouette | SideWall] = [hidden, side_wall(optics, hidden, feed)]

    def far_field(self) -> FarField:
        """The feed, plus the lens, less its shadow. Behind the lens's plane, the feed alone."""
        return self._round_field() if self.feed.round else self._cylinder_field()

    def _round_field(self) -> FarField:
        beam, k = self.feed.beam, self.feed.k
        blocked = self._by_part(beam.field(self._shadow_points())[0])

        def far_field(directions: Real) -> Complex:
            field = beam.far_field(directions)
            ahead = directions[:, 2] > 0
            forward = directions[ahead]
            through = math.sqrt(4 * np.pi) * self.passage.radiation(forward)
            # What is polarised across plates passes between them as if they were not there.
            for axis in self.optics.focused:
                for part, values in zip(self.shadow, blocked, strict=True):
                    shadow = part.integral(values[:, axis], k, forward, odd=axis == 0)
                    through[:, axis] -= shadow * forward[:, 2]
                    through[:, 2] += shadow * forward[:, axis]
            field[ahead] += 0.5j * k / np.pi * through
            return field

        return far_field

    def _cylinder_field(self) -> FarField:
        shape, feed = self.problem.shape, self.feed
        across = 0 if shape.curvature == "h" else 1
        blocked = self._by_part(feed.line.field(*self._shadow_points().T[[across, 2]])[0])

        def in_plane(angle: Real) -> Complex:
            field = feed.line.far_field(angle)
            ahead = np.cos(angle) > 0
            forward, polarization = line_wave(angle[ahead], shape.curvature, feed.lean)
            through = dot(self.passage.radiation(forward), polarization)
            through *= math.sqrt(2 * np.pi / math.cos(feed.lean))
            for part, values in zip(self.shadow, blocked, strict=True):
                through -= part.integral(values, feed.k, forward) * np.cos(angle[ahead])
            field[ahead] += np.sqrt(0.5j * feed.k_across / np.pi) * through
            return field

        return extruded(shape, self.frequency, in_plane)

    def _shadow_points(self) -> Real:
        """Of both parts, since a call to a feed can cost more than its points do."""
        return np.vstack([part.points for part in self.shadow])

    def _by_part(self, values: Complex) -> list[Complex]:
        return np.split(values, [len(self.shadow[0].points)])
