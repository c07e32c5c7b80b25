"""A round dielectric lens at one frequency."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ....checks.errors import LensError
from ....feeds.beams import Beam
from ....lenses.geometry import DielectricBody
from ....numerics.arrays import Complex, Real, in_blocks
from ....quantities.units import C0, ghz
from ...problem import Problem
from ...solution import Solution, Tick, radiated
from ...threads import cores, one_thread
from ..contract import Response, Scatterer
from ..ports import RoundPort
from . import cost
from .box import Waves, turn
from .gradient import Faces
from .incoming import beam_waves, plane_waves, port_wave
from .layout import densest_index, element_count, space_for, spacing_for
from .outgoing import Radiation, cartesian
from .space import Space
from .system import Answer, System

_WORST_RESIDUAL = 1e-5
_MOST_THREADS = 2
_Result = TypeVar("_Result")


class SolidModel:
    """Finite elements with about `density` nodes to a wavelength in the lens."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        self.problem, self.frequency = problem, frequency
        self.body, self.k = problem.shape_as(DielectricBody), problem.wavenumber(frequency)
        self.spacing = spacing_for(problem, frequency, density)
        self.grid_key = self.spacing
        # The share of a beam's power in the azimuthal orders that are left out.
        self.neglected = 1e-5 * (8 / density) ** 4

    def memory(self) -> float:
        return cost.peak_bytes(self._elements, self.spacing.degree) * min(cores(), _MOST_THREADS)

    def seconds(self) -> float:
        return cost.seconds(self._elements, self.spacing.degree)

    @cached_property
    def _elements(self) -> float:
        return element_count(self.body, self.spacing)

    @cached_property
    def space(self) -> Space:
        return space_for(self.body, self.spacing)

    @cached_property
    def feed(self) -> Waves:
        beam = self.problem.beam(self.frequency)
        return beam_waves(self.space.box, beam, self.problem.folds(), self.neglected)

    def answer(self, system: System, incoming: Complex) -> Answer:
        answer = system.answer(incoming)
        if not answer.residual <= _WORST_RESIDUAL:
            raise LensError(
                f"The full-wave solve at {ghz(self.frequency)} lost its precision: the residual "
                f"is {answer.residual:.2g}. Try a nearby frequency or another accuracy."
            )
        return answer

    @one_thread()
    def solve(
        self, tick: Tick | None = None, guess: Complex | None = None, ports: int = 2
    ) -> Solution:
        """The solver is direct, so it has no use for a guess, and port 2 costs next to nothing."""
        space, port = self.space, RoundPort(self.problem, self.k)
        second = port_wave(space.box, self.k, port)
        feed = {1: np.zeros((2, *second.shape), dtype=complex)} | self.feed
        incoming = feed | {1: np.concatenate([feed[1], second[None]])}

        def answer(order: int) -> Answer:
            return self.answer(System(space, self.k, order), incoming[order])

        answers = dict(each_order(answer, incoming, tick))
        outgoing = {order: answer.outgoing[:2] for order, answer in answers.items()}
        both = [0, 2]
        s = -space.box.reaction(incoming[1][both], answers[1].outgoing[both]) / 8
        through = (s[0, 1] + s[1, 0]) / 2 + port.direct(self.problem.beam(self.frequency))
        s = np.array([[self.echo(outgoing), through], [through, s[1, 1]]])
        scattered = Radiation(space.box, self.k, outgoing).far_field
        nodes = self.spacing.degree / self.spacing.size
        diagnostics = {
            "cells_per_wavelength": nodes * C0 / self.frequency / densest_index(self.body),
            "unknowns": space.size * len(answers),
            "iterations": max(answer.solves for answer in answers.values()),
            "residual": max(answer.residual for answer in answers.values()),
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        return Solution(s, far_field, {}, diagnostics, scattered)

    def echo(self, outgoing: Waves) -> complex:
        """S11, from the waves that the feed sends out of the box."""
        reactions = (
            turn(order) * np.trace(self.space.box.reaction(wave, outgoing[order]))
            for order, wave in self.feed.items()
        )
        return complex(-sum(reactions) / (8 * np.pi))

    def scatterer(self, tick: Tick | None = None) -> Scatterer:
        return SolidScatterer(self, tick)

    @one_thread()
    def linearize(self, tick: Tick | None = None) -> "SolidLinearized":
        return SolidLinearized(self, tick)


def each_order(
    work: Callable[[int], _Result], orders: Iterable[int], tick: Tick | None
) -> Iterator[tuple[int, _Result]]:
    """The orders are independent, so they share the cores."""
    orders = list(orders)
    threads = min(cores(), len(orders), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    try:
        for pair in zip(orders, (pool.map if pool else map)(work, orders), strict=True):
            if tick:
                tick()
            yield pair
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


class SolidLinearized:
    """The feed's solution, with the factors kept for the adjoint one."""

    def __init__(self, model: SolidModel, tick: Tick | None) -> None:
        self.model, self._faces = model, Faces(model.space.mesh)
        feed = model.feed
        self._systems = dict(each_order(lambda m: System(model.space, model.k, m), feed, tick))
        answers = {m: model.answer(self._systems[m], wave) for m, wave in feed.items()}
        self._fields = {order: self._on_faces(order, answer) for order, answer in answers.items()}
        outgoing = {order: answer.outgoing for order, answer in answers.items()}
        self.s11 = model.echo(outgoing)
        scattered = Radiation(model.space.box, model.k, outgoing).far_field
        self.far_field = radiated(model.problem, model.frequency, scattered)

    def _on_faces(self, order: int, answer: Answer) -> Complex:
        coefficients = self._systems[order].coefficients(answer, self._faces.elements)
        return self._faces.fields(np.ascontiguousarray(coefficients))

    @one_thread()
    def gradient(
        self, echo: complex, directions: Real, weights: Complex
    ) -> list[tuple[Complex, Complex]]:
        """S11 and the far field are both reactions of the feed's solution with an incoming wave."""
        model, k = self.model, self.model.k
        tests = plane_waves(model.space.box, k, model.feed, directions, 2j * k * weights)
        half = np.zeros((2, model.space.mesh.layers.radius.size), dtype=complex)
        for order, test in tests.items():
            answer = model.answer(self._systems[order], test + echo * model.feed[order])
            change = self._faces.sensitivity(self._fields[order], self._on_faces(order, answer))
            half += -1j * k * turn(order) / (8 * np.pi) * change
        # Each point but the one on the axis stands in the outline twice.
        front, back = np.hstack([half[:, :0:-1] / 2, half[:, :1], half[:, 1:] / 2])
        return [(front, back)]


class SolidScatterer:
    """Answers any beam, and factorises each order when a beam first needs it.

    Around the box lies a skirt of air, in which the elements give the field that is too near the
    box to be summed from the currents on it.
    """

    def __init__(self, model: SolidModel, tick: Tick | None) -> None:
        self.model, self.tick, self.skirt = model, tick, model.spacing.size
        spacing = replace(model.spacing, outside=(self.skirt, *model.spacing.outside))
        self.space = space_for(model.body, spacing)
        self._systems: dict[int, System] = {}

    @one_thread()
    def __call__(self, beam: Beam) -> Response:
        model, space = self.model, self.space
        incoming = beam_waves(space.box, beam, (False, False), model.neglected)

        def solved(order: int) -> tuple[Complex, Complex]:
            system = self._systems.get(order) or System(space, model.k, order)
            self._systems[order] = system
            answer = model.answer(system, incoming[order])
            return answer.outgoing, system.coefficients(answer)

        results = dict(each_order(solved, incoming, self.tick))
        radiation = Radiation(space.box, model.k, {m: pair[0] for m, pair in results.items()})
        near = NearField(space, self.skirt, beam, radiation, [pair[1] for pair in results.values()])
        return Response(radiation.far_field, near)


@dataclass(frozen=True, eq=False)
class NearField:
    """The scattered E anywhere. `coefficients` has those of the elements for each order."""

    space: Space
    skirt: float
    beam: Beam
    radiation: Radiation
    coefficients: list[Complex]

    @one_thread()
    def __call__(self, points: Real) -> Complex:
        mesh, flat = self.space.mesh, points.reshape(-1, 3)
        x, y, z = flat.T
        # Points on one ring share all the work, whatever rounding has done to their radii.
        places = np.hypot(x, y) + 1j * z
        scale = 1e9 / self.skirt
        _, first, ring = np.unique(np.round(places * scale), return_index=True, return_inverse=True)
        rho, z = places[first].real, places[first].imag
        meshed = np.max([rho - mesh.rim, z - mesh.back, mesh.front - z], axis=0) < self.skirt
        terms = np.empty((rho.size, len(self.coefficients), 2, 3), dtype=complex)
        in_box = np.zeros(rho.size, dtype=bool)
        if meshed.any():
            located = np.column_stack(mesh.locate(rho[meshed], z[meshed]))
            terms[meshed] = in_blocks(self._in_elements, located, 3 * (mesh.degree + 1) ** 2)
            in_box[meshed] = ~mesh.outside[located[:, 0].astype(int)]
        if not meshed.all():
            terms[~meshed] = self.radiation.on_rings(rho[~meshed], z[~meshed])
        field = cartesian(self.radiation.orders, terms[ring], np.arctan2(y, x))
        if in_box.any():
            field[in_box[ring]] -= self.beam.field(flat[in_box[ring]])[0]
        return field.reshape(points.shape)

    def _in_elements(self, located: Real) -> Complex:
        elements = located[:, 0].astype(int)
        sampler = self.space.mesh.sampler(elements, located[:, 1], located[:, 2])
        terms = [sampler @ coefficients[elements] for coefficients in self.coefficients]
        return np.array(terms).reshape(-1, elements.size, 3, 2).transpose(1, 0, 3, 2)
