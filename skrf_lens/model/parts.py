"""Bodies of revolution: a polygon in the (rho, z) half plane, and what it is made of."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..numerics.arrays import Real


@dataclass(frozen=True, eq=False)
class Body:
    """The polygon `corners` (corner, 2) of rho and z in metres, turned about the z axis.

    It is a perfect conductor if `metal`, and otherwise a dielectric. `name` stands for it in a
    sentence, and `omits` is what the real part has that a body of revolution cannot.
    """

    corners: Real
    ep_r: float = 1.0
    tan_d: float = 0.0
    metal: bool = False
    name: str = "the body"
    omits: str = ""

    @property
    def permittivity(self) -> complex:
        return self.ep_r * (1 - 1j * self.tan_d)

    @property
    def index(self) -> float:
        """The magnitude of the refractive index."""
        return abs(self.permittivity) ** 0.5

    @cached_property
    def area(self) -> Any:
        """The section as a valid shapely geometry, less any part that has no thickness."""
        import shapely

        return shapely.make_valid(shapely.Polygon(self.corners)).buffer(0)

    def distance(self, inner: float, outer: float, z: float) -> float:
        """From the flat ring between two radii in the plane `z`."""
        import shapely

        return float(
            shapely.distance(self.area, shapely.MultiPoint([(inner, z), (outer, z)]).convex_hull)
        )

    def moved(self, z: float) -> Self:
        return replace(self, corners=self.corners + np.array([0, z]))
