"""The S-parameters of a flat, non-magnetic sample, in free space or across a waveguide.

With b0 and b the wavenumbers along the axis in air and in the sample, and d its thickness,

    G = (b0 - b) / (b0 + b),  P = exp(-j b d),
    R = G (1 - P^2) / (1 - G^2 P^2),  T = P (1 - G^2) / (1 - G^2 P^2).

Air of length a1 before it and a2 after it turns S11 = R by exp(-2j b0 a1), S22 = R by
exp(-2j b0 a2), and S21 = S12 = T by exp(-j b0 (a1 + a2)).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Complex, Mask, Real
from ..numerics.branch import axial_wavenumber

# How often each entry's wave crosses the air at each port. Entries are S11, S12, S21, S22.
CROSSINGS = np.array([[2, 0], [1, 1], [1, 1], [0, 2]])
REFLECTS = np.array([True, False, False, True])


@dataclass(frozen=True)
class Fixture:
    """The sweep `k` (frequency,) and the guide's cut-off, in rad/m, and the thickness in metres."""

    k: Real
    cutoff: float
    thickness: float

    @cached_property
    def beta_air(self) -> Real:
        return np.sqrt(self.k**2 - self.cutoff**2)

    @property
    def wavelength(self) -> float:
        """Along the axis in air, in the middle of the sweep."""
        return float(2 * np.pi / self.beta_air.mean())

    def beta(self, permittivity: Complex | complex) -> Complex:
        return axial_wavenumber(permittivity * self.k**2 - self.cutoff**2, self.k)

    def passage(self, permittivity: complex) -> complex:
        """b d at the mean frequency: the phase of one crossing, less j times its loss in nepers."""
        square = permittivity * self.k.mean() ** 2 - self.cutoff**2
        return complex(np.sqrt(square + 0j) * self.thickness)

    def permittivity(self, passage: Complex | complex) -> Complex:
        """The inverse of `passage`."""
        return np.asarray(((passage / self.thickness) ** 2 + self.cutoff**2) / self.k.mean() ** 2)

    def slab(self, permittivity: Complex | complex) -> Complex:
        """The entries at the sample's faces, shape (..., entry, frequency)."""
        beta = self.beta(np.asarray(permittivity)[..., None])
        face = (self.beta_air - beta) / (self.beta_air + beta)
        passage = np.exp(-1j * beta * self.thickness)
        bounces = 1 / (1 - (face * passage) ** 2)
        reflected, passed = face * (1 - passage**2) * bounces, passage * (1 - face**2) * bounces
        return np.stack([reflected, passed, passed, reflected], axis=-2)

    def air(self, lengths: Real) -> Complex:
        """What air of these two lengths multiplies the entries by, shape (entry, frequency)."""
        return np.exp(-1j * np.outer(CROSSINGS @ lengths, self.beta_air))


@dataclass(frozen=True)
class Measurement:
    """Entries `s` (entry, frequency) at the sample's supposed faces, and which were measured."""

    fixture: Fixture
    s: Complex
    measured: Mask

    def thinned(self, most: int) -> "Measurement":
        """At most this many frequencies, unevenly spaced so that no thick sample aliases."""
        size = self.fixture.k.size
        if size <= most:
            return self
        golden = (np.arange(most) * (np.sqrt(5) - 1) / 2) % 1
        points = ((np.arange(most) + golden) * size / most).astype(int)
        fixture = replace(self.fixture, k=self.fixture.k[points])
        return Measurement(fixture, self.s[:, points], self.measured)
