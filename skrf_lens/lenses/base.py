"""What every lens has: its size, its profile and its bandwidth."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ..checks import limits
from ..checks.errors import LensError, choice, flag
from ..numerics.arrays import Real
from ..quantities import units
from ..quantities.datasets import dataset
from ..quantities.spec import Spec, quantity_attribute
from ..quantities.units import C0, FREQUENCY, LENGTH, Quantity
from .conics import ConicFace
from .geometry import DielectricBody, PlateStack


@dataclass(frozen=True, eq=False)
class Profile:
    """Both faces from the axis to the rim, in metres, with any further columns."""

    radius: Real
    z_front: Real
    z_back: Real
    zone: Real
    extra: dict[str, Real] = field(default_factory=dict)

    @classmethod
    def flat_backed(cls, face: ConicFace, z_back: float) -> "Profile":
        radius, z_front, zone = face.half_section()
        return cls(radius, z_front, np.full(radius.size, z_back), zone)


@dataclass(frozen=True)
class Frame:
    """The arguments that every lens takes, in SI units."""

    frequency: float
    diameter: float
    focal_length: float
    height: float | None
    curvature: str
    zoned: bool

    @classmethod
    def parse(
        cls,
        frequency: object,
        diameter: object,
        focal_length: object,
        height: object,
        curvature: object,
        zoned: object,
    ) -> "Frame":
        hertz = units.positive(frequency, "frequency", FREQUENCY)
        form = choice(curvature, "curvature", ("both", "h", "e"))
        if form == "both" and height is not None:
            raise LensError(
                'A round lens has no height. Leave it out, or set curvature="h" or "e".'
            )
        if form != "both" and height is None:
            raise LensError("A cylindrical lens needs height, its length along the line source.")

        def size(value: object, name: str, limit: int = limits.LENS_WAVELENGTHS) -> float:
            metres = units.positive(value, name, LENGTH, C0 / hertz)
            way_out = f"Check the units of {name} and frequency."
            limits.at_most(metres * hertz / C0, limit, f"wavelengths of {name}", way_out)
            return metres

        return cls(
            hertz,
            size(diameter, "diameter"),
            size(focal_length, "focal_length", 10 * limits.LENS_WAVELENGTHS),
            None if height is None else size(height, "height"),
            form,
            flag(zoned, "zoned"),
        )

    @property
    def wavelength(self) -> float:
        return C0 / self.frequency

    @property
    def arguments(self) -> dict[str, Any]:
        """The canonical arguments, without those at their defaults."""
        return {
            "frequency": units.text(self.frequency, FREQUENCY),
            "diameter": units.text(self.diameter, LENGTH),
            "focal_length": units.text(self.focal_length, LENGTH),
            "height": optional_length(self.height),
            "curvature": None if self.curvature == "both" else self.curvature,
            "zoned": self.zoned or None,
        }

    def depth(self, value: object, name: str, *, or_zero: bool = False) -> float:
        """A length along the axis."""
        metres = units.positive(value, name, LENGTH, self.wavelength, or_zero=or_zero)
        way_out = f"Check the units of {name} and frequency."
        limits.at_most(
            metres / self.wavelength, limits.LENS_WAVELENGTHS, f"wavelengths of {name}", way_out
        )
        return metres


def optional_length(metres: float | None) -> str | None:
    """A length as a canonical argument; none and zero are left out."""
    return units.text(metres, LENGTH) if metres else None


class Lens(Spec, ABC):
    """The base of all lenses. The focus is the origin and the beam runs along +z."""

    frequency = quantity_attribute(FREQUENCY)
    diameter = quantity_attribute(LENGTH)
    focal_length = quantity_attribute(LENGTH)
    height = quantity_attribute(LENGTH)

    _noun: ClassVar[str]
    _frame: Frame
    _shape: PlateStack | DielectricBody
    _profile: Profile

    @property
    def index(self) -> float:
        """The refractive index on the axis at the design frequency."""
        return float(self._si["index"])

    @property
    def curvature(self) -> str:
        """ "both" for a round lens; "h" or "e" for a cylinder curved in that plane."""
        return self._frame.curvature

    @property
    def zoned(self) -> bool:
        """Whether whole wavelengths are taken out of the path."""
        return self._frame.zoned

    @property
    def ep_r(self) -> float:
        """The relative permittivity of the body, or of the filling between plates."""
        return self._shape.ep_r

    @property
    def tan_d(self) -> float:
        """The loss tangent of the body, or of the filling between plates."""
        return self._shape.tan_d

    def profile(self) -> xr.Dataset:
        """The section from the axis to the rim: `radius`, `theta`, `z_front`, `z_back`, `zone`.

        A zone step appears as two points at one radius.
        """
        profile = self._profile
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
        design, profile = self._frame.frequency, self._profile
        depth, at_design = profile.z_back - profile.z_front, self._path_index(design)

        def excess(frequency: float) -> float:
            dispersion = (self._path_index(frequency) - at_design) * depth * frequency / C0
            return float(np.ptp(dispersion + profile.zone * (frequency / design - 1))) - allowed

        def edge(limit: float) -> float:
            inside = design
            for trial in np.linspace(design, min(limit, 3 * design), 200)[1:]:
                if excess(trial) > 0:
                    return float(brentq(excess, inside, trial, rtol=1e-13))
                inside = trial
            return limit

        low, high = self._band_limits()
        return units.quantity(np.array([edge(low), edge(max(high, design))]), "hertz")

    def _build(
        self,
        frame: Frame,
        shape: PlateStack | DielectricBody,
        profile: Profile,
        arguments: dict[str, Any],
        si: dict[str, Any],
    ) -> None:
        self.__dict__.update(_frame=frame, _shape=shape, _profile=profile)
        self._freeze(frame.arguments | arguments, vars(frame) | si)

    @abstractmethod
    def _axial_index(self, frequency: Real) -> Real:
        """The refractive index on the axis at each frequency."""

    @abstractmethod
    def _path_index(self, frequency: float) -> Real | float:
        """The path per unit of depth, at each point of the profile or at all of them."""

    def _band_limits(self) -> tuple[float, float]:
        return 0.0, math.inf
