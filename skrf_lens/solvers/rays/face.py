"""The lit face, cut into patches. A column of patches is a channel, or a slice of a dielectric.

A cylinder has one column, or one patch per column, a metre long. Where a mirror plane is used,
only the side past it is cut.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from ...lenses.geometry import DielectricBody, Outline, PlateStack
from ...numerics.arrays import Real


@dataclass(frozen=True, eq=False)
class Face:
    """Arrays over the patches, column by column, in metres.

    `width` and `length` are a patch's extent along x and y, `slope_x` and `slope_y` the face's
    dz/dx and dz/dy, and `bottom` and `top` the ends of its column. `starts` indexes each column's
    first patch.
    """

    shape: PlateStack | DielectricBody
    folds: tuple[bool, bool]
    starts: Real
    x: Real
    y: Real
    z: Real
    width: Real
    length: Real
    slope_x: Real
    slope_y: Real
    bottom: Real
    top: Real

    @cached_property
    def points(self) -> Real:
        return np.column_stack([self.x, self.y, self.z])

    @cached_property
    def normals(self) -> Real:
        """Into the lens, and as long as the patch is larger than its projection."""
        return np.column_stack([-self.slope_x, -self.slope_y, np.ones(self.x.size)])

    @cached_property
    def depth(self) -> Real:
        return np.maximum(self.shape.z_exit - self.z, 1e-9 * self.shape.diameter)

    @cached_property
    def area(self) -> Real:
        """The projected area of each patch together with its mirror images."""
        on_mirror = np.abs(self.x) < 1e-6 * self.width
        copies = np.where(self.folds[0] & ~on_mirror, 2, 1) * (2 if self.folds[1] else 1)
        return self.width * self.length * copies


@lru_cache(maxsize=2)
def cut_face(shape: PlateStack | DielectricBody, step: float, folds: tuple[bool, bool]) -> Face:
    """Patches no longer than `step`, none of which straddles a zone step."""
    cut = _channels if isinstance(shape, PlateStack) else _slices
    columns = [np.stack(np.broadcast_arrays(*column)) for column in cut(shape, step, folds)]  # type: ignore[arg-type]
    starts = np.cumsum([0] + [column.shape[1] for column in columns[:-1]])
    return Face(shape, folds, starts, *np.hstack(columns))


def _channels(shape: PlateStack, step: float, folds: tuple[bool, bool]) -> list[tuple]:
    if shape.curvature == "e":
        sides = [(-0.5, 0.5, shape.outlines[0], shape.outlines[0])]
    else:
        sides = list(zip(shape.x, shape.x[1:], shape.outlines, shape.outlines[1:], strict=False))
    columns = []
    for left_x, right_x, left, right in sides[len(sides) // 2 if folds[0] else 0 :]:
        # Where only the taller plate stands, nothing guides the wave.
        bottom, top = max(left.y[0], right.y[0]), min(left.y[-1], right.y[-1])
        y, length = np.zeros(1), np.ones(1)
        if shape.curvature != "h":
            y, length = _divide(bottom, top, [*_jumps(left), *_jumps(right)], step, folds[1])
        half, width = 0.499 * length, right_x - left_x
        z = (left.front_at(y) + right.front_at(y)) / 2
        slope_x = (right.front_at(y) - left.front_at(y)) / width
        slope_y = sum(o.front_at(y + half) - o.front_at(y - half) for o in (left, right)) / (
            4 * half
        )
        columns.append(((left_x + right_x) / 2, y, z, width, length, slope_x, slope_y, bottom, top))
    return columns


def _slices(shape: DielectricBody, step: float, folds: tuple[bool, bool]) -> list[tuple]:
    rim, section, rings = shape.diameter / 2, shape.section, shape.steps[:, 0]
    centers, widths = np.zeros(1), np.ones(1)
    if shape.curvature != "e":
        breaks = [*rings, *-rings] if shape.curvature == "h" else []
        centers, widths = _divide(-rim, rim, breaks, step, folds[0])
    chords = np.flatnonzero(np.diff(section.y))
    middles = (section.y[chords] + section.y[chords + 1]) / 2
    slopes = np.diff(section.z_front)[chords] / np.diff(section.y)[chords]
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
            y, length = _divide(-top, top, [*crossings, *-crossings], step, folds[1])
        radius = np.hypot(x, y)
        slope = np.interp(radius, middles, slopes) / radius
        columns.append(
            (x, y, section.front_at(radius), width, length, slope * x, slope * y, -top, top)
        )
    return columns


def _jumps(outline: Outline) -> Real:
    return outline.y[1:][np.diff(outline.y) == 0]


def _divide(
    start: float, stop: float, breaks: list[float], step: float, folded: bool
) -> tuple[Real, Real]:
    """The middles and lengths of pieces that end on each break and on 0."""
    ends = np.unique(np.clip([start, 0, stop, *breaks], 0 if folded else start, stop))
    pieces = [
        np.linspace(a, b, math.ceil((b - a) / step - 1e-6) + 1)[:-1]
        for a, b in pairwise(ends)
        if b - a > 1e-5 * step
    ]
    edges = np.concatenate([*pieces, [stop]])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)
