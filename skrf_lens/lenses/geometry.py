"""The shapes that solvers and drawings take: outlines in metres, with no conic in sight."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Real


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


@dataclass(frozen=True, eq=False, kw_only=True)
class DielectricBody(Shape):
    """A solid whose lit face is `section`, which runs from rim to rim through the axis."""

    section: Outline
