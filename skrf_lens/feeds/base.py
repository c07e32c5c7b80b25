"""What every feed provides to users and to the solvers.

A feed is described in its own frame: it looks along +z, its E lies along y, and the origin is on
its reference plane. Magnetic fields are multiplied by the impedance of free space.
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from .. import units
from ..arrays import Complex, Mask, Real
from ..errors import LensError, warn_doubts
from ..spec import Spec
from ..units import FrequencyLike, Quantity


class Beam(Protocol):
    """A feed's field at one frequency.

    Far away E = F exp(-jkr) / r, where |F|^2 is the directivity, so the flux of Re(E x H*) is
    4 pi. The overall phase is that of a field which is real and positive on the reference plane:
    on the axis F is +j times a positive number.
    """

    def field(self, points: Real) -> tuple[Complex, Complex]:
        """E and H at `points` (..., 3) in metres; both of shape (..., 3)."""

    def far_field(self, directions: Real) -> Complex:
        """F toward the unit vectors `directions` (..., 3); shape (..., 3)."""


class LineBeam(Protocol):
    """A feed as a line source: a scalar field over the plane (across, z).

    The field is the component along the line: E_y in the H-plane, -H_x in the E-plane. Far away
    it is F exp(-jkr) / sqrt(r), where |F|^2 is the two-dimensional directivity, so its flux is
    2 pi (less what the feed radiates in the other polarisation). On the axis F is
    exp(j pi / 4) times a positive number.
    """

    def field(self, across: Real, z: Real) -> tuple[Complex, Complex, Complex]:
        """The field, and its derivatives along `across` and along z."""

    def far_field(self, angle: Real) -> Complex:
        """F at `angle` radians from +z toward +`across`."""


class Feed(Spec, ABC):
    """The base of all feeds."""

    @property
    def _symmetric(self) -> bool:
        """Whether E_y is even in both x and y, so that a solver may use the mirror planes."""
        return True

    @abstractmethod
    def _beam(self, frequency: float) -> Beam:
        """The field at `frequency` Hz."""

    @abstractmethod
    def _line_beam(self, frequency: float, plane: str, wavenumber: float) -> LineBeam:
        """The line source in `plane` ("h" or "e"). A tilt makes `wavenumber` less than k."""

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

    def directivity(self, frequency: FrequencyLike) -> Real:
        """Peak directivity in dB over isotropic, one value per frequency."""
        return 10 * np.log10([self._directivity(f) for f in self._sweep(frequency)])

    def phase_center(self, frequency: FrequencyLike) -> Quantity:
        """The z of the phase centre, one value per frequency; negative behind the reference plane."""
        return units.quantity(
            np.array([self._phase_center(f)[2] for f in self._sweep(frequency)]), "meter"
        )

    def _sweep(self, frequency: FrequencyLike) -> Real:
        hertz = units.frequencies(frequency)
        if hertz[0] == 0:
            raise LensError("frequency includes 0 Hz, where a feed has no beam. Start above it.")
        warn_doubts(hertz, self._doubts(hertz))
        return hertz
