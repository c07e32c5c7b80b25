"""What the ray model asks of the way through a lens."""

from abc import ABC, abstractmethod

from ...numerics.arrays import Complex, Real
from .face import Face

PATCHES_PER_WAVELENGTH = 2.5


class Passage(ABC):
    """The feed's wave, carried through the lens by way of its curved `face`.

    Squared amplitudes are shares of the feed's power per projected area.
    """

    face: Face

    @abstractmethod
    def radiation(self, directions: Real) -> Complex:
        """The radiation integral (direction, 3) toward forward `directions`."""

    @abstractmethod
    def s_parameters(self) -> Complex:
        """As `Solution.s`, but not always quite passive."""

    @abstractmethod
    def efficiencies(self) -> dict[str, float]:
        """What is left of the aperture limit after each cause of the budget but the rim."""
