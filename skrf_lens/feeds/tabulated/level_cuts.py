"""The cuts of a table, as its reader hands them over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Complex, Real
from .caveats import Caveat
from .samples import MOST_SCATTER, merged, wrapped

# The pairs of components that make up a whole field.
PAIRS = (("theta", "phi"), ("x", "y"), ("right", "left"), ("horizontal", "vertical"))
# Beside a z, x and y are along the axes, and are not Ludwig's.
CARTESIAN = ("x", "y", "z")


@dataclass(frozen=True, eq=False)
class LevelCut:
    """An `amplitude` against `angle`, in degrees to either side of the axis, in the plane `phi`.

    `phi` is None if the table does not say. It is `oriented` if the table names the E- or H-plane,
    which are at 90 and 0 degrees. `component` is one of `PAIRS`, or empty for the whole field.
    `calibrated` says that the amplitude squared is a gain. `phase` is in radians, and NaN where
    there is none. `azimuth_elevation` is as in `Samples`.
    """

    name: str
    angle: Real
    amplitude: Real
    phase: Real
    phi: float | None
    oriented: bool
    component: str
    calibrated: bool
    azimuth_elevation: bool


@dataclass(frozen=True, eq=False)
class Levels:
    """One frequency of a table. `has_phase` says that it has a column of phase, usable or not."""

    cuts: tuple[LevelCut, ...]
    frequency: float | None = None
    caveats: tuple[Caveat, ...] = ()
    has_phase: bool = False


def whole_field(cuts: Sequence[LevelCut]) -> list[str]:
    """The components to add up: the total if there is one, or else what there is of a pair."""
    present = {cut.component for cut in cuts}
    groups = (("",), PAIRS[0], CARTESIAN, *PAIRS[2:])
    return next(filter(None, ([name for name in group if name in present] for group in groups)))


def by_direction(
    cuts: Sequence[LevelCut], components: Sequence[str], with_phase: bool = False
) -> tuple[Real, Real, Complex]:
    """Theta, phi and the field (direction, component), wherever all the `components` are known."""
    cuts = [cut for cut in cuts if cut.component in components]
    sizes = [cut.angle.size for cut in cuts]
    theta = merged(np.concatenate([cut.angle for cut in cuts]))
    phi = merged(np.repeat([cut.phi or 0.0 for cut in cuts], sizes))
    values = np.concatenate(
        [c.amplitude * np.exp(1j * c.phase if with_phase else 0j) for c in cuts]
    )
    found, row = np.unique(theta + 1j * phi, return_inverse=True)
    place = row, np.repeat([components.index(cut.component) for cut in cuts], sizes)
    field, counts = np.zeros((2, found.size, len(components)), complex)
    np.add.at(counts, place, 1)
    np.add.at(field, place, values / counts[place])
    if np.abs(values - field[place]).max(initial=0) > MOST_SCATTER * np.abs(field).max(initial=0):
        raise twice(cuts)
    known = counts.all(axis=1)
    if not known.any():
        raise LensError("its components have no direction in common")
    return found.real[known], found.imag[known], field[known]


def about_their_pole(cuts: Sequence[LevelCut]) -> list[LevelCut]:
    """Cuts over theta and phi, where a positioner has lent those the names azimuth and elevation.

    That shows in a beam that keeps its level all along elevation 0, or all along azimuth 0.
    """
    if len({cut.azimuth_elevation for cut in cuts}) > 1:
        raise LensError("a grid over azimuth and elevation cannot join other cuts")
    if not cuts[0].azimuth_elevation:
        return list(cuts)
    theta, azimuth, field = by_direction(cuts, whole_field(cuts))
    level = np.linalg.norm(field, axis=1)

    def is_pole(angle: Real, around: Real) -> bool:
        row = wrapped(angle) == 0
        wide = row.any() and np.ptp(wrapped(around[row])) > 134
        return bool(wide and level[row].min() > 0.8 * level.max())

    polar = is_pole(90 - theta, azimuth), is_pole(azimuth, theta)
    if polar[0] and not polar[1]:
        return [replace(cut, angle=90 - cut.angle, azimuth_elevation=False) for cut in cuts]
    if polar[1] and not polar[0]:
        raise LensError(
            "its level stays the same along azimuth 0, as on a pole. If the elevation is a roll "
            "about the feed's axis, head it Phi, and the azimuth Theta"
        )
    return list(cuts)


def twice(cuts: Sequence[LevelCut]) -> LensError:
    """The refusal of cuts that give one direction unlike levels."""
    names = " and ".join(list(dict.fromkeys(shown(cut.name) for cut in cuts))[:2])
    return LensError(
        f"it has the same direction twice in {names}, with different levels. Keep to one "
        'pattern a frequency, or name the columns, as in planes=["E", "H", "skip"]'
    )
