"""Incident waves, as Fourier series in azimuth on the Huygens surface."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import j0, j1, jv

from ....checks.errors import LensError
from ....numerics.arrays import Complex, Integer, Real, in_blocks
from ....waves.beams import IncidentWaves
from ....waves.sphere_grid import highest_harmonic
from ..ports import RoundPort
from .huygens import Harmonics, HuygensSurface, azimuthal_functions, azimuthal_norm

# E and H at points, as a `Beam` gives them.
Field = Callable[[Real], tuple[Complex, Complex]]
_FEWEST_ANGLES = 12
_MOST_ANGLES = 4096


def beam_waves(
    surface: HuygensSurface, field: Field, symmetries: tuple[bool, bool], neglected: float
) -> Harmonics:
    """The orders of a beam, less the weakest, which hold the share `neglected` of its power.

    The beam is sampled at ever more angles, until the highest orders that they show are empty.
    """
    count = _FEWEST_ANGLES
    while count <= _MOST_ANGLES:
        traces = dict(enumerate(harmonics(surface, field, symmetries, count)))
        power = _powers(surface, traces)
        if power[-max(power.size // 6, 2) :].sum() <= neglected * power.sum():
            return strongest(surface, traces, neglected)
        count *= 2
    raise LensError(
        f"The field on the lens needs over {_MOST_ANGLES // 2} azimuthal orders. "
        "Bring the feed nearer to the axis, or further from the lens."
    )


def strongest(surface: HuygensSurface, waves: Harmonics, neglected: float) -> Harmonics:
    """Less the weakest orders, which hold the share `neglected` of the power."""
    power, orders = _powers(surface, waves), np.array(list(waves))
    weakest_first = np.argsort(power)
    kept = weakest_first[np.cumsum(power[weakest_first]) > neglected * power.sum()]
    return {order: waves[order] for order in np.sort(orders[kept]).tolist()}


def _powers(surface: HuygensSurface, waves: Harmonics) -> Real:
    return np.array(
        [azimuthal_norm(m) * np.sum(np.abs(wave) ** 2 @ surface.area) for m, wave in waves.items()]
    )


def harmonics(
    surface: HuygensSurface, field: Field, symmetries: tuple[bool, bool], count: int
) -> Complex:
    """Traces (order, parity, ...) from `count` angles, of which mirror images are not sampled."""
    phi = 2 * np.pi * (np.arange(count) + 0.5) / count
    phi = phi[((np.cos(phi) > 0) | (not symmetries[0])) & ((np.sin(phi) > 0) | (not symmetries[1]))]
    cosine, sine = np.cos(phi)[:, None], np.sin(phi)[:, None]
    points = np.stack(
        np.broadcast_arrays(surface.rho * cosine, surface.rho * sine, surface.z), axis=-1
    )
    e, h = (
        np.array([x * cosine + y * sine, y * cosine - x * sine, z])
        for x, y, z in (np.moveaxis(part, -1, 0) for part in field(points))
    )
    samples = surface.trace(e, h)
    traces = np.zeros((count // 2, 2, *samples.shape[1:]), dtype=complex)
    for order, trace in enumerate(traces):
        # E_y is even across a mirror plane, which leaves one parity to each order.
        possible = np.array([order % 2 == 1, order % 2 == 0]) | (not symmetries[0])
        possible[1] &= not symmetries[1]
        for component, angular in enumerate(azimuthal_functions(order, phi)):
            weights = angular * possible[:, None] * 2 * np.pi / (phi.size * azimuthal_norm(order))
            trace[:, :, component] = np.tensordot(weights, samples[:, :, component], 1)
    return traces


def conical_waves(surface: HuygensSurface, k: float, order: int, theta: Real) -> Complex:
    """Traces (theta, 2, ...) of the means over phi of plane waves that come from (theta, phi).

    In the first, E is the unit vector of theta times sin(alpha); in the second, that of phi times
    cos(alpha). They serve either parity.
    """
    sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
    below, level, above = _bessel(order, k * sine * surface.rho)
    phase = 1j ** (order - 1) * np.exp(1j * k * cosine * surface.z)
    even, odd = phase * (below - above) / 2, phase * (below + above) / 2
    upright = np.array([cosine * even, cosine * odd, -1j * sine * phase * level])
    flat = np.array([odd, even, 0 * even])
    mirror = np.array([1, -1, 1])[:, None, None]
    return np.stack(
        [surface.trace(upright, flat * mirror), surface.trace(flat, upright * mirror)], axis=1
    )


def _bessel(order: int, x: Real) -> list[Real]:
    """J of `order` - 1, `order` and `order` + 1. The recurrence is stable where x is larger."""
    first = j1(x)
    three, safe = [-first, j0(x), first], np.maximum(x, order)
    for n in range(1, order + 1):
        three = [three[1], three[2], 2 * n / safe * three[2] - three[1]]
    small = x < order
    for n, values in enumerate(three, order - 1):
        if n > 1:
            values[small] = _below_turning_point(n)(x[small])
    return three


@lru_cache(maxsize=512)
def _below_turning_point(n: int) -> CubicSpline:
    """J_n up to n + 1, within 1e-9. scipy's takes fifty times as long."""
    x = np.linspace(0, n + 1, 40 * (n + 1))
    return CubicSpline(x, jv(n, x))


def plane_waves(
    surface: HuygensSurface, k: float, orders: Iterable[int], directions: Real, fields: Complex
) -> Harmonics:
    """The sum of `fields` exp(jk direction . r), of which only the transverse parts count."""
    x, y, z = directions.T
    theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    outward = fields[:, 0] * np.cos(phi) + fields[:, 1] * np.sin(phi)
    e_theta = outward * np.cos(theta) - fields[:, 2] * np.sin(theta)
    e_phi = fields[:, 1] * np.cos(phi) - fields[:, 0] * np.sin(phi)
    distinct, which = np.unique(theta.round(12), return_inverse=True)
    waves = {}
    for order in orders:
        sine, cosine = azimuthal_functions(order, phi)
        weights = np.zeros((distinct.size, 2, 2), dtype=complex)
        np.add.at(weights, which, np.array([e_theta * sine, e_phi * cosine]).T)
        waves[order] = _sum_of_conical_waves(
            surface, k, order, distinct, 2 * np.pi / azimuthal_norm(order) * weights
        )
    return waves


def port_wave(surface: HuygensSurface, k: float, port: RoundPort) -> Complex:
    """The trace of the last port's beam on its way to the feed. It has the order 1."""
    weights = k * port.weighted * np.exp(-1j * k * port.z_exit * np.cos(port.theta))
    wave = _sum_of_conical_waves(
        surface, k, 1, port.theta, weights[:, None, None] * np.ones((1, 2))
    )
    return port.sent[::-1, None, None, None] * wave


def incident_waves(
    surface: HuygensSurface, k: float, waves: IncidentWaves, symmetric: bool, neglected: float
) -> Harmonics:
    """Their `strongest` orders, which are odd if the waves are `symmetric` in x and y.

    The surface reaches the axis, so the orders' powers have no gap, and two faint ones end them.
    """
    across = k * surface.rho.max() * np.hypot(*waves.directions.T[:2]).max()
    traces: Harmonics = {}
    for order in range(symmetric, highest_harmonic(across) + 1, 1 + symmetric):
        traces |= plane_waves(surface, k, [order], waves.directions, 2j * k * waves.weights)
        power = _powers(surface, traces)
        if power[-2:].sum() < neglected * power.sum():
            break
    return strongest(surface, traces, neglected)


def _sum_of_conical_waves(
    surface: HuygensSurface, k: float, order: int, theta: Real, weights: Complex
) -> Complex:
    """Traces (sum, ...) for `weights` (theta, sum, 2)."""

    def part(rows: Integer) -> Complex:
        return np.tensordot(
            weights[rows], conical_waves(surface, k, order, theta[rows]), ((0, 2), (0, 1))
        )[None]

    return in_blocks(part, np.arange(theta.size), 8 * surface.rho.size).sum(axis=0)
