"""What to find at one frequency, and how a solution becomes those figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..model.problem import Problem
from ..numerics.arrays import Complex, Real, in_blocks
from ..numerics.polarization import from_sines, ludwig3
from ..waves.beams import FarField
from .beam_shape import beam_shape, peak_direction
from .fullwave.snapshots import Delays, Snapshot
from .method import Method
from .solution import Solution, Tick

# Nothing radiates at 0 Hz; this share of the design frequency stands in for it.
LOWEST_FREQUENCY = 1e-3
# Neighbours further apart than this share of the frequency tell the next solve nothing.
_WIDEST_STEP = 0.01
_AIM_DIGITS = 2

Figures = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """S, all of it with `ports=2`; the beam's shape; the field on boresight and in `directions`."""

    problem: Problem
    method: Method
    ports: int = 2
    beam_shape: bool = False
    directions: Real | None = None

    def one_by_one(self, frequencies: Real, tick: Tick | None = None) -> Iterator[Figures]:
        """The figures from a solve at each frequency. Full wave starts from the last few."""
        recent: list[tuple[float, Complex]] = []
        grid = None
        lowest = LOWEST_FREQUENCY * self.problem.design_frequency
        solved = {"solved": True, "interpolation_error": 0.0} if self.method.interpolates else {}
        for hertz in np.maximum(frequencies, lowest).tolist():
            before, grid = grid, self.method.grid_key(self.problem, hertz)
            recent = recent if grid == before else []
            guess = _extrapolated(recent, hertz) if frequencies.size > 3 else None
            solution = self._solve(hertz, guess, tick)
            if frequencies.size > 3:
                state = self._delays.smooth_state(hertz, solution, self.ports)
                recent = [] if state is None else [*recent[-2:], (hertz, state)]
            yield self.figures(hertz, solution) | solved

    def snapshot(
        self, frequency: float, guess: Complex | None, tick: Tick | None = None
    ) -> Snapshot:
        """A full-wave solve for interpolation, from a guess at its `state`."""
        return self._delays.snapshot(frequency, self._solve(frequency, guess, tick), self.ports)

    def figures(
        self, frequency: float, solution: Solution, band: tuple[float, float] | None = None
    ) -> Figures:
        """`band` is that of the points which should ask for the same directions.

        `s`, `boresight`, `at_peaks` and `field` run over the linear ports, and the others that are
        not diagnostics over the problem's own.
        """
        problem, axis = self.problem, self.problem.shape.beam_axis
        figures: Figures = {"s": solution.s, **solution.diagnostics}
        figures["boresight"] = [beam.far_field(axis[None])[0] for beam in solution.beams]
        if self.beam_shape:
            each = zip(problem.each, map(solution.driven, problem.weights.T), strict=True)
            shapes = [beam_shape(alone, frequency, far_field, band) for alone, far_field in each]
            for name in dict.fromkeys(name for shape in shapes for name in shape):
                figures[name] = [shape.get(name, np.nan) for shape in shapes]
            if len(shapes) > 1:
                # Rounded, so that neighbours in a sweep ask for the same directions.
                peaks = from_sines(*peak_direction(figures)[:, :2].round(_AIM_DIGITS).T)
                figures["at_peaks"] = [beam.far_field(peaks) for beam in solution.beams]
        if solution.losses:
            figures["loss"] = [list(loss.values()) for loss in solution.losses]
        if (directions := self.directions) is not None:
            parts = (partial(_ludwig, beam.far_field) for beam in solution.beams)
            figures["field"] = [in_blocks(part, directions, 16) for part in parts]
        return figures

    @property
    def _delays(self) -> Delays:
        return Delays(self.problem.linear)

    def _solve(self, frequency: float, guess: Complex | None, tick: Tick | None) -> Solution:
        start = None if guess is None else self._delays.guess(frequency, guess)
        return self.method.solve(self.problem, frequency, tick, start, self.ports)


def _ludwig(far_field: FarField, directions: Real) -> Complex:
    return np.column_stack(ludwig3(far_field(directions), directions))


def _extrapolated(recent: Sequence[tuple[float, Complex]], frequency: float) -> Complex | None:
    """The state at `frequency` by Lagrange's polynomial through the recent states near it."""
    near = [x for x in recent if abs(x[0] / frequency - 1) < _WIDEST_STEP * len(recent)]
    if not near:
        return None
    nodes, states = np.array([at for at, _ in near]), [state for _, state in near]
    weights = [
        np.prod((frequency - nodes[nodes != at]) / (at - nodes[nodes != at])) for at in nodes
    ]
    return np.tensordot(np.array(weights, dtype=states[0].dtype), states, axes=1)
