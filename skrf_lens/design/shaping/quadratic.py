"""A convex quadratic programme (QP) with many inequalities, few of which are active.

With H = L L' and the free minimum d0, the change u = L'(d - d0) turns it into least-distance
programming: minimise |u| such that G u >= h. The dual of that is non-negative least squares (NNLS),
minimise |[G'; h'] w - (0, ..., 0, 1)| over w >= 0 (Lawson and Hanson 1974, "Solving Least Squares
Problems", chapter 23).
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import nnls

from ...checks.errors import LensError
from ...numerics.arrays import Real

_SLACK = 1e-7
# The dual's squared misfit is 1 / (1 + |u|^2), and zero if no u keeps the rows.
_CONTRADICTION = 1e-12


class NoStep(LensError):
    """The quadratic programme could not be solved."""


def solve_qp(
    hessian: Real, gradient: Real, rows: sparse.csr_array, bounds: Real
) -> tuple[Real, Real]:
    """The d with `rows @ d >= bounds` that minimises g.d + d.H.d / 2, and the multipliers.

    Rows join the dual problem only once a step has violated them. If they contradict each other,
    the step is the last that was found, and breaks some.
    """
    factor = cholesky(hessian, lower=True)
    free = -cho_solve((factor, True), gradient)
    step, multipliers = free, np.zeros(bounds.size)
    lacking, held = bounds - rows @ free, np.empty(0, dtype=int)
    for _ in range(100):
        breach = bounds - rows @ step
        breach[held] = 0
        # Neighbouring rows are much alike, so only the worst of each run is added.
        around = np.pad(breach, 1)
        worst = (breach > _SLACK) & (breach >= around[:-2]) & (breach >= around[2:])
        if not worst.any():
            break
        held = np.append(held, np.flatnonzero(worst))
        columns = solve_triangular(factor, rows[held].toarray().T, lower=True)
        dual = np.vstack([columns, lacking[held]])
        norms = np.linalg.norm(dual, axis=0)
        target = np.append(np.zeros(gradient.size), 1)
        try:
            weights = nnls(dual / norms, target, maxiter=50 * held.size)[0] / norms
        except RuntimeError as error:  # It ran out of iterations.
            raise NoStep("The search for a step within the limits did not converge.") from error
        if (misfit := 1 - lacking[held] @ weights) < _CONTRADICTION:
            break
        weights /= misfit
        multipliers[held] = weights
        step = free + solve_triangular(factor.T, columns @ weights)
    return step, multipliers
