"""Parts, and the geometries that they have beside a lens's `Outline`. Lengths are in metres."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ..numerics.arrays import Real
from .materials import Material

_Geometry = TypeVar("_Geometry", covariant=True)


@dataclass(frozen=True)
class Part(Generic[_Geometry]):
    """`name` stands for it in a sentence. `omits` is what the real part has and this one lacks."""

    name: str
    geometry: _Geometry
    material: Material
    omits: str = ""


@dataclass(frozen=True, eq=False)
class Revolved:
    """The polygon `corners` (corner, 2) in radius and z, turned about the z axis."""

    corners: Real

    @cached_property
    def area(self) -> Any:
        """The section as a valid shapely geometry, less any part that has no thickness."""
        import shapely

        return shapely.make_valid(shapely.Polygon(self.corners)).buffer(0)


@dataclass(frozen=True)
class RoundPart(Part[Revolved]):
    """A body of revolution, which the finite elements can mesh."""

    @classmethod
    def of(cls, name: str, corners: Real, material: Material, omits: str = "") -> Self:
        return cls(name, Revolved(corners), material, omits)

    @property
    def corners(self) -> Real:
        return self.geometry.corners

    @property
    def area(self) -> Any:
        return self.geometry.area

    def moved(self, z: Real | float) -> Self:
        """Along the axis, as a whole or corner by corner."""
        return replace(self, geometry=Revolved(self.corners + np.multiply.outer(z, [0, 1])))


@dataclass(frozen=True, order=True)
class Rod:
    """A slim cylinder along x, from the first plate of a stack to the last."""

    y: float
    z: float
    diameter: float


@dataclass(frozen=True)
class Pyramid:
    """A pyramidal horn with walls, in metres, as `PyramidalHorn` describes it.

    It is driven in TE10 with E along y, and its throat is the reference plane.
    """

    a: float
    b: float
    width: float
    height: float
    length: float
    wall: float

    @property
    def corners(self) -> Real:
        """The radius and z (corner, 2) of the outside's corners, at the rear and the mouth."""
        sides = np.array([[self.a, self.b], [self.width, self.height]]) / 2 + self.wall
        return np.column_stack([np.hypot(*sides.T), [self.port - self.wall, 0]])

    def swept(self, position: Real) -> Revolved:
        """The radii and z that the horn fills, with its mouth at `position`."""
        throat, share = -self.length, np.append(0, np.linspace(0, 1, 17))
        guide, mouth = np.array([[self.a, self.b], [self.width, self.height]]) / 2 + self.wall
        half, apart = guide + np.outer(share, mouth - guide), np.abs(position[:2])
        z = np.append(self.port - self.wall, throat * (1 - share[1:])) + position[2]
        near, far = (np.hypot(*sides.T) for sides in (np.maximum(apart - half, 0), apart + half))
        return Revolved(np.column_stack([np.append(far, near[::-1]), np.append(z, z[::-1])]))

    @property
    def port(self) -> float:
        """The z at which the guide is driven, and closed.

        The throat's higher modes have died out there.
        """
        return -self.length - 0.75 * self.a
