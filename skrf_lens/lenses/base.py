"""What every lens has: its size, its profile and its bandwidth."""

import numpy as np
import xarray as xr

from ..quantities import units
from ..quantities.datasets import dataset
from ..quantities.spec import Spec, quantity_attribute
from ..quantities.units import FREQUENCY, LENGTH, Quantity
from .model import LensModel


class Lens(Spec):
    """The base of all lenses. The focus is the origin and the beam runs along +z."""

    frequency = quantity_attribute(FREQUENCY, lambda model: model.frame.frequency)
    diameter = quantity_attribute(LENGTH, lambda model: model.frame.diameter)
    focal_length = quantity_attribute(LENGTH, lambda model: model.frame.focal_length)
    height = quantity_attribute(LENGTH, lambda model: model.frame.height)

    model: LensModel

    @property
    def start(self) -> "Lens | None":
        """The lens that this one was shaped from, if there is one."""
        return self.arguments.get("start")

    @property
    def index(self) -> float:
        """The refractive index on the axis at the design frequency."""
        return self.model.index

    @property
    def curvature(self) -> str:
        """ "both" for a round lens; "h" or "e" for a cylinder curved in that plane."""
        return self.model.frame.curvature

    @property
    def zoned(self) -> bool:
        """Whether whole wavelengths are taken out of the path."""
        return self.model.frame.zoned

    @property
    def ep_r(self) -> float:
        """The relative permittivity of the body, or of the filling between plates."""
        return self.model.shape.material.ep_r

    @property
    def tan_d(self) -> float:
        """The loss tangent of the body, or of the filling between plates."""
        return self.model.shape.material.tan_d

    def profile(self) -> xr.Dataset:
        """The section from the axis to the rim: `radius`, `theta`, `z_front`, `z_back`, `zone`.

        A zone step appears as two points at one radius.
        """
        profile = self.model.profile
        columns = {
            "radius": profile.radius,
            "theta": np.degrees(np.arctan2(profile.radius, profile.z_front)),
            "z_front": profile.z_front,
            "z_back": profile.z_back,
            "zone": profile.zone,
        } | profile.extra
        variables = {name: ("point", values.copy()) for name, values in columns.items()}
        return dataset(variables, lens=repr(self))

    def bandwidth(self, path_error: float = 0.125) -> Quantity:
        """The lowest and highest frequency at which the paths still agree to `path_error`.

        `path_error` is a share of a wavelength, from the shortest path to the longest. The band
        of a plate lens also ends where its single-mode band does. An unzoned dielectric lens
        has no limit: 0 Hz to infinity.
        """
        allowed = units.number(path_error, "path_error", 1e-9, 1)
        return units.quantity(np.array(self.model.band_in_focus(allowed)), "hertz")
