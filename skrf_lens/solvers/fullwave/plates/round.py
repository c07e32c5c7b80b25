"""A round plate lens as a three-dimensional moment method."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ....checks.errors import LensError
from ....lenses.geometry import PlateStack
from ....numerics.arrays import Complex, Real, in_blocks
from ....numerics.polarization import transverse
from ....quantities.units import C0, ghz
from ...mirrors import mirrored_phases
from ...problem import Problem
from ...solution import Solution, Tick, radiated
from ..krylov import block_gmres
from ..ports import RoundPort
from . import kernel
from .mesh import Grid, Layer, Mesh, X, Y
from .operator import Operator
from .preconditioner import Preconditioner

_RESTART = 250
_MOST_ITERATIONS = 2000

FieldOnGrid = Callable[[Real, Real, Real, int], Complex]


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
        per_unknown = 16 * (_RESTART + 1) + (6000 if thick else 3000)
        per_cell = 8 * 8 * (40 if thick else 16)
        return self.grid.estimated_unknowns() * per_unknown + math.prod(self.grid.size) * per_cell

    def solve(self, tick: Tick | None = None) -> Solution:
        grid, mesh = self.grid, _mesh(self.grid)
        beam, port = self.problem.beam(self.frequency), RoundPort(self.problem, self.k)

        def from_feed(x: Real, y: Real, z: Real, component: int) -> Complex:
            points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
            return np.stack([beam.field(plate)[0][..., component] for plate in points])

        voltages = np.array([self._voltages(mesh, field) for field in (from_feed, port.incoming)])
        operator = Operator(mesh, self.k)

        def matrix(currents: Complex) -> Complex:
            if tick:
                tick()
            return operator(currents)

        outcome = block_gmres(
            matrix, Preconditioner(operator), voltages, self.tolerance, _RESTART, _MOST_ITERATIONS
        )
        if not outcome.residual <= self.tolerance:
            raise LensError(
                f"The full-wave solve at {ghz(self.frequency)} did not converge: the residual is "
                f"{outcome.residual:.2g} after {outcome.iterations} iterations, and should be "
                f'{self.tolerance:.2g}. Try a nearby frequency, another accuracy or method="rays".'
            )
        # The matrix is the impedance matrix times -j k step.
        currents = -1j * self.k * grid.step * outcome.solution
        # Adding each residual's reaction with the other solution leaves an error of second order.
        reaction = voltages @ currents.T + currents @ outcome.misfit.T
        s = -(2 ** sum(grid.folds)) / (8 * np.pi) * reaction
        s += port.direct(beam) * np.array([[0, 1], [1, 0]])
        scattered = partial(
            in_blocks, self._radiator(mesh, currents[0]), width=grid.x.size * grid.y.size
        )
        diagnostics = {
            "cells_per_wavelength": C0 / self.frequency / grid.step,
            "unknowns": mesh.unknowns,
            "iterations": outcome.iterations,
            "residual": outcome.residual,
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        return Solution(s, far_field, {}, diagnostics, scattered, outcome.solution)

    def _voltages(self, mesh: Mesh, field: FieldOnGrid) -> Complex:
        """A field integrated over each basis function."""
        grid, half = self.grid, self.grid.plates.thickness / 2
        margin = grid.step * np.arange(1, kernel.MARGIN + 1)

        @lru_cache
        def averaged(kind: int, offset: float) -> Complex:
            x, *in_plane = grid.axes(kind)
            y, z = (np.concatenate([a[0] - margin[::-1], a, a[-1] + margin]) for a in in_plane)
            return kernel.smoothed(field(x + offset, y, z, kind), kernel.spline_orders(kind))

        def voltage(layer: Layer) -> Complex:
            if layer.kind == X:
                node = half / math.sqrt(3)  # Two-point Gauss across the thickness.
                return half * (averaged(X, -node) + averaged(X, node))
            right, left = averaged(layer.kind, half), averaged(layer.kind, -half)
            return grid.step * (right - left if layer.odd else right + left) / 2

        return np.concatenate([voltage(layer)[layer.where] for layer in mesh.currents])

    def _radiator(self, mesh: Mesh, currents: Complex) -> Callable[[Real], Complex]:
        """The far field of the currents and their mirror images."""
        grid, thickness = self.grid, self.grid.plates.thickness
        boxes = np.zeros((len(mesh.currents), *grid.size), dtype=complex)
        boxes[np.array([layer.where for layer in mesh.currents])] = currents

        def far_field(directions: Real) -> Complex:
            kx, ky, kz = self.k * directions.T
            moment = np.zeros(directions.shape, dtype=complex)
            for layer, box in zip(mesh.currents, boxes, strict=True):
                x, y, z = grid.axes(layer.kind)
                along_y = mirrored_phases(ky, y, grid.folds[1], layer.kind != Y)
                along_x = mirrored_phases(kx, x, grid.folds[0], layer.odd)
                summed = np.einsum("xyd,dy->dx", box @ np.exp(1j * np.outer(z, kz)), along_y)
                summed = 2 ** sum(grid.folds) * np.einsum("dx,dx->d", summed, along_x)
                for wavenumber, order in zip(
                    (ky, kz), kernel.spline_orders(layer.kind), strict=True
                ):
                    summed *= np.sinc(wavenumber * grid.step / (2 * np.pi)) ** order
                if layer.kind == X:
                    summed *= thickness * np.sinc(kx * thickness / (2 * np.pi))
                else:
                    sheets = np.exp(0.5j * kx * thickness)
                    summed *= grid.step * (1j * sheets.imag if layer.odd else sheets.real)
                moment[:, layer.kind] += summed
            return -1j * self.k / (4 * np.pi) * transverse(moment, directions)

        return far_field


# The frequencies of a sweep share one grid and one mesh.
_grid = lru_cache(maxsize=1)(Grid)
_mesh = lru_cache(maxsize=1)(Mesh)
