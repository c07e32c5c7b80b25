"""Full-wave solves as snapshots for a fast frequency sweep (see `interpolation`).

Each result is multiplied by exp(jkL), for the path L to the middle of the lens and onward. What is
left varies slowly with frequency, and so needs few solves. A `Series` of bounces would ripple on
top of that. So it is a term of its own, with a path that is a round trip longer, and it is divided
by the sum of its geometric series, 1 / (1 - ratio). The ratio is interpolated too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real, single
from ...numerics.polarization import from_sines, unit_vectors
from ..solution import Radiated, Solution
from .interpolation import Sample

# Boresight is held to its own level, unless that lies further than this below the peak's.
_DEEPEST_BORESIGHT = 0.1
# The errors allowed: in S, and in the field on the beam, elsewhere ahead, and behind the lens.
_IN_S, _ON_BEAM, _AHEAD, _BEHIND = 2.5e-3, 1.5e-3, 4e-3, 1e-2
# The ratio of one round trip to the last is held as closely as if it were within these.
_RATIOS = (0.12, 0.9)


@dataclass(frozen=True, eq=False)
class Snapshot(Sample):
    """A solve in the form that a worker sends back.

    The probe holds S and the lens's field in a few directions. `s` and each port's `scattered` lead
    with the terms. Those two are as solved, and all else has the delays taken out.
    """

    s: Complex
    scattered: tuple[tuple[Any, ...], ...]
    ratio: complex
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

    @cached_property
    def _trips(self) -> Real:
        """What each term of S adds to its path: nothing, and for any `Series` a round trip."""
        return np.array([0, 2 * self._ports[0]] if self.problem.has_series else [0])

    def of_s(self) -> Real:
        return np.add.outer(self._trips, np.add.outer(self._ports, self._ports))

    def of_field(self, number: int, term: int, toward: Real) -> Real:
        """`toward` is what a port's `scattered` takes, and the result broadcasts to its own."""
        if term == 2:  # From the feed's body.
            return self._trips[1] - toward @ self.problem.port.position[:, None]
        cosine = np.cos(toward) if toward.ndim == 1 else toward[:, 2:]
        return self._ports[number] + self._trips[term] - self._middle * cosine

    def advance(self, frequency: float, delay: Real) -> Complex:
        """The factor that takes a delay out."""
        return np.exp(1j * self.problem.wavenumber(frequency) * delay)

    def smoothing(self, frequency: float, ratio: complex, term: int, delay: Real) -> Complex:
        """The factor that makes a term smooth, given a snapshot's kind of `ratio`."""
        series = 1 - ratio * self.advance(frequency, -self._trips[-1]) * (term > 0)
        return series * self.advance(frequency, delay)

    def smoothing_of_s(self, frequency: float, ratio: complex) -> Complex:
        return np.array([self.smoothing(frequency, ratio, *x) for x in enumerate(self.of_s())])

    def smooth_state(self, frequency: float, solution: Solution, ports: int) -> Complex | None:
        """Its state with the delays taken out, and with the last port's row only for `ports=2`."""
        if solution.state is None:
            return None
        state = solution.state[: bool(solution.series) + len(solution.beams) + ports - 1]
        return state * self._of_state(frequency, state)

    def guess(self, frequency: float, state: Complex) -> Complex:
        """A `smooth_state`, as the solver wants it at `frequency`."""
        return state * self._of_state(frequency, state).conj()

    def _of_state(self, frequency: float, state: Complex) -> Complex:
        delays = np.append(self._ports[0] + self._trips[1:], self._ports)
        return self.advance(frequency, delays[: len(state), None]).astype(state.dtype)

    def snapshot(self, frequency: float, solution: Solution, ports: int) -> Snapshot:
        """With `ports=1` it leaves out the last port's own, even of a solution that has it."""
        s, ratio, state = solution.s[None], 0j, self.smooth_state(frequency, solution, ports)
        scattered: tuple[tuple[Any, ...], ...] = tuple((x.scattered,) for x in solution.beams)
        parts: list[tuple[Any, Any, Any]] = []
        if series := solution.series:
            s, scattered = np.array([solution.s - series.s, series.s]), (series.fields,)
            ratio = complex(series.ratio * self.advance(frequency, self._trips[1]))
            # The beam goes as 1 + size / (1 - ratio), if the first bounce is like the rest.
            size = np.clip(abs(ratio), *_RATIOS)
            parts.append((np.array([ratio]), [(1 - size) ** 2 / size], [_ON_BEAM]))
        sides = len(solution.beams) + ports - 1
        of_s = (s * self.smoothing_of_s(frequency, ratio))[:, *np.triu_indices(sides)].ravel()
        parts.append((of_s, np.ones(of_s.size), np.full(of_s.size, _IN_S)))
        parts += [self._probed(frequency, ratio, *numbered) for numbered in enumerate(scattered)]
        probe, levels, tolerances = map(np.concatenate, zip(*parts, strict=True))
        return Snapshot(
            frequency, probe, levels, tolerances, state, s, scattered, ratio, solution.diagnostics
        )

    def _probed(
        self, frequency: float, ratio: complex, number: int, terms: Sequence[Any]
    ) -> tuple[Complex, Real, Real]:
        """The terms of a port's field in a few directions, with their levels and tolerances."""
        toward = self._probe_directions(self.problem.each[number])
        own, direct = [term(toward) for term in terms], self.problem.direct(frequency, number)
        whole = np.linalg.norm(sum(own, direct(toward)).reshape(len(toward), -1), axis=1)
        ahead = (np.cos(toward) if toward.ndim == 1 else toward[:, 2]) > 0
        levels = np.full(len(toward), max(whole[ahead].max(), 1e-6))
        levels[0] = max(whole[0], _DEEPEST_BORESIGHT * levels[0])
        tolerances = np.append([_ON_BEAM] * 2, np.where(ahead, _AHEAD, _BEHIND)[2:])
        smooth = [
            field * self.smoothing(frequency, ratio, term, self.of_field(number, term, toward))
            for term, field in enumerate(own)
        ]
        probe = np.stack(smooth, axis=1).ravel()
        each = probe.size // len(toward)
        return probe, np.repeat(levels, each), np.repeat(tolerances, each)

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
        self._s = np.array([x.s * delays.smoothing_of_s(x.frequency, x.ratio) for x in snapshots])
        self._fields: dict[tuple[int, int, bytes], Complex] = {}

    def solution(self, frequency: float, weights: Complex) -> Solution:
        delays, ratio = self.delays, complex(weights @ [x.ratio for x in self.snapshots])

        def of_term(number: int, term: int, toward: Real) -> Complex:
            delay = delays.of_field(number, term, toward)
            if (key := (number, term, toward.tobytes())) not in self._fields:
                fields = [
                    x.scattered[number][term](toward)
                    * delays.smoothing(x.frequency, x.ratio, term, delay)
                    for x in self.snapshots
                ]
                # The terms of bounces are weak, and need less precision.
                self._fields[key] = np.stack([single(x) if term else x for x in fields], axis=-1)
            return self._fields[key] @ weights / delays.smoothing(frequency, ratio, term, delay)

        def scattered(number: int, toward: Real) -> Complex:
            terms = range(len(self.snapshots[0].scattered[number]))
            return np.sum([of_term(number, term, toward) for term in terms], axis=0)

        s = (np.tensordot(weights, self._s, 1) / delays.smoothing_of_s(frequency, ratio)).sum(0)
        beams = (
            Radiated.of(delays.problem, frequency, n, partial(scattered, n))
            for n in range(len(s) - 1)
        )
        return Solution(s, tuple(beams))
