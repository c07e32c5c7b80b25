"""What the ray model asks of the way through a lens."""

from abc import ABC, abstractmethod
from typing import Self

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
    def echo(self, other: Self) -> complex:
        """What the lens sends from this feed into the `other`, whose face is the same.

        It is a reaction: the product of the two fields, which counts where its phase is stationary.
        """

    @abstractmethod
    def through(self) -> Complex:
        """What leaves in the uniform beams that are polarised along x and along y."""

    @abstractmethod
    def back_echo(self) -> complex:
        """The reflection of the uniform beam along y."""

    @abstractmethod
    def efficiencies(self) -> dict[str, float]:
        """What is left of the aperture limit after each cause of the budget but the rim."""
