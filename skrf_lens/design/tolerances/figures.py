"""What a trial finds, as one vector whose changes can be interpolated and added up.

It holds the gain in dB, the levels of each beam as field ratios, and S between the feeds' beams.
S is taken in the planes where the feeds should be, since its phase would turn quickly with them.
The horns' ports, and any network before those, are then cascaded with each trial's own S.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import decibels
from ...results.connections import Before, Inputs, between_beams
from ...solvers.figures import gain
from ...solvers.job import Figures, Job
from ...solvers.method import Method
from ...solvers.solution import Solution
from ...solvers.threads import thread_map

LEVELS = ("peak_gain", "sidelobe_h", "sidelobe_e", "cross_polarization", "axial_ratio")


@dataclass(frozen=True, eq=False)
class TrialFigures:
    """For antennas like that of the `problem`. The gain is the mean toward `aims` (feed, 3).

    `done` is told of each antenna that has been solved.
    """

    problem: Problem
    method: Method
    hertz: float
    aims: Real
    done: Callable[[Problem], object] = field(default=id, compare=False)
    # By mirror planes, the state that later solves start from.
    _starts: dict[tuple[bool, bool], Complex | None] = field(default_factory=dict, compare=False)

    def gain(self, built: Problem) -> float:
        """The first of `solved`, for less work."""
        if len(self.aims) > 1:
            found = self._gain(self.method.unchecked(built, self.hertz))
        else:
            found = gain(self.method.far_field(built, self.hertz), self.aims[0]).value
        self.done(built)
        return found

    def solved(self, built: Problem) -> tuple[Complex, Figures]:
        """The vector, and the figures that it came from."""
        return self.each(lambda problem: problem, [built], in_threads=False)[0]

    def each(
        self, build: Callable[[Any], Problem], given: list[Any], in_threads: bool
    ) -> list[tuple[Complex, Figures]]:
        """`solved` for several. None starts from another, so that their order changes nothing."""
        states: dict[int, tuple[tuple[bool, bool], Complex | None]] = {}

        def one(number: int) -> tuple[Complex, Figures]:
            vector, found, state = self._solved(built := build(given[number]))
            if built.symmetries() not in self._starts:
                states[number] = built.symmetries(), state
            return vector, found

        results = thread_map(one, range(len(given)), in_threads)
        for number in sorted(states):
            self._starts.setdefault(*states[number])
        return results

    def _solved(self, built: Problem) -> tuple[Complex, Figures, Complex | None]:
        solution = self.method.unchecked(built, self.hertz, self._starts.get(built.symmetries()))
        found = Job(built, self.method, beam_shape=True).figures(self.hertz, solution)
        levels = np.nan_to_num([found.get(name, [0] * len(self.aims)) for name in LEVELS])
        shift = built.ports[0].position[2] - self.problem.ports[0].position[2]
        s = solution.s[:-1, :-1] / self._turn(shift)
        vector = np.hstack([self._gain(solution), 10 ** (levels.ravel() / 20), s.ravel()])
        self.done(built)
        return vector, found, solution.state

    def variables(
        self, vectors: Complex, shifts: Real, nominal: Figures, before: Before | None
    ) -> Figures:
        """Those of a sweep, with trials for frequencies. Their feeds have `shifts` along z."""
        problem, count, size = self.problem, len(vectors), len(self.problem.linear.ports)
        levels, s = np.split(vectors[:, 1:], [len(LEVELS) * len(self.aims)], axis=1)
        levels = decibels(levels.real.clip(0) ** 2).reshape(count, len(LEVELS), -1)
        s = s.reshape(count, size, size) * self._turn(shifts)[:, None, None]
        s = np.pad(s, [(0, 0), (0, 1), (0, 1)])
        found = {name: np.array([x]) for name, x in nominal.items()}
        found |= dict(zip(LEVELS, levels.swapaxes(0, 1), strict=True))
        inputs = Inputs.of(problem, np.array([self.hertz]), s, before)
        return found | inputs.figures(problem, found) | {"s": between_beams(problem, s)}

    def _gain(self, solution: Solution) -> float:
        beams = zip(map(solution.driven, self.problem.weights.T), self.aims, strict=True)
        return float(np.mean([gain(*beam).value for beam in beams]))

    def _turn(self, shift: Real) -> Complex:
        return np.exp(2j * self.problem.wavenumber(self.hertz) * shift)
