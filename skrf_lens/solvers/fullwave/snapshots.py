"""Full-wave solves as snapshots for a fast frequency sweep (see `interpolation`).

Each result is multiplied by exp(jkL), for the path L to the middle of the lens and onward. What is
left varies slowly with frequency, and so needs few solves.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import from_sines, unit_vectors
from ..solution import Solution, radiated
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
    scattered: Callable[[Real], Complex]
    diagnostics: dict[str, float]


@dataclass(frozen=True, eq=False)
class Delays:
    """The delays, in metres, from the feed to the middle of the lens and from there onward."""

    problem: Problem

    @cached_property
    def _middle(self) -> float:
        return (self.problem.shape.z_entry + self.problem.shape.z_exit) / 2

    @cached_property
    def _to_lens(self) -> float:
        """Negative for a lens inside a horn."""
        apart = [0, 0, self._middle] - self.problem.position
        return math.copysign(np.linalg.norm(apart), apart[2])

    @cached_property
    def _ports(self) -> Real:
        return np.array([self._to_lens, self.problem.shape.z_exit - self._middle])

    def of_s(self) -> Real:
        return np.add.outer(self._ports, self._ports)

    def of_field(self, toward: Real) -> Real:
        """`toward` is what `Solution.scattered` takes, and the result broadcasts to its own."""
        cosine = np.cos(toward) if toward.ndim == 1 else toward[:, 2:]
        return self._to_lens - self._middle * cosine

    def advance(self, frequency: float, delay: Real) -> Complex:
        """The factor that takes a delay out."""
        return np.exp(1j * self.problem.wavenumber(frequency) * delay)

    def guess(self, frequency: float, state: Complex) -> Complex:
        """A snapshot's kind of state, as the solver wants it at `frequency`."""
        return state * self.advance(frequency, -self._ports[: len(state), None]).astype(state.dtype)

    def snapshot(self, frequency: float, solution: Solution) -> Snapshot:
        assert solution.scattered is not None
        toward = self._probe_directions
        own = solution.scattered(toward)
        shape, direct = self.problem.shape, self.problem.direct(frequency)(toward)
        whole = np.linalg.norm((own + direct).reshape(len(own), -1), axis=1)
        ahead = (np.cos(toward) if shape.line_source else toward[:, 2]) > 0
        levels = np.full(len(own), max(whole[ahead].max(), 1e-6))
        levels[0] = max(whole[0], _DEEPEST_BORESIGHT * levels[0])
        tolerances = np.append([_ON_BEAM] * 2, np.where(ahead, _AHEAD, _BEHIND)[2:])
        known = np.isfinite(solution.s).all()
        s = (solution.s * self.advance(frequency, self.of_s()))[np.triu_indices(2 if known else 1)]
        field = own * self.advance(frequency, self.of_field(toward))
        state = solution.state
        if state is not None:
            state = state * self.advance(frequency, self._ports[: len(state), None]).astype(
                state.dtype
            )
        return Snapshot(
            frequency,
            np.append(s, field),
            np.append(np.ones(s.size), np.repeat(levels, own.size // len(own))),
            np.append(np.full(s.size, _IN_S), np.repeat(tolerances, own.size // len(own))),
            state,
            solution.s,
            solution.scattered,
            solution.diagnostics,
        )

    @cached_property
    def _probe_directions(self) -> Real:
        """Boresight, where the beam should point, and a spiral over all other directions."""
        problem, count = self.problem, 96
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
        self._fields: dict[bytes, Complex] = {}

    def solution(self, frequency: float, weights: Complex) -> Solution:
        delays = self.delays

        def scattered(toward: Real) -> Complex:
            delay = delays.of_field(toward)
            if (key := toward.tobytes()) not in self._fields:
                fields = [
                    x.scattered(toward) * delays.advance(x.frequency, delay) for x in self.snapshots
                ]
                self._fields[key] = np.stack(fields, axis=-1)
            return self._fields[key] @ weights * delays.advance(frequency, -delay)

        s = self._s.T @ weights * delays.advance(frequency, -delays.of_s())
        return Solution(s.T, radiated(delays.problem, frequency, scattered), scattered=scattered)
