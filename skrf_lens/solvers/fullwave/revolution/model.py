"""A round antenna at one frequency."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import starmap

import numpy as np

from ....model.ports import Coupling, Port
from ....model.problem import Problem
from ....numerics.arrays import Complex, Real
from ....quantities.units import C0, ghz
from ....waves.beams import Beam
from ....waves.sphere_grid import highest_harmonic
from ...solution import Radiated, Solution, Tick, radiated
from ...threads import meanwhile, one_thread, thread_map
from ..adjoint import Linearized
from ..bounces import Bounced, Bounces, with_bounces
from ..cluster import Cluster, Gap, PlaneWaveGap
from ..contract import Scatterer
from ..memory import available_memory, require_memory
from ..ports import RoundPort, with_direct
from . import cost
from .excitation import Excitation, PlaneWaveSolver
from .gradient import faces_of
from .huygens import Harmonics, HuygensSurface
from .incoming import beam_waves, plane_waves, port_wave
from .port import ports_of
from .samples import NearGap, SurfaceSamples
from .scatterer import FiniteElementScatterer, near_field
from .section import Section
from .space import Space, space_for
from .system import Fields, Solver, threads_for

_WAY_OUT = "a lower accuracy, a feed on the axis or a smaller lens"
# Under so many elements one solve often leaves a core idle, and two at once take little memory.
_SMALL = 1000


class FiniteElementModel:
    """Finite elements with `density` nodes to a design wavelength in each material."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        self.problem, self.frequency, self.density = problem, frequency, density
        self.section, self.k = Section.of(problem), problem.wavenumber(frequency)
        self.grid_key = problem.grid_wavelength(frequency)
        self._apart = [x for x in problem.ports if problem.coupling(x) is not Coupling.MESH]
        rings = tuple(
            ring for port in self._apart for ring in _rings(port, problem.design_frequency)
        )
        clearance = problem.clearance if self._apart else math.inf
        self.spacing = self.section.spacing(self.grid_key, density, rings, clearance)
        # The share of a beam's power in the azimuthal orders that are left out.
        self.neglected = 1e-6 * (8 / density) ** 8

    def memory(self) -> float:
        return cost.needed_bytes(self.section, self.spacing, threads_for(self._orders))

    def seconds(self) -> float:
        return with_bounces(
            self.problem, cost.seconds(self._elements, self.spacing.degree, self._orders)
        )

    @cached_property
    def _elements(self) -> float:
        return cost.element_count(self.section, self.spacing)

    @cached_property
    def _orders(self) -> int:
        """About how many the feeds need; for a beam, from a few rings before the lens."""
        feed, shape = self.section.feed, self.problem.shape
        counts = [1 + math.ceil(6 * self.k * max(feed.offsets))] if feed else []
        if self._apart:
            rho = shape.diameter / 2 * np.linspace(0.1, 1, 10)
            rings = HuygensSurface(
                rho, shape.outlines[0].front_at(rho), rho, np.full(rho.size, -1j)
            )
            farthest = max(self._apart, key=lambda port: math.hypot(*port.position[:2]))
            counts.append(len(self._beam_on(rings, farthest.beam(self.frequency))))
        return max(counts)

    @property
    def space(self) -> Space:
        return space_for(self.section, self.spacing)

    def _beam_on(self, surface: HuygensSurface, beam: Beam) -> Harmonics:
        return beam_waves(surface, beam.field, self.problem.symmetries(), self.neglected)

    def _excitation(self, solver: Solver, waves: Sequence[Harmonics] = ()) -> Excitation:
        if not self.problem.meshed:
            return Excitation(solver, waves)
        placed = self.problem.feed_bodies[0]
        # A feed's match may take a solve of the bare feed.
        small = self.space.mesh.region.size < _SMALL
        matches = meanwhile(lambda port: port.feed.match(self.frequency), placed.ports, small)
        return Excitation(solver, waves, ports_of(self.space, placed, self.neglected), matches)

    @one_thread()
    def solve(
        self,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
        near: bool = False,
    ) -> Solution:
        """The solver is direct, so it has no use for a guess, and the last port costs little."""
        solver = self._solver(tick, near, keep=bool(self.problem.coupled(Coupling.BOUNCES)))
        return self._solution(solver, ports, near)[0]

    @one_thread()
    def solve_in_link(self, spread: float, tick: Tick | None = None) -> tuple[Solution, Scatterer]:
        """The solve leaves the factors of the low orders, which the beams will bring too."""
        solver = self._solver(tick, near=False, keep=True)
        fits, brought = solver.keep, self.k * spread * self.problem.diameter / 2 + 3
        if not self.problem.coupled(Coupling.BOUNCES):
            solver.keep = lambda: solver.kept_orders < brought and fits()
        solution, lit = self._solution(solver, ports=1, near=False)
        solver.keep = fits
        return solution, FiniteElementScatterer(lit, self.neglected, self._bounces(solver))

    def _solution(self, solver: Solver, ports: int, near: bool) -> tuple[Solution, Excitation]:
        problem = self.problem
        s, found, lit, _ = self._solved(solver, ports)
        lens, meshed = PlaneWaveSolver(solver, False), problem.coupled(Coupling.MESH)
        if ports == 1 and problem.coupled(Coupling.BOUNCES):
            s[-1, -1] = np.nan
        diagnostics = {
            "cells_per_wavelength": self.spacing.density * C0 / self.frequency / self.grid_key,
            "unknowns": self.space.size * solver.factorisations,
            "iterations": solver.solves,
            "residual": solver.residual,
        }

        def of_port(number: int, one: Bounced[Fields]) -> Radiated:
            feed = problem.ports[number]
            beam = feed.beam(self.frequency) if near and feed not in meshed else None
            others = (
                one.solution.absorbed(self.space),
                near_field(solver, beam, one) if near else None,
            )
            return Radiated.of(problem, self.frequency, number, one.far_field(lens), *others)

        beams = tuple(starmap(of_port, enumerate(found)))
        return Solution(s, beams, diagnostics, series=found[0].series), lit

    def _solved(
        self, solver: Solver, ports: int
    ) -> tuple[Complex, list[Bounced[Fields]], Excitation, Bounces[Fields] | Cluster | None]:
        """S and each feed's solution, with what gave them. With `ports=0`, S has no last port."""
        problem, surface, cluster = self.problem, self.space.surface, None
        if problem.needs_currents:
            cluster = Cluster(problem, self.frequency, SurfaceSamples(surface, 15).points)
        beams = cluster.beams if cluster else [x.beam(self.frequency) for x in self._apart]
        waves, count = thread_map(partial(self._beam_on, surface), beams), len(problem.ports)
        port = RoundPort(problem, self.k) if ports else None
        waves += [{1: port_wave(surface, self.k, port)}] if port else []
        lit = self._excitation(solver, waves)
        reactions = ([surface.received(wave, x.outgoing) for x in lit.fields] for wave in waves)
        s = np.vstack([lit.received, *reactions])
        if port:
            direct = [port.waves.reaction(beam.far_field) for beam in beams]
            s = with_direct(s, [0j] * len(lit.received) + direct)
        # The meshed ports came first.
        order = [*map([*problem.coupled(Coupling.MESH), *self._apart].index, problem.ports), -1]
        order = order[: len(s)]
        s, fields = s[np.ix_(order, order)], [lit.fields[n] for n in order]
        lens, tolerance = PlaneWaveSolver(solver, all(problem.symmetries())), self.neglected**0.5
        bounces: Bounces[Fields] | Cluster | None = (
            self._bounces(solver)
            if not cluster
            else (cluster.facing(lens, self._gap(lens, max(map(max, waves))), tolerance))
        )
        found = list(map(Bounced, fields[:count]))
        if bounces:
            solved = fields[: count + (ports == 2)]
            s, found = bounces.of_ports(s, solved, port.waves if port else None)
        return s, found, lit, bounces

    def _solver(self, tick: Tick | None, near: bool, keep: bool) -> Solver:
        """With `near` it gives the elements' fields. With `keep` it holds factors, if they fit."""
        size, fields = (self.space.mesh.region.size, self.spacing.degree), 0.0
        if near:
            fields = len(self.problem.ports) * cost.field_bytes(*size, self._orders)
            require_memory(self.memory() + fields, f"The field at {ghz(self.frequency)}", _WAY_OUT)
        reserve, elements = 4 * cost.peak_bytes(*size) + fields, slice(None if near else 0)
        return Solver(
            self.space, self.k, tick, elements, lambda: keep and available_memory() > reserve
        )

    def _gap(self, lens: PlaneWaveSolver, highest: int) -> Gap:
        """`highest` is the order that the feeds' own beams reach on the lens."""
        if self.problem.is_parted:
            return PlaneWaveGap(self.problem, self.frequency, lens, in_threads=False)
        around = highest_harmonic(self.k * self.space.surface.rho.max())
        return NearGap(lens.solver, max(highest, around))

    def scatterer(self, tick: Tick | None = None) -> FiniteElementScatterer:
        solver = self._solver(tick, near=True, keep=True)
        with one_thread():
            lit = self._excitation(solver)
        return FiniteElementScatterer(lit, self.neglected, self._bounces(solver))

    @one_thread()
    def linearize(
        self, tolerances: tuple[float, float], warm_start: None = None, tick: Tick | None = None
    ) -> Linearized:
        """Unlike a solve, this holds the factors of all the orders at once."""
        needed = cost.needed_bytes(self.section, self.spacing, self._orders)
        require_memory(needed, f"The gradient at {ghz(self.frequency)}", _WAY_OUT)
        wall = self.problem.ports[0].feed.walls(0) if self.problem.guide else np.empty((0, 2))
        faces = faces_of(self.space, (wall @ [1j, 1] + 1j * self.section.z).tobytes())
        solver = Solver(self.space, self.k, tick, faces.elements, lambda: True)
        s, found, lit, bounces = self._solved(solver, 0)
        orders = sorted(set().union(*(x.solution.coefficients for x in found)))

        def adjoint(directions: Real, weights: Complex) -> Complex:
            waves = plane_waves(
                self.space.surface, self.k, orders, directions, 2j * self.k * weights
            )
            (response,) = lit.responses(waves)
            response = bounces.adjoint(response, directions, weights) if bounces else response
            return faces.fields(response, orders, self.k)

        scattered = (x.far_field(PlaneWaveSolver(solver, False)) for x in found)
        return Linearized(
            s,
            [radiated(self.problem, self.frequency, x, n) for n, x in enumerate(scattered)],
            np.array([faces.fields(x.solution, orders, self.k) for x in found]),
            adjoint,
            partial(faces.sensitivity, orders, self.k),
        )

    def _bounces(self, solver: Solver) -> Bounces[Fields] | None:
        if not self.problem.coupled(Coupling.BOUNCES):
            return None
        lens = PlaneWaveSolver(solver, all(self.problem.symmetries()))
        return Bounces(self.problem, self.frequency, lens, math.sqrt(self.neglected))


def _rings(port: Port, frequency: float) -> list[tuple[float, float, float]]:
    """Flat rings that stand for a feed's mouth. A turned one needs several."""
    if not port.is_turned:
        return [port.ring(frequency)]
    ends = port.feed.radius(frequency) * np.array([[0, 0, 0], *np.eye(3)[:2], *-np.eye(3)[:2]])
    points = ends @ port.turn.T + port.placed(np.array([0, 0, port.feed.mouth(frequency)]))
    return [(math.hypot(x, y), math.hypot(x, y), z) for x, y, z in points.tolist()]
