"""The inner walls of the usual round horns, as (radius, z) in metres with the mouth at z = 0."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...model.feed_body import TE11, TM11
from ...numerics.arrays import Real

Wall = tuple[Real, Real]
# The first slots of a corrugated horn deepen toward its throat, to turn TE11 into HE11.
_CONVERTER_SLOTS = 5


def straight_parts(diameters: Sequence[float], lengths: Sequence[float]) -> Wall:
    """Cones between the `diameters`, each of its length along the axis."""
    z = np.append(0, np.cumsum(lengths))
    return np.array(diameters) / 2, z - z[-1]


def cone_length(guide: float, diameter: float, path_error: float) -> float:
    """That of a cone whose wall is `path_error` longer from its apex than its axis is."""
    apex = max((diameter**2 / 4 - path_error**2) / (2 * path_error), diameter / 2)
    return apex * (1 - guide / diameter)


def mode_lag(wall: Wall, wavelength: float) -> float:
    """The phase in radians by which TE11 falls behind TM11 along a wall."""
    z = np.linspace(wall[1][0], 0, 400)
    ka = 2 * np.pi / wavelength * np.interp(z, wall[1], wall[0])
    te, tm = (np.sqrt(np.maximum(1 - (cutoff / ka) ** 2, 0)) for cutoff in (TE11, TM11))
    return float(2 * np.pi / wavelength * np.trapezoid(te - tm, z))


def slot_depth(radius: Real, wavelength: float) -> Real:
    """A quarter wave, deepened for the curvature of the wall (Granet and James 2005)."""
    return wavelength / 4 * np.exp(1 / (2.114 * (2 * np.pi * radius / wavelength) ** 1.134))


def corrugated_cone(
    guide: float,
    diameter: float,
    length: float,
    pitch: float,
    slot_share: float,
    depth: Callable[[Real], Real],
    first_depth: float,
) -> Wall:
    """Slots and then teeth, in a whole number of about `pitch`. `depth` is a slot's at a radius."""
    count = max(math.ceil(length / pitch - 1e-6), 1)
    z = length * (np.arange(count + 1) / count - 1)
    tooth = np.linspace(guide, diameter, count + 1) / 2
    converted = np.minimum(np.arange(count) / _CONVERTER_SLOTS, 1)
    floor = tooth[:-1] + first_depth + converted * (depth(tooth[:-1]) - first_depth)
    end = z[:-1] + slot_share * length / count
    radius = np.column_stack([tooth[:-1], floor, floor, tooth[1:]])
    along = np.column_stack([z[:-1], z[:-1], end, end])
    return np.append(radius, tooth[-1]), np.append(along, 0)
