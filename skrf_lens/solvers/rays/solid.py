"""Rays through a dielectric, which refracts both polarisations in both planes."""

from dataclasses import dataclass

import numpy as np

from ...lenses.geometry import DielectricBody
from ...numerics.arrays import Complex, Mask, Real
from ...numerics.polarization import ludwig3_vectors
from . import diffraction
from .entry import Entry
from .face import Face, divide
from .incidence import Incidence
from .kind import Kind
from .solid_entry import enter_dielectric


@dataclass(frozen=True)
class Solid(Kind):
    sideways = (1, 1)
    focused = (0, 1)

    shape: DielectricBody

    def columns(self, step: float, folds: tuple[bool, bool]) -> list[tuple]:
        shape = self.shape
        rim, section, rings = shape.diameter / 2, shape.section, shape.steps[:, 0]
        centers, widths = np.zeros(1), np.ones(1)
        if shape.curvature != "e":
            breaks = [*rings, *-rings] if shape.curvature == "h" else []
            centers, widths = divide(-rim, rim, breaks, step, folds[0])
        chords = np.flatnonzero(np.diff(section.y))
        middles = (section.y[chords] + section.y[chords + 1]) / 2
        slopes = np.diff(section.z_front)[chords] / np.diff(section.y)[chords]
        columns = []
        for x, width in zip(centers, widths, strict=True):
            y, length, top = np.zeros(1), np.ones(1), rim
            if shape.curvature == "both":  # The height that gives the slice its true area.
                ends = np.clip((x + np.array([-0.5, 0.5]) * width) / rim, -1, 1)
                top = (
                    rim**2
                    * np.diff(np.arcsin(ends) + ends * np.sqrt(1 - ends**2)).item()
                    / (2 * width)
                )
            if shape.curvature != "h":
                crossings = np.sqrt(rings[rings > abs(x)] ** 2 - x**2)
                y, length = divide(-top, top, [*crossings, *-crossings], step, folds[1])
            radius = np.hypot(x, y)
            slope = np.interp(radius, middles, slopes) / radius
            columns.append(
                (x, y, section.front_at(radius), width, length, slope * x, slope * y, -top, top)
            )
        return columns

    def rim_plane(self) -> float:
        return float(self.shape.section.z_front[-1])

    def enter(self, face: Face, wave: Incidence, k: float) -> Entry:
        return enter_dielectric(self.shape, face, wave)

    def step_shadows(self, face: Face, source: Real, k: float) -> Complex:
        return diffraction.step_shadows(face, self.shape.steps[:, ::2], source, k)

    def wall_fringes(self, face: Face, inside: float) -> Complex:
        ring, wall = diffraction.step_walls(face)
        return diffraction.grazing(np.abs(ring - np.hypot(face.x, face.y)), wall, inside)

    def polarizations(self, directions: Real, index: Complex, inside: Complex) -> Complex:
        return np.stack(ludwig3_vectors(directions)[::-1], axis=-1)

    def doubts(self, frequency: Real) -> dict[str, Mask]:
        return {}
