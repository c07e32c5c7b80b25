"""Lenses to start from. Lengths are in design wavelengths, and z is measured from the focus.

Gradients find the nearest local optimum only. Which one that is depends on three things that they
can hardly change: how far the lens is from the feed, how its two faces share the curvature, and the
phase between what passes through it and what passes its rim. A scalar model picks these.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...lenses.model import LensModel
from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import decibels, power, unit_vectors
from ...quantities.units import C0
from .goals import Direction, Focus
from .shape_limits import ShapeLimits
from .splines import Splines

# Each wavelength of depth narrows the band and adds weight, which counts as this many dB.
_DEPTH_COST = 0.06
_RIM_PHASES = 24
# Two starts differ by this share of their distance from the feed.
_APART = 0.12
# In dB: sidelobes lie about this far under the taper at the rim, up to a point.
_TAPER_UNDER_SIDELOBES, _MOST_TAPER = 8.0, 22.0
# As `LensKind.front_shares`, for a lens whose rim is held.
_SEATED_SHARES = (0.0, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class Start:
    """Faces at the points of `splines`."""

    splines: Splines
    front: Real
    back: Real

    def coefficients(self) -> Real:
        """Those that come nearest."""
        own = self.splines
        wanted = (own.weights * self.front) @ own.front + (own.weights * self.back) @ own.back
        return np.linalg.solve(sum(map(own.mean_square, own.faces)), wanted)


def starts(
    problem: Problem,
    lens: LensModel,
    limits: ShapeLimits,
    goals: tuple[Direction, ...],
    max_sidelobe: float | None,
    screened: bool = False,
) -> list[Start]:
    """The lens that came in, and a few others that promise more.

    A lens is `screened` if a mount or surroundings stand in the way of what passes its rim. Of
    several feeds, they suit the one nearest the axis.
    """
    own = Splines(problem, stepped=True, flat=limits.flat)
    found = [Start(own, *own.sampled())]
    if not limits.lens:
        return found
    middle = int(np.argmin([np.hypot(*alone.offset[:2]) for alone in problem.each]))
    smooth = Splines(problem, stepped=False, flat=limits.flat)
    model = _ScalarModel(smooth, problem.each[middle], lens, limits, goals[middle])
    shares = own.kind.front_shares if limits.flat is None else (float(limits.flat),)
    if limits.seats:
        shares = _SEATED_SHARES if limits.flat is None else shares
        return found + [model.seated(found[0], share) for share in shares]
    first, *others = shares
    if max_sidelobe is None and screened:
        found, others = found + model.best(first), []
        for share, taper, deeper in own.kind.screened_starts:
            share = share if limits.flat is None else first
            found += model.best(share, taper=taper, extra_depth=deeper)
    elif max_sidelobe is None:
        found += model.best(first, count=2)
    else:
        # Low sidelobes need a dim rim, and so a lens that is nearer to its feed.
        taper = min(-20 * math.log10(max_sidelobe) - _TAPER_UNDER_SIDELOBES, _MOST_TAPER)
        found += model.best(first, taper=taper) + model.best(first, taper=taper + 6)
    for share in others:
        found += model.best(share)
    if lens.frame.zoned or len(found) == 1:
        found += model.deepened(found[0])
    return found


class _ScalarModel:
    """Lenses of equal paths, rated by the field of their aperture and of their rim."""

    def __init__(
        self,
        splines: Splines,
        problem: Problem,
        lens: LensModel,
        limits: ShapeLimits,
        goal: Direction,
    ) -> None:
        self.splines, self.limits, self.goal = splines, limits, goal
        self.round = problem.shape.height is None
        self.feed = _source(problem) / splines.wavelength
        self.rim = problem.shape.diameter / 2 / splines.wavelength
        self.k = problem.wavenumber(problem.design_frequency) * splines.wavelength
        index = lens.path_index(problem.design_frequency) * 2 * np.pi / self.k
        self.index = float(np.mean(index))
        radius = lens.profile.radius
        self.indices = np.interp(splines.radius * splines.wavelength, radius, index + 0 * radius)
        self.angles = np.linspace(0, np.pi / 2, 91)
        self.pattern = _pattern(problem, self.angles)
        # The depth that turns the phase of the beam by a whole cycle against that of the rim.
        self.cycle = 2 * np.pi / self.k / abs(1 - self.index)

    def best(
        self, share: float, count: int = 1, taper: float = 0.0, extra_depth: float | None = None
    ) -> list[Start]:
        """The best lenses that fit the limits, each well apart from those before it.

        The feed's pattern should be `taper` dB down at the rim and beyond. The depth is the one
        that suits the wave past the rim, or with `extra_depth`, that much over the least.
        """
        limits, radius = self.limits, np.linspace(0, self.rim, 33)
        vertices = np.linspace(limits.nearest, limits.farthest, 60)
        depths = limits.depth + np.arange(_RIM_PHASES) * self.cycle / _RIM_PHASES
        if extra_depth is not None:
            depths = depths[:1] + extra_depth
        # The arrays run over (vertex, least depth, radius).
        distance = (vertices - self.feed[2])[:, None, None]
        beyond = self._beyond(radius, 0 * radius, distance + self.feed[2])
        deeper = _extra_depth(
            distance, radius, share, self.index, beyond * isinstance(self.goal, Focus)
        )
        depth = depths[:, None] + deeper - deeper.min(axis=-1, keepdims=True)
        distance = distance - share * deeper
        front = distance + self.feed[2]
        fits = (
            (front >= limits.nearest)
            & (front + depth <= limits.farthest)
            & (depth <= limits.deepest)
        )
        with np.errstate(invalid="ignore"):
            aperture, passing = self._fields(radius, distance, depth[..., -1])
            rating = 20 * np.log10(np.abs(aperture + passing * (extra_depth is None)))
            rating -= _DEPTH_COST * depths
            rating -= np.maximum(taper - self._taper(distance[..., -1]), 0)
        rating[~fits.all(axis=-1)] = -np.inf
        found: list[Start] = []
        while len(found) < count and np.isfinite(rating.max()):
            row, column = np.unravel_index(np.argmax(rating), rating.shape)
            found.append(self._start(vertices[row], share, depths[column]))
            alike = np.abs(vertices - vertices[row]) < _APART * (vertices[row] - self.feed[2])
            rating[alike] = -np.inf
        return found

    def seated(self, given: Start, share: float) -> Start:
        """The lens whose lit face ends where that of the `given` one does."""
        rim, least = np.argmax(self.splines.radius), float(np.min(given.back - given.front))
        vertex = held = float(given.front[np.argmax(given.splines.radius)])
        for _ in range(10):
            start = self._start(vertex, share, max(least, self.limits.depth))
            vertex = max(vertex + (held - start.front[rim]) / 2, self.limits.nearest)
        return start

    def deepened(self, start: Start) -> list[Start]:
        """The same lens at two other phases against its rim."""
        depths = np.array([1, 2]) * self.cycle / 3
        spare = self.limits.farthest - start.back.max()
        return [
            Start(start.splines, start.front - max(more - spare, 0), start.back + min(more, spare))
            for more in depths
        ]

    def _fields(self, radius: Real, distance: Real, rim_depth: Real) -> tuple[Complex, Complex]:
        """Of the aperture and past its rim, with the lit face at `distance` from the feed."""
        angle = np.arctan2(radius, distance)
        ring = (np.sin(self.angles), radius) if self.round else (1.0, np.ones(radius.size))
        from scipy.integrate import cumulative_trapezoid

        inside = cumulative_trapezoid(self.pattern**2 * ring[0], self.angles, initial=0)
        areas = np.diff(radius) * (ring[1][1:] + ring[1][:-1]) / 2
        aperture = np.sqrt(np.diff(np.interp(angle, self.angles, inside)) * areas).sum(axis=-1)
        rim, reach = angle[..., -1], np.hypot(self.rim, distance[..., -1])
        falling = np.interp(rim, self.angles, self.pattern) / reach ** (1 if self.round else 0.5)
        passing = falling * ring[1][-1] / (1j * self.k * np.sin(rim))
        return aperture * np.exp(1j * self.k * (1 - self.index) * rim_depth), passing

    def _taper(self, rim_distance: Real) -> Real:
        beyond = np.maximum.accumulate(self.pattern[::-1])[::-1] / self.pattern.max()
        return -decibels(np.interp(np.arctan2(self.rim, rim_distance), self.angles, beyond) ** 2)

    def _start(self, vertex: float, share: float, least: float) -> Start:
        splines, (x, y, z) = self.splines, self.feed
        across = np.hypot(splines.x - x, (splines.y - y) * self.round)
        if splines.kind.revolved:
            across = splines.radius
        beyond = self._beyond(splines.x, splines.y * self.round, np.array(vertex + least))
        deeper = _extra_depth(vertex - z, across, share, self.index, beyond)
        deeper = np.nan_to_num(deeper, nan=np.nanmax(deeper))
        front, depth = vertex - share * deeper, least + deeper - deeper.min()
        if self.index > 1 and share < 1:
            depth = _refracted(splines.y, front - z, depth, self.index, beyond)
        return Start(splines, front, front + depth * (1 - self.index) / (1 - self.indices))

    def _beyond(self, x: Real, y: Real, z: Real) -> Real:
        """The goal's `extra_path`. A body of revolution leaves the steering to its feed."""
        goal = self.goal
        if self.splines.kind.revolved and not isinstance(goal, Focus):
            goal = Direction()
        return goal.extra_path(x, y, z, self.splines.wavelength)


def _source(problem: Problem) -> Real:
    """Where the wave on the lens comes from: in a horn's mouth, the apex of its cone."""
    port = problem.guide
    if port and problem.shape.z_entry < problem.feed_ring[2] + (C0 / problem.design_frequency):
        mouth = problem.feed.walls(0)[-1, 1]
        if mouth > 2 * port.radius:
            return problem.position + np.array([0, 0, port.throat * mouth / (mouth - port.radius)])
    return problem.phase_center


def _extra_depth(
    vertex: Real | float, radius: Real, share: float, index: float, beyond: Real
) -> Real:
    """The depth e over that on the axis which makes paths equal, if rays run along z inside.

    The lit face lies at z = vertex - share e, and hypot(radius, z) - z + beyond = (1 - index) e,
    where `beyond` is the extra path past the lens. Where no e does that, the result is NaN.
    """
    lag = 1 - index
    vertex = vertex - share * beyond / lag
    square = (lag * vertex) ** 2 + lag * (lag - 2 * share) * radius**2
    root = np.sign(lag) * np.sqrt(np.where(square < 0, np.nan, square))
    return beyond / lag + radius**2 / (lag * vertex + root)


def _refracted(y: Real, front: Real, depth: Real, index: float, beyond: Real) -> Real:
    """The depths of a solid at which the quickest paths are equal. Its rim stays as it is."""
    for _ in range(8):
        inside = np.hypot(y - y[:, None], front + depth - front[:, None])
        path = (np.hypot(y, front)[:, None] + index * inside).min(axis=0) - front - depth + beyond
        depth = np.maximum(depth - (path - path[-1]) / (index - 1), depth[-1])
    return depth


def _pattern(problem: Problem, angles: Real) -> Real:
    """The feed's far field at `angles` from the axis, averaged in power around it."""
    if problem.shape.height is not None:
        line = problem.line_beam(problem.design_frequency)
        return np.sqrt(np.mean([np.abs(line.far_field(s * angles)) ** 2 for s in (1, -1)], axis=0))
    directions = unit_vectors(angles, np.pi / 6 * (np.arange(12)[:, None] + 0.5))
    return np.sqrt(power(problem.beam(problem.design_frequency).far_field(directions)).mean(axis=0))
