"""A round plate lens, or a cylinder with its ends, by the method of moments in three dimensions.

`mesh` has its unknowns, and `system` its solve.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ....model.problem import Problem
from ....model.shapes import PlateStack
from ....numerics.arrays import Complex, Real
from ....quantities.units import C0
from ....waves.beams import Beam
from ...solution import Radiated, Solution, Tick
from ...threads import one_thread, thread_map
from ..adjoint import Linearized
from ..bounces import Bounced, Bounces, falling, on_the_lens, with_bounces
from ..cluster import Cluster, PlaneWaveGap
from ..contract import Response, Scatterer
from ..ports import RectangularPort, RoundPort, with_direct
from . import walls
from .convolution import is_large
from .gradient import WarmStart, linearized
from .mesh import Grid, RooftopMesh
from .system import RESTART, RoundSystem, sides_in_threads

# The second port's solution serves only S, whose error is the product of two residuals.
_SECOND_PORT_SLACK = 14
# In cells per wavelength. From the first on, a lens with a close horn gets at least the second.
_NORMAL, _FOR_CLOSE_HORN = 8, 12


class RoundModel:
    """The grid of a lens at one frequency, with `density` cells per design wavelength."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        shape = problem.shape_as(PlateStack)
        self.problem, self.frequency, self.k = problem, frequency, problem.wavenumber(frequency)
        # The grid's error falls as the square of the density, and the solver's keeps below it.
        self.tolerance = 0.064 / density**2
        meshed = _meshed(shape, problem.design_frequency)
        self.padding = meshed.thickness - shape.thickness
        self._usual_step = step = problem.grid_wavelength(frequency) / density
        if problem.close_horn and _NORMAL <= density < _FOR_CLOSE_HORN:
            step = problem.grid_wavelength(frequency) / _FOR_CLOSE_HORN
        self.grid = _grid(meshed, step, problem.symmetries())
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
        return with_bounces(
            self.problem, (0.6 + len(self.problem.ports)) * self._iterations() * step
        )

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
        self,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
        near: bool = False,
    ) -> Solution:
        problem, system = self.problem, self._system()
        first_bounce = None
        if problem.has_series and guess is not None:
            first_bounce, guess = guess[0], guess[1:]
        beams, bounces = self._feeds(system, self.tolerance, first_bounce)
        port = (RectangularPort if problem.shape.ends else RoundPort)(problem, self.k)
        lit = on_the_lens(problem, self.frequency, beams)
        voltages = np.array(
            [*thread_map(system.beam_voltages, lit), system.voltages(port.incoming)]
        )
        count, waves = len(beams), port.waves
        sides = count + ports - 1
        tolerances = self.tolerance * np.append(np.ones(count), _SECOND_PORT_SLACK)
        result = system.solve(voltages[:sides], tolerances[:sides], guess, tick)
        s = np.full((count + 1, count + 1), np.nan, dtype=complex)
        s[-1, :-1] = s[:-1, -1] = system.coupling * result.solution[:count] @ voltages[-1]
        s[:sides, :sides] = system.scattering(voltages[:sides], result)
        s = with_direct(s, [waves.reaction(beam.far_field) for beam in beams])
        found = [Bounced(solution) for solution in result.solution[:count]]
        if bounces:
            s, found = bounces.of_ports(s, result.solution, waves)
        state = result.solution
        if found[0].first_bounce is not None:
            state = np.vstack([found[0].first_bounce, state])
        diagnostics = {
            "cells_per_wavelength": C0 / self.frequency / self.grid.step,
            "unknowns": voltages.shape[1],
            "iterations": result.iterations,
            "residual": result.residual,
        }

        def radiated(number: int) -> Radiated:
            one = found[number]
            others = system.absorbed(one.solution), _near_field(system, one)
            return Radiated.of(problem, self.frequency, number, one.far_field(system), *others)

        each = tuple(thread_map(radiated, range(count)))
        return Solution(s, each, diagnostics, state, series=found[0].series)

    def solve_in_link(self, spread: float, tick: Tick | None = None) -> tuple[Solution, Scatterer]:
        return self.solve(tick, ports=1), self.scatterer(tick)

    def scatterer(self, tick: Tick | None = None) -> Scatterer:
        with one_thread():
            system = self._system()
        bounces = self._bounces(system, self.tolerance)

        @one_thread()
        def respond(beam: Beam) -> Response:
            voltages = system.beam_voltages(falling(beam) or beam)[None]
            solution = system.solve(voltages, self.tolerance, None, tick).solution[0]
            bounced = bounces(solution, falling(beam)) if bounces else Bounced(solution)
            return Response(bounced.far_field(system), _near_field(system, bounced))

        return respond

    def linearize(
        self,
        tolerances: tuple[float, float],
        warm_start: WarmStart | None = None,
        tick: Tick | None = None,
    ) -> Linearized:
        anchored = Grid(self.grid.plates, self._usual_step, self.grid.symmetries, anchor=0.0)
        # A step of shaping may have moved the rods out of the aperture, which changes the layers.
        earlier = warm_start.kernels.spectra.grid if warm_start else anchored
        if bool(earlier.plates.rods) != bool(anchored.plates.rods):
            warm_start = None
        kernels = warm_start.kernels if warm_start else None
        system = RoundSystem(RooftopMesh(anchored), self.k, self.padding, kernels)
        feeds = self._feeds(system, min(tolerances[0], 2 * self.tolerance))
        return linearized(
            self.problem, self.frequency, system, *feeds, tolerances, warm_start, tick
        )

    def _system(self) -> RoundSystem:
        if is_large(self.grid):
            return RoundSystem(_mesh(self.grid), self.k, self.padding)
        return _small_system(_small_mesh(self.grid), self.k, self.padding)

    def _feeds(
        self, system: RoundSystem, tolerance: float, first_bounce: Complex | None = None
    ) -> tuple[list[Beam], Bounces[Complex] | Cluster | None]:
        """The ports' beams, and what sums their bodies' bounces."""
        problem, frequency = self.problem, self.frequency
        if not problem.needs_currents:
            bounces = self._bounces(system, tolerance, first_bounce)
            return [x.beam(frequency) for x in problem.ports], bounces
        cluster = Cluster(problem, frequency, _lit_edges(problem))
        gap = PlaneWaveGap(problem, frequency, system, system.sides_in_threads)
        return cluster.beams, cluster.facing(system, gap, tolerance)

    def _bounces(
        self, system: RoundSystem, tolerance: float, guess: Complex | None = None
    ) -> Bounces[Complex] | None:
        if not self.problem.has_series:
            return None
        return Bounces(self.problem, self.frequency, system, tolerance, guess)


def _near_field(system: RoundSystem, bounced: Bounced[Complex]) -> Callable[[Real], Complex]:
    of_lens, of_feed = system.near_field(bounced.solution), bounced.from_feed
    return (lambda at: of_lens(at) + of_feed.field(at)[0]) if of_feed else of_lens


def _lit_edges(problem: Problem) -> Real:
    """Points (point, 3) along the edge of each plate that faces the feeds."""
    shape = problem.shape_as(PlateStack)
    rows = [np.linspace(outline.y[0], outline.y[-1], 32) for outline in shape.outlines]
    edges = zip(shape.x, rows, shape.outlines, strict=True)
    return np.vstack([np.column_stack([0 * y + x, y, o.front_at(y)]) for x, y, o in edges])


# The frequencies of a sweep share one grid and one mesh. A report has two small sweeps at once.
_meshed = lru_cache(maxsize=2)(walls.two_sheets)
_grid = lru_cache(maxsize=2)(Grid)
_mesh, _small_mesh = (lru_cache(maxsize=count)(RooftopMesh) for count in (1, 2))
# So do the places of a feed share one matrix.
_small_system = lru_cache(maxsize=1)(RoundSystem)
