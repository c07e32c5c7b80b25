"""The search from one start: it turns the solves of a shape into the cost that SQP lowers.

With the splines' coefficients c, the loss is c.R.c - merit. The quadratic form R is the mean square
of the faces' second derivatives, a roughness penalty. SQP adds the penalties of the limits.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from .mounting import Mounting
from .objective import MERIT, Linearization, Objective
from .quadratic import solve_qp
from .shape_limits import ShapeLimits
from .sqp import Iterate, Sqp
from .starts import Start

# dB for a mean square z'' of 1 per wavelength. It removes ripples that gain nothing.
_BENDING = 1e-3
# The guessed curvature of the loss, in dB per square wavelength, as one face moves alone.
_STIFFNESS = 30.0
# Likewise for what the end of a face takes with it, in a lens that is mounted.
_END_STIFFNESS = 2.0
# Limits would bend the first steps too far, so their penalties start at this share.
_FIRST_SCALE = 0.2


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`figures` (frequency, figure) on the normal grid, and their `gradients` by coefficient."""

    coefficients: Real
    figures: Complex
    gradients: Complex
    merit: float


class LocalSearch:
    """Starts at the coefficients `first`. `best` exists once that shape has been solved.

    `feasible` is false if no shape of these splines keeps the limits of shape.

    Three attributes define the cost, and `restart` must follow a change to any. `solved` holds the
    indices of the frequencies in use. `penalty_scales` multiply the weight of each limit.
    `offsets` (frequency, figure) take the figures from the normal grid to the fine one.
    """

    best: Evaluation

    def __init__(
        self, start: Start, objective: Objective, limits: ShapeLimits, index: float
    ) -> None:
        self.objective, self.solved = objective, objective.counted
        self.penalty_scales = dict.fromkeys(objective.limits, _FIRST_SCALE)
        self.offsets: Complex = np.zeros(1)
        self.warm_starts: dict[int, Any] = {}
        self.splines = splines = start.splines
        self._bending = _BENDING * splines.bending()
        moves = splines.mean_square(splines.front) + splines.mean_square(splines.back)
        # A phase error of p radians RMS costs 4.34 p^2 dB.
        phase = 8.686 * (2 * math.pi * (1 - index)) ** 2
        metric = phase * splines.mean_square(splines.back - splines.front) + _STIFFNESS * moves
        metric[splines.ends, splines.ends] += _END_STIFFNESS * objective.mounted
        rows, least = splines.constraints(limits)
        self.sqp = Sqp(metric + 2 * self._bending, rows, least)
        wanted = (splines.weights * start.front) @ splines.front
        wanted += (splines.weights * start.back) @ splines.back
        # The start is the nearest shape that keeps the limits.
        fitted = np.linalg.solve(moves, wanted)
        self.first = fitted + solve_qp(metric, 0 * fitted, rows, least - rows @ fitted)[0]
        self.feasible = bool(np.all(rows @ self.first > least - 1e-4))

    @property
    def problem(self) -> Problem:
        """With the best shape."""
        return self.splines.shaped(self.best.coefficients)

    def evaluation(
        self, coefficients: Real, mounting: Mounting, built: Problem, results: list[Linearization]
    ) -> Evaluation:
        """From one result for each of `solved`. It keeps their warm starts for the next solves."""
        figures, by_point, warm_starts = zip(*results, strict=True)
        self.warm_starts |= zip(self.solved, warm_starts, strict=True)
        by_part = {part: np.array([x[part] for x in by_point]) for part in by_point[0]}
        gradients = mounting.by_coefficient(self.splines, coefficients, built, by_part)
        merit = self.objective.merit(np.array(figures), self.solved)
        return Evaluation(coefficients, np.array(figures), gradients, merit)

    def restart(self, evaluation: Evaluation) -> None:
        self.best = evaluation
        self.sqp.restart(self._iterate(evaluation))

    def update(self, evaluation: Evaluation) -> None:
        if self.sqp.update(self._iterate(evaluation)):
            self.best = evaluation

    def _iterate(self, evaluation: Evaluation) -> Iterate:
        figures, gradients = evaluation.figures + self.offsets, evaluation.gradients
        bent = self._bending @ evaluation.coefficients
        loss = bent @ evaluation.coefficients - self.objective.merit(figures, self.solved)
        gradient = 2 * bent - self.objective.weights[self.solved] @ gradients[:, MERIT].real
        scales = self.penalty_scales.items()
        constraints = [self.objective.constraint(n, figures, gradients, s) for n, s in scales]
        return Iterate(evaluation.coefficients, float(loss), gradient, constraints)
