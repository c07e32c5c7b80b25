"""The highest sidelobes in the principal planes, as one smooth figure that has a gradient."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from ...numerics.arrays import Complex, Real
from ...numerics.polarization import from_sines, power
from ...quantities.units import C0
from ...solvers.problem import Problem
from ...solvers.solution import FarField

# The figure is this norm of the lobes' fields: near the highest, yet aware of its rivals.
_NORM = 20
_SAMPLES_PER_LOBE = 3
_REFINEMENT = 8


def highest_lobes(
    problem: Problem, frequency: float, far_field: FarField, limit: float
) -> tuple[float, Real, Complex]:
    """The lobes' field, and directions and weights: it changes as Re sum(weights F(directions))."""
    planes = np.flatnonzero(problem.shape.sampled_axes[:2])
    directions = np.vstack([_peaks(problem, frequency, far_field, int(p), limit) for p in planes])
    fields = far_field(directions)
    levels = np.sqrt(power(fields))
    total = float(np.linalg.norm(levels, _NORM))
    return total, directions, fields.conj() * ((levels / total) ** (_NORM - 2) / total)[:, None]


def _peaks(
    problem: Problem, frequency: float, far_field: FarField, axis: int, limit: float
) -> Real:
    """The directions of the lobes in the cut along x (`axis` 0) or y."""
    shape, wavelength = problem.shape, C0 / frequency
    lean = float(shape.beam_axis[1 - axis])

    def directions(angle: Real) -> Real:
        along = math.sqrt(1 - lean**2) * np.sin(angle)
        return from_sines(along, lean) if axis == 0 else from_sines(lean, along)

    extent = np.clip(0.8 * shape.z_exit, shape.diameter, 2 * shape.diameter) / wavelength
    count = max(math.ceil(np.pi / 2 * _SAMPLES_PER_LOBE * extent), 45)
    coarse, fine = (np.linspace(0, np.pi / 2 - 1e-6, count * n + 1) for n in (1, _REFINEMENT))
    found = []
    for side in (1,) if problem.folds()[axis] else (1, -1):
        toward = directions(side * coarse)
        from_lens = np.exp(-2j * np.pi / wavelength * shape.z_exit * toward[:, 2:])
        gain = power(make_interp_spline(coarse, far_field(toward) * from_lens, k=5)(fine))
        first = _end_of_beam(gain, limit)
        around = np.pad(gain[first:], 1)
        tops = (around[1:-1] >= around[:-2]) & (around[1:-1] >= around[2:])
        found.append(directions(side * fine[first:][tops]))
    return np.vstack(found)


def _end_of_beam(gain: Real, limit: float) -> int:
    """The first minimum; or, if sooner, where a Gaussian beam would have fallen to the `limit`.

    A shoulder thus counts as the lobe that the least error would make of it.
    """
    half = int(np.argmax(np.append(gain[:-1] < gain[0] / 2, True)))
    minimum = half + int(np.argmax(np.append(np.diff(gain[half:]) > 0, True)))
    return min(minimum, math.ceil(half * math.sqrt(max(-2 * math.log2(limit), 6))))
