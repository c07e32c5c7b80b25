"""The first derivatives of a trial's figures by the edges of the plates, from the adjoint.

One more solution for each figure gives its slope at every point of every edge.
"""

import math

import numpy as np

from ...model.problem import Problem
from ...model.shapes import LENS
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import from_sines, power
from ...quantities.units import C0
from ...solvers import beam_shape
from ...solvers.figures import DB_PER_NEPER, Figure, gain, level
from ...solvers.fullwave.solver import FullWave
from ...solvers.job import Figures
from ...waves.beams import FarField, summed
from .causes import Cause
from .figures import LEVELS, TrialFigures

# Of the feeds' solutions and of the adjoint ones. A slope needs only two digits.
_RESIDUALS = (3e-3, 3e-2)
_SAMPLES_PER_LOBE = 12


def has_slopes(problem: Problem) -> bool:
    """A line source is quicker to solve again, and an axial ratio is far from linear."""
    circular = any(port.hand for port in problem.ports)
    return problem.shape.kind == "plates" and not (problem.shape.line_source or circular)


def slopes_of(figures: TrialFigures, nominal: Figures, cause: Cause, std: float) -> Complex:
    """The change (error, figure) in a trial's vector, for a deviation of each of the errors."""
    problem = figures.problem

    def edges(errors: Real) -> Real:
        outlines = cause.change(problem, std * errors).shape.outlines
        return np.hstack([[outline.z_front, outline.z_back] for outline in outlines])

    moves = [edges(x / 2) - edges(-x / 2) for x in np.eye(cause.common + cause.own)]
    return np.tensordot(moves, _by_edges(figures, nominal), ((1, 2), (1, 2)))


def _by_edges(figures: TrialFigures, nominal: Figures) -> Complex:
    """As (figure, face, point), per metre."""
    problem, hertz = figures.problem, figures.hertz
    solved = FullWave(8).fitting_model(problem, hertz).linearize(_RESIDUALS)
    gains, levels = [], []
    peaks = beam_shape.peak_direction(nominal)
    for n, (alone, sent) in enumerate(zip(problem.each, problem.weights.T, strict=True)):
        far_field = summed(solved.far_fields, sent)
        wanted = [
            gain(far_field, peaks[n]),
            *_beside_the_beam(alone, hertz, far_field, peaks[n, :2]),
        ]
        peak, *others = (solved.gradient(*x[1:4], sent)[LENS].real for x in wanted)
        aimed = peak
        if not np.allclose(figures.aims[n], peaks[n], atol=1e-4):
            aimed = solved.gradient(*gain(far_field, figures.aims[n])[1:4], sent)[LENS].real
        in_db = zip(LEVELS, [peak, *(x - peak for x in others)], strict=False)
        ratios = [10 ** (nominal[name][n] / 20) / DB_PER_NEPER * slope for name, slope in in_db]
        gains.append(aimed)
        levels.append([*ratios, 0 * peak])
    pairs = np.eye(solved.s.size).reshape(-1, *solved.s.shape)
    s = [solved.gradient(*Figure(0, pair)[1:])[LENS] for pair in pairs]
    return np.concatenate([np.mean(gains, axis=0)[None], *np.swapaxes(levels, 0, 1), s])


def _beside_the_beam(
    problem: Problem, hertz: float, far_field: FarField, sines: Real
) -> list[Figure]:
    """The highest sidelobe of each cut through the beam's `sines`, and the cross-polarisation."""
    count = math.ceil(_SAMPLES_PER_LOBE * np.pi * problem.diameter * hertz / C0)
    angle, found = np.linspace(-1.57, 1.57, 2 * (count // 2) + 1), []
    for axis, other in enumerate(sines[::-1]):
        along = math.sqrt(1 - other**2) * np.sin(angle)
        toward = from_sines(other, along) if axis else from_sines(along, other)
        gains = power(far_field(toward))
        cut = beam_shape.measure_cut(angle, gains)
        found.append(gain(far_field, toward[np.abs(gains - cut.sidelobe * cut.peak).argmin()]))
    reach = beam_shape.near_the_beam(problem, hertz)
    toward = beam_shape.diagonal(problem, sines, reach, beam_shape.DIAGONAL_STEPS)[1]
    cross = beam_shape.own_components(problem.port, far_field(toward), toward)[:, 1]
    worst = toward[[np.abs(cross).argmax()]]
    shares = beam_shape.own_components(problem.port, np.eye(3), worst.repeat(3, axis=0))
    return [*found, level(far_field, worst, shares[None, :, 1:])]
