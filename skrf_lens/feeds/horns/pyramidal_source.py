"""A pyramidal horn with walls in SI numbers: its metal and its port."""

import math
from dataclasses import astuple, dataclass
from typing import Self

from ...checks.errors import LensError
from ...model.feed_body import GuidePort
from ...model.materials import METAL
from ...model.parts import Part, Pyramid
from ...numerics.arrays import Mask, Real
from ...quantities.units import C0, mm
from .aperture import HornSource
from .guided import GuidedSource

# In broad walls of the guide: the thinnest wall whose two sides the solver tells apart.
_THINNEST = 1 / 250
# Of its cut-off: from here on a higher mode reaches the port, which reflects it.
_NEAR_CUTOFF = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class WalledHornSource(GuidedSource):
    metal: Part[Pyramid]
    reference = "aperture"

    @classmethod
    def of(cls, metal: Pyramid) -> Self:
        if metal.wall < _THINNEST * metal.a:
            raise LensError(
                f"wall={mm(metal.wall)} is too thin to solve; this guide needs "
                f"{mm(_THINNEST * metal.a)}."
            )
        reach = math.hypot(metal.a, metal.b) / 2
        guide = GuidePort(reach, -metal.length, metal.port, C0 / (2 * metal.a))
        return cls(metal=Part("the horn", metal, METAL), guide=guide)

    @property
    def aperture(self) -> HornSource:
        """The same horn by aperture theory."""
        return HornSource(*astuple(self.metal.geometry)[:-1])

    @property
    def description(self) -> str:
        return f"{self.aperture.description}, with its walls"

    @property
    def why_no_hand(self) -> str:
        return self.aperture.why_no_hand

    def radius(self, frequency: float) -> float:
        return float(self.metal.geometry.corners[-1, 0])

    def walls(self, axis: int) -> Real:
        return self.aperture.walls(axis)

    def flags(self, frequency: Real) -> dict[str, Mask]:
        """The modes that share the symmetry of TE10 are TE30, and TE12 with TM12."""
        second = self.guide.cutoff * min(3, math.hypot(1, 2 * self.aperture.a / self.aperture.b))
        return self.aperture.flags(frequency) | {
            "the horn's waveguide carries a second mode with the symmetry of TE10, or nearly "
            "does, and its port reflects that mode": frequency >= _NEAR_CUTOFF * second
        }
