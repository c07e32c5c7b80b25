"""What a solver gives back for one frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..model.problem import Problem
from ..model.shapes import Shape
from ..numerics.arrays import Complex, Real
from ..numerics.polarization import line_wave
from ..quantities.units import C0
from ..waves.beams import FarField

# Called at each step of a long solve, to show that it is alive.
Tick = Callable[[], object]


@dataclass(frozen=True, eq=False)
class Solution:
    """The lens at one frequency.

    `s` (2, 2) has the feed's beam as port 1 and the uniform beam on the flat face as port 2.
    `far_field` maps unit vectors (direction, 3) to the vector F (direction, 3) of feed and lens
    together, with its phase taken at the focus; |F|^2 is the gain. `loss` is the budget in dB by
    cause, and `diagnostics` holds figures of the solve, such as its residual.

    Full wave also gives `scattered`, the lens's own part of the far field as `radiated` takes it,
    the share of the feed's power that is `absorbed` as heat and, if it iterates, the `state`
    (port, unknown) from which a nearby solve may start.
    """

    s: Complex
    far_field: FarField
    loss: dict[str, float] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    scattered: Callable[[Real], Complex] | None = None
    state: Complex | None = None
    absorbed: float = 0.0


def radiated(problem: Problem, frequency: float, scattered: Callable[[Real], Complex]) -> FarField:
    """The far field of feed and lens, from that of the lens alone.

    `scattered` is a `FarField`, but with a line source it is as `extruded` takes it.
    """
    direct = problem.direct(frequency)

    def whole(toward: Real) -> Complex:
        return direct(toward) + scattered(toward)

    return extruded(problem.shape, frequency, whole) if problem.shape.line_source else whole


def extruded(shape: Shape, frequency: float, in_plane: Callable[[Real], Complex]) -> FarField:
    """The far field of a cylindrical lens, from its two-dimensional one.

    `in_plane` maps angles from +z, in the plane of curvature, to F with |F|^2 the two-dimensional
    gain. Along its height the lens is a uniform line source that leans by `shape.tilt`.
    """
    assert shape.height is not None
    wavelengths = shape.height * frequency / C0
    across, along = (0, 1) if shape.curvature == "h" else (1, 0)

    def far_field(directions: Real) -> Complex:
        angle = np.arctan2(directions[:, across], directions[:, 2])
        distinct, which = np.unique(angle, return_inverse=True)
        line = np.sinc(wavelengths * (directions[:, along] - math.sin(shape.tilt)))
        scale = np.exp(0.25j * np.pi) * math.sqrt(2 * wavelengths)
        lean = np.arcsin(np.clip(directions[:, along], -1, 1))
        polarization = line_wave(angle, shape.curvature, lean)[1]
        return (scale * line * in_plane(distinct)[which])[:, None] * polarization

    return far_field
