"""What a solver gives back for one frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ..model.problem import Problem
from ..model.shapes import Shape
from ..numerics.arrays import Complex, Real
from ..numerics.polarization import line_wave
from ..quantities.units import C0
from ..waves.beams import FarField, summed

# Called at each step of a long solve, to show that it is alive.
Tick = Callable[[], object]


@dataclass(frozen=True, eq=False)
class Radiated:
    """What the antenna does with the beam of one port.

    `far_field` maps unit vectors (direction, 3) to the vector F (direction, 3) of feed and lens
    together, with its phase taken at the focus; |F|^2 is the gain.

    Full wave gives `scattered`, the far field less `Problem.direct`, and the share of the power
    that is `absorbed` as heat. If asked, it gives the `near_field`, likewise without the beam's.
    """

    far_field: FarField
    scattered: Callable[[Real], Complex] | None = None
    absorbed: float = 0.0
    near_field: Callable[[Real], Complex] | None = None

    @classmethod
    def of(
        cls, problem: Problem, frequency: float, number: int, scattered: FarField, *others: Any
    ) -> Self:
        return cls(radiated(problem, frequency, scattered, number), scattered, *others)


class Series(NamedTuple):
    """The bounces with one feed's body, kept apart since they arrive later than the rest.

    `s` is what they add to S. The port's `scattered` is the sum of the three `fields`: the lens's
    own, what the bounces add to that, and the body's. Each round trip is about `ratio` times the
    one before.
    """

    s: Complex
    fields: tuple[FarField, FarField, FarField]
    ratio: complex


@dataclass(frozen=True, eq=False)
class Solution:
    """The antenna at one frequency, with one of `beams` for each port of `Problem.linear`.

    `s` has those ports, and then the uniform beam on the flat face. `diagnostics` holds figures of
    the solve, such as its residual. A solver that iterates gives the `state` (port, unknown) from
    which a nearby solve may start; with a `series`, a row for the first bounce comes first. Rays
    give the `losses` of each port of the problem itself, in dB by cause.
    """

    s: Complex
    beams: tuple[Radiated, ...]
    diagnostics: dict[str, float] = field(default_factory=dict)
    state: Complex | None = None
    losses: tuple[dict[str, float], ...] = ()
    series: Series | None = None

    @property
    def far_field(self) -> FarField:
        """That of the only port."""
        (beam,) = self.beams
        return beam.far_field

    @property
    def far_fields(self) -> list[FarField]:
        return [beam.far_field for beam in self.beams]

    def driven(self, weights: Complex) -> FarField:
        """The far field with these waves into the ports."""
        return summed(self.far_fields, weights)


def radiated(
    problem: Problem, frequency: float, scattered: Callable[[Real], Complex], number: int = 0
) -> FarField:
    """The far field of a port's feed and the lens, from that of the lens alone.

    `scattered` is a `FarField`, but with a line source it is as `extruded` takes it.
    """
    direct = problem.direct(frequency, number)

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
