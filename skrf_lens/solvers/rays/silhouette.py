"""The lens's shadow: the part of the feed's field that it takes away."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...numerics.arrays import Complex, Real, in_blocks
from ...waves.mirrors import mirrored_phases
from .face import Face

CELLS_PER_WAVELENGTH = 3.0


@dataclass(frozen=True, eq=False)
class Silhouette:
    """The part of the plane `z` that the lens hides from the feed: `area` (x, y) of each cell."""

    x: Real
    y: Real
    z: float
    area: Real
    symmetries: tuple[bool, bool]

    def integral(self, field: Complex, k: float, directions: Real, odd: bool = False) -> Complex:
        """Of one component of the field, given on the cells in use, toward `directions`."""
        sources = self.area.astype(complex)
        sources[self.area > 0] *= field

        def block(directions: Real) -> Complex:
            u, v, w = k * directions.T
            columns = mirrored_phases(v, self.y, self.symmetries[1], odd) @ sources.T
            across = mirrored_phases(u, self.x, self.symmetries[0], odd)
            return np.einsum("dc,dc->d", columns, across) * np.exp(1j * w * self.z)

        return in_blocks(block, directions, self.x.size + self.y.size)

    @cached_property
    def points(self) -> Real:
        column, row = np.nonzero(self.area)
        return np.column_stack([self.x[column], self.y[row], np.full(row.size, self.z)])


@lru_cache(maxsize=2)
def silhouette(face: Face, z: float, wavelength: float) -> Silhouette:
    """The lens's outline in the plane `z` of its rim, in cells sized for `wavelength`."""
    shape, starts, step = face.shape, face.starts, wavelength / CELLS_PER_WAVELENGTH
    x, width, bottom, top = (a[starts] for a in (face.x, face.width, face.bottom, face.top))
    if shape.curvature != "e":
        parts = math.ceil(width.max() / step - 1e-6)
        x = (x[:, None] + width[:, None] * ((np.arange(parts) + 0.5) / parts - 0.5)).ravel()
        width, bottom, top = (np.repeat(a, parts) for a in (width / parts, bottom, top))
    area = np.add.reduceat(face.area, starts) / np.add.reduceat(face.length, starts)
    area = np.repeat(area, x.size // starts.size)[:, None] / (x.size // starts.size)
    y = np.zeros(1)
    if shape.curvature != "h":
        rows = math.ceil(max(top.max(), -bottom.min()) / step - 1e-6)
        edges = step * np.arange(0 if face.symmetries[1] else -rows, rows + 1)
        y = (edges[1:] + edges[:-1]) / 2
        area = area * np.diff(np.clip(edges, bottom[:, None], top[:, None]))
    # The tip of the last step may hide more of the feed than the rim does.
    shrink = 1.0
    if shape.steps.size:
        ring, tip = shape.steps[-1, 0], shape.steps[-1, 1:].min()
        if ring / tip > shape.diameter / 2 / z:
            shrink, z = 2 * ring / shape.diameter, tip
    area = area * shrink ** (2 if shape.curvature == "both" else 1)
    return Silhouette(x * shrink, y * shrink, z, area, face.symmetries)
