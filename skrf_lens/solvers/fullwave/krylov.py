"""Block GMRES in single precision.

scipy's GMRES takes one right-hand side and orthogonalises in a Python loop, which here would cost
more than the matrix itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lstsq

from ...numerics.arrays import Complex

Map = Callable[[Complex], Complex]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The solutions, their true residual vectors, and the steps that it took."""

    solution: Complex
    misfit: Complex
    residual: float
    iterations: int


def block_gmres(
    matrix: Map,
    precondition: Map,
    sides: Complex,
    tolerance: float,
    restart: int,
    most: int,
    guess: Complex | None = None,
) -> Outcome:
    """Solve for the rows of `sides` together, to a relative residual, in at most `most` steps."""
    scale = np.linalg.norm(sides, axis=1, keepdims=True)
    target = (sides / scale).astype(np.complex64)
    solution, misfit, steps = np.zeros_like(target), target, 0
    if guess is not None:
        given = min(len(guess), len(sides))
        solution[:given] = guess[:given] / scale[:given]
        misfit = target - matrix(solution)
    while (residual := float(np.linalg.norm(misfit, axis=1).max())) > tolerance and steps < most:
        update, used = _cycle(
            lambda v: matrix(precondition(v)), misfit, 0.95 * tolerance, min(restart, most - steps)
        )
        solution += precondition(update)
        misfit, steps = target - matrix(solution), steps + used
    return Outcome(solution * scale, misfit * scale, residual, steps)


def _cycle(matrix: Map, start: Complex, tolerance: float, steps: int) -> tuple[Complex, int]:
    width, size = start.shape
    basis = np.empty(((steps + 1) * width, size), dtype=np.complex64)
    hessenberg = np.zeros((len(basis), steps * width), dtype=np.complex64)
    first, coefficients = np.linalg.qr(start.T)
    basis[:width] = first.T
    # The residual is the part of the start that lies in the Hessenberg matrix's left null space.
    null = np.eye(width, dtype=complex)
    for end in range(width, len(basis), width):
        new = matrix(basis[end - width : end])
        overlap = (basis[:end] @ new.conj().T).conj()
        vectors, triangle = np.linalg.qr((new - overlap.T @ basis[:end]).T)
        basis[end : end + width] = vectors.T
        hessenberg[: end + width, end - width : end] = np.vstack([overlap, triangle])
        rotation = np.linalg.qr(np.vstack([null.conj().T @ overlap, triangle]), "complete")[0]
        null = np.vstack([null @ rotation[:width, width:], rotation[width:, width:]])
        if np.linalg.norm(null[:width].conj().T @ coefficients, axis=0).max() <= tolerance:
            break
    right = np.zeros((end + width, width), dtype=np.complex64)
    right[:width] = coefficients
    weights = lstsq(hessenberg[: end + width, :end], right, lapack_driver="gelsy")[0]
    return weights.T @ basis[:end], end // width
