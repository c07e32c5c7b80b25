"""What the side of the lens takes from the wave that passes the rim.

That wave is diffracted at the rim, runs along the side, and is diffracted again at the far edge.
In Fresnel's approximation the outcome is a strip of complex width that widens the shadow.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from ...numerics.arrays import Complex, Real, in_blocks
from ...waves.mirrors import mirrored_phases
from .feed_wave import FeedWave
from .optics import Optics
from .silhouette import CELLS_PER_WAVELENGTH, Silhouette


@dataclass(frozen=True, eq=False)
class SideWall:
    """`points` (point, 3) on the shadow's edge, and the `area` that each adds to the shadow."""

    points: Real
    area: Complex
    symmetries: tuple[bool, bool]

    def integral(self, field: Complex, k: float, directions: Real, odd: bool = False) -> Complex:
        """Of one component of the field, given at the points, toward `directions`."""
        x, y, z = self.points.T

        def block(directions: Real) -> Complex:
            u, v, w = k * directions.T
            phases = mirrored_phases(u, x, self.symmetries[0], odd)
            phases = phases * mirrored_phases(v, y, self.symmetries[1], odd)
            return phases @ (self.area * field) * np.exp(1j * w * z[0])

        return in_blocks(block, directions, x.size)


def side_wall(optics: Optics, hidden: Silhouette, feed: FeedWave) -> SideWall:
    """The strip around `hidden`, as it is toward the beam."""
    k, step = feed.k_across, feed.wavelength / CELLS_PER_WAVELENGTH
    shape, symmetries, area = optics.shape, hidden.symmetries, hidden.area.sum()
    if shape.curvature == "both":
        radius = math.sqrt(area / math.pi)
        count = 4 * math.ceil(math.pi / 2 * radius / step - 1e-6)
        around = (np.arange(count) + 0.5) * math.tau / count
        outward, length = (
            np.column_stack([np.cos(around), np.sin(around)]),
            math.tau * radius / count,
        )
    else:
        radius, outward, length = area / 2, np.outer([1, -1], shape.sampled_axes[:2]), 1.0
    outward = outward[(outward[:, list(symmetries)] > 0).all(axis=1)]
    points = np.column_stack([radius * outward, np.full(len(outward), hidden.z)])
    rays = points - feed.problem.phase_center * shape.sampled_axes
    passing = np.sum(rays[:, :2] * outward, axis=1) / np.linalg.norm(rays, axis=1)
    depth, reflection = optics.side(hidden.z, outward)
    width = _strip(passing, -outward @ feed.aim[:2], k * depth, reflection) / k
    return SideWall(points, width * length * 2 ** sum(symmetries), symmetries)


def _strip(feed: Real, reverse: Real, depth: float, reflection: Real) -> Complex:
    """The width, like the wall's `depth` in units of 1 / k.

    `feed` and `reverse` are the sines at which the feed's wave, and the plane wave that arrives
    from the beam, lean away from the wall. Their reaction is taken beside the rim: without the
    wall, less that of the plane wave and its image once they have passed the far edge.
    """
    feed = feed - 1e-6j  # Off the points at which the quotients are 0/0.
    at_feed, at_reverse = (erfcx(sine * np.sqrt(0.5j * depth)) / 2 for sine in (feed, reverse))
    direct = (at_reverse + at_feed) / (feed + reverse)
    image = (at_reverse - at_feed) / (feed - reverse)
    passed = (direct + reflection * image) * np.exp(-0.5j * depth * reverse**2)
    return -1j * (1 / (feed + reverse) - passed)
