"""Where an antenna's beams point."""

import numpy as np
import xarray as xr

from ..model.problem import Problem
from ..numerics.arrays import Real
from ..numerics.polarization import from_sines


def is_steered(problem: Problem) -> bool:
    """Whether a feed is turned or off the axis, so that its beam may miss boresight."""
    return any(x.port.is_turned or x.offset[:2].any() for x in problem.each)


def peak_directions(point: xr.Dataset) -> Real:
    """The unit vectors (feed, 3) toward the beams' peaks, from a sweep at one frequency.

    Each of a sweep's two angles lies along a cut through the peak, and not through the axis.
    """
    h, e = (np.sin(np.radians(point[f"beam_angle_{plane}"].values.ravel())) for plane in "he")
    scale = np.sqrt(np.maximum(1 - (h * e) ** 2, 1e-12))
    return from_sines(h * np.sqrt(1 - e**2) / scale, e * np.sqrt(1 - h**2) / scale)
