"""The feed's wave at one frequency, as a local plane wave on each patch."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import line_wave, power, transverse
from ...quantities.units import C0

_LEAST_FLUX = 1e-140


@dataclass(frozen=True, eq=False)
class Incidence:
    """Unit `direction` and `field`, both (patch, 3). |field|^2 is a share of the power per area."""

    direction: Real
    field: Complex


def beam_aim(problem: Problem) -> Real:
    """Where the beam should go, less any lean: along the ray through the middle of the lit face."""
    shape = problem.shape
    vertex = shape.outlines[len(shape.outlines) // 2].front_at(0.0)
    ray = (np.array([0, 0, vertex]) - problem.phase_center) * shape.sampled_axes
    ray[:2] *= np.logical_not(problem.symmetries())
    return ray / np.linalg.norm(ray)


class FeedWave:
    """Wavenumbers are in rad/m, and grids are sized by `wavelength`.

    A beam that leans along the plates is the same problem without the lean, at the wavenumber
    across them. One that leans across the plates keeps its `lean`.

    What would be costly to find for every direction is found for the beam's `aim`.
    """

    def __init__(self, problem: Problem, frequency: float) -> None:
        self.problem, shape = problem, problem.shape
        self.round = shape.curvature == "both"
        self.lean = shape.tilt if shape.curvature == "e" else 0.0
        self.k_across = problem.wavenumber(frequency)
        self.k = 2 * math.pi * frequency / C0 if self.lean else self.k_across
        self.wavelength = problem.grid_wavelength(frequency)
        if self.round:
            self.beam = problem.beam(frequency)
        else:
            self.line = problem.line_beam(frequency)
        self.aim = beam_aim(problem)

    def incidence(self, points: Real) -> Incidence:
        """The local plane wave at `points`, which travels along the Poynting vector."""
        return self._from_beam(points) if self.round else self._from_line(points)

    def _from_beam(self, points: Real) -> Incidence:
        e, h = self.beam.field(points)
        flux = np.cross(e, h.conj()).real
        flux[:, 2] += _LEAST_FLUX
        density = np.linalg.norm(flux, axis=1)
        direction = flux / density[:, None]
        field = transverse(e, direction)
        # Close to a feed the field holds stored energy too; only what flows is passed on.
        scale = np.sqrt(density / (4 * np.pi * power(field) + _LEAST_FLUX))
        return Incidence(direction, field * scale[:, None])

    def _from_line(self, points: Real) -> Incidence:
        """The power is per metre of the line."""
        plane = self.problem.shape.curvature
        value, *slopes = self.line.field(points[:, "he".index(plane)], points[:, 2])
        across, z = (-(value.conj() * slope).imag / self.k_across for slope in slopes)
        direction, polarization = line_wave(np.arctan2(across, z + _LEAST_FLUX), plane, self.lean)
        density = np.hypot(across, z) / (2 * np.pi * math.cos(self.lean))
        amplitude = np.exp(1j * np.angle(value)) * np.sqrt(density)
        return Incidence(direction, polarization * amplitude[:, None])
