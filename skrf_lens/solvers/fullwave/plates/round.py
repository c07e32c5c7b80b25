"""A round plate lens as a three-dimensional moment method."""

import math
from functools import lru_cache

import numpy as np

from ....lenses.geometry import PlateStack
from ....numerics.arrays import Complex
from ....quantities.units import C0
from ...problem import Problem
from ...solution import Solution, Tick, radiated
from ..ports import RoundPort
from .mesh import Grid, Mesh
from .system import RESTART, System


class RoundModel:
    """The grid of a lens at one frequency, with `density` cells per design wavelength."""

    def __init__(
        self, problem: Problem, frequency: float, density: float, tolerance: float
    ) -> None:
        shape = problem.shape_as(PlateStack)
        self.problem, self.frequency, self.tolerance = problem, frequency, tolerance
        self.k = problem.wavenumber(frequency)
        self.grid = _grid(shape, problem.grid_wavelength(frequency) / density, problem.folds())
        self.grid_key = self.grid.step

    def memory(self) -> float:
        """Bytes at the peak: the Krylov basis, the preconditioner's factors, and the spectra."""
        thick = bool(self.grid.plates.thickness)
        per_unknown = 16 * (RESTART + 1) + (6000 if thick else 3000)
        per_cell = 8 * 8 * (40 if thick else 16)
        return self.grid.estimated_unknowns() * per_unknown + math.prod(self.grid.size) * per_cell

    def seconds(self) -> float:
        iterations = 4 + 3.1 * self.problem.shape.diameter * self.frequency / C0
        return 0.03 + 1.2e-6 * iterations * self.grid.estimated_unknowns()

    def solve(
        self, tick: Tick | None = None, guess: Complex | None = None, ports: int = 2
    ) -> Solution:
        system = System(_mesh(self.grid), self.k)
        beam, port = self.problem.beam(self.frequency), RoundPort(self.problem, self.k)
        voltages = np.array([system.beam_voltages(beam), system.voltages(port.incoming)])
        outcome = system.solve(voltages[:ports], self.tolerance, guess, tick)
        s = np.full((2, 2), np.nan, dtype=complex)
        s[0, 1] = s[1, 0] = system.coupling * voltages[1] @ outcome.solution[0]
        s[:ports, :ports] = system.scattering(voltages[:ports], outcome)
        s += port.direct(beam) * np.array([[0, 1], [1, 0]])
        scattered = system.far_field(outcome.solution[0])
        diagnostics = {
            "cells_per_wavelength": C0 / self.frequency / self.grid.step,
            "unknowns": system.mesh.unknowns,
            "iterations": outcome.iterations,
            "residual": outcome.residual,
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        return Solution(s, far_field, {}, diagnostics, scattered, outcome.solution)


# The frequencies of a sweep share one grid and one mesh.
_grid = lru_cache(maxsize=1)(Grid)
_mesh = lru_cache(maxsize=1)(Mesh)
