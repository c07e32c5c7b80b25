"""A lens in SI numbers, as the solvers, the drawings and the report see it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from ..model.shapes import DielectricBody, PlateStack
from ..numerics.arrays import Integer, Real
from ..quantities.units import C0, mm, span
from .conics import ConicFace
from .frame import Frame


@dataclass(frozen=True, eq=False)
class Profile:
    """Both faces from the axis to the rim, in metres, with any further columns."""

    radius: Real
    z_front: Real
    z_back: Real
    zone: Integer
    extra: dict[str, Real] = field(default_factory=dict)

    @classmethod
    def flat_backed(cls, face: ConicFace, z_back: float) -> "Profile":
        radius, z_front, zone = face.half_section()
        return cls(radius, z_front, np.full(radius.size, z_back), zone)


@dataclass(frozen=True, eq=False)
class LensModel(ABC):
    """`noun` names the lens in a sentence; `index` holds on the axis at the design frequency."""

    noun: str
    frame: Frame
    shape: PlateStack | DielectricBody
    profile: Profile
    index: float

    @abstractmethod
    def axial_index(self, frequency: Real) -> Real:
        """The refractive index on the axis at each frequency."""

    @abstractmethod
    def path_index(self, frequency: float) -> Real | float:
        """The path per unit of depth, at each point of the profile or at all of them."""

    @abstractmethod
    def facts(self) -> dict[str, str]:
        """What a summary says of this kind of lens alone, by name."""

    def band_limits(self) -> tuple[float, float]:
        """The frequencies between which the material makes a lens at all."""
        return 0.0, math.inf

    @property
    def rim_angle(self) -> float:
        """From the axis to the rim of the lit face, as seen from the focus."""
        return math.atan2(self.frame.diameter / 2, self.profile.z_front[-1])

    def band_in_focus(self, allowed: float) -> tuple[float, float]:
        """The frequencies between which the paths stay within `allowed` wavelengths."""
        design, profile = self.frame.frequency, self.profile
        depth, at_design = profile.z_back - profile.z_front, self.path_index(design)

        def excess(frequency: float) -> float:
            dispersion = (self.path_index(frequency) - at_design) * depth * frequency / C0
            return float(np.ptp(dispersion + profile.zone * (frequency / design - 1))) - allowed

        def edge(limit: float) -> float:
            inside = design
            for trial in np.linspace(design, min(limit, 3 * design), 200)[1:]:
                if excess(trial) > 0:
                    return float(brentq(excess, inside, trial, rtol=1e-13))
                inside = trial
            return limit

        low, high = self.band_limits()
        return edge(low), edge(max(high, design))


@dataclass(frozen=True, eq=False)
class PlateModel(LensModel):
    """`spacing` is the gap on the axis, and `center_depth` the depth there."""

    shape: PlateStack
    spacing: float
    center_depth: float

    def axial_index(self, frequency: Real) -> Real:
        stack = self.shape.stack(self.spacing)
        return stack.index(stack.wavenumber(frequency))

    def apparent_index(self, frequency: float) -> float:
        stack = self.shape.stack(self.spacing)
        return float(stack.apparent_index(stack.wavenumber(np.array([frequency]))).item())

    def path_index(self, frequency: float) -> Real | float:
        if (gaps := self.profile.extra.get("spacing")) is not None:
            return np.sqrt(np.maximum(1 - (C0 / (2 * frequency * gaps)) ** 2, 0))
        return self.apparent_index(frequency) * math.cos(self.shape.tilt)

    def band_limits(self) -> tuple[float, float]:
        gaps = self.shape.gaps
        low, high = (
            self.shape.stack(gap).cutoff * C0 / math.tau for gap in (gaps.min(), gaps.max())
        )
        return low, 2 * high

    def facts(self) -> dict[str, str]:
        shape = self.shape
        return {
            "Plates": f"{shape.x.size}, {mm(shape.thickness)} thick",
            "Clear gap": span(shape.gaps),
        }


@dataclass(frozen=True, eq=False)
class DielectricModel(LensModel):
    """`edge_thickness` is the body's least thickness, and `center_thickness` that on the axis."""

    shape: DielectricBody
    edge_thickness: float
    center_thickness: float
    notes: dict[str, str] = field(default_factory=dict)

    def axial_index(self, frequency: Real) -> Real:
        return np.full(frequency.shape, self.index)

    def path_index(self, frequency: float) -> float:
        return self.index

    def facts(self) -> dict[str, str]:
        return self.notes
