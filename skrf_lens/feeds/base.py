"""What every feed provides, to users and to the solvers."""

from abc import ABC, abstractmethod

import numpy as np

from ..checks.errors import LensError, warn_doubts
from ..numerics.arrays import Mask, Real
from ..quantities import units
from ..quantities.spec import Spec
from ..quantities.units import C0, FrequencyLike, Quantity
from .beams import Beam, CutBeam, LineBeam


class Feed(Spec, ABC):
    """The base of all feeds."""

    @property
    def _symmetric(self) -> bool:
        """Whether E_y is even in both x and y, so that a solver may use the mirror planes."""
        return True

    @abstractmethod
    def _beam(self, frequency: float) -> Beam:
        """The field at `frequency` Hz."""

    def _line_beam(self, frequency: float, plane: str, wavenumber: float) -> LineBeam:
        """The line source in `plane` ("h" or "e"). A tilt makes `wavenumber` less than k."""
        k = 2 * np.pi * frequency / C0
        return CutBeam(self._beam(frequency), plane, self._phase_center(frequency), k, wavenumber)

    def _mouth(self, frequency: float) -> float:
        """The z that the feed reaches to, which a lens has to clear."""
        return 0.0

    @abstractmethod
    def _directivity(self, frequency: float) -> float:
        """Peak directivity, as a ratio."""

    @abstractmethod
    def _phase_center(self, frequency: float) -> Real:
        """The phase centre (x, y, z) in metres, in the feed's frame."""

    def _doubts(self, frequency: Real) -> dict[str, Mask]:
        """Reasons not to trust the feed, each with the frequencies to which it applies.

        A reason reads on from "At 10 GHz".
        """
        return {}

    def _lighting_doubts(self, frequency: Real, rim: float) -> dict[str, Mask]:
        """`_doubts`, and those that arise before a lens whose rim is `rim` radians off the axis."""
        return self._doubts(frequency)

    def directivity(self, frequency: FrequencyLike) -> Real:
        """Peak directivity in dB over isotropic, one value per frequency."""
        return 10 * np.log10([self._directivity(f) for f in self._sweep(frequency)])

    def phase_center(self, frequency: FrequencyLike) -> Quantity:
        """The z of the phase centre, per frequency; negative behind the reference plane."""
        return units.quantity(
            np.array([self._phase_center(f)[2] for f in self._sweep(frequency)]), "meter"
        )

    def _sweep(self, frequency: FrequencyLike) -> Real:
        hertz = units.frequencies(frequency)
        if hertz[0] == 0:
            raise LensError("frequency includes 0 Hz, where a feed has no beam. Start above it.")
        warn_doubts(hertz, self._doubts(hertz))
        return hertz
