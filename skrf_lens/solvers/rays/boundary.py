"""Snell's law and Fresnel's coefficients at a dielectric's face, bare or under a layer.

With r1 and r2 at the layer's two sides and the delay P across it, the face reflects
(r1 + r2 P^2) / (1 + r1 r2 P^2) (Born and Wolf 1999).
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Complex, Real
from ...numerics.polarization import dot
from .entry import fresnel
from .feed_wave import Incidence


@dataclass(frozen=True, eq=False)
class Refraction:
    """Over the patches: the unit `direction` inside, and the fields that pass and that return.

    |`field`|^2 is the incident density times the share that passes. `outside` and `inside` are
    the wavenumbers along the normal, over k. `reflected` is the incident field times each
    polarisation's reflection, so that its product with a field is their reaction per area.
    """

    direction: Real
    field: Complex
    outside: Real
    inside: Real
    reflected: Complex

    @property
    def density(self) -> Complex:
        """The field whose square is the power per area across the ray inside."""
        index = np.sqrt(1 + self.inside**2 - self.outside**2)
        return self.field * np.sqrt(index * self.outside / self.inside)[:, None]


@dataclass(frozen=True)
class Boundary:
    """The body's `index`, and the layer's with its `thickness` in units of 1 / k.

    Both are without loss. Phases on both sides refer to the body's own face.
    """

    index: float
    layer_index: float = 1.0
    thickness: float = 0.0

    def scattering(self, cosine: Real) -> tuple[Complex, Complex, Complex]:
        """Reflection in air, transmission and reflection in the body, for power waves.

        Each leads with an axis for E across and along the plane of incidence.
        """
        air, layer, body = (self._admittances(n, cosine) for n in (1, self.layer_index, self.index))
        first, second = (air - layer) / (air + layer), (layer - body) / (layer + body)
        delay = np.exp(-1j * self.thickness * layer[0])
        advance, bounces = np.exp(1j * self.thickness * cosine), 1 + first * second * delay**2
        return (
            (first + second * delay**2) / bounces * advance**2,
            fresnel(air, layer) * fresnel(layer, body) * delay / bounces * advance,
            -(second + first * delay**2) / bounces,
        )

    def head_on(self) -> tuple[Complex, Complex, Complex]:
        """`scattering` along the normal, as arrays of one value."""
        outside, through, inside = self.scattering(np.ones(1))
        return outside[0], through[0], inside[0]

    def refract(self, wave: Incidence, normal: Real) -> Refraction:
        """`normal` (patch, 3) is of unit length, and points into the body."""
        cosine = dot(wave.direction, normal)
        lit, cosine = cosine > 0, np.maximum(cosine, 1e-9)
        inside = np.sqrt(self.index**2 - 1 + cosine**2)
        direction = (wave.direction + (inside - cosine)[:, None] * normal) / self.index
        # Head on the two polarisations are alike, so the nudge toward x changes nothing.
        s = np.cross(wave.direction, normal) + np.array([1e-12, 0, 0])
        s /= np.linalg.norm(s, axis=1)[:, None]
        parts = lit * np.array([dot(wave.field, s), dot(wave.field, np.cross(s, wave.direction))])
        outside, through, _ = self.scattering(cosine)
        across, along = (through * parts)[..., None]
        field = across * s + along * np.cross(s, direction)
        across, along = (cosine * outside * parts)[..., None]
        reflected = across * s + along * np.cross(s, wave.direction)
        return Refraction(direction, field, cosine, inside, reflected)

    @staticmethod
    def _admittances(index: float, cosine: Real) -> Real:
        normal = np.sqrt(index**2 - 1 + cosine**2) if index != 1 else cosine
        return np.array([normal, index**2 / normal])
