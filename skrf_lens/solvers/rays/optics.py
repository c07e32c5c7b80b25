"""What the ray model asks of each kind of lens: plates, or a dielectric."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from ...model.shapes import Shape
from ...numerics.arrays import Complex, Mask, Real
from .entry import Entry
from .face import Face
from .feed_wave import Incidence


@dataclass(frozen=True)
class Optics(ABC):
    """A shape as rays see it. Wavenumbers are in rad/m.

    `sideways` has 1 for each of x and y along which the wave inside can travel. `focused` lists
    the axes of E that the lens acts on, which are also the modes that can leave along its axis.
    A lens `traps` what enters the side of a step if its flat face reflects all of that.
    """

    sideways: ClassVar[tuple[int, int]]
    focused: ClassVar[tuple[int, ...]]
    traps: ClassVar[bool]

    shape: Shape

    @abstractmethod
    def columns(self, step: float, symmetries: tuple[bool, bool]) -> list[tuple]:
        """The lit face, as `Face.of` takes it."""

    @abstractmethod
    def rim_plane(self) -> float:
        """The z at which the rim casts its shadow."""

    @abstractmethod
    def side(self, z: float, outward: Real) -> tuple[float, Real]:
        """The depth past `z` of the wall at the rim, and its reflection of E_y that grazes it.

        `outward` (point, 2) is the wall's normal.
        """

    @abstractmethod
    def enter(self, face: Face, wave: Incidence, k: float) -> Entry:
        """What becomes of `wave` at the lit face."""

    @abstractmethod
    def obliquity(self, entry: Entry, plane: Complex) -> Complex:
        """Kirchhoff's factor between the wave that enters and a plane wave inside.

        `plane` is to that wave what `entry.inward` is to the other; where they are equal, so is
        the result. Of the two waves, the one bound for the higher index is taken across the face,
        since it is never totally reflected.
        """

    @abstractmethod
    def step_shadows(self, face: Face, source: Real, k: float) -> Complex:
        """What the zone steps leave of a wave from `source`, on each patch."""

    @abstractmethod
    def wall_diffraction(self, face: Face, inside: float, drift: Real) -> Complex:
        """What the walls leave of a wave of wavenumber `inside`, on each patch.

        The wave moves by `drift` along x and y for each unit of depth.
        """

    @abstractmethod
    def polarizations(self, directions: Real, index: Complex, inside: Complex, k: float) -> Complex:
        """The vector (direction, 3, mode) that each mode radiates, over its size head on."""

    @abstractmethod
    def flags(self, frequency: Real) -> dict[str, Mask]:
        """Where this kind of lens is outside the model, by reason."""


@lru_cache(maxsize=2)
def cut_face(optics: Optics, step: float, symmetries: tuple[bool, bool]) -> Face:
    """Patches no longer than `step`, none of which straddles a zone step."""
    z_flat = max(float(outline.z_back.max()) for outline in optics.shape.outlines)
    return Face.of(optics.shape, symmetries, z_flat, optics.columns(step, symmetries))
