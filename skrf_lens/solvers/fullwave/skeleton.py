"""A few of a body's points that radiate as all of them do: an interpolative decomposition.

Green's function from any point of the body to the places that matter is, to a set tolerance, a
weighted sum of that from the chosen points. So the body's currents can be gathered there, and by
reciprocity the field that falls on it is known everywhere from its values there.
"""

import math

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular
from scipy.spatial import KDTree

from ...numerics.arrays import Complex, Integer, Real, single, unit_phasors
from ...numerics.polarization import spread_directions
from ...waves.dipoles import distances

_TOLERANCE = 1e-4
# Of far directions, and of near places, for each square wavelength around the body.
_PROBES = 12
# The points to choose from, for each probe.
_CANDIDATES = 1.5


def skeleton(k: float, points: Real, others: Real, blur: float) -> tuple[Integer, Complex]:
    """The chosen of `points` (point, 3), and the weights (chosen, point) that gather currents.

    They hold far away, and near the points `others`, for the `blur` of `waves.dipoles`.
    """
    at, random = k * (points - points.mean(axis=0)), np.random.default_rng(0)
    a, b, c = np.ptp(at @ np.linalg.eigh(at.T @ at)[1], axis=0) / (2 * np.pi) + 1
    count = math.ceil(_PROBES * 1.5 * (a * b + b * c + c * a))
    near, distance = _probes(at, k * (others - points.mean(axis=0)), count, random)
    apart = distances(near, at, k * blur)
    kernel = np.vstack(
        [
            unit_phasors(single(spread_directions(count) @ at.T)),
            unit_phasors(-apart) * (single(np.hypot(distance, k * blur))[:, None] / apart),
        ]
    )
    nearest = np.unique(apart.argmin(axis=1))
    candidates = np.union1d(
        nearest, random.permutation(len(at))[: round(_CANDIDATES * len(kernel))]
    )
    columns = kernel[:, candidates].astype(complex)
    gram = columns.conj().T @ columns
    _, order, rank, _ = lapack.zpstrf(gram, tol=_TOLERANCE**2 * count)
    basis, triangle = qr(columns[:, order[:rank] - 1], mode="economic")
    weights = solve_triangular(triangle, single(basis.conj().T) @ kernel, check_finite=False)
    return candidates[order[:rank] - 1], single(weights)


def _probes(at: Real, others: Real, count: int, random: np.random.Generator) -> tuple[Real, Real]:
    """Places around the `others`, most of them near the body, and their distances from it.

    They are shaken, so that the derivatives across a surface are held too.
    """
    distance = KDTree(at[:: max(len(at) // 2000, 1)]).query(others)[0]
    chance = 1 / (distance + 1) ** 2
    drawn = random.choice(len(others), count, p=chance / chance.sum())
    shake = random.uniform(-0.2, 0.2, (count, 3)) * np.minimum(distance[drawn], 2 * np.pi)[:, None]
    return others[drawn] + shake, distance[drawn]
