"""Tables for marking out by hand and for a lathe: every corner, and round stations between."""

import math
from collections.abc import Sequence
from itertools import count, pairwise

import numpy as np
import shapely

from ..numerics.arrays import Real
from .assembly import Row, cells
from .blanks import Blank, alike

# Straight lines between the points stray by less than this share of a wavelength.
_STRAY_WAVELENGTHS = 0.002
_CORNER = math.radians(12)


def ordinates(blanks: Sequence[Blank], wavelength: float) -> list[Row]:
    """Each shape's outline in order, then its slots and holes, from its lower left corner."""
    rows = []
    for name, blank in alike(blanks):
        closed = np.vstack([blank.vertices, blank.vertices[:1]])
        features = {"outline": stations(closed, wavelength)[:-1], "hole": blank.holes}
        features |= {f"slot {n}": slot for n, slot in enumerate(blank.slots, 1)}
        rows += [
            {"part": name, "feature": feature}
            | cells(along=along, up=up)
            | {"diameter_mm": f"{diameter[0]:.3f}" if diameter else ""}
            for feature, points in features.items()
            for along, up, *diameter in points
        ]
    return rows


def stations(line: Real, wavelength: float) -> Real:
    """A polyline (point, 2) by its corners, and its crossings of round values of its first column.

    All lengths are in one unit.
    """
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    heading = np.unwrap(np.arctan2(*np.diff(line, axis=0).T))
    bends = np.abs(np.diff(heading)) > _CORNER
    rising = np.sign(np.diff(line[:, 0]))
    corners = [0, *1 + np.flatnonzero(bends | (np.diff(rising) != 0)), len(line) - 1]
    runs = [
        _sampled(line[a : b + 1], _STRAY_WAVELENGTHS * wavelength) for a, b in pairwise(corners)
    ]
    return np.vstack([*(run[:-1] for run in runs), line[-1:]])


def _sampled(run: Real, tolerance: float) -> Real:
    """A smooth run at the widest round step that is close enough, or else as it is."""
    order = 1 if run[-1, 0] >= run[0, 0] else -1
    u, v = run[::order].T
    widest = math.ceil(3 * math.log10(max(u[-1] - u[0], tolerance))) + 3
    for rank in count(widest, -1):
        step = (1, 2, 5)[rank % 3] * 10.0 ** (rank // 3)
        inner = step * np.arange(math.floor(u[0] / step + 1e-6) + 1, u[-1] / step - 1e-6)
        if inner.size > 2 * u.size:
            break
        between = np.column_stack([inner, np.interp(inner, u, v)])[::order]
        for points in (run[[0, -1]], np.vstack([run[:1], between, run[-1:]])):
            if shapely.distance(shapely.points(run), shapely.LineString(points)).max() < tolerance:
                return points
    return run
