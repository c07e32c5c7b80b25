"""A round plate lens, or a cylinder with its ends, by the method of moments in three dimensions.

`mesh` has its unknowns, and `system` its solve.
"""

import math
from functools import lru_cache

import numpy as np

from ....model.ports import Coupling
from ....model.problem import Problem
from ....model.shapes import PlateStack
from ....numerics.arrays import Complex
from ....quantities.units import C0
from ....waves.beams import Beam
from ...solution import Solution, Tick, radiated
from ...threads import one_thread
from ..bounces import Bounces, falling, with_bounces
from ..contract import Response, Scatterer
from ..ports import RectangularPort, RoundPort
from . import walls
from .gradient import RoundLinearized, WarmStart
from .mesh import Grid, RooftopMesh
from .system import RESTART, RoundSystem, sides_in_threads

# The second port's solution serves only S, whose error is the product of two residuals.
_SECOND_PORT_SLACK = 14


class RoundModel:
    """The grid of a lens at one frequency, with `density` cells per design wavelength."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        shape = problem.shape_as(PlateStack)
        self.problem, self.frequency, self.k = problem, frequency, problem.wavenumber(frequency)
        # The grid's error falls as the square of the density, and the solver's keeps below it.
        self.tolerance = 0.064 / density**2
        meshed = _meshed(shape, problem.design_frequency)
        self.padding = meshed.thickness - shape.thickness
        self.grid = _grid(
            meshed, problem.grid_wavelength(frequency) / density, problem.symmetries()
        )
        self.grid_key = self.grid.step

    def memory(self) -> float:
        """Bytes at the peak: the Krylov basis, the sparse matrices and factors, and the spectra."""
        layers, pairs = self._layers()
        per_unknown = 8 * min(1.5 * self._iterations() + 16, RESTART) + 900
        per_cell = 90 * pairs + 50 * layers + 200
        # Two sides at once have a basis and waves each, but share the rest.
        at_once = 1.4 if sides_in_threads(self.grid) else 1
        return at_once * (self._unknowns() * per_unknown + math.prod(self.grid.size) * per_cell)

    def seconds(self) -> float:
        layers, pairs = self._layers()
        step = 1e-3 + 6e-8 * (layers + pairs / 5 + 3) * math.prod(self.grid.size)
        return with_bounces(self.problem, 1.6 * self._iterations() * step)

    def _layers(self) -> tuple[int, int]:
        """How many layers there are, and pairs of them that interact."""
        shape = self.grid.plates
        thick, foam = bool(shape.thickness), shape.material.permittivity != 1
        of_each_kind = [1 + thick + (foam or bool(shape.rods))] * 3 + [thick + 2 * foam]
        return sum(of_each_kind), sum(n * (n + 1) // 2 for n in of_each_kind)

    def _unknowns(self) -> float:
        shape = self.grid.plates
        with_filling = 1 + (shape.material.permittivity != 1) * 4 / (5 if shape.thickness else 2)
        return with_filling * self.grid.estimated_unknowns()

    def _iterations(self) -> float:
        """As they usually are for the first port."""
        wavelengths = self.problem.shape.span * self.frequency / C0
        return (12 + 1.6 * wavelengths) * (1 + 6 * abs(self.grid.plates.material.permittivity - 1))

    @one_thread()
    def solve(
        self, tick: Tick | None = None, guess: Complex | None = None, ports: int = 2
    ) -> Solution:
        system = RoundSystem(_mesh(self.grid), self.k, self.padding)
        beam = self.problem.beam(self.frequency)
        port = (RectangularPort if self.problem.shape.ends else RoundPort)(self.problem, self.k)
        voltages = np.array([system.beam_voltages(beam), system.voltages(port.incoming)])
        tolerances = self.tolerance * np.array([1, _SECOND_PORT_SLACK])
        result = system.solve(voltages[:ports], tolerances[:ports], guess, tick)
        s = np.full((2, 2), np.nan, dtype=complex)
        s[0, 1] = s[1, 0] = system.coupling * voltages[1] @ result.solution[0]
        s[:ports, :ports] = system.scattering(voltages[:ports], result)
        s += port.waves.reaction(beam.far_field) * np.array([[0, 1], [1, 0]])
        currents = result.solution[0]
        if bounces := self._bounces(system, self.tolerance):
            s, bounced = bounces.of_ports(s, result.solution, port.waves, system.sides_in_threads)
            currents = bounced.solution
        scattered = bounces.far_field(bounced) if bounces else system.far_field(currents)
        diagnostics = {
            "cells_per_wavelength": C0 / self.frequency / self.grid.step,
            "unknowns": voltages.shape[1],
            "iterations": result.iterations,
            "residual": result.residual,
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        absorbed = system.absorbed(currents)
        return Solution(s, far_field, {}, diagnostics, scattered, result.solution, absorbed)

    def scatterer(self, tick: Tick | None = None) -> Scatterer:
        with one_thread():
            system = RoundSystem(_mesh(self.grid), self.k, self.padding)
        bounces = self._bounces(system, self.tolerance)

        @one_thread()
        def respond(beam: Beam) -> Response:
            voltages = system.beam_voltages(beam)[None]
            solution = system.solve(voltages, self.tolerance, None, tick).solution[0]
            s11 = system.coupling * voltages[0] @ solution
            if not bounces:
                fields = system.far_field(solution), system.near_field(solution)
                return Response(*fields, s11, system.absorbed(solution))
            bounced = bounces(solution, falling(beam))
            of_lens, of_feed = system.near_field(bounced.solution), bounced.from_feed.field
            return Response(
                bounces.far_field(bounced),
                lambda at: of_lens(at) + of_feed(at)[0],
                s11 + bounced.received,
                system.absorbed(bounced.solution),
            )

        return respond

    def linearize(
        self,
        tolerances: tuple[float, float],
        warm_start: WarmStart | None = None,
        tick: Tick | None = None,
    ) -> RoundLinearized:
        anchored = Grid(self.grid.plates, self.grid.step, self.grid.symmetries, anchor=0.0)
        # A step of shaping may have moved the rods out of the aperture, which changes the layers.
        earlier = warm_start.kernels.spectra.grid if warm_start else anchored
        if bool(earlier.plates.rods) != bool(anchored.plates.rods):
            warm_start = None
        kernels = warm_start.kernels if warm_start else None
        system = RoundSystem(RooftopMesh(anchored), self.k, self.padding, kernels)
        bounces = self._bounces(system, min(tolerances[0], 2 * self.tolerance))
        return RoundLinearized(
            self.problem, self.frequency, system, tolerances, warm_start, tick, bounces
        )

    def _bounces(self, system: RoundSystem, tolerance: float) -> Bounces[Complex] | None:
        problem = self.problem
        return (
            Bounces(problem, self.frequency, system, tolerance)
            if problem.coupled(Coupling.BOUNCES)
            else None
        )


# The frequencies of a sweep share one grid and one mesh.
_meshed = lru_cache(maxsize=1)(walls.two_sheets)
_grid = lru_cache(maxsize=1)(Grid)
_mesh = lru_cache(maxsize=1)(RooftopMesh)
