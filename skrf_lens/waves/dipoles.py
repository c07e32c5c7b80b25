"""The field of electric and magnetic dipoles in free space (Harrington 1961).

With lengths times k, and along the vector R from a source,

    E = -jk^2 / (4 pi) (a J + b R (R . J) + c R x M),

where a, b and c depend on the distance alone. H follows with M for J, and -J for M. Arrays of
currents hold J and then M, and those of fields E and then H: (point, 6, ...).
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..numerics.arrays import Complex, Real, in_blocks, single, unit_phasors
from ..numerics.polarization import transverse

# The signs in a reaction, E . J - H . M, and the factor that makes it an S-parameter.
_REACTION = np.repeat([-1, 1], 3) / (8 * np.pi)


def reaction(fields: Complex, currents: Complex) -> Complex:
    """(field, current): what the source of each field receives from each set of currents."""
    return np.tensordot(fields * _REACTION[:, None], currents, ((0, 1), (0, 1)))


def distances(targets: Real, sources: Real, blur: float = 0.0) -> Real:
    """(target, source) in single precision. Within about `blur` they stop falling."""
    return single(np.sqrt(cdist(targets, sources, "sqeuclidean") + blur**2))


def kernels(distance: Real) -> Complex:
    """a, b and c, at distances times k."""
    inverse = 1 / distance
    wave, square = unit_phasors(-distance) * inverse, inverse**2
    curl = wave * (1 - 1j * inverse)
    a = curl - wave * square
    return np.array([a, (2 * wave - 3 * a) * square, -curl * inverse])


class Moments:
    """`currents` (point, 6, set) at `points`, times the powers of their place that R brings in.

    Matrix products with these then give all the fields. Lengths are in metres, and `k` in rad/m.
    """

    def __init__(self, k: float, points: Real, currents: Complex) -> None:
        self._k, self._center = k, points.mean(axis=0)
        at = (k * (points - self._center))[:, None, :, None]
        plain = currents.reshape(len(points), 2, 3, -1)
        four = np.concatenate([plain, np.sum(at * plain, axis=2, keepdims=True)], axis=2)
        outer = (
            np.concatenate([np.ones_like(at[:, :, :1]), at], axis=2)[:, :, :, None]
            * four[:, :, None]
        )
        self._tables = [
            single(x) for x in (plain, outer, np.stack([plain, np.cross(at, plain, axis=2)], 1))
        ]

    def fields(self, targets: Real, of_distance: Complex) -> Complex:
        """From the `kernels` (3, target, point)."""
        a, b, c = (np.tensordot(x, y, 1) for x, y in zip(of_distance, self._tables, strict=True))
        at = (self._k * (targets - self._center))[:, None, :, None]
        along = np.sum(at[:, :, None] * b[:, :, :, :3], axis=3) - b[:, :, :, 3]
        curl = np.cross(at, c[:, 0], axis=2) - c[:, 1]
        total = (
            a
            + at * along[:, :, :1]
            - along[:, :, 1:]
            + curl[:, ::-1] * np.array([1, -1])[:, None, None]
        )
        return -0.25j * self._k**2 / np.pi * total.reshape(len(targets), 6, -1)


def fields_at(k: float, targets: Real, points: Real, currents: Complex, blur: float = 0) -> Complex:
    """E and H (target, 6, set) of `currents` (point, 6, set)."""
    moments = Moments(k, points, currents)

    def block(at: Real) -> Complex:
        return moments.fields(at, kernels(distances(k * at, k * points, k * blur)))

    return in_blocks(block, targets, len(points))


@dataclass(frozen=True, eq=False)
class Dipoles:
    """The `Beam` of `currents` (point, 6) at `points` in metres."""

    k: float
    points: Real
    currents: Complex

    def field(self, points: Real) -> tuple[Complex, Complex]:
        both = fields_at(self.k, points.reshape(-1, 3), self.points, self.currents[..., None])
        return both[:, :3, 0].reshape(points.shape), both[:, 3:, 0].reshape(points.shape)

    def far_field(self, directions: Real) -> Complex:
        flat = directions.reshape(-1, 3)
        return in_blocks(self._far_block, flat, len(self.points) // 2).reshape(directions.shape)

    def _far_block(self, directions: Real) -> Complex:
        phases = unit_phasors(single(directions) @ single(self.k * self.points.T))
        electric, magnetic = np.split(phases @ single(self.currents), 2, axis=1)
        total = transverse(electric, directions) - np.cross(directions, magnetic)
        return -0.25j * self.k / np.pi * total
