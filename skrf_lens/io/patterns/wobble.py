"""A positioner's readings of an angle that it was told to hold still. Angles are in degrees."""

import numpy as np

from ...numerics.arrays import Real

# How far a reading may stray from where the axis was set, and the least that a cut spans.
_STRAY, _LEAST_SPAN = 3, 30
_MOST_PLANES = 8


def held(angle: Real, swept: Real, most: int = _MOST_PLANES) -> Real:
    """`angle` at the few values that it was set to, if it only strays about them along `swept`."""
    values = np.unique(angle[np.isfinite(angle)])
    groups = np.split(values, np.flatnonzero(np.diff(values) > 2 * _STRAY) + 1)
    if not values.size or len(groups) > most or any(np.ptp(g) > 2 * _STRAY for g in groups):
        return angle
    steady = angle.copy()
    for group in (group for group in groups if group.size > 1):
        rows = np.isin(angle, group) & np.isfinite(swept)
        if not _is_cut(swept[rows], angle[rows]):
            return angle
        steady[rows] = np.round(np.median(angle[rows]))
    return steady


def crossed(azimuth: Real, elevation: Real) -> tuple[Real, Real]:
    """The angles of two cuts through (0, 0), each with the other angle at 0; or else as given."""
    off = np.abs([(azimuth + 180) % 360 - 180, elevation])
    clear = np.flatnonzero(off.max(axis=0) > _STRAY)
    if not (clear.size and np.all(off.min(axis=0) <= _STRAY)):
        return azimuth, elevation
    # Near the crossing, a row belongs to the same cut as the nearest row that is clear of it.
    turns = np.interp(np.arange(azimuth.size), clear, off[0, clear] > off[1, clear]) > 0.5
    if _is_cut(azimuth[turns], elevation[turns]) and _is_cut(elevation[~turns], azimuth[~turns]):
        return azimuth * turns, elevation * ~turns
    return azimuth, elevation


def _is_cut(swept: Real, other: Real) -> bool:
    """Whether `swept` goes far, and does not come round again for each value of the `other`."""
    if swept.size < 3 or np.ptp(swept) < _LEAST_SPAN:
        return False
    return bool(np.unique(swept + 1j * other).size < 1.5 * np.unique(swept).size)
