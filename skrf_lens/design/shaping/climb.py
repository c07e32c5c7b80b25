"""One ascent from one start, by sequential quadratic programming.

The cost is the loss of gain in dB, plus a penalty on each figure that nears its limit. Each step
minimises a model of that: a BFGS quadratic for the gain, the limited figures taken as linear in
the complex plane, and the limits of shape held exactly. A step that disappoints makes the next
one shorter. No line search is needed, so every solve adds to the model.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from ...numerics.arrays import Complex, Real
from .quadratic import least_quadratic

# A circle in the complex plane is modelled by a polygon.
_SIDES = np.exp(2j * np.pi * np.arange(12) / 12)
_FIRST_DAMPING = 1.0


@dataclass(frozen=True, eq=False)
class Bound:
    """Complex `values`, with `slopes` (value, coefficient), whose sizes should stay under `aim`.

    The price of the worst excess, in dB per unit, rises evenly to `price` at an excess of `margin`.
    """

    values: Complex
    slopes: Complex
    aim: float
    margin: float
    price: float

    def excess(self, step: Real | None = None) -> float:
        values = self.values if step is None else self.values + self.slopes @ step
        return max(float(np.abs(values).max()) - self.aim, 0.0)

    def penalty(self, step: Real | None = None) -> float:
        excess = self.excess(step)
        near = min(excess, self.margin)
        return self.price * (near**2 / (2 * self.margin) + excess - near)


@dataclass(frozen=True, eq=False)
class Point:
    """A shape's coefficients, its loss in dB with the gradient, and its limited figures."""

    coefficients: Real
    loss: float
    gradient: Real
    bounds: list[Bound]

    @property
    def cost(self) -> float:
        return self.loss + sum(bound.penalty() for bound in self.bounds)


class Climb:
    """Keeps to `rows @ coefficients >= least`. `metric` is a first guess at the loss's Hessian.

    It stands `here`, and `promise` is the fall in cost that it expected of its last proposal.
    """

    here: Point

    def __init__(self, metric: Real, rows: sparse.csr_array, least: Real) -> None:
        self.metric, self.rows, self.least = metric, rows, least
        self.hessian, self.damping, self.promise = metric.copy(), _FIRST_DAMPING, np.inf
        self._pulls: list[Complex] = []

    def stand_on(self, point: Point) -> None:
        """Start here, or go on under another cost."""
        self.here, self.promise = point, np.inf
        self.damping = min(self.damping, _FIRST_DAMPING)

    def proposal(self) -> Real:
        """The coefficients to try next."""
        here = self.here
        step, self._pulls = self._model_minimum()
        modelled = here.gradient @ step + step @ self.hessian @ step / 2
        modelled += sum(bound.penalty(step) - bound.penalty() for bound in here.bounds)
        self.promise = abs(float(modelled))
        return here.coefficients + step

    def consider(self, there: Point) -> bool:
        """Learn from the last proposal, and move there if it is better."""
        here, pulls = self.here, self._pulls
        change = _lagrangian_slope(there, pulls) - _lagrangian_slope(here, pulls)
        self._learn(there.coefficients - here.coefficients, change)
        kept = (here.cost - there.cost) / max(self.promise, 1e-12)
        self.damping *= 0.4 if kept > 0.6 else 1 if kept > 0.1 else 3
        self.damping = max(self.damping, 0.002 if kept > 0 else 0.05)
        if kept > 0:
            self.here = there
        return kept > 0

    def _model_minimum(self) -> tuple[Real, list[Complex]]:
        """The step, and the complex multiplier of each limited value.

        Each bound adds one unknown, its excess after the step.
        """
        here, size, count = self.here, self.here.coefficients.size, len(self.here.bounds)
        rows = [sparse.hstack([self.rows, sparse.csr_array((self.least.size, count))])]
        least, normals = [self.least - self.rows @ here.coefficients], []
        for excess, bound in zip(np.eye(count), here.bounds, strict=True):
            normal = np.outer(np.exp(-1j * np.angle(bound.values)), _SIDES)
            slopes = (normal[..., None] * bound.slopes[:, None]).real.reshape(-1, size)
            rows.append(sparse.csr_array(np.hstack([-slopes, np.tile(excess, (normal.size, 1))])))
            least.append((normal * bound.values[:, None]).real.ravel() - bound.aim)
            normals.append(normal)
        stiffness = [bound.price / max(bound.margin, bound.excess()) for bound in here.bounds]
        step, multipliers = least_quadratic(
            block_diag(self.hessian + self.damping * self.metric, *stiffness),
            np.append(here.gradient, np.zeros(count)),
            sparse.vstack(rows, format="csr"),
            np.concatenate(least),
        )
        parts = np.split(multipliers, np.cumsum([part.size for part in least]))[1:]
        pulls = [
            (n * part.reshape(n.shape)).sum(axis=1) for n, part in zip(normals, parts, strict=False)
        ]
        return step[:size], pulls

    def _learn(self, step: Real, change: Real) -> None:
        """The BFGS update, damped in Powell's way so that the Hessian stays positive."""
        expected = self.hessian @ step
        curvature, found = step @ expected, step @ change
        if curvature < 1e-12:
            return
        if found < 0.2 * curvature:
            change = expected + 0.8 * curvature / (curvature - found) * (change - expected)
        self.hessian += np.outer(change, change) / (step @ change)
        self.hessian -= np.outer(expected, expected) / curvature


def _lagrangian_slope(point: Point, pulls: list[Complex]) -> Real:
    limited = (pull @ bound.slopes for pull, bound in zip(pulls, point.bounds, strict=True))
    return point.gradient + sum(slope.real for slope in limited)
