"""The shapes that solvers and drawings take: outlines in metres, with no conic in sight."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..media.stack import Stack
from ..numerics.arrays import Real

# An outline strays from the true face by less than this share of a wavelength.
CHORD_WAVELENGTHS = 2e-5


def incidence_plane(curvature: str) -> str:
    """The plane in which a tilted line source leans: the one in which its lens is not curved."""
    return "e" if curvature == "h" else "h"


@dataclass(frozen=True, eq=False)
class Outline:
    """A lit edge as a polyline. `y` never falls; it repeats at a zone step, which is sharp."""

    y: Real
    z: Real

    def z_at(self, y: Real | float) -> Real:
        """The edge at `y`, held level past its ends."""
        return np.asarray(np.interp(y, self.y, self.z))


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape:
    """What all lenses have.

    `curvature` is "both" for a round lens, "h" for a cylinder that is uniform along y, and "e"
    for one that is uniform along x. A cylinder is `diameter` wide and `height` long, and its
    line source leans by `tilt` radians along that length. The flat face is z = `z_back`.
    `steps` has a row (distance from the axis, z on the inner side, z on the outer side) for each
    zone step. `ep_r` and `tan_d` describe the body, or the filling between plates.
    """

    curvature: str
    diameter: float
    z_back: float
    height: float | None = None
    tilt: float = 0.0
    ep_r: float = 1.0
    tan_d: float = 0.0
    steps: Real = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def area(self) -> float:
        """The aperture, which port 2 fills."""
        if self.height is None:
            return np.pi * self.diameter**2 / 4
        return self.diameter * self.height

    @property
    def beam_axis(self) -> Real:
        """The direction that the lens is designed to radiate in: +z, leaning by the tilt."""
        return np.append(np.sin(self.tilt) * (1 - self.sampled_axes[:2]), np.cos(self.tilt))

    @property
    def sampled_axes(self) -> Real:
        """1 for each of x, y and z along which the lens varies, and 0 for a cylinder's length."""
        return np.array([self.curvature != "e", self.curvature != "h", True], dtype=float)

    def mirrors(self) -> tuple[bool, bool]:
        """Whether x = 0 and y = 0 are mirror planes."""
        return True, True


@dataclass(frozen=True, eq=False, kw_only=True)
class PlateStack(Shape):
    """Plates centred on the rising planes `x`, each reaching from its outline to the flat face.

    `rho` is the metal's resistivity, 0 when it is perfect.
    """

    x: Real
    outlines: tuple[Outline, ...]
    thickness: float = 0.0
    rho: float = 0.0

    @property
    def gaps(self) -> Real:
        """The clear width of each channel."""
        return np.diff(self.x) - self.thickness

    @property
    def is_uniform(self) -> bool:
        """Whether all the gaps are the same."""
        return bool(np.ptp(self.gaps) < 1e-9 * self.diameter)

    def mirrors(self) -> tuple[bool, bool]:
        return self._mirrors

    @cached_property
    def _mirrors(self) -> tuple[bool, bool]:
        """A mirror plane that holds a plate is of no use to the solvers, and does not count."""

        def same(a: Real, b: Real) -> bool:
            return a.shape == b.shape and bool(np.abs(a - b).max() < 1e-12 * self.diameter)

        pairs = zip(self.outlines, self.outlines[::-1], strict=True)
        in_x = self.x.size % 2 == 0 and same(self.x, -self.x[::-1])
        return (
            in_x and all(a is b or (same(a.y, b.y) and same(a.z, b.z)) for a, b in pairs),
            all(same(o.y, -o.y[::-1]) and same(o.z, o.z[::-1]) for o in self.outlines),
        )

    def stack(self, gap: float) -> Stack:
        """The infinite stack that a channel of this gap belongs to, lit at the tilt."""
        plane = incidence_plane(self.curvature)
        return Stack(gap, self.thickness, self.ep_r, self.tan_d, self.rho, self.tilt, plane)


@dataclass(frozen=True, eq=False, kw_only=True)
class DielectricBody(Shape):
    """A solid whose lit face is `section`, which runs from rim to rim through the axis."""

    section: Outline
