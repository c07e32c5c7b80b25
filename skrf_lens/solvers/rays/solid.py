"""Rays through a dielectric, which refracts both polarisations in both planes."""

from dataclasses import dataclass

import numpy as np

from ...model.shapes import DielectricBody
from ...numerics.arrays import Complex, Mask, Real
from ...quantities.units import C0
from . import diffraction
from .boundary import Boundary
from .entry import Entry
from .face import Face, divide
from .feed_wave import Incidence
from .optics import Optics

# In wavelengths: the width of the last zone, and the diameter past which it counts for little.
_THINNEST_ZONE, _LARGE = 0.9, 50


@dataclass(frozen=True)
class DielectricOptics(Optics):
    sideways = (1, 1)
    focused = (0, 1)
    traps = True

    shape: DielectricBody

    def columns(self, step: float, symmetries: tuple[bool, bool]) -> list[tuple]:
        return slices(self.shape, self.shape.section.z_front, step, symmetries)

    def rim_plane(self) -> float:
        return float(self.shape.section.z_front[-1])

    def side(self, z: float, outward: Real) -> tuple[float, Real]:
        """The rim of a dielectric is too thin and too clear to be a wall."""
        return 0.0, np.zeros(len(outward))

    def enter(self, face: Face, wave: Incidence, k: float) -> Entry:
        stretch, surface = np.linalg.norm(face.normals, axis=1), boundary(self.shape, k)
        inner = surface.refract(wave, face.normals / stretch[:, None])
        field, ray = inner.field, inner.direction
        # Turned onto the axis the shortest way, the field keeps its power.
        field = field[:, :2] - field[:, 2:] * ray[:, :2] / (1 + ray[:, 2:])
        outside, through, inside = surface.head_on()
        return Entry(
            modes=field * np.sqrt(inner.outside * stretch)[:, None],
            incident=inner.outside * stretch,
            inward=inner.inside * stretch,
            kt_squared=self.shape.material.ep_r * ray[:, :2] ** 2 @ self.shape.sampled_axes[:2],
            usable=1.0,
            index=lossy_index(self.shape),
            outside=outside,
            through=through,
            inside=inside,
            first_inside=inside,
            loss_factor=layer_loss(self.shape, k),
        )

    def obliquity(self, entry: Entry, plane: Complex) -> Complex:
        return (entry.inward + plane) / 2

    def step_shadows(self, face: Face, source: Real, k: float) -> Complex:
        return diffraction.step_shadows(face, self.shape.steps[:, ::2], source, k)

    def wall_diffraction(self, face: Face, inside: float, drift: Real) -> Complex:
        ring, wall = diffraction.step_walls(face)
        radius = np.hypot(face.x, face.y)
        away = -face.points[:, :2] @ drift / radius
        return diffraction.grazing(np.abs(ring - radius), wall, inside, away)

    def polarizations(self, directions: Real, index: Complex, inside: Complex, k: float) -> Complex:
        surface, (u, v, w) = boundary(self.shape, k), directions.T
        across, along = surface.scattering(w)[1] / surface.head_on()[1]
        around = np.arctan2(v, u)
        sine, cosine = np.sin(around), np.cos(around)
        phi = across * np.array([-sine, cosine, 0 * w])
        theta = along * np.array([w * cosine, w * sine, -np.hypot(u, v)])
        return np.array([cosine * theta - sine * phi, sine * theta + cosine * phi]).T

    def flags(self, frequency: Real) -> dict[str, Mask]:
        shape, per_metre = self.shape, frequency / C0
        width = shape.diameter / 2 - shape.steps[-1, 0] if shape.steps.size else shape.diameter
        thin = (width * per_metre < _THINNEST_ZONE) & (shape.diameter * per_metre < _LARGE)
        thin &= shape.steps.size > 0
        return {"the last zone is a thin wall that guides the wave, which rays do not model": thin}


def slices(
    shape: DielectricBody, z: Real, step: float, symmetries: tuple[bool, bool]
) -> list[tuple]:
    """The columns of the face that has the heights `z` over the section."""
    rim, section, rings = shape.diameter / 2, shape.section, shape.steps[:, 0]
    centers, widths = np.zeros(1), np.ones(1)
    if shape.curvature != "e":
        breaks = [*rings, *-rings] if shape.curvature == "h" else []
        centers, widths = divide(-rim, rim, breaks, step, symmetries[0])
    chords = np.flatnonzero(np.diff(section.y))
    middles = (section.y[chords] + section.y[chords + 1]) / 2
    slopes = np.diff(z)[chords] / np.diff(section.y)[chords]
    columns = []
    for x, width in zip(centers, widths, strict=True):
        y, length, top = np.zeros(1), np.ones(1), rim
        if shape.curvature == "both":  # The height that gives the slice its true area.
            ends = np.clip((x + np.array([-0.5, 0.5]) * width) / rim, -1, 1)
            top = (
                rim**2 * np.diff(np.arcsin(ends) + ends * np.sqrt(1 - ends**2)).item() / (2 * width)
            )
        if shape.curvature != "h":
            crossings = np.sqrt(rings[rings > abs(x)] ** 2 - x**2)
            y, length = divide(-top, top, [*crossings, *-crossings], step, symmetries[1])
        radius = np.hypot(x, y)
        slope = np.interp(radius, middles, slopes) / radius
        columns.append(
            (x, y, np.interp(radius, section.y, z), width, length, slope * x, slope * y, -top, top)
        )
    return columns


def boundary(shape: DielectricBody, k: float) -> Boundary:
    """Either face: a lens has the same layer on both, as thick everywhere as on the axis."""
    index = float(np.sqrt(shape.material.ep_r))
    if not shape.coats:
        return Boundary(index)
    return Boundary(
        index, float(np.sqrt(shape.coats[0].material.ep_r)), k * _layer_thickness(shape)
    )


def lossy_index(shape: DielectricBody) -> Complex:
    return np.sqrt([shape.material.permittivity])


def layer_loss(shape: DielectricBody, k: float) -> float:
    """The amplitude that the layers' loss leaves of a wave that crosses both."""
    fading = sum(np.sqrt(coat.material.permittivity).imag for coat in shape.coats)
    return float(np.exp(k * fading * _layer_thickness(shape))) if shape.coats else 1.0


def _layer_thickness(shape: DielectricBody) -> float:
    return float(shape.coats[0].geometry.depth.min())
