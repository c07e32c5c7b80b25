"""Full-wave solves as snapshots for a fast frequency sweep (see `interpolation`).

Each result is multiplied by exp(jkL), for the path L to the middle of the lens and onward. What is
left varies slowly with frequency, and so needs few solves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import from_sines, unit_vectors
from ..solution import Radiated, Solution
from .interpolation import Sample

# Boresight is held to its own level, unless that lies further than this below the peak's.
_DEEPEST_BORESIGHT = 0.1
# The errors allowed: in S, and in the field on the beam, elsewhere ahead, and behind the lens.
_IN_S, _ON_BEAM, _AHEAD, _BEHIND = 2.5e-3, 1.5e-3, 4e-3, 1e-2


@dataclass(frozen=True, eq=False)
class Snapshot(Sample):
    """A solve in the form that a worker sends back.

    The probe holds S and the lens's field in a few directions. Only it and the state have the
    delays taken out.
    """

    s: Complex
    scattered: tuple[Any, ...]
    diagnostics: dict[str, float]


@dataclass(frozen=True, eq=False)
class Delays:
    """The delays, in metres, from each port to the middle of the lens and from there onward."""

    problem: Problem

    @cached_property
    def _middle(self) -> float:
        return (self.problem.shape.z_entry + self.problem.shape.z_exit) / 2

    @cached_property
    def _ports(self) -> Real:
        """From each feed, which is negative for a lens inside a horn; and on to the last port."""
        ways = [([0, 0, self._middle] - port.position, port.axis) for port in self.problem.ports]
        to_lens = [math.copysign(np.linalg.norm(way), way @ axis) for way, axis in ways]
        return np.array([*to_lens, self.problem.shape.z_exit - self._middle])

    def of_s(self) -> Real:
        return np.add.outer(self._ports, self._ports)

    def of_field(self, number: int, toward: Real) -> Real:
        """`toward` is what a port's `scattered` takes, and the result broadcasts to its own."""
        cosine = np.cos(toward) if toward.ndim == 1 else toward[:, 2:]
        return self._ports[number] - self._middle * cosine

    def advance(self, frequency: float, delay: Real) -> Complex:
        """The factor that takes a delay out."""
        return np.exp(1j * self.problem.wavenumber(frequency) * delay)

    def guess(self, frequency: float, state: Complex) -> Complex:
        """A snapshot's kind of state, as the solver wants it at `frequency`."""
        return state * self.advance(frequency, -self._ports[: len(state), None]).astype(state.dtype)

    def snapshot(self, frequency: float, solution: Solution) -> Snapshot:
        known = len(solution.beams) + bool(np.isfinite(solution.s).all())
        s = (solution.s * self.advance(frequency, self.of_s()))[np.triu_indices(known)]
        parts = [(s, np.ones(s.size), np.full(s.size, _IN_S))]
        scattered = tuple(beam.scattered for beam in solution.beams)
        parts += [self._probed(frequency, *numbered) for numbered in enumerate(scattered)]
        probe, levels, tolerances = map(np.concatenate, zip(*parts, strict=True))
        state = solution.state
        if state is not None:
            ahead = self.advance(frequency, self._ports[: len(state), None])
            state = state * ahead.astype(state.dtype)
        return Snapshot(
            frequency, probe, levels, tolerances, state, solution.s, scattered, solution.diagnostics
        )

    def _probed(self, frequency: float, number: int, scattered: Any) -> tuple[Complex, Real, Real]:
        """A port's field in a few directions, with its levels and tolerances."""
        toward = self._probe_directions(self.problem.each[number])
        own, direct = scattered(toward), self.problem.direct(frequency, number)(toward)
        whole = np.linalg.norm((own + direct).reshape(len(own), -1), axis=1)
        ahead = (np.cos(toward) if toward.ndim == 1 else toward[:, 2]) > 0
        levels = np.full(len(own), max(whole[ahead].max(), 1e-6))
        levels[0] = max(whole[0], _DEEPEST_BORESIGHT * levels[0])
        tolerances = np.append([_ON_BEAM] * 2, np.where(ahead, _AHEAD, _BEHIND)[2:])
        field = own * self.advance(frequency, self.of_field(number, toward))
        each = own.size // len(own)
        return field.ravel(), np.repeat(levels, each), np.repeat(tolerances, each)

    def _probe_directions(self, problem: Problem) -> Real:
        """Boresight, where the beam should point, and a spiral over all other directions."""
        count = 96
        aim = -problem.phase_center / np.linalg.norm(problem.phase_center - [0, 0, self._middle])
        turns = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
        # Crowded toward the axis, where the lobes are that users read.
        theta = np.pi * ((np.arange(count) + 0.5) / count) ** 1.5
        if problem.shape.line_source:
            return np.concatenate([[0, math.asin(aim[0])], theta * np.sign(turns - 0.5)])
        beam = from_sines(np.array([0, aim[0]]), np.array([0, aim[1]]))
        return np.vstack([beam, unit_vectors(theta, 2 * np.pi * turns)])


class Interpolant:
    """Solutions at any frequency, as weighted sums of snapshots.

    The snapshots' fields are kept for each set of directions, so a sweep pays for them once.
    """

    def __init__(self, delays: Delays, snapshots: Sequence[Snapshot]) -> None:
        self.delays, self.snapshots = delays, snapshots
        self._s = np.array([x.s * delays.advance(x.frequency, delays.of_s()) for x in snapshots])
        self._fields: dict[tuple[int, bytes], Complex] = {}

    def solution(self, frequency: float, weights: Complex) -> Solution:
        delays = self.delays

        def scattered(number: int, toward: Real) -> Complex:
            delay = delays.of_field(number, toward)
            if (key := (number, toward.tobytes())) not in self._fields:
                fields = [
                    x.scattered[number](toward) * delays.advance(x.frequency, delay)
                    for x in self.snapshots
                ]
                self._fields[key] = np.stack(fields, axis=-1)
            return self._fields[key] @ weights * delays.advance(frequency, -delay)

        s = self._s.T @ weights * delays.advance(frequency, -delays.of_s())
        beams = (
            Radiated.of(delays.problem, frequency, n, partial(scattered, n))
            for n in range(len(s) - 1)
        )
        return Solution(s.T, tuple(beams))
