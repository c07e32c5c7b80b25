"""Rays through plates, which hold the wave in its channel and ignore E across them."""

from dataclasses import dataclass

import numpy as np

from ...model.shapes import Outline, PlateStack
from ...numerics.arrays import Complex, Mask, Real
from ...quantities.units import C0
from . import diffraction
from .entry import Entry, fresnel
from .face import Face, divide
from .feed_wave import Incidence
from .optics import Optics
from .plate_entry import enter_plates, plate_polarizations

# Below this the gain can be off by well over 1 dB; see docs/validation.md.
_LOWEST_INDEX = 0.35
# In wavelengths. A sloping face of thick plates is scaled from one of thin plates.
_THICKEST = 0.15
# In gaps. The end correction (Weinstein 1969): a mode near its cut-off reflects as if from this far
# past the open end of its guide. The imaginary part is what it radiates.
_OPEN_END = 0.824 * (1 - 1j) / (2 * np.sqrt(np.pi))


@dataclass(frozen=True)
class PlateOptics(Optics):
    sideways = (0, 1)
    focused = (1,)
    traps = False

    shape: PlateStack

    def columns(self, step: float, symmetries: tuple[bool, bool]) -> list[tuple]:
        shape = self.shape
        if shape.curvature == "e":
            sides = [(-0.5, 0.5, shape.outlines[0], shape.outlines[0])]
        else:
            sides = list(
                zip(shape.x, shape.x[1:], shape.outlines, shape.outlines[1:], strict=False)
            )
        columns = []
        for left_x, right_x, left, right in sides[len(sides) // 2 if symmetries[0] else 0 :]:
            # Where only the taller plate stands, nothing guides the wave.
            bottom, top = max(left.y[0], right.y[0]), min(left.y[-1], right.y[-1])
            y, length = np.zeros(1), np.ones(1)
            if shape.curvature != "h":
                y, length = divide(
                    bottom, top, [*_jumps(left), *_jumps(right)], step, symmetries[1]
                )
            half, width = 0.499 * length, right_x - left_x
            z = (left.front_at(y) + right.front_at(y)) / 2
            slope_x = (right.front_at(y) - left.front_at(y)) / width
            slope_y = sum(o.front_at(y + half) - o.front_at(y - half) for o in (left, right)) / (
                4 * half
            )
            columns.append(
                ((left_x + right_x) / 2, y, z, width, length, slope_x, slope_y, bottom, top)
            )
        return columns

    def rim_plane(self) -> float:
        outlines = self.shape.outlines
        rims = (outlines[0], outlines[-1]) if self.shape.curvature == "h" else outlines
        return float(np.mean([outline.z_front[[0, -1]] for outline in rims]))

    def side(self, z: float, outward: Real) -> tuple[float, Real]:
        """E along a plate is shorted, and E across the plates' edges is not."""
        return max(self.shape.z_exit - z, 0), outward[:, 1] ** 2 - outward[:, 0] ** 2

    def enter(self, face: Face, wave: Incidence, k: float) -> Entry:
        return enter_plates(self.shape, face, wave, k)

    def obliquity(self, entry: Entry, plane: Complex) -> Complex:
        """The entering wave's transmission is undone, and the plane wave's is put in its place."""
        feed, plane = entry.incident, np.where(plane.real < 0, 0, plane)
        outside = np.sqrt(np.maximum((feed**2 - entry.inward**2 + plane**2).real, 1e-12))
        return (feed + entry.inward) / feed * plane / (outside + plane) * (feed + outside) / 2

    def step_shadows(self, face: Face, source: Real, k: float) -> Complex:
        shape = self.shape
        rings, inner, outer = shape.steps.T
        tips = np.column_stack([rings, inner])
        if shape.curvature == "h":
            last = np.maximum(np.searchsorted(shape.x, rings) - 1, 0)
            tips = np.column_stack([shape.x[last], [shape.outlines[i].z_front[0] for i in last]])
        # The channel with the step in it has the tip for a wall, and its stagger tells that story.
        clear = np.abs(face.slope_x) * face.width < np.min(outer - inner, initial=np.inf) / 2
        return np.where(clear, diffraction.step_shadows(face, tips, source, k), 1)

    def wall_diffraction(self, face: Face, inside: float, drift: Real) -> Complex:
        """Within a channel the wave spreads along y alone, and grazes its open ends too."""
        if self.shape.curvature == "h":
            return np.ones(face.x.size, dtype=complex)
        beyond = _OPEN_END * self.shape.gaps.mean()
        ring, wall = diffraction.step_walls(face)
        aside = np.sqrt(np.maximum(ring**2 - face.x**2, 0)) - np.abs(face.y)
        return (
            diffraction.grazing(face.top - face.y, face.depth, inside, drift[1], beyond)
            * diffraction.grazing(face.y - face.bottom, face.depth, inside, -drift[1], beyond)
            * diffraction.grazing(aside, wall, inside, drift[1] * np.sign(face.y), beyond)
        )

    def polarizations(self, directions: Real, index: Complex, inside: Complex, k: float) -> Complex:
        leaving = fresnel(directions[:, 2], inside) / fresnel(1.0, index)
        return plate_polarizations(directions, index, inside) * leaving[:, None, None]

    def flags(self, frequency: Real) -> dict[str, Mask]:
        shape, found = self.shape, dict[str, Mask]()
        for stack in map(shape.stack, (shape.gaps.min(), shape.gaps.max())):
            for reason, where in stack.flags(stack.wavenumber(frequency)).items():
                found[reason] = found.get(reason, False) | where
        index = stack.apparent_index(stack.wavenumber(frequency))
        reason = f"the index is under {_LOWEST_INDEX}, too near cut-off for rays"
        found[reason] = (index > 0) & (index < _LOWEST_INDEX)
        reason = f"the plates are over {_THICKEST} wavelengths thick, too thick for rays"
        return found | {reason: shape.thickness * frequency / C0 > _THICKEST}


def _jumps(outline: Outline) -> Real:
    return outline.y[1:][np.diff(outline.y) == 0]
