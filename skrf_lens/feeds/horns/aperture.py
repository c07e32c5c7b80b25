"""The pyramidal horn, by the aperture field method (Silver 1949).

The aperture is a sheet of Huygens sources, with the TE10 mode's cosine and the flare's quadratic
phase.
"""

import math
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.special import roots_legendre

from ...checks import limits
from ...model.parts import Pyramid
from ...model.source import Source
from ...numerics.arrays import Complex, Mask, Real, in_blocks
from ...numerics.polarization import power, unit_vectors
from ...quantities import units
from ...quantities.units import C0, LENGTH
from ...waves.beams import huygens_far_field, huygens_sheet
from ...waves.phase_center import phase_center_of
from .distant import distant_field


@dataclass(frozen=True)
class HornSource(Source):
    a: float
    b: float
    width: float
    height: float
    length: float
    reference = "aperture"

    @property
    def description(self) -> str:
        width, height = (units.text(size, LENGTH, 4) for size in (self.width, self.height))
        return f"horn, {width} x {height}"

    @property
    def envelope(self) -> Pyramid:
        return Pyramid(**asdict(self), wall=0.0)

    @property
    def why_no_hand(self) -> str:
        return "its rectangular guide carries only one polarisation"

    def walls(self, axis: int) -> Real:
        guide, mouth = ((self.a, self.width), (self.b, self.height))[axis]
        z = -self.length * np.array([1.3, 1, 0])
        return np.column_stack([z, np.array([guide, guide, mouth]) / 2])

    def radius(self, frequency: float) -> float:
        return math.hypot(self.width, self.height) / 2

    def beam(self, frequency: float) -> "_Aperture":
        limits.at_most(
            max(self.width, self.height) * frequency / C0,
            limits.HORN_WAVELENGTHS,
            "wavelengths of horn aperture",
            "Check the units of the horn and of frequency.",
        )
        return _aperture(2 * math.pi * frequency / C0, *vars(self).values())

    def directivity(self, frequency: float) -> float:
        return self.beam(frequency).peak

    def phase_center(self, frequency: float) -> Real:
        return phase_center_of(self.beam(frequency), 2 * math.pi * frequency / C0)

    def flags(self, frequency: Real) -> dict[str, Mask]:
        return {"the horn's waveguide is cut off": frequency <= C0 / (2 * self.a)}


class _Aperture:
    """Huygens sources at Gauss points over the aperture, whose field is a product in x and y."""

    def __init__(self, k: float, a: float, b: float, width: float, height: float, length: float):
        self.k, self.radius = k, math.hypot(width, height) / 2
        self.x, self.along_x = self._side(a, width, length)
        self.y, self.along_y = self._side(b, height, length)
        self.along_x = self.along_x * np.cos(np.pi * self.x / width)

    def _side(self, guide: float, aperture: float, length: float) -> tuple[Real, Complex]:
        flare = (aperture - guide) / (2 * length)
        count = 6 + math.ceil(self.k * aperture * (1 + min(flare, 3)) / 3.6)
        nodes, weights = roots_legendre(count)
        at = nodes * aperture / 2
        return at, weights * np.exp(-1j * self.k * flare * at**2 / aperture)

    def _spectrum(self, directions: Real) -> Complex:
        across = np.cos(self.k * directions[..., :1] * self.x) @ self.along_x
        return across * (np.cos(self.k * directions[..., 1:2] * self.y) @ self.along_y)

    @cached_property
    def _quadrant(self) -> tuple[Real, Real]:
        """The unscaled power pattern over a quarter of the sphere, and weights for its mean."""
        count = 16 + math.ceil(1.2 * self.k * self.radius)
        cosine, weights = roots_legendre(count)
        phi = np.pi / 2 * (np.arange(count // 2) + 0.5) / (count // 2)
        directions = unit_vectors(np.arccos(cosine), phi[:, None])
        return power(huygens_far_field(directions, self._spectrum(directions))), weights / 2

    @cached_property
    def _on_axis(self) -> complex:
        return complex(self.along_x.sum() * self.along_y.sum())

    @cached_property
    def _scale(self) -> complex:
        pattern, weights = self._quadrant
        return complex(
            1j * np.exp(-1j * np.angle(self._on_axis)) / np.sqrt(pattern.mean(0) @ weights)
        )

    @property
    def peak(self) -> float:
        return abs(self._scale) ** 2 * max(abs(self._on_axis) ** 2, float(self._quadrant[0].max()))

    def far_field(self, directions: Real) -> Complex:
        return huygens_far_field(directions, self._scale * self._spectrum(directions))

    def field(self, points: Real) -> tuple[Complex, Complex]:
        weights = self._scale * np.outer(self.along_x, self.along_y)

        def exact(at: Real) -> Complex:
            # Blocks that fit the processor's cache run twice as fast.
            return in_blocks(
                partial(huygens_sheet, self.k, self.x, self.y, weights), at, 4 * weights.size
            )

        half = np.array([self.x[-1], self.y[-1]])
        both = distant_field(exact, points.reshape(-1, 3), self.k, half)
        return both[:, :3].reshape(points.shape), both[:, 3:].reshape(points.shape)


_aperture = lru_cache(maxsize=4)(_Aperture)
