"""Through a round dielectric lens whose flat face is lit and whose back is convex.

Geometrical optics carries the feed's wave through the flat face to each patch of the back. There it
reacts with the plane wave that arrives from the beam, which enters at any slope.
"""

import math
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from ...model.shapes import DielectricBody
from ...numerics.arrays import Complex, Real, in_blocks, single, unit_phasors
from ...numerics.polarization import dot, ludwig3_vectors, power
from ...waves.mirrors import mirrored_phases
from .boundary import Refraction
from .face import Face
from .feed_wave import FeedWave, Incidence
from .optics import Optics
from .passage import PATCHES_PER_WAVELENGTH, Passage
from .solid import boundary, layer_loss, lossy_index, slices

_Z = np.array([0.0, 0, 1])


class ConvexBack(Passage):
    """`inner` is the field that reaches each patch along `rays`, before its `loss_factor`."""

    def __init__(self, optics: Optics, feed: FeedWave) -> None:
        self.feed, k = feed, feed.k
        self.shape = shape = feed.problem.shape_as(DielectricBody)
        step = feed.wavelength / PATCHES_PER_WAVELENGTH
        self.face = face = _cut_back(shape, step, feed.problem.symmetries())
        self.surface = surface = boundary(shape, k)
        self.stretch = np.linalg.norm(face.normals, axis=1)
        self.thickness = face.z - face.z_flat

        starts, spreading = _entry_points(face, _apparent_source(feed, face), surface.index)
        length = np.linalg.norm(face.points - starts, axis=1)
        self.rays = (face.points - starts) / length[:, None]
        entered = surface.refract(feed.incidence(starts), _Z)
        delay = np.exp(-1j * k * surface.index * length)
        self.inner = entered.density * (delay / np.sqrt(spreading))[:, None]
        self.index = lossy_index(shape)
        self.loss_factor = np.exp(k * self.index.imag * length) * layer_loss(shape, k)

        turn, inside = 2 * k * surface.index, surface.head_on()[2]
        trip = np.exp(-2j * k * self.index * self.thickness)
        spread = face.element_factor(turn * face.slope_x, turn * face.slope_y)
        self.bounces = 1 / (1 - inside**2 * trip * spread)

    def radiation(self, directions: Real) -> Complex:
        return in_blocks(self._radiation, directions, 2 * self.face.x.size)

    def echo(self, other: Self) -> complex:
        face, k, inside = self.face, self.feed.k, self.surface.head_on()[2]
        (ours, front), (theirs, its_front) = self._on_flat_face, other._on_flat_face
        along = k * (ours.direction + theirs.direction)[:, :2]
        outer = dot(front.reflected, theirs.field) + dot(its_front.reflected, ours.field)
        rays = (self.rays + other.rays) / 2
        turn = 2 * k * self.surface.index * (rays - rays[:, 2:] * face.normals)[:, :2]
        strength = inside * self.loss_factor * other.loss_factor * self.bounces
        inner = dot(self.inner, other.inner) * strength * dot(rays, face.normals)
        echoes = outer / 2 * face.element_factor(*along.T) + inner * face.element_factor(*turn.T)
        return complex(face.area @ echoes)

    def through(self) -> Complex:
        return self._on_axis(self.loss_factor * self.bounces)

    def back_echo(self) -> complex:
        face, k, inside = self.face, self.feed.k, self.surface.head_on()[2]
        back = self._from_axis[1]
        sloping = face.element_factor(2 * k * face.slope_x, 2 * k * face.slope_y)
        s22 = back.reflected[:, 1] * self.stretch * sloping
        trip = np.exp(2j * k * self.index * self.thickness / back.direction[:, 2])
        along = 2 * k * self.surface.index * back.direction[:, :2]
        strength = inside * layer_loss(self.shape, k) ** 2 * self.bounces * trip
        s22 = s22 + dot(back.field, back.field) * strength * face.element_factor(*along.T)
        return complex(face.area @ (s22 * self._to_port**2) / self.shape.area)

    def efficiencies(self) -> dict[str, float]:
        area, wave = self.face.area, self._on_flat_face[0]
        caught = area @ (power(wave.field) * wave.direction[:, 2])
        leaving = power(self._toward_axis)
        arriving = leaving * self.loss_factor**2
        in_phase = float(power(self._on_axis(self.loss_factor)))
        return dict.fromkeys(("spillover", "polarization", "zone_steps"), caught) | {
            "reflection": caught * abs(self.surface.head_on()[1].item()) ** 4,
            "obliquity": area @ leaving,
            "absorption": area @ arriving,
            "taper": (area @ np.sqrt(arriving)) ** 2 / self.shape.area,
            "phase": in_phase,
            "diffraction": in_phase,
            "bounces": float(power(self._on_axis(self.loss_factor * self.bounces))),
        }

    def _arriving(self, direction: Real) -> list[Refraction]:
        """The unit plane waves from `direction`, cross- and co-polar, as they enter each patch."""
        normal = -self.face.normals / self.stretch[:, None]
        rays = np.broadcast_to(-direction, normal.shape)
        fields = (np.broadcast_to(e, normal.shape) for e in ludwig3_vectors(direction)[::-1])
        return [self.surface.refract(Incidence(rays, field), normal) for field in fields]

    def _reactions(self, arriving: list[Refraction]) -> Complex:
        """(E x H' - E' x H) / 2 through each patch per projected area, as (patch, wave)."""
        normal, e, ray, columns = self.face.normals, self.inner, self.rays, []
        for wave in arriving:
            other, back = wave.density, wave.direction
            crossed = dot(normal, other) * dot(e, back) - dot(normal, e) * dot(other, ray)
            columns.append((dot(normal, ray - back) * dot(e, other) + crossed) / 2)
        return np.column_stack(columns)

    @cached_property
    def _on_flat_face(self) -> tuple[Incidence, Refraction]:
        wave = self.feed.incidence(self.face.points - self.thickness[:, None] * _Z)
        return wave, self.surface.refract(wave, _Z)

    @cached_property
    def _from_axis(self) -> list[Refraction]:
        return self._arriving(_Z)

    @cached_property
    def _toward_axis(self) -> Complex:
        return self._reactions(self._from_axis)

    @cached_property
    def _to_port(self) -> Complex:
        return np.exp(-1j * self.feed.k * (self.shape.z_exit - self.face.z))

    def _on_axis(self, factor: Complex) -> Complex:
        """The overlap of the leaving wave, times `factor`, with the uniform beams along x and y."""
        overlap = (self.face.area * self._to_port * factor) @ self._toward_axis
        return overlap * [not any(self.face.symmetries), 1] / math.sqrt(self.shape.area)

    @cached_property
    def _sources(self) -> Complex:
        """(polarisation, 3, patch): plain, and times each slope.

        Together they give the weight, which is the mean of the cosines to beam and observer.
        """
        face, aim = self.face, self.feed.aim
        reactions = (
            self._toward_axis if all(face.symmetries) else self._reactions(self._arriving(aim))
        )
        weights = face.area * self.loss_factor * self.bounces / np.maximum(face.normals @ aim, 1e-3)
        slopes = np.array([np.ones(face.x.size), face.slope_x, face.slope_y])
        return single((reactions.T * weights)[:, None] * slopes)

    def _radiation(self, directions: Real) -> Complex:
        face, k, aim = self.face, self.feed.k, self.feed.aim
        u, v, w = directions.T
        delay = unit_phasors(np.outer(single(k * w), single(self.thickness)))
        x, y, (in_x, in_y) = face.x[face.starts], single(face.y), face.symmetries
        rows = [delay * mirrored_phases(single(k * v), y, in_y, odd) for odd in (False, True)]
        across = [mirrored_phases(k * u, x, in_x, odd) for odd in (False, True)]

        def integral(sources: Complex, odd_x: bool, odd_y: bool) -> Complex:
            columns = np.add.reduceat(rows[odd_y] * sources, face.starts, axis=1)
            return np.einsum("dc,dc->d", columns, across[odd_x])

        field = np.zeros(directions.shape, dtype=complex)
        vectors = ludwig3_vectors(directions)[::-1]
        # The cross-polar source is odd in x and in y, and a slope turns that round.
        for sources, vector, odd in zip(self._sources, vectors, (True, False), strict=True):
            total = (w + aim[2]) * integral(sources[0], odd, odd)
            total -= (u + aim[0]) * integral(sources[1], not odd, odd)
            total -= (v + aim[1]) * integral(sources[2], odd, not odd)
            field += total[:, None] / 2 * vector
        return field * np.exp(1j * k * w * face.z_flat)[:, None]


@lru_cache(maxsize=2)
def _cut_back(shape: DielectricBody, step: float, symmetries: tuple[bool, bool]) -> Face:
    section = shape.section
    return Face.of(
        shape, symmetries, section.z_front.mean(), slices(shape, section.z_back, step, symmetries)
    )


def _apparent_source(feed: FeedWave, face: Face) -> Real:
    """Where the rays through a small ring on the flat face come from.

    Close to a wide feed that is behind its phase centre.
    """
    ring = 0.15 * face.shape.diameter * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    rays = feed.incidence(np.column_stack([ring, np.full(4, face.z_flat)])).direction
    tangents = rays[:, :2] / np.maximum(rays[:, 2:], 0.1)
    nominal = face.z_flat - feed.problem.phase_center[2]
    curvature = np.clip(np.sum(tangents * ring) / np.sum(ring**2), 0.01 / nominal, 2 / nominal)
    aside = -tangents.mean(axis=0) / curvature * np.logical_not(face.symmetries)
    return np.append(aside, face.z_flat - 1 / curvature)


def _entry_points(face: Face, source: Real, index: float) -> tuple[Real, Real]:
    """Where the ray from `source` to each patch enters, and by what its tube's area then grows."""
    offset, depth = face.points[:, :2] - source[:2], face.z - face.z_flat
    reach, distance = np.linalg.norm(offset, axis=1), face.z_flat - source[2]
    # The reach is concave in the tangent outside, so Newton's method closes in from below.
    tangent = np.zeros(reach.size)
    for _ in range(8):
        ratio = 1 / np.sqrt(index**2 + (index**2 - 1) * tangent**2)  # Inner over outer tangent.
        around, radial = distance + depth * ratio, distance + depth * index**2 * ratio**3
        tangent += (reach - tangent * around) / radial
    starts = source[:2] + offset * (distance / around)[:, None]
    spreading = around * radial / distance**2
    return np.column_stack([starts, np.full(reach.size, face.z_flat)]), spreading
