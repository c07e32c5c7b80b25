"""The Gaussian feed, by the complex source point method (Deschamps 1971).

A Huygens source at z = -jb has the distance R = sqrt(x^2 + y^2 + (z + jb)^2) in its exp(-jkR) / R.
Near the axis that is a Gaussian beam, and unlike the paraxial one it solves Maxwell's equations.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, hankel2e, i0e

from ..checks.errors import LensError, shown
from ..model.source import Source
from ..numerics.arrays import Complex, Real
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import C0, LENGTH, FrequencyLike, QuantityLike
from ..waves.beams import huygens_far_field, huygens_source
from .base import Feed

_DB_PER_NEPER = 20 / math.log(10)


class GaussianFeed(Feed):
    """A y-polarised Gaussian beam whose waist is its reference plane and its phase centre.

    The far-field amplitude is (1 + cos theta) / 2 * exp(kb (cos theta - 1)), where
    b = pi waist^2 / lambda. The waist stays fixed, so the beam narrows as frequency rises.

    Parameters
    ----------
    waist
        The radius at which the field has fallen to 1/e.
    edge_taper, angle, frequency
        Instead of `waist`: the pattern is `edge_taper` down (either sign) at `angle` from the
        axis at `frequency`.

    Examples
    --------
    >>> feed = GaussianFeed(edge_taper="10 dB", angle="30 deg", frequency="10 GHz")
    >>> print(f"{feed.waist.to('mm'):.1f~}")
    19.2 mm
    """

    waist = quantity_attribute(LENGTH, lambda model: model.waist)

    def __init__(
        self,
        *,
        waist: QuantityLike | None = None,
        edge_taper: QuantityLike | None = None,
        angle: QuantityLike | None = None,
        frequency: FrequencyLike | None = None,
    ) -> None:
        wavelength = None
        if frequency is not None:
            wavelength = C0 / units.positive(frequency, "frequency", units.FREQUENCY)
        if waist is not None and edge_taper is None and angle is None:
            radius = units.positive(waist, "waist", LENGTH, wavelength)
        elif waist is None and edge_taper is not None and angle is not None and wavelength:
            radius = wavelength * _waist_for_taper(edge_taper, angle)
        else:
            raise LensError("Give either waist, or all of edge_taper, angle and frequency.")
        self._freeze({"waist": units.text(radius, LENGTH)}, GaussianSource(radius))


@dataclass(frozen=True)
class GaussianSource(Source):
    waist: float
    reference = "waist"

    @property
    def description(self) -> str:
        return f"Gaussian, waist {units.text(self.waist, LENGTH, 4)}"

    def beam(self, frequency: float) -> "GaussianBeam":
        k = 2 * math.pi * frequency / C0
        return GaussianBeam(k, k * self.waist**2 / 2)

    def radius(self, frequency: float) -> float:
        """The field jumps across a disc of radius b in the waist, but only by its own strength."""
        return self.waist * min(math.pi * self.waist * frequency / C0, 2.5)

    def line_beam(self, frequency: float, plane: str, wavenumber: float) -> "GaussianLineBeam":
        return GaussianLineBeam(wavenumber, wavenumber * self.waist**2 / 2)

    def directivity(self, frequency: float) -> float:
        return self.beam(frequency).directivity

    def phase_center(self, frequency: float) -> Real:
        return np.zeros(3)


def _waist_for_taper(edge_taper: QuantityLike, angle: QuantityLike) -> float:
    """The waist in wavelengths."""
    taper = abs(units.scalar(edge_taper, "edge_taper", units.LEVEL))
    theta = abs(units.acute_angle(angle, "angle"))
    if theta == 0:
        raise LensError("angle must be more than zero: on the axis the pattern has no taper.")
    obliquity = -_DB_PER_NEPER * math.log((1 + math.cos(theta)) / 2)
    if taper <= obliquity:
        raise LensError(
            f"edge_taper={shown(edge_taper)} is too little: even a point source is "
            f"{obliquity:.2f} dB down at angle={shown(angle)}. Ask for more than that."
        )
    kb = (taper - obliquity) / _DB_PER_NEPER / (2 * math.sin(theta / 2) ** 2)
    return math.sqrt(2 * kb) / (2 * math.pi)


@dataclass(frozen=True)
class GaussianBeam:
    """Crossed electric and magnetic dipoles at z = -jb; `k` in rad/m, `b` in metres."""

    k: float
    b: float

    @cached_property
    def directivity(self) -> float:
        # 2 over the integral of (1 - u/2)^2 exp(-a u) for u = 1 - cos(theta) from 0 to 2.
        a = max(2 * self.k * self.b, 1e-30)
        moments = gammainc([1, 2, 3], 2 * a) / a ** np.arange(1.0, 4.0)
        return 2 / float(moments @ [1, -1, 0.5])

    def far_field(self, directions: Real) -> Complex:
        taper = np.exp(self.k * self.b * (directions[..., 2] - 1))
        return huygens_far_field(directions, 1j * math.sqrt(self.directivity) * taper)

    def field(self, points: Real) -> tuple[Complex, Complex]:
        x, y, z = np.moveaxis(points, -1, 0)
        e, h = huygens_source(self.k, x, y, z + 1j * self.b, self.k * self.b)
        scale = 1j * math.sqrt(self.directivity)
        return scale * np.stack(e, axis=-1), scale * np.stack(h, axis=-1)


@dataclass(frozen=True)
class GaussianLineBeam:
    """A line current at z = -jb; `k` in rad/m, `b` in metres."""

    k: float
    b: float

    @property
    def _peak(self) -> float:
        return 1 / math.sqrt(i0e(2 * self.k * self.b))

    def far_field(self, angle: Real) -> Complex:
        return self._peak * np.exp(0.25j * np.pi + self.k * self.b * (np.cos(angle) - 1))

    def field(self, across: Real, z: Real) -> tuple[Complex, Complex, Complex]:
        shifted = z + 1j * self.b
        distance = np.sqrt(across**2 + shifted**2)
        scale = self._peak * math.sqrt(math.pi * self.k / 2)
        wave = scale * np.exp(-self.k * (1j * distance + self.b))
        slope = -self.k * wave * hankel2e(1, self.k * distance) / distance
        return wave * hankel2e(0, self.k * distance), slope * across, slope * shifted
