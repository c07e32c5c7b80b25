"""The quarter x > 0, y > 0 of a horn's surface as flat quadrilaterals, and the currents on them.

On a patch r(u, v), the current times the area is J_u dr/du + J_v dr/dv. J_u is a `lobatto`
function of u times a `legendre` one of v, and J_v the reverse, so the charge is a polynomial too.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from ....model.parts import Pyramid
from ....numerics.arrays import Real
from ....numerics.polynomials import gauss, legendre, lobatto

# In wavelengths: the longest patch along the horn, and the strips at the rim and at the port, where
# the field is singular.
_LONGEST, _STRIP = 0.8, 0.12
# For a side of L wavelengths: the degree at a density of 8, and the Gauss points, as a + b L.
_DEGREE, _POINTS = (1.2, 3.0), (2.5, 3.5)
_POINTS_AT_PORT = 9
# Of the outside, over that of free space. The EFIE of a closed surface is singular wherever the
# space inside the metal resonates. This damps that space, and takes about 0.002 dB from a horn.
_RESISTANCE = 2e-3
# The corners, in the order of `Patch.corners`, of the sides u = 0, u = 1, v = 0 and v = 1.
_SIDES = ([0, 1], [2, 3], [0, 2], [1, 3])


@dataclass(frozen=True, eq=False)
class Patch:
    """`corners` (4, 3) lie at (u, v) = (0, 0), (0, 1), (1, 0) and (1, 1).

    Along u and along v, its polynomials have `degrees`, and its Gauss points are `counts`.
    """

    corners: Real
    degrees: tuple[int, ...]
    counts: tuple[int, ...]
    resistance: float

    def at(self, u: Real, v: Real) -> tuple[Real, Real, Real]:
        """r, dr/du and dr/dv, each (point, 3)."""
        first, up, along, _ = self.corners
        by_u, by_v = along - first + v[:, None] * self.twist, up - first + u[:, None] * self.twist
        return first + u[:, None] * by_u + v[:, None] * (up - first), by_u, by_v

    @cached_property
    def twist(self) -> Real:
        """The mixed derivative of r."""
        return np.array([1, -1, -1, 1]) @ self.corners

    @cached_property
    def spacing(self) -> float:
        """The widest mean spacing of its Gauss points."""
        return float(np.max(lengths(self.corners) / self.counts))

    @cached_property
    def rule(self) -> tuple[Real, Real, Real]:
        """u, v and the weights of the Gauss points, which fix any of its polynomials."""
        (u, along), (v, across) = map(gauss, self.counts)
        return np.repeat(u, v.size), np.tile(v, u.size), np.outer(along, across).ravel()

    @cached_property
    def functions(self) -> Real:
        """J_x, J_y, J_z and the divergence (4, point, function), times each point's area."""
        u, v, weights = self.rule
        parts = []
        for (x, y), (m, n), tangent in zip(
            ((u, v), (v, u)), (self.degrees, self.degrees[::-1]), self.at(u, v)[1:], strict=True
        ):
            value, slope = (
                (table[:, :, None] * legendre(y, n)[:, None]).reshape(x.size, -1)
                for table in lobatto(x, m)
            )
            parts.append(np.array([*(value * tangent.T[:, :, None]), slope]))
        return np.concatenate(parts, axis=2) * weights[:, None]

    @cached_property
    def resistive_matrix(self) -> Real:
        """The integrals (function, function) of the resistance times the product of two."""
        u, v, weights = self.rule
        areas = weights * np.linalg.norm(np.cross(*self.at(u, v)[1:]), axis=1)
        currents = self.functions[:3]
        return self.resistance * np.sum(currents.mT / areas @ currents, axis=0)

    def on_side(self, side: int) -> range:
        """The numbers of the functions that cross a side."""
        m, n = self.degrees
        first, count = ((0, n), (n, n), ((m + 1) * n, m), ((m + 1) * n + m, m))[side]
        return range(first, first + count)


def lengths(corners: Real) -> Real:
    """A quadrilateral's longest extent along u, and along v."""
    sides = [np.linalg.norm(np.diff(corners[ends], axis=0)) for ends in _SIDES]
    return np.array([max(sides[2:]), max(sides[:2])])


# The frequencies of a sweep share the patches, and their connections for each parity.
@lru_cache(maxsize=2)
def horn_patches(horn: Pyramid, wavelength: float, density: float) -> tuple[Patch, ...]:
    """From the port, which comes first, along the inside, over the rim, and back outside."""

    def patch(corners: Real, outside: bool, at_port: bool = False) -> Patch:
        sides = lengths(corners) / wavelength
        degrees = np.ceil(_DEGREE[0] + _DEGREE[1] * density / 8 * sides).astype(int)
        counts = np.maximum(degrees + 1, np.ceil(_POINTS[0] + _POINTS[1] * sides)).astype(int)
        counts[0] = _POINTS_AT_PORT if at_port else counts[0]
        return Patch(corners, tuple(degrees), tuple(counts), _RESISTANCE * outside)

    def rings(*bends: Real) -> list[Real]:
        """The corner (x, y, z) of each cross-section at which patches meet."""
        found = [bends[0]]
        for start, stop in pairwise(bends):
            count = math.ceil(np.linalg.norm(stop - start) / (_LONGEST * wavelength))
            found += list(np.linspace(start, stop, count + 1)[1:])
        return found

    def near(end: Real, other: Real) -> Real:
        return end + min(_STRIP * wavelength / np.linalg.norm(other - end), 0.4) * (other - end)

    port, throat, mouth = np.array(
        [
            [horn.a / 2, horn.b / 2, horn.port],
            [horn.a / 2, horn.b / 2, -horn.length],
            [horn.width / 2, horn.height / 2, 0],
        ]
    )
    rear, neck, lip = np.array([port, throat, mouth]) + np.array([horn.wall, horn.wall, 0])
    rear[2] -= horn.wall
    inside = rings(port, near(port, throat), throat, near(mouth, throat), mouth)
    outside = [mouth, *rings(lip, near(lip, neck), neck, rear)]
    across = np.array([[0, 0, 1], [0, 1, 1], [1, 0, 1], [1, 1, 1]])
    patches = [patch(port * across, False), patch(rear * across, True)]
    for number, (first, second) in enumerate(pairwise(inside + outside[1:])):
        patches += [
            patch(
                np.array([first * axis, first, second * axis, second]),
                number >= len(inside),
                number == 0,
            )
            for axis in 1 - np.eye(3)[:2]
        ]
    return tuple(patches)


@lru_cache(maxsize=4)
def connections(patches: tuple[Patch, ...], open_planes: tuple[bool, bool]) -> sparse.csr_array:
    """The matrix from the unknowns to the functions of all patches, which keeps current continuous.

    Current crosses the mirror planes x = 0 and y = 0 where they are `open_planes`.
    """
    starts = np.cumsum([0] + [patch.functions.shape[2] for patch in patches])
    own, meeting = np.ones(starts[-1], dtype=bool), defaultdict(list)
    for start, patch in zip(starts, patches, strict=False):
        for side, corners in enumerate(_SIDES):
            ends = [tuple(corner) for corner in patch.corners[corners].tolist()]
            numbers = start + np.array(patch.on_side(side))
            own[numbers] = False
            outward = (-1.0) ** (side + 1) * (-1.0 if ends[0] > ends[1] else 1.0) ** np.arange(
                numbers.size
            )
            meeting[min(ends), max(ends)].append((numbers, outward))
    columns = [[(number, 1.0)] for number in np.flatnonzero(own)]
    for (first, last), sides in meeting.items():
        plane = 0 if first[0] == last[0] == 0 else 1
        if len(sides) == 2 or open_planes[plane]:
            crossing = [
                zip(numbers, sign * outward, strict=True)
                for sign, (numbers, outward) in zip((1, -1), sides, strict=False)
            ]
            columns += map(list, zip(*crossing, strict=False))
    rows, unknowns, signs = zip(
        *((row, number, sign) for number, column in enumerate(columns) for row, sign in column),
        strict=True,
    )
    return sparse.csr_array((signs, (rows, unknowns)), shape=(starts[-1], len(columns)))
