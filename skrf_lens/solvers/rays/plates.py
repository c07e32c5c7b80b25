"""Rays through plates, which hold the wave in its channel and ignore E across them."""

from dataclasses import dataclass

import numpy as np

from ...lenses.geometry import Outline, PlateStack
from ...numerics.arrays import Complex, Mask, Real
from . import diffraction
from .entry import Entry
from .face import Face, divide
from .incidence import Incidence
from .kind import Kind
from .plate_entry import enter_plates, plate_polarizations

# Below this the gain can be off by well over 1 dB; see docs/validation.md.
_LOWEST_INDEX = 0.35


@dataclass(frozen=True)
class Plates(Kind):
    sideways = (0, 1)
    focused = (1,)

    shape: PlateStack

    def columns(self, step: float, folds: tuple[bool, bool]) -> list[tuple]:
        shape = self.shape
        if shape.curvature == "e":
            sides = [(-0.5, 0.5, shape.outlines[0], shape.outlines[0])]
        else:
            sides = list(
                zip(shape.x, shape.x[1:], shape.outlines, shape.outlines[1:], strict=False)
            )
        columns = []
        for left_x, right_x, left, right in sides[len(sides) // 2 if folds[0] else 0 :]:
            # Where only the taller plate stands, nothing guides the wave.
            bottom, top = max(left.y[0], right.y[0]), min(left.y[-1], right.y[-1])
            y, length = np.zeros(1), np.ones(1)
            if shape.curvature != "h":
                y, length = divide(bottom, top, [*_jumps(left), *_jumps(right)], step, folds[1])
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

    def enter(self, face: Face, wave: Incidence, k: float) -> Entry:
        return enter_plates(self.shape, face, wave, k)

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

    def wall_fringes(self, face: Face, inside: float) -> Complex:
        """Within a channel the wave spreads along y alone, and grazes its open ends too."""
        if self.shape.curvature == "h":
            return np.ones(face.x.size, dtype=complex)
        ring, wall = diffraction.step_walls(face)
        aside = np.sqrt(np.maximum(ring**2 - face.x**2, 0)) - np.abs(face.y)
        return (
            diffraction.grazing(face.top - face.y, face.depth, inside)
            * diffraction.grazing(face.y - face.bottom, face.depth, inside)
            * diffraction.grazing(aside, wall, inside)
        )

    def polarizations(self, directions: Real, index: Complex, inside: Complex) -> Complex:
        return plate_polarizations(directions, index, inside)

    def doubts(self, frequency: Real) -> dict[str, Mask]:
        shape, found = self.shape, dict[str, Mask]()
        for stack in map(shape.stack, (shape.gaps.min(), shape.gaps.max())):
            for reason, where in stack.doubts(stack.wavenumber(frequency)).items():
                found[reason] = found.get(reason, False) | where
        index = stack.apparent_index(stack.wavenumber(frequency))
        reason = f"the index is under {_LOWEST_INDEX}, too near cut-off for rays"
        return found | {reason: (index > 0) & (index < _LOWEST_INDEX)}


def _jumps(outline: Outline) -> Real:
    return outline.y[1:][np.diff(outline.y) == 0]
