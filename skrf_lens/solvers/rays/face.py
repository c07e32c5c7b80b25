"""The curved face, cut into patches. A column of them is a channel, or a slice of a dielectric.

A cylinder has one column, or one patch per column, a metre long. Where a mirror plane is used,
only the side past it is cut.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.shapes import Shape
from ...numerics.arrays import Integer, Real


@dataclass(frozen=True, eq=False)
class Face:
    """Arrays over the patches, column by column, in metres.

    `width` and `length` are a patch's extent along x and y, `slope_x` and `slope_y` the face's
    dz/dx and dz/dy, and `bottom` and `top` the ends of its column. `starts` indexes each column's
    first patch, and `z_flat` is the plane of the lens's other face.
    """

    shape: Shape
    symmetries: tuple[bool, bool]
    z_flat: float
    starts: Integer
    x: Real
    y: Real
    z: Real
    width: Real
    length: Real
    slope_x: Real
    slope_y: Real
    bottom: Real
    top: Real

    @classmethod
    def of(
        cls, shape: Shape, symmetries: tuple[bool, bool], z_flat: float, columns: list[tuple]
    ) -> "Face":
        """From a tuple for each column, which holds the fields from `x` on."""
        tables = [np.stack(np.broadcast_arrays(*column)) for column in columns]
        starts = np.cumsum([0] + [table.shape[1] for table in tables[:-1]])
        return cls(shape, symmetries, z_flat, starts, *np.hstack(tables))

    @cached_property
    def points(self) -> Real:
        return np.column_stack([self.x, self.y, self.z])

    @cached_property
    def normals(self) -> Real:
        """Toward +z, and as long as the patch is larger than its projection."""
        return np.column_stack([-self.slope_x, -self.slope_y, np.ones(self.x.size)])

    @cached_property
    def depth(self) -> Real:
        return np.maximum(self.z_flat - self.z, 1e-9 * self.shape.diameter)

    @cached_property
    def area(self) -> Real:
        """The projected area of each patch together with its mirror images."""
        on_mirror = np.abs(self.x) < 1e-6 * self.width
        copies = np.where(self.symmetries[0] & ~on_mirror, 2, 1) * (2 if self.symmetries[1] else 1)
        return self.width * self.length * copies

    def element_factor(self, along_x: Real | float, along_y: Real) -> Real:
        """The mean over each patch of a wave with these wavenumbers."""
        turns = along_x * self.width / (2 * np.pi), along_y * self.length / (2 * np.pi)
        return np.sinc(turns[0]) * np.sinc(turns[1])


def divide(
    start: float, stop: float, breaks: list[float], step: float, symmetric: bool
) -> tuple[Real, Real]:
    """The middles and lengths of pieces that end on each break and on 0."""
    ends = np.unique(np.clip([start, 0, stop, *breaks], 0 if symmetric else start, stop))
    pieces = [
        np.linspace(a, b, math.ceil((b - a) / step - 1e-6) + 1)[:-1]
        for a, b in pairwise(ends)
        if b - a > 1e-5 * step
    ]
    edges = np.concatenate([*pieces, [stop]])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)
