"""Two antennas that face each other on one axis, by plane-wave scattering matrices (Kerns 1981).

The direct wave is the reaction of the two far fields F across the distance d,

    S21 = -1 / (4 pi) integral of F1(n) . F2(-n) exp(-jk n . d) over directions n,

and the multiple reflections between the lenses are summed as a series. Each antenna has its own
frame, and the second is the first's turned half a turn about y. What an antenna sends is its far
field on a cone, with its phase taken where the lens ends.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from ..numerics.arrays import Complex, Real, unit_phasors
from ..numerics.polarization import unit_vectors
from ..quantities.units import C0
from ..waves.beams import FarField
from ..waves.round_trips import round_trips
from ..waves.spectrum import Cone, PlaneWaves
from .fullwave.contract import Scatterer
from .fullwave.interpolation import Sample
from .method import Method
from .solution import Solution, Tick

# Each round trip adds two bounces. They end when one adds less than this share of the direct wave.
_MOST_TRIPS, _CONVERGED = 16, 2e-3
_TOLERANCE = 2e-3


@dataclass(frozen=True, eq=False)
class Link:
    """Two problems with their methods, and the `distance` between the planes where they end."""

    problems: tuple[Problem, Problem]
    methods: tuple[Method, Method]
    distance: float
    alike: bool

    def sample(self, frequency: float, guess: None = None, tick: Tick | None = None) -> Sample:
        """The terms of S11, S21 and S22 by the number of round trips, with their travel taken out.

        Each term is then smooth in frequency, at any distance. Some far fields follow them in the
        probe, to give an interpolation enough to go by.
        """
        k = 2 * np.pi * frequency / C0
        sideways = sum(map(_radius, self.problems))
        cone = Cone.between(k, sideways, self.distance, self.distance + self._lengths.sum())
        shared = np.all([problem.symmetries() for problem in self.problems], axis=0)
        antennas = [
            _Antenna(
                replace(problem, mirrors=(shared[0], shared[1])), method, frequency, cone, tick
            )
            for problem, method in zip(
                self.problems[: 1 if self.alike else 2], self.methods, strict=False
            )
        ]
        terms = self._terms(antennas[0], antennas[-1], cone)
        terms *= np.exp(1j * k * self._internal_paths)[:, None]
        levels = np.ones(terms.shape)
        levels[1] = max(abs(terms[1, 0]), 1e-30)
        fields = np.concatenate([antenna.beam_samples() for antenna in antennas])
        return Sample(
            frequency,
            np.append(terms, fields),
            np.append(levels, np.ones(fields.size)),
            np.append(np.full(terms.size, _TOLERANCE), np.full(fields.size, 10 * _TOLERANCE)),
            None,
            balance=max((antenna.balance for antenna in antennas), key=lambda x: abs(x - 1)),
        )

    def summed(self, frequency: Real, probes: Complex) -> tuple[Complex, Real]:
        """S (frequency, 2, 2) from the samples' probes, and where the bounces had not died out."""
        terms = probes[:, : 3 * (_MOST_TRIPS + 1)].reshape(len(probes), 3, -1)
        crossings = 2 * np.arange(_MOST_TRIPS + 1) + np.array([[0], [1], [0]])
        paths = self._internal_paths[:, None] + self.distance * crossings
        s11, s21, s22 = np.sum(
            terms * np.exp(-2j * np.pi / C0 * frequency[:, None, None] * paths), -1
        ).T
        unconverged = np.abs(terms[:, 1, -1]) > 2 * _CONVERGED * np.abs(terms[:, 1, 0])
        return np.array([[s11, s21], [s21, s22]]).transpose(2, 0, 1), unconverged

    @cached_property
    def _lengths(self) -> Real:
        return np.array([problem.z_exit - problem.position[2] for problem in self.problems])

    @cached_property
    def _internal_paths(self) -> Real:
        """The path within the antennas, for S11, S21 and S22."""
        return np.array([[2, 0], [1, 1], [0, 2]]) @ self._lengths

    def _terms(self, first: "_Antenna", second: "_Antenna", cone: Cone) -> Complex:
        """By reciprocity, a path of many bounces is the reaction of its two halves."""
        crossing = cone.weights * cone.travel(self.distance) * [-1, 1, -1]

        def arriving(sent: Complex) -> Complex:
            return crossing * sent[:, ::-1]

        def reaction(one: Complex, other: Complex) -> complex:
            return complex(-np.sum(arriving(one) * other) / (4 * np.pi))

        def trip(last: _Trip) -> _Trip:
            near, far = last.facing
            one = far.reflected(arriving(last.from_first))
            other = one if self.alike else near.reflected(arriving(last.from_second))
            pairs = (last.from_first, one), (one, other), (last.from_second, other)
            terms = [reaction(*pair) for pair in pairs]
            return _Trip((far, near), one, other, terms, abs(terms[1]) / (abs(direct) or 1))

        direct = reaction(first.sent, second.sent)
        start = _Trip((first, second), first.sent, second.sent, [first.s11, direct, second.s11], 1)
        found = [start.terms, *(x.terms for x in round_trips(start, trip, _CONVERGED, _MOST_TRIPS))]
        return np.pad(np.transpose(found), [(0, 0), (0, _MOST_TRIPS + 1 - len(found))])


class _Trip(NamedTuple):
    """The waves that left each feed, once they have bounced, and the `terms` that they add."""

    facing: tuple["_Antenna", "_Antenna"]
    from_first: Complex
    from_second: Complex
    terms: list[complex]
    share: float


def _radius(problem: Problem) -> float:
    """How far from the axis the antenna extends."""
    shape = problem.shape
    across = problem.diameter if shape.height is None else math.hypot(*shape.sides)
    return max(across / 2, math.hypot(*problem.position[:2]))


@dataclass(frozen=True, eq=False)
class _Antenna:
    """One antenna of the two."""

    problem: Problem
    method: Method
    frequency: float
    cone: Cone
    tick: Tick | None

    @cached_property
    def _solution(self) -> Solution:
        return self.method.solve(self.problem, self.frequency, self.tick)

    @cached_property
    def _scatterer(self) -> Scatterer | None:
        if self.method.has_near_field and not self.problem.shape.line_source:
            return self.method.scatterer(self.problem, self.frequency, self.tick)
        return None

    @property
    def s11(self) -> complex:
        return complex(self._solution.s[0, 0])

    @property
    def balance(self) -> float:
        return self._solution.diagnostics.get("power_balance", 1.0)

    @cached_property
    def sent(self) -> Complex:
        return self._from_exit(self._solution.far_field)

    def beam_samples(self) -> Complex:
        """The beam in a few fixed directions, over its peak and with its travel taken out."""
        problem, count, k = self.problem, 40, self.cone.k
        widest = min(4 * C0 / problem.design_frequency / problem.shape.span, 1)
        directions = unit_vectors(widest * np.arange(count) / count, 2.4 * np.arange(count))
        delay = problem.z_exit * (1 - directions[:, 2]) - problem.position[2]
        field = self._solution.far_field(directions)[:, 1] * np.exp(1j * k * delay)
        return field / math.sqrt(problem.aperture_limit(problem.design_frequency))

    def reflected(self, arriving: Complex) -> Complex:
        """What the lens sends back of the waves that arrive from the cone's directions."""
        k = self.cone.k
        amplitudes = -0.5j * k / np.pi * arriving
        if self._scatterer is None:
            return self._solution.s[1, 1] * self._mirrored(amplitudes)
        waves = PlaneWaves(k, -self.cone.directions, amplitudes, self.problem.z_exit)
        return self._from_exit(self._scatterer(waves).far_field)

    def _from_exit(self, far_field: FarField) -> Complex:
        cone, z = self.cone, self.problem.z_exit
        return (
            cone.sampled(far_field, self.problem.symmetries())
            * cone.travel(z)
            * np.exp(-1j * cone.k * z)
        )

    def _mirrored(self, amplitudes: Complex) -> Complex:
        """The far field of the aperture, if it sent back all of the field that falls on it."""
        across, along, area = self._aperture
        u, v, w = self.cone.directions.reshape(-1, 3).T
        e_x, e_y = (
            np.sum((area * ((across * part.ravel()) @ along.T)) @ along * across, axis=0)
            for part in np.moveaxis(amplitudes.astype(np.complex64), -1, 0)[:2]
        )
        field = np.column_stack([w * e_x, w * e_y, -u * e_x - v * e_y])
        return 0.5j * self.cone.k / np.pi * field.reshape(amplitudes.shape)

    @cached_property
    def _aperture(self) -> tuple[Complex, Complex, Real]:
        """Each wave's phases (x, wave) and (y, wave), and the area (x, y) of the cells."""
        shape, cone = self.problem.shape, self.cone
        sizes = np.array(shape.sides)
        counts = np.ceil(np.maximum(cone.k * math.sin(cone.theta[-1]) * sizes / 2.5, 48))
        x, y = (s * ((np.arange(n) + 0.5) / n - 0.5) for s, n in zip(sizes, counts, strict=True))
        area = np.full((x.size, y.size), np.prod(sizes / counts))
        if shape.height is None:
            inside = (shape.diameter / 2 - np.hypot(x[:, None], y)) / (x[1] - x[0])
            area *= np.clip(inside + 0.5, 0, 1)
        u, v, _ = cone.k * cone.directions.reshape(-1, 3).T
        return unit_phasors(np.outer(x, u)), unit_phasors(np.outer(y, v)), area.astype(np.float32)
