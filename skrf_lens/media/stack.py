"""The stack in SI numbers: its dispersion, and the choice of method for its face and slab."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks.errors import LensError
from ..numerics.arrays import Complex, Mask, Real
from ..numerics.branch import CUTOFF_MARGIN, axial_wavenumber
from ..quantities import units
from ..quantities.units import C0, LENGTH, MU0, mm
from . import thick_face, thin_face
from .sampling import sample_smooth

# Higher modes that have decayed to this between the faces count for less than mode matching errs.
_NEGLIGIBLE_DECAY = 1e-5
# A surface impedance describes a wall only while its skin depth is this small beside the gap.
_DEEPEST_SKIN = 0.01
# Both sides of a plate carry current. This many skin depths keep the loss within 3% of the bulk's.
_THINNEST_METAL = 4
# In gaps. The number of Floquet waves in the mode matching grows with the pitch.
_THICKEST_PLATE = 10


@dataclass(frozen=True)
class Stack:
    """Plates lit at `angle` radians in `plane`. Methods take k in rad/m, shape (frequency,)."""

    spacing: float
    thickness: float = 0.0
    ep_r: float = 1.0
    tan_d: float = 0.0
    rho: float = 0.0
    angle: float = 0.0
    plane: str = "h"

    @property
    def pitch(self) -> float:
        return self.spacing + self.thickness

    @property
    def permittivity(self) -> complex:
        return self.ep_r * (1 - 1j * self.tan_d) if self.tan_d else self.ep_r

    @property
    def is_ideal(self) -> bool:
        """Whether the plates are thin and perfect and stand in air, so that closed forms hold."""
        return self.thickness == 0 and self.permittivity == 1 and self.rho == 0

    @property
    def sines(self) -> tuple[float, float]:
        """kx and ky over k."""
        return (math.sin(self.angle), 0.0) if self.plane == "h" else (0.0, math.sin(self.angle))

    def wavenumber(self, frequency: Real) -> Real:
        """k, moved by a hair off 0 Hz and off the cut-off, where the impedance is 0 or infinite."""
        k, cutoff = 2 * np.pi * frequency / C0, self.cutoff
        k = np.where(np.abs(k / cutoff - 1) < CUTOFF_MARGIN**2, cutoff * (1 + CUTOFF_MARGIN**2), k)
        return np.maximum(k, 1e-9 * cutoff)

    @property
    def cutoff(self) -> float:
        """The k below which the lowest mode does not travel along z at this angle."""
        return math.pi / self.spacing / math.sqrt(self.ep_r - self.sines[1] ** 2)

    def wall_factor(self, k: Real) -> Complex:
        """What the walls' Leontovich impedance multiplies kc^2 by: 1 - 4 Zs / (j omega mu d)."""
        if self.rho == 0:
            return np.ones_like(k)
        return 1 - 2 * (1 - 1j) * np.minimum(self._skin_ratio(k), _DEEPEST_SKIN)

    def beta(self, k: Real, order: int = 1) -> Complex:
        """The wavenumber along z of the guide mode `order`."""
        kc_squared = (order * np.pi / self.spacing) ** 2 * self.wall_factor(k)
        return axial_wavenumber((self.permittivity - self.sines[1] ** 2) * k**2 - kc_squared, k)

    def index(self, k: Real) -> Real:
        """The real refractive index, whatever the angle; 0 below cut-off."""
        return replace(self, angle=0.0).apparent_index(k)

    def apparent_index(self, k: Real) -> Real:
        """The phase constant along z over that in air; 0 where the guided wave does not travel."""
        travels = k > self.cutoff
        return np.where(travels, self.beta(k).real / (k * math.cos(self.angle)), 0.0)

    def group_velocity(self, k: Real) -> Real:
        """d omega / d beta at a fixed angle of incidence, in m/s; 0 where no wave travels."""
        # The walls' share of kc^2 goes as the skin depth, and so as k^-1/2.
        walls = (np.pi / self.spacing) ** 2 * (self.wall_factor(k) - 1) / (4 * k)
        walls = np.where(self._skin_ratio(k) < _DEEPEST_SKIN, walls, 0)
        slope = ((self.permittivity - self.sines[1] ** 2) * k + walls) / self.beta(k)
        return np.divide(C0, slope.real, out=np.zeros_like(k), where=k > self.cutoff)

    def admittance(self, k: Real) -> Complex:
        """The guided wave's admittance over that of the incident wave."""
        filling = self.permittivity / (self.permittivity - self.sines[1] ** 2)
        air = math.cos(self.angle) / (1 - self.sines[1] ** 2)
        return filling * self.beta(k) / (air * k)

    def flags(self, k: Real) -> dict[str, Mask]:
        """Where one wave on each side is not the whole story, by reason."""
        cut_off = k < replace(self, angle=0.0).cutoff * (1 + 1e-9)
        lobe_reach = max(self._lobe_reaches())
        return {
            "the plates are cut off": cut_off,
            "the wave is totally reflected": ~cut_off & (k < self.cutoff * (1 + 1e-9)),
            "a second mode propagates between the plates": k >= 2 * self.cutoff,
            "a grating lobe carries power away": k * self.pitch * lobe_reach >= 2 * np.pi,
        } | self.wall_flags(k)

    def wall_flags(self, k: Real) -> dict[str, Mask]:
        """Where the walls' loss is not to be trusted. A thickness of 0 stands for thick metal."""
        travels = k >= replace(self, angle=0.0).cutoff * (1 + 1e-9)
        skin = self._skin_ratio(k)
        thin = (self.thickness > 0) & (self.thickness < _THINNEST_METAL * skin * self.spacing)
        return {
            "the skin depth is too large for the wall-loss formula": travels
            & (skin > _DEEPEST_SKIN),
            f"the metal is under {_THINNEST_METAL} skin depths thick, so its loss is not that of "
            "the thick metal which the model takes": travels & thin,
        }

    def face(self, k: Real) -> Complex:
        """Columns: reflection in air, transmission, reflection in the guide.

        Each wave is normalised to its own admittance, which below cut-off is imaginary.
        """
        if self.is_ideal:
            kx, kz = k * self.sines[0], k * math.cos(self.angle)
            return np.column_stack(thin_face.square_face(self.spacing, kx, kz))
        return self._match_modes(k, 3, thick_face.face, math.inf)

    def slab(self, k: Real, depth: float) -> Complex:
        """Columns: S11 and S21 of plates `depth` deep, with air on both sides."""
        s = np.zeros((k.size, 2), dtype=complex)
        if depth == 0:
            s[:, 1] = 1
            return s
        next_mode = self.beta(k, 2 if self.sines[0] else 3)
        deep = self.is_ideal & (np.exp(next_mode.imag * depth) < _NEGLIGIBLE_DECAY)
        deep &= np.abs(self.beta(k)) > 1e-2 * k  # At cut-off the sum of the bounces is 0/0.
        if deep.any():
            outside, through, inside = self.face(k[deep]).T
            passage = np.exp(-1j * self.beta(k[deep]) * depth)
            s21 = through**2 * passage / (1 - (inside * passage) ** 2)
            s[deep] = np.column_stack([outside + s21 * inside * passage, s21])
        gaps = depth / self.spacing
        s[~deep] = self._match_modes(
            k[~deep], 2, lambda basis, waves: thick_face.slab(basis, waves, gaps), gaps
        )
        return s

    def _skin_ratio(self, k: Real) -> Real:
        return np.sqrt(2 * self.rho / (k * C0 * MU0)) / self.spacing

    def _lobe_reaches(self) -> tuple[float, float]:
        """For each side of the beam: grating lobe m travels once k pitch reach is 2 pi m."""
        sine_x, sine_y = self.sines
        grazing = math.sqrt(1 - sine_y**2)
        return grazing - sine_x, grazing + sine_x

    def _onsets(self) -> Real:
        """The k at which each of the first guide modes and grating lobes begins to travel."""
        orders = np.arange(1, 17)
        lobes = [2 * np.pi / self.pitch * orders / reach for reach in self._lobe_reaches()]
        return np.concatenate([*lobes, self.cutoff * orders[:: 1 if self.sines[0] else 2]])

    def _match_modes(
        self,
        k: Real,
        columns: int,
        method: Callable[[thick_face.ApertureBasis, thick_face.Excitation], Complex],
        depth_in_gaps: float,
    ) -> Complex:
        # The basis depends on each frequency alone, so a point reads the same in any sweep.
        half_waves = k * self.spacing * math.sqrt(self.ep_r) / np.pi
        resolving_depth = 2 * math.ceil(min(1.5 / math.sqrt(depth_in_gaps), 18))
        degrees = np.maximum(np.where(half_waves < 4, 12, 36), resolving_depth)
        result = np.empty((k.size, columns), dtype=complex)
        for degree in np.unique(degrees):
            basis = thick_face.aperture_basis(
                self.pitch / self.spacing, int(degree), self.sines[0] == 0
            )

            def solve(k: Real, basis: thick_face.ApertureBasis = basis) -> Complex:
                scaled = k * self.spacing
                kx, ky = (scaled * sine for sine in self.sines)
                waves = thick_face.Excitation(
                    scaled, kx, ky, self.permittivity, self.wall_factor(k)
                )
                return method(basis, waves)

            result[degrees == degree] = sample_smooth(solve, k[degrees == degree], self._onsets())
        return result


def plate_material(
    thickness: object, ep_r: object, tan_d: object, rho: object, wavelength: float | None = None
) -> tuple[float, float, float, float]:
    """Those arguments in SI numbers, in the order in which a `Stack` takes them."""
    metal = units.positive(thickness, "thickness", LENGTH, wavelength, or_zero=True)
    filling = units.number(ep_r, "ep_r", 1), units.number(tan_d, "tan_d", 0, 1)
    return metal, *filling, units.resistivity(rho)


def checked_stack(spacing: float, thickness: float, *rest: Any) -> Stack:
    """A `Stack`, unless its plates are so thick that two arguments must have been swapped."""
    if thickness > _THICKEST_PLATE * spacing:
        raise LensError(
            f"thickness={mm(thickness)} is over {_THICKEST_PLATE} times spacing={mm(spacing)}. "
            "The spacing is the clear gap between plates; check both, and their units."
        )
    return Stack(spacing, thickness, *rest)
