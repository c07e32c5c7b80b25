"""Mie's series for concentric spheres at the origin, lit by E = x exp(-jkz), with k = 1.

Each wave's radial function is a sum of Riccati-Bessel functions in every shell. Time goes as
exp(jwt). `radii` rise, and `indices` are those inside each radius.
"""

import numpy as np
from scipy.special import spherical_jn, spherical_yn


def riccati(n, x):
    """(value or slope, standing or outgoing, ...)."""
    j, y = (
        np.array([x * f(n, x), f(n, x) + x * f(n, x, True)]) for f in (spherical_jn, spherical_yn)
    )
    return np.stack([j, j - 1j * y], axis=1)


def amplitudes(n, radii, indices, electric):
    """(region, standing or outgoing), from the core outward, for a standing wave of 1 outside."""
    indices, found = [*indices, 1], [np.array([1, 0j])]
    for shell, radius in enumerate(radii):
        inner, outer = (
            riccati(n, m * radius + 0j) / ([[1], [m]] if electric else [[m], [1]])
            for m in indices[shell : shell + 2]
        )
        found.append(np.linalg.solve(outer, inner @ found[-1]))
    return np.array(found) / found[-1][0]


def scattered_field(points, radii, indices):
    """The total E less the plane wave, at `points` (point, 3) off the axis."""
    x, y, z = points.T
    r, phi = np.linalg.norm(points, axis=1), np.arctan2(y, x)
    cos, sin = z / r, np.hypot(x, y) / r
    region = np.searchsorted(radii, r)
    mr = np.array([*indices, 1], dtype=complex)[region] * r
    field, pi, before = np.zeros((3, r.size), dtype=complex), np.ones(r.size), 0
    for n in range(1, int(abs(indices[0]) * radii[-1]) + 12):
        tau = n * cos * pi - (n + 1) * before
        weights = np.array([amplitudes(n, radii, indices, kind) for kind in (False, True)])
        weights[:, -1, 0] = 0
        (te, _), (tm, slope) = np.einsum("kpw,vwp->kvp", weights[:, region], riccati(n, mr)) / mr
        radial = 1j * n * (n + 1) * sin * pi * tm / mr
        terms = [radial, pi * te + 1j * tau * slope, -tau * te - 1j * pi * slope]
        field += (-1j) ** n * (2 * n + 1) / (n * (n + 1)) * np.array(terms)
        pi, before = ((2 * n + 1) * cos * pi - (n + 1) * before) / n, pi
    e_r, e_theta, e_phi = field * [np.cos(phi), np.cos(phi), np.sin(phi)]
    e_rho, e_z = e_r * sin + e_theta * cos, e_r * cos - e_theta * sin
    e_x = e_rho * np.cos(phi) - e_phi * np.sin(phi) - np.exp(-1j * z) * (region < len(radii))
    return np.column_stack([e_x, e_rho * np.sin(phi) + e_phi * np.cos(phi), e_z])
