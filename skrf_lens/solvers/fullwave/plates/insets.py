"""How far each site of a grid lies inside its plate, and how that changes as the edges move."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ....model.shapes import Outline
from ....numerics.arrays import Complex, Integer, Mask, Real


class Rim:
    """The edges of all the plates, cut into pieces no longer than a cell of side `step`.

    Points of a plate's plane are complex numbers y + jz, in cells. The vertices are numbered plate
    after plate: first along the lit face, then home along the back, so the metal lies to the left.
    """

    def __init__(self, outlines: tuple[Outline, ...], step: float) -> None:
        self.outlines, self.step = outlines, step
        loops = [np.append(o.y + 1j * o.z_front, (o.y + 1j * o.z_back)[::-1]) for o in outlines]
        self.sizes = np.array([loop.size for loop in loops])
        self.vertices = np.concatenate(loops) / step
        self.following = np.arange(1, self.vertices.size + 1)
        self.following[np.cumsum(self.sizes) - 1] -= self.sizes
        self.sides = self.vertices[self.following] - self.vertices
        counts = np.ceil(np.abs(self.sides)).astype(int)
        self.side = np.repeat(np.arange(counts.size), counts)
        rank = np.arange(self.side.size) - (np.cumsum(counts) - counts)[self.side]
        share = (rank + 0.5) / counts[self.side]
        self.middles = self.vertices[self.side] + share * self.sides[self.side]
        self.plate = np.repeat(np.arange(len(loops)), self.sizes)[self.side]

    def by_face(self, values: Complex) -> list[tuple[Complex, Complex]]:
        """Values on the vertices, as each outline's on `z_front` and on `z_back`."""
        loops = np.split(values, np.cumsum(self.sizes)[:-1])
        return [(loop[: loop.size // 2], loop[: loop.size // 2 - 1 : -1]) for loop in loops]


class Insets:
    """The signed distance in cells from the sites (plate, y, z) to the rim, held within `reach`."""

    def __init__(self, rim: Rim, y: Real, z: Real, reach: float) -> None:
        self.rim = rim
        size = (len(rim.outlines), y.size, z.size)
        sites, side, points = _beside(rim, y / rim.step, z / rim.step, reach)
        from_start = points - rim.vertices[side]
        share = np.clip((from_start / rim.sides[side]).real, 0, 1)
        away = from_start - share * rim.sides[side]
        distance = np.abs(away)
        least = np.full(math.prod(size), reach)
        np.minimum.at(least, sites, distance)
        self._sign = np.array([np.where(_inside(o, y, z), 1, -1) for o in rim.outlines], np.int8)
        self.values = self._sign * least.reshape(size)
        nearest = np.flatnonzero(distance == least[sites])
        self._nearest = sites[nearest], side[nearest], share[nearest], away[nearest]

    @cached_property
    def slopes(self) -> sparse.csr_array:
        """The derivative (site, vertex) of `values` by each vertex's z, per metre."""
        rim, (sites, side, share, away) = self.rim, self._nearest
        sites, once = np.unique(sites, return_index=True)
        side, share, away = side[once], share[once], away[once]
        at_corner = ((share == 0) | (share == 1)) & (np.abs(away) > 1e-9)
        inward = np.where(at_corner, self._sign.ravel()[sites] * away, 1j * rim.sides[side])
        slope = -inward.imag / np.abs(inward) / rim.step
        entries = np.append(slope * (1 - share), slope * share)
        places = np.tile(sites, 2), np.append(side, rim.following[side])
        return sparse.csr_array((entries, places), shape=(self.values.size, rim.vertices.size))


def _beside(rim: Rim, y: Real, z: Real, reach: float) -> tuple[Integer, Integer, Complex]:
    """Every pair of a site and a side that may be within reach, with the site's place."""
    window = np.arange(-math.ceil(reach), math.ceil(reach) + 1)
    centres = np.rint(rim.middles - complex(y[0], z[0]))
    near = centres.real >= -window[-1]
    row, column, piece = np.broadcast_arrays(
        centres.real[near, None, None].astype(int) + window[:, None],
        centres.imag[near, None, None].astype(int) + window,
        np.flatnonzero(near)[:, None, None],
    )
    kept = (row >= 0) & (row < y.size) & (column >= 0) & (column < z.size)
    row, column, piece = row[kept], column[kept], piece[kept]
    sites = (rim.plate[piece] * y.size + row) * z.size + column
    return sites, rim.side[piece], y[row] + 1j * z[column]


def _inside(outline: Outline, y: Real, z: Real) -> Mask:
    within = (y > outline.y[0]) & (y < outline.y[-1])
    return within[:, None] & (z > outline.front_at(y)[:, None]) & (z < outline.back_at(y)[:, None])
