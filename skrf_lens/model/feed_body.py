"""The metal of a feed, and the port through which it is driven, as a solver takes them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import jnp_zeros

from ..numerics.arrays import Real
from .parts import Part, Revolved, RoundPart

# The cut-off wavenumber of TE11 times the radius, and that of TM11, the next mode of its order.
TE11, TM11 = float(jnp_zeros(1, 1)[0]), 3.8317059702
# In wavelengths: the standard deviation of the narrowest Gaussian in a patch's aperture.
NARROWEST_PATCH = 0.1


@dataclass(frozen=True)
class GuidePort:
    """A guide's lowest mode, with E along y, whose reference plane is the `throat`.

    It is driven in the plane `z`, a little behind that. `radius` reaches the guide's farthest
    wall, and `cutoff` is in Hz.
    """

    radius: float
    throat: float
    z: float
    cutoff: float


@dataclass(frozen=True)
class AperturePort:
    """A magnetic current on metal in the plane z = 0, with E along y.

    On an infinite plane, it multiplies a short slot's pattern by (1 + c u) exp(-d u), with u =
    sin^2 theta at the `wavelength`. For usual beams c and d both equal the taper. That is close to
    a power of cos theta, and lights the board's edge half as strongly as a Gaussian does. `tapers`
    are those of the E-plane and the H-plane.
    """

    wavelength: float
    tapers: tuple[float, float]

    @property
    def radius(self) -> float:
        """Within this lies all but about a hundredth of the integral of the field's square."""
        return 2.5 * self._deviation(_coefficients(max(self.tapers))[1])

    @staticmethod
    def level(taper: float, sine: float) -> float:
        """The factor on the pattern at this sin theta."""
        c, d = _coefficients(taper)
        return float((1 + c * sine**2) * np.exp(-d * sine**2))

    def field(self, x: Real, y: Real) -> tuple[Real, Real]:
        """E_x and E_y. The curl-free part makes the E-plane, and the solenoidal the H-plane."""
        rho = np.maximum(np.hypot(x, y), 1e-9 * self.wavelength)
        (e, e_mean), (h, h_mean) = (self._profile(taper, rho) for taper in self.tapers)
        outward, around = (e - e_mean + h_mean) * y / rho, (h - h_mean + e_mean) * x / rho
        return (outward * x - around * y) / rho, (outward * y + around * x) / rho

    def _deviation(self, d: float) -> float:
        return self.wavelength * (2 * d) ** 0.5 / (2 * np.pi)

    def _profile(self, taper: float, rho: Real) -> tuple[Real, Real]:
        """The Hankel transform g of the factor, and the integral of g rho over rho squared."""
        c, d = _coefficients(taper)
        variance, sharpening = self._deviation(d) ** 2, c / d
        x = rho**2 / (2 * variance)
        value = np.exp(-x) * (1 + sharpening * (1 - x))
        mean = (sharpening * np.exp(-x) - np.expm1(-x) / x) / 2
        return value / variance, mean / variance


def _coefficients(taper: float) -> tuple[float, float]:
    """c and d. A narrow beam needs no more c, and a wide one takes more c in place of less d."""
    d = max(taper, (2 * np.pi * NARROWEST_PATCH) ** 2 / 2)
    return min(d, 3.5) + d - taper, d


@dataclass(frozen=True)
class FeedBody:
    """`metal` is `Revolved` or a `Pyramid`. It and the `port` are in the feed's own frame.

    A guide moves sideways with its metal, and an aperture moves on it. `offsets` are the
    distances from the metal's axis at which it has ports.
    """

    metal: Part[Any]
    port: GuidePort | AperturePort
    offsets: tuple[float, ...] = (0.0,)

    @property
    def is_round(self) -> bool:
        return isinstance(self.metal.geometry, Revolved)

    @property
    def guide(self) -> GuidePort | None:
        return self.port if isinstance(self.port, GuidePort) else None

    @property
    def aperture(self) -> AperturePort | None:
        return self.port if isinstance(self.port, AperturePort) else None

    def metal_at(self, z: float) -> RoundPart:
        """That of a round feed on the axis, with its origin at `z`."""
        return RoundPart(**vars(self.metal)).moved(z)


@dataclass(frozen=True)
class Match:
    """A bare feed at its port: its `admittance`, and the `voltage` at which it sends its `Beam`."""

    admittance: complex
    voltage: complex
