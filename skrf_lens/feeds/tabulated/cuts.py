"""From the cuts of a pattern file to a smooth pattern over the whole sphere.

The pattern is kept as azimuthal harmonics of E_theta and E_phi. In that form two principal cuts
are enough to rebuild a symmetric feed, since such a feed has only the harmonics +1 and -1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ...checks.errors import LensError
from ...numerics.arrays import Complex, Mask, Real
from ...numerics.polarization import power
from ...waves.phase_center import fit_phase_center

_MOST_HARMONICS = 45
# Past the last angle of a file, the pattern dies away over this one.
_FADE = math.radians(10)
# As an RMS share of the field. Past it, a pattern that is taken to be symmetric errs by a decibel.
_LEAST_ASYMMETRY = 0.1


@dataclass(frozen=True, eq=False)
class Cuts:
    """Half planes from the axis outward: `field` (phi, theta, 2), with angles in radians."""

    theta: Real
    phi: Real
    field: Complex

    @property
    def has_axis(self) -> bool:
        return bool(self.theta[0] < 1e-9)

    @property
    def widest_gap(self) -> float:
        return float(np.diff(self.phi, append=self.phi[0] + 2 * np.pi).max())

    @property
    def go_all_round(self) -> bool:
        """Whether no gap between them is left for a symmetry to fill."""
        return self.phi.size > 2 and self.widest_gap < 1.5 * 2 * np.pi / self.phi.size

    @property
    def whole_sphere(self) -> bool:
        """Whether there are cuts enough to integrate the power."""
        reaches_back = self.theta[-1] + np.diff(self.theta).max() > np.pi - 1e-6
        return self.has_axis and bool(reaches_back) and self.widest_gap < math.radians(31)

    @property
    def on_axis(self) -> Complex:
        """(E_x, E_y) on the axis."""
        return to_ludwig3(self.field[:, 0], self.phi).mean(axis=0)


def to_ludwig3(field: Complex, phi: Real) -> Complex:
    """(E_theta, E_phi) to the components that on the axis are x and y; with -phi, the reverse."""
    sine, cosine = np.sin(phi), np.cos(phi)
    first, second = field[..., 0], field[..., 1]
    return np.stack([first * cosine - second * sine, first * sine + second * cosine], axis=-1)


def check_axis(cuts: Cuts) -> None:
    """Refuse cuts that cannot belong to one pattern, as they all share the axis."""
    spread = power(to_ludwig3(cuts.field[:, 0], cuts.phi) - cuts.on_axis).max()
    if spread > 0.03 * power(cuts.field).max():
        raise LensError(
            "its cuts disagree on the axis, where they all meet. They must come from one "
            "simulation, at one frequency, in one set of components"
        )


class _Symmetry(NamedTuple):
    """It takes the half plane at phi to `turn` + `sense` phi, and its field times `signs`."""

    turn: float
    sense: int
    signs: tuple[int, int]

    def image(self, cuts: Cuts) -> Cuts:
        return Cuts(cuts.theta, self.turn + self.sense * cuts.phi, cuts.field * self.signs)

    def misfit(self, cuts: Cuts) -> float:
        """The RMS by which the image differs from the half planes that it falls on, as a share."""
        image = self.image(cuts)
        moved, fixed = np.nonzero(_apart(image.phi, cuts.phi) < 1e-4)
        both = image.field[moved] - cuts.field[fixed], cuts.field[fixed]
        stray, whole = (np.sum(power(field) * np.sin(cuts.theta)) for field in both)
        return math.sqrt(stray / whole) if whole > 0 else 0.0


_HALF_TURN = _Symmetry(np.pi, 1, (-1, -1))


def _symmetries(cuts: Cuts) -> list[_Symmetry]:
    """Those that a feed of this polarisation may have. The one that the cuts bear out is first."""
    levels = np.abs(cuts.on_axis) ** 2
    if not levels.min() < 1e-3 * levels.max():
        return [_HALF_TURN]
    # Linear along x or y: mirrors in the plane of E, and in the plane across it.
    turn = np.pi * np.argmax(levels)
    mirrors = [_Symmetry(turn, -1, (1, -1)), _Symmetry(turn + np.pi, -1, (-1, 1))]
    return [*sorted(mirrors, key=lambda x: x.misfit(cuts) > _LEAST_ASYMMETRY), _HALF_TURN]


def lacks_planes(cuts: Cuts, k: float) -> bool:
    """Whether the cuts show an asymmetry that they are too few to follow."""
    if not cuts.go_all_round:
        first = _symmetries(cuts)[0]
        if _add(cuts, first.image(cuts)).phi.size > cuts.phi.size:
            return first.misfit(cuts) > _LEAST_ASYMMETRY
    few = highest_harmonic(cuts) == 1
    return few and _HALF_TURN.misfit(centered(cuts, k, 0)[0]) > _LEAST_ASYMMETRY


def rebuild(cuts: Cuts) -> Cuts:
    """Fill in the half planes that a file leaves to the symmetry of its feed."""
    if cuts.go_all_round:
        return cuts
    for symmetry in _symmetries(cuts):
        cuts = _add(cuts, symmetry.image(cuts))
    if cuts.phi.size == 2:  # One plane only: the same pattern in the other.
        pattern = to_ludwig3(cuts.field, cuts.phi[:, None]).mean(axis=0)
        phi = cuts.phi + np.pi / 2
        cuts = _add(cuts, Cuts(cuts.theta, phi, to_ludwig3(pattern, -phi[:, None])))
    return cuts


def _apart(phi: Real, others: Real) -> Real:
    return np.abs(np.angle(np.exp(1j * np.subtract.outer(phi, others))))


def _add(cuts: Cuts, more: Cuts) -> Cuts:
    """With `more` half planes, where they fall well clear of those that are there."""
    if cuts.go_all_round:
        return cuts
    apart = _apart(more.phi, cuts.phi).min(axis=1)
    new = apart > 0.4 * np.diff(cuts.phi, append=cuts.phi[0] + 2 * np.pi).min() / 2
    if cuts.phi.size == 1:
        new = apart > 1e-6
    phi = np.append(cuts.phi, more.phi[new] % (2 * np.pi))
    order = np.argsort(phi)
    return Cuts(cuts.theta, phi[order], np.concatenate([cuts.field, more.field[new]])[order])


def continued_as(cuts: Cuts, long: Mask, ends: Real) -> Cuts:
    """Carry each half plane on past its angle in `ends`, as the `long` ones among them run."""
    guide = rebuild(Cuts(cuts.theta, cuts.phi[long], cuts.field[long]))
    highest = highest_harmonic(guide)
    waves = np.exp(1j * np.outer(cuts.phi, np.arange(-highest, highest + 1)))
    blend = np.einsum("pm,tmc->ptc", waves, harmonics(guide, cuts.theta, highest))
    past = cuts.theta - ends[:, None]
    last = np.maximum(np.sum(past <= 0, axis=1) - 1, 0)
    mismatch = (cuts.field - blend)[np.arange(ends.size), last]
    carried = blend + mismatch[:, None] * _fade(past)[..., None]
    return replace(cuts, field=np.where((past > 0)[..., None], carried, cuts.field))


def _fade(past: Real) -> Real:
    return np.cos(np.pi / 2 * np.clip(past / _FADE, 0, 1)) ** 2


def upright_roll(cuts: Cuts) -> float:
    """The roll in radians that turns a linear polarisation onto y; 0 for a circular one."""
    x, y = cuts.on_axis
    along_x, diagonal = abs(x) ** 2 - abs(y) ** 2, 2 * (x * y.conjugate()).real
    if math.hypot(along_x, diagonal) < 0.5 * (abs(x) ** 2 + abs(y) ** 2):
        return 0.0
    roll = math.remainder(np.pi / 2 - math.atan2(diagonal, along_x) / 2, np.pi)
    # A solver's slight cross-polar noise must not tip the feed off its mirror planes.
    square = np.pi / 2 * abs(round(roll / (np.pi / 2)))
    return square if abs(abs(roll) - square) < math.radians(1) else roll


def centered(cuts: Cuts, k: float | None, roll: float) -> tuple[Cuts, Real]:
    """The rolled pattern seen from its phase centre, with the phase +j on the axis; that centre.

    A pattern that has no phase to fit takes None for the wavenumber `k`, and stays at the origin.
    """
    cuts = replace(cuts, phi=cuts.phi + roll)
    main = cuts.on_axis / max(math.sqrt(power(cuts.on_axis)), 1e-300)
    aligned = to_ludwig3(cuts.field, cuts.phi[:, None]) @ main.conj()
    center = fit_phase_center(k, cuts.theta, cuts.phi, aligned) if k else np.zeros(3)
    across = center[0] * np.cos(cuts.phi) + center[1] * np.sin(cuts.phi)
    path = np.outer(across, np.sin(cuts.theta)) + center[2] * (np.cos(cuts.theta) - 1)
    leading = main[1] if abs(main[1]) > 0.1 else main[0]
    shift = 1j * np.exp(-1j * ((k or 0) * path + np.angle(leading)))
    return replace(cuts, field=cuts.field * shift[..., None]), center


def harmonics(cuts: Cuts, theta: Real, highest: int) -> Complex:
    """Coefficients (theta, order, 2) of exp(j order phi), for orders from -`highest` up."""
    reach = min(highest, highest_harmonic(cuts))
    waves = np.exp(1j * np.outer(cuts.phi, np.arange(-reach, reach + 1)))
    fitted = np.linalg.pinv(waves) @ cuts.field.transpose(1, 0, 2)
    values = CubicSpline(cuts.theta, fitted)(np.minimum(theta, cuts.theta[-1]))
    values *= _fade(theta - cuts.theta[-1])[:, None, None]
    return np.pad(values, ((0, 0), (highest - reach,) * 2, (0, 0)))


def highest_harmonic(cuts: Cuts) -> int:
    """The highest order that the spacing of the cuts resolves."""
    return min(max(math.ceil(np.pi / cuts.widest_gap - 1e-3) - 1, 1), _MOST_HARMONICS)


def polar_grid(patterns: Sequence[Cuts]) -> Real:
    """Even steps of theta over the sphere, as fine as the patterns' own: 1 to 0.1 degrees."""
    step = max(min(np.diff(cuts.theta).min() for cuts in patterns), math.radians(0.1))
    return np.linspace(0, np.pi, max(round(np.pi / step), 180) + 1)
