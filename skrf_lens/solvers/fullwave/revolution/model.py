"""A round antenna at one frequency."""

import math
from functools import cached_property, partial

import numpy as np

from ....model.ports import Coupling
from ....model.problem import Problem
from ....numerics.arrays import Complex
from ....quantities.units import C0, ghz
from ....waves.beams import FarField
from ...solution import Solution, Tick, radiated
from ...threads import one_thread
from ..bounces import Bounces, with_bounces
from ..memory import available_memory, require_memory
from ..ports import RoundPort
from . import cost
from .excitation import Excitation, PlaneWaveSolver
from .gradient import Faces, FiniteElementAdjoint
from .huygens import Harmonics, HuygensSurface
from .incoming import beam_waves, port_wave
from .outgoing import Radiation
from .port import FeedPort
from .scatterer import FiniteElementScatterer
from .section import Section
from .space import Space, space_for
from .system import Fields, Solver, threads_for

_WAY_OUT = "a lower accuracy, a feed on the axis or a smaller lens"


class FiniteElementModel:
    """Finite elements with `density` nodes to a design wavelength in each material."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        self.problem, self.frequency, self.density = problem, frequency, density
        self.section, self.k = Section.of(problem), problem.wavenumber(frequency)
        self.grid_key = problem.grid_wavelength(frequency)
        source = () if self.section.feed else (problem.feed_ring, problem.clearance)
        self.spacing = self.section.spacing(self.grid_key, density, *source)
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
        """About how many the feed needs; for a beam, from a few rings before the lens."""
        if feed := self.section.feed:
            offset = math.hypot(*self.section.position[:2])
            return 1 + math.ceil(6 * self.k * offset) * bool(feed.aperture)
        shape = self.problem.shape
        rho = shape.diameter / 2 * np.linspace(0.1, 1, 10)
        z = shape.outlines[0].front_at(rho)
        return len(self._beam_on(HuygensSurface(rho, z, rho, np.full(rho.size, -1j))))

    @property
    def space(self) -> Space:
        return space_for(self.section, self.spacing)

    def _beam_on(self, surface: HuygensSurface) -> Harmonics:
        beam = self.problem.beam(self.frequency)
        return beam_waves(surface, beam.field, self.problem.symmetries(), self.neglected)

    def _excitation(self, solver: Solver, others: Harmonics | None = None) -> Excitation:
        if self.section.feed is None:
            return Excitation(solver, self._beam_on(self.space.surface), others)
        port = FeedPort(self.space, self.section.feed.port, self.neglected)
        return Excitation(solver, port.drive, others, port, self.problem.feed.match(self.frequency))

    @one_thread()
    def solve(
        self, tick: Tick | None = None, guess: Complex | None = None, ports: int = 2
    ) -> Solution:
        """The solver is direct, so it has no use for a guess, and port 2 costs next to nothing."""
        surface, port = self.space.surface, RoundPort(self.problem, self.k)
        second = {1: port_wave(surface, self.k, port) * np.array([1, 0])[:, None, None, None]}
        reserve = 4 * cost.peak_bytes(self.space.mesh.region.size, self.spacing.degree)
        bouncing = bool(self.problem.coupled(Coupling.BOUNCES))
        solver = Solver(
            self.space, self.k, tick, keep=lambda: bouncing and available_memory() > reserve
        )
        lit = self._excitation(solver, second)
        s21, s22 = (surface.received(second, fields.outgoing) for fields in (lit.fields, lit.other))
        s = np.array([[lit.s11, lit.from_other], [s21, s22]])
        if self.section.feed is None:
            s += port.waves.reaction(self.problem.beam(self.frequency).far_field) * (1 - np.eye(2))
        fields = lit.fields
        scattered: FarField = Radiation(surface, self.k, fields.outgoing).far_field
        if bounces := self._bounces(solver):
            s, bounced = bounces.of_ports(s, [fields, lit.other][:ports], port.waves)
            fields, scattered = bounced.solution, bounces.far_field(bounced)
            s[1, 1] = s[1, 1] if ports == 2 else np.nan
        diagnostics = {
            "cells_per_wavelength": self.spacing.density * C0 / self.frequency / self.grid_key,
            "unknowns": self.space.size * solver.factorisations,
            "iterations": solver.solves,
            "residual": solver.residual,
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        return Solution(s, far_field, {}, diagnostics, scattered, None, fields.absorbed(self.space))

    def scatterer(self, tick: Tick | None = None) -> FiniteElementScatterer:
        size = (self.space.mesh.region.size, self.spacing.degree)
        fields = cost.field_bytes(*size, self._orders)
        require_memory(self.memory() + fields, f"The field at {ghz(self.frequency)}", _WAY_OUT)
        reserve = 4 * cost.peak_bytes(*size) + fields
        solver = Solver(self.space, self.k, tick, slice(None), lambda: available_memory() > reserve)
        with one_thread():
            lit = self._excitation(solver) if self.section.feed else None
        return FiniteElementScatterer(solver, lit, self.neglected, self._bounces(solver))

    @one_thread()
    def linearize(
        self, tolerances: tuple[float, float], warm_start: None = None, tick: Tick | None = None
    ) -> FiniteElementAdjoint:
        """Unlike a solve, this holds the factors of all the orders at once."""
        needed = cost.needed_bytes(self.section, self.spacing, self._orders)
        require_memory(needed, f"The gradient at {ghz(self.frequency)}", _WAY_OUT)
        faces = Faces(self.space)
        lit = self._excitation(Solver(self.space, self.k, tick, faces.elements, lambda: True))
        with_feed = partial(radiated, self.problem, self.frequency)
        return FiniteElementAdjoint(lit, faces, with_feed, self._bounces(lit.solver))

    def _bounces(self, solver: Solver) -> Bounces[Fields] | None:
        if not self.problem.coupled(Coupling.BOUNCES):
            return None
        lens = PlaneWaveSolver(solver, all(self.problem.symmetries()))
        return Bounces(self.problem, self.frequency, lens, math.sqrt(self.neglected))
