"""Patterns whose beam is not on the pole of their grid, resampled as cuts through the beam.

A grid of azimuth and elevation is one of these, with theta = 90 - elevation and phi = azimuth.
Angles are in degrees. A `frame` has the feed's x, y and z as its rows, in the grid's coordinates.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline

from ...checks.errors import LensError
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power, unit_vectors
from .cuts import centered
from .samples import MOST_SCATTER, Samples, arrange, merged, wrapped

_HALF_PLANES = np.arange(0, 360, 7.5)
_FINEST_STEP = 0.25


def directions(theta: Real | float, phi: Real | float) -> Real:
    return unit_vectors(np.radians(theta), np.radians(phi))


def spherical_axes(theta: Real | float, phi: Real | float) -> Real:
    """The unit vectors of theta and of phi, as (..., 2, 3)."""
    return np.stack([directions(theta + 90, phi), directions(90 + 0 * theta, phi + 90)], axis=-2)


def ludwig_axes(theta: Real | float, phi: Real | float) -> Real:
    """The unit vectors of Ludwig's third definition, which on the pole are x and y."""
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    turn = np.stack([np.stack([cosine, -sine], -1), np.stack([sine, cosine], -1)], -2)
    return turn @ spherical_axes(theta, phi)


def upright_frame(theta: float, phi: float) -> Real:
    """The frame that looks in this direction, with y up toward the pole."""
    down, across = spherical_axes(theta, phi)
    return np.array([across, -down, directions(theta, phi)])


def angles_in(frame: Real, theta: Real, phi: Real) -> tuple[Real, Real]:
    """The theta and phi about a frame's own axis."""
    x, y, z = np.round(directions(theta, phi) @ frame.T, 12).T + 0.0
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def feed_frame(
    theta: Real, phi: Real, level: Real, boresight: Sequence[float], azimuth_elevation: bool
) -> Real:
    """The frame that the user's `boresight` means, for samples of the power `level`.

    That is an azimuth and an elevation, or a theta and a phi. The second may be left out.
    """
    if len(boresight) > 2:
        raise LensError("boresight takes one angle or two for a grid")
    toward = directions(theta, phi)
    if azimuth_elevation:
        azimuth, elevation = [*boresight, 0, 0][:2]
        frame, peak = upright_frame(90 - elevation, azimuth), level.argmax()
        if not boresight and level[np.argmax(toward @ frame[2])] < 0.25 * level[peak]:
            raise LensError(
                "its beam is far from azimuth 0 and elevation 0. Give those of the feed's axis, "
                f'such as boresight=["{phi[peak]:g} deg", "{90 - theta[peak]:g} deg"]'
            )
        return frame
    tilt, turn = [*boresight, 0, 0][:2]
    if len(boresight) == 1 and tilt % 180:
        turns = np.array([0, 90, 180, 270])
        found = level[np.argmax(toward @ directions(tilt, turns).T, axis=0)]
        apart = np.abs(toward[:, 2] - math.cos(math.radians(tilt)))
        peak = np.argmax(level * (apart < apart.min() + 1e-6))
        if found.max() < 0.9 * level[peak]:
            raise LensError(
                "boresight needs the phi of the feed's axis too, as in "
                f'boresight=["{theta[peak]:g} deg", "{phi[peak]:g} deg"]'
            )
        turn = turns[np.argmax(found > 0.999 * found.max())]
    if abs(math.sin(math.radians(tilt))) > 0.7:
        return upright_frame(tilt, turn)
    return np.vstack([ludwig_axes(tilt, turn), directions(tilt, turn)])


def pointed(samples: Samples, boresight: Sequence[float], in_rings: bool = False) -> Samples:
    """A field as cuts, with its `boresight` on the pole."""
    if not (samples.azimuth_elevation or any(boresight) or in_rings):
        return samples
    theta, phi = samples.theta, samples.phi
    frame = feed_frame(theta, phi, power(samples.field), boresight, samples.azimuth_elevation)
    vectors = np.einsum("na,nai->ni", samples.field, spherical_axes(theta, phi)) @ frame.T
    toward, center = directions(theta, phi) @ frame.T, np.zeros(3)
    # Seen from its phase centre (here in radians), a field varies slowly enough to interpolate.
    for _ in range(3):
        *angles, found = resampled(
            theta, phi, vectors / np.exp(1j * toward @ center)[:, None], frame
        )
        found = found * np.exp(1j * directions(*angles) @ center)[:, None]
        field = np.einsum("ni,nai->na", found, spherical_axes(*angles))
        turned = replace(samples, theta=angles[0], phi=angles[1], field=field)
        center = centered(arrange(turned)[0], 1, 0)[1]
    return replace(turned, azimuth_elevation=False)


def resampled(theta: Real, phi: Real, values: Complex, frame: Real) -> tuple[Real, Real, Complex]:
    """Theta, phi and `values` (sample, any) about the frame's axis, as far out as all planes go."""
    if is_rings(theta, phi):
        theta, phi, values = _evened(theta, phi, values)
    off_axis, around = angles_in(frame, theta, phi)
    beside = np.abs(np.sin(np.radians(off_axis)) * np.sin(np.radians(2 * around)))
    if beside.max() < 1e-4:  # Two principal cuts, which need only be named anew.
        return _principal_cuts(off_axis, around, values)
    facing = math.degrees(math.atan2(frame[2, 1], frame[2, 0]))
    signed = wrapped(theta)
    rings, turns, grid = _rectangular(
        merged(np.abs(signed)), wrapped(phi + 180 * (signed < 0) - facing), values
    )
    step = max(min(np.median(np.diff(rings)), turns[1] - turns[0]), _FINEST_STEP)
    theta, phi = np.meshgrid(np.arange(0, 180.001, step), _HALF_PLANES, indexing="ij")
    ring, turn = angles_in(frame.T, theta.ravel(), phi.ravel())
    turn = np.where(merged(ring) % 180, wrapped(turn - facing), 0)
    inside = (np.abs(np.clip(ring, *rings[[0, -1]]) - ring) < 1e-2) & (
        np.abs(np.clip(turn, *turns[[0, -1]]) - turn) < 1e-2
    )
    reach = np.logical_and.accumulate(inside.reshape(theta.shape).all(axis=1)).sum()
    if reach < 3:
        raise LensError(
            "its grid does not go two steps past the feed's axis on every side. Check boresight, "
            "or export the whole sphere"
        )
    kept = slice(reach * _HALF_PLANES.size)

    def spline(part: Real) -> Real:
        return RectBivariateSpline(rings, turns, part).ev(ring[kept], turn[kept])

    found = [spline(part.real) + 1j * spline(part.imag) for part in np.moveaxis(grid, -1, 0)]
    return theta.ravel()[kept], phi.ravel()[kept], np.column_stack(found)


def is_rings(theta: Real, phi: Real) -> bool:
    """Whether the pole is listed once, and each other theta has even steps of phi all round."""
    theta, phi = merged(theta), merged(phi % 360) % 360
    if theta.min(initial=1) != 0 or theta.max() > 180 or np.unique(phi[theta == 0]).size > 1:
        return False
    rings = [np.unique(phi[theta == ring]) for ring in np.unique(theta) if ring % 180]
    steps = [np.diff(turns, append=turns[0] + 360) for turns in rings]
    closed = all(step.size > 2 and np.ptp(step) < 0.05 * step.mean() for step in steps)
    return closed and len(rings) > 2 and max(map(len, rings)) > 4


def _evened(theta: Real, phi: Real, values: Complex) -> tuple[Real, Real, Complex]:
    """Rings with any number of samples, as their Fourier series in the same half planes."""
    theta = merged(theta)
    rings, found = np.unique(theta), []
    for ring in rings:
        turns = np.radians(phi[theta == ring])
        count = np.unique(merged(phi[theta == ring] % 360) % 360).size if ring % 180 else 1
        highest = min(count, _HALF_PLANES.size) // 2
        orders = np.arange(-highest, highest + 1)
        series = np.linalg.pinv(np.exp(1j * np.outer(turns, orders)), 1e-3) @ values[theta == ring]
        found.append(np.exp(1j * np.outer(np.radians(_HALF_PLANES), orders)) @ series)
    return np.repeat(rings, _HALF_PLANES.size), np.tile(_HALF_PLANES, rings.size), np.vstack(found)


def _principal_cuts(theta: Real, phi: Real, values: Complex) -> tuple[Real, Real, Complex]:
    """The same samples, with those on the axis repeated in each half plane."""
    theta, phi = merged(theta), 90 * np.round(phi / 90) % 360
    poles, rest = np.flatnonzero(theta % 180 == 0), np.flatnonzero(theta % 180)
    planes = np.unique(phi[rest])
    rows = np.append(rest, np.tile(poles, planes.size))
    return theta[rows], np.append(phi[rest], np.repeat(planes, poles.size)), values[rows]


def _rectangular(theta: Real, phi: Real, values: Complex) -> tuple[Real, Real, Complex]:
    """Rings of theta, even steps of phi that all of them cover, and the values on those."""
    rings, strongest = np.unique(theta), np.abs(values).max()
    rows = []
    for ring in rings:
        members = theta == ring
        turns, place = np.unique(phi[members] * bool(ring % 180), return_inverse=True)
        mean = np.zeros((turns.size, values.shape[1]), complex)
        np.add.at(mean, place, values[members] / np.bincount(place)[place, None])
        if np.abs(values[members] - mean[place]).max() > MOST_SCATTER * strongest:
            raise LensError(
                "it has the same direction twice, with different values. Keep to one pattern a "
                "frequency, and check the headings of its angles"
            )
        rows.append((turns, mean))
    lines = [turns for ring, (turns, _) in zip(rings, rows, strict=True) if ring % 180]
    if rings.size < 4 or min(turns.size for turns in lines) < 4:
        raise LensError(
            "its directions are neither a grid, with four or more steps of each angle, nor two "
            "cuts through the feed's axis. Check boresight"
        )
    closed = all(360 - np.ptp(turns) < 1.5 * np.diff(turns).max() for turns in lines)
    low, high = (-180, 180) if closed else (max(t[0] for t in lines), min(t[-1] for t in lines))
    if high <= low:
        raise LensError("the rows of its grid have no range of angles in common")
    step = max(min(np.median(np.diff(turns)) for turns in lines), _FINEST_STEP)
    even = np.linspace(low, high, max(round((high - low) / step), 3) + 1)
    grid = []
    for turns, mean in rows:
        if turns.size == 1:
            grid.append(np.repeat(mean, even.size, axis=0))
        elif closed:
            whole = np.append(turns, turns[0] + 360), np.vstack([mean, mean[0]])
            grid.append(CubicSpline(*whole, bc_type="periodic")(even))
        else:
            grid.append(CubicSpline(turns, mean)(even))
    return rings, even, np.array(grid)
