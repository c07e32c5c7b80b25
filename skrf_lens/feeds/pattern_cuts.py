"""The directions in which a pattern is asked for, and the Dataset that holds it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from ..checks import limits
from ..numerics.arrays import Complex, Real
from ..numerics.polarization import decibels, power, unit_vectors
from ..quantities import units
from ..quantities.datasets import dataset
from ..quantities.units import ANGLE, C0


@dataclass(frozen=True, eq=False)
class PatternCuts:
    """Frequencies in Hz, and angles in degrees."""

    frequency: Real
    phi: Real
    theta: Real

    @classmethod
    def of(cls, frequency: Real, theta: object, phi: object, size: float) -> Self:
        """Without `theta`, from -90 to 90 degrees in steps that resolve an aperture of `size`."""
        if theta is None:
            lobes = 2.5 * math.radians(size * frequency[-1] / C0)
            per_degree = 4 * 2 ** math.ceil(math.log2(max(lobes, 1)))
            polar = np.arange(-90 * per_degree, 90 * per_degree + 1) / per_degree
        else:
            polar = _degrees(theta, "theta")
        around = _degrees(phi, "phi")
        points = frequency.size * around.size * polar.size
        limits.at_most(points, limits.PATTERN_POINTS, "pattern points", "Ask for fewer.")
        return cls(frequency, around, polar)

    @cached_property
    def directions(self) -> Real:
        """(direction, 3), with theta the faster."""
        return unit_vectors(np.radians(self.theta), np.radians(self.phi)[:, None]).reshape(-1, 3)

    def dataset(
        self,
        field: Complex,
        launched: Real | None,
        columns: Mapping[str, Any],
        attrs: Mapping[str, str],
    ) -> xr.Dataset:
        """From the co- and cross-polar `field` (frequency, direction, 2).

        `launched` is the dB that a feed's guide adds to the gain, if it has one. `columns`
        run over frequency alone.
        """
        coords = {"frequency": self.frequency, "phi": self.phi, "theta": self.theta}
        field, dims = field.reshape(*map(len, coords.values()), 2), tuple(coords)
        cuts = {"gain": decibels(power(field)), "co": field[..., 0], "cross": field[..., 1]}
        if launched is not None:
            cuts["realized_gain"] = cuts["gain"] + launched[:, None, None]
        variables: dict[str, Any] = {name: (dims, values) for name, values in cuts.items()}
        variables |= {name: ("frequency", values) for name, values in columns.items()}
        return dataset(variables, coords, **attrs)


def _degrees(value: object, name: str) -> Real:
    # Rounding undoes the trip through radians, so that .sel(theta=30) finds its point.
    return np.round(np.degrees(units.flat(value, name, ANGLE)), 10)
