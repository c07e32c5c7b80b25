"""A pattern that is given as arrays: checked, written as text, and turned into samples."""

from typing import Any

import numpy as np

from ...checks import limits
from ...checks.errors import LensError, shown
from ...numerics.arrays import Complex, Real
from ...quantities import units
from .level_cuts import LevelCut, Levels
from .levels import as_samples
from .samples import Samples, continuous_through_pole

_DIMENSIONS = ("frequency", "phi", "theta")


def degrees(value: object, name: str) -> Real:
    """Angles, rounded so that their text reads back to the same floats."""
    angles = np.round(np.degrees(units.flat(value, name, units.ANGLE)), 10) + 0.0
    if np.unique(angles).size < angles.size:
        raise LensError(f"{name} lists an angle twice. Give the axis of the grid, each angle once.")
    return angles


def grid(value: Any, name: str, shape: tuple[int, int, int]) -> Complex:
    """Plain numbers over (frequency, phi, theta). An axis of length 1 may be left out."""
    limits.at_most(np.prod(shape, dtype=float), limits.PATTERN_POINTS, "pattern points", "Thin it.")
    if hasattr(value, "m_as") or hasattr(getattr(value, "data", None), "m_as"):
        raise LensError(f"{name} takes plain numbers, with no unit. Pass its magnitude.")
    if set(getattr(value, "dims", ["unnamed"])) <= set(_DIMENSIONS):
        value = value.transpose(*_DIMENSIONS, missing_dims="ignore")
    try:
        values = np.array(_parsed(value), dtype=complex)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise LensError(f"{name}={shown(value)} is not an array of numbers.") from None
    if values.squeeze().shape != tuple(size for size in shape if size != 1):
        raise LensError(
            f"{name} has the shape {values.shape}, but (frequency, phi, theta) is {shape}."
        )
    values = values.reshape(shape)
    if name == "gain" and values.imag.any():
        raise LensError("gain is complex. Give it in dBi, or give the fields as e_theta and e_phi.")
    is_null = (values.real == -np.inf) & (name == "gain")
    if (absurd := ~(np.abs(values) < 1e100) & ~is_null).any():
        raise LensError(f"{name}{np.argwhere(absurd)[0].tolist()} is not a finite number.")
    return values


def as_text(values: Complex) -> list[list[str]]:
    """A string for each cut, which `grid` reads back to the same floats."""
    cuts = (values if values.imag.any() else values.real).tolist()
    return [[" ".join(repr(v + 0).strip("()") for v in cut) for cut in each] for each in cuts]


def _parsed(value: Any) -> Any:
    if isinstance(value, str):
        return [complex(word) for word in value.replace(", ", " ").split()]
    return [_parsed(item) for item in value] if isinstance(value, list | tuple) else value


def of_fields(hertz: Real, theta: Real, phi: Real, field: Complex) -> list[Samples]:
    """From `field` (frequency, phi, theta, 2)."""
    polar, around = (angles.ravel() for angles in np.meshgrid(theta, phi))
    return [
        continuous_through_pole(Samples(polar, around, each.reshape(-1, 2), False, frequency))
        for frequency, each in zip(hertz, field, strict=True)
    ]


def of_gain(hertz: Real, theta: Real, phi: Real, dbi: Real, roll: float | None) -> list[Samples]:
    """From `dbi` (frequency, phi, theta), as from a table of the same levels."""
    no_phase, tables = np.full(theta.size, np.nan), []
    for frequency, amplitudes in zip(hertz, 10 ** (np.clip(dbi, -600, 600) / 20), strict=True):
        cuts = tuple(
            LevelCut("gain", theta, amplitude, no_phase, float(plane), False, "", True, False)
            for plane, amplitude in zip(phi, amplitudes, strict=True)
        )
        tables.append(as_samples([Levels(cuts, frequency)], roll, ()))
    return tables
