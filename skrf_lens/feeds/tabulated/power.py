"""The absolute level of a pattern: the one that its file states, or that of unit power."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...numerics.arrays import Real
from ...numerics.polarization import power
from .caveats import Caveat
from .cuts import Cuts, harmonics, highest_harmonic, polar_grid
from .samples import Coverage

# A pattern may end where it has fallen to this share of its peak.
_NEGLIGIBLE_LEVEL = 0.01
# The factor by which our integral of the power may err: over the sphere, and from part of it.
_WHOLE_ERROR, _PARTIAL_ERROR = 1.05, 2.5
_DENSE = math.radians(31)
# A stated peak below this is that of a normalised pattern, since no feed is isotropic.
_LEAST_PEAK = 1.1
# A level that is uncertain by so many dB is worth a warning, and then a flag.
_NOTABLE_DB, _GRAVE_DB = 0.3, 0.7
# A gain may lie this far below the directivity without being odd.
_ORDINARY_LOSS_DB = 1.5
# Less power than this is a file's rounding, and no reason to reshape a pattern.
_ROUNDING = 0.005
# The half planes on which a rectangular feed is rebuilt from two cuts.
_HALF_PLANES = 32
_DOUBT = "the feed's directivity is uncertain"


def leveled(cuts: Cuts, coverage: Coverage, calibrated: bool) -> tuple[Cuts, list[Caveat]]:
    """The pattern with |field|^2 as its directivity, and what is in doubt about that.

    The program that wrote the file integrated the power better than we can, so its level stands
    unless our integral shows that it counts losses or was normalised.
    """
    seen = radiated_power(cuts)
    caveats: list[Caveat] = []
    if calibrated and power(cuts.field).max() > _LEAST_PEAK:
        error = _WHOLE_ERROR if coverage.whole_sphere else _PARTIAL_ERROR
        stated = _with_diagonals(cuts)
        total = seen if stated is cuts else radiated_power(stated)
        # Where the planes are dense, the power that is seen is known, though the rest is not.
        if cuts.widest_gap < _DENSE and (within := _power_within(cuts)) > _WHOLE_ERROR:
            caveats += _too_strong(within)
        elif total < error and (total + _most_unseen(cuts)) * error > 1:
            if total < 1 and _most_unseen(cuts):
                stated = _with_tail(stated, 1 - _power_within(stated))
                total = radiated_power(stated)
            return stated, list(_against_stated(cuts, coverage, total))
    unit = replace(cuts, field=cuts.field / math.sqrt(seen))
    return unit, [*caveats, *_against_integral(unit, coverage)]


def _too_strong(total: float) -> Iterator[Caveat]:
    if 10 * math.log10(total) >= _GRAVE_DB:
        yield Caveat(
            f"At its level in dBi the pattern would radiate {total:.2f} times the feed's power, so "
            "that level is not used, and it is scaled to unit power. Check its calibration."
        )


def radiated_power(cuts: Cuts, theta: Real | None = None) -> float:
    """The mean of |field|^2 over the sphere, 1 for a directivity; or its part along `theta`."""
    theta = polar_grid([cuts]) if theta is None else theta
    rings = power(harmonics(cuts, theta, highest_harmonic(cuts))).sum(axis=1)
    return float(_over_sphere(rings, theta))


def _over_sphere(rings: Real, theta: Real) -> Real:
    return np.trapezoid(rings * np.sin(theta), theta) / 2


def _power_within(cuts: Cuts) -> float:
    """The part of `radiated_power` that lies inside the last angle."""
    return radiated_power(cuts, np.linspace(0, cuts.theta[-1], 4 * cuts.theta.size))


def _most_unseen(cuts: Cuts) -> float:
    """The power past the last angle, were the pattern to stay as strong as it ends."""
    edge = power(cuts.field[:, -1])
    if cuts.theta[-1] > 3 or edge.max() <= _NEGLIGIBLE_LEVEL * power(cuts.field).max():
        return 0.0
    return float(edge.mean()) * math.cos(cuts.theta[-1] / 2) ** 2


def _with_tail(cuts: Cuts, missing: float) -> Cuts:
    """Carry the pattern on as a power of cos(theta / 2) that holds the `missing` power.

    A level that falls as cos^(2n) holds 1 / (n + 1) of what a steady one would.
    """
    exponent = np.clip(_most_unseen(cuts) / missing - 1, 1, 100)
    last = cuts.theta[-1]
    theta = np.linspace(last, np.pi, math.ceil(math.degrees(np.pi - last)) + 1)[1:]
    fall = (np.cos(theta / 2) / math.cos(last / 2)) ** exponent
    tail = cuts.field[:, -1:] * fall[:, None]
    return Cuts(np.append(cuts.theta, theta), cuts.phi, np.concatenate([cuts.field, tail], axis=1))


def _with_diagonals(cuts: Cuts) -> Cuts:
    """Go from a round feed with these two cuts toward a rectangular one, until the power is 1."""
    if not _is_principal(cuts):
        return cuts
    round_feed, dip = _between_planes(cuts)
    theta, level = round_feed.theta, power(round_feed.field)

    def excess(depth: float) -> float:
        return float(_over_sphere((level * (1 - depth * dip) ** 2).mean(axis=0), theta)) - 1

    if excess(0) < _ROUNDING or excess(0) - excess(1) < _ROUNDING:
        return cuts
    depth = 1 if excess(1) >= 0 else brentq(excess, 0, 1)
    return replace(round_feed, field=round_feed.field * (1 - depth * dip)[..., None])


def _is_principal(cuts: Cuts) -> bool:
    """Whether these are two cuts at right angles, through a beam that lies on the axis."""
    level = power(cuts.field)
    square = cuts.phi.size == 4 and cuts.widest_gap < math.radians(91)
    return square and level[:, 0].min() > 0.1 * level.max()


def _between_planes(cuts: Cuts) -> tuple[Cuts, Real]:
    """A round feed with these principal cuts, and the share by which a rectangular one is weaker.

    The round feed's pattern is the blend of the cuts, which has their sidelobes all round the
    axis. Apart from its obliquity, the other's is their product, in the sines of the angles.
    """
    theta = polar_grid([cuts])
    theta = theta[theta <= max(cuts.theta[-1], theta[2]) + 1e-9]
    turn = 2 * np.pi * np.arange(_HALF_PLANES)[:, None] / _HALF_PLANES
    waves = np.exp(1j * (cuts.phi[0] + turn) * [-1, 0, 1])
    blend = np.einsum("pm,tmc->ptc", waves, harmonics(cuts, theta, 1))
    first, second = power(blend[[0, _HALF_PLANES // 4]]) + power(
        blend[[_HALF_PLANES // 2, 3 * _HALF_PLANES // 4]]
    )
    sine, obliquity = np.sin(theta), np.cos(theta / 2) ** 4
    front = theta <= np.pi / 2 + 1e-9
    u, v = (
        np.interp(sine * np.abs(part), sine[front], cut[front] / obliquity[front])
        for cut, part in ((first, np.cos(turn)), (second, np.sin(turn)))
    )
    rectangular = u * v * obliquity / first[0]
    circular = first * np.cos(turn) ** 2 + second * np.sin(turn) ** 2
    dip = 1 - np.sqrt(np.minimum(rectangular / np.maximum(circular, 1e-300), 1))
    dip[:: _HALF_PLANES // 4] = 0
    # An aperture's pattern depends on the sines alone, so the back takes the front's shares.
    dip[:, ~front] = dip[:, np.searchsorted(theta, np.pi - theta[~front] - 1e-9)]
    return Cuts(theta, cuts.phi[0] + turn[:, 0], blend), dip


def _rectangular_excess(cuts: Cuts) -> float:
    """The dB by which a rectangular feed with these two cuts is more directive than a round one."""
    round_feed, dip = _between_planes(cuts)
    level = power(round_feed.field)
    both = _over_sphere(np.array([level, level * (1 - dip) ** 2]).mean(axis=1), round_feed.theta)
    return 10 * math.log10(both[0] / both[1])


def _against_stated(cuts: Cuts, coverage: Coverage, total: float) -> Iterator[Caveat]:
    """Where a level that stands, and gives the power `total`, does not fit the pattern's shape."""
    surplus = 10 * math.log10(total)
    if coverage.planes > 1 and surplus < -_ORDINARY_LOSS_DB:
        yield Caveat(
            "The pattern's level in dBi accounts for less than all of the feed's power. The "
            "rest is taken as the feed's own loss, and lowers every gain."
        )
    elif surplus > (_NOTABLE_DB if coverage.planes > 3 else _GRAVE_DB):
        yield Caveat(
            f"The pattern's level in dBi is {surplus:.1f} dB higher than the shape of its cuts "
            "allows, so gains may come out too high. Check its calibration.",
            _DOUBT if surplus > _GRAVE_DB else "",
        )


def _against_integral(cuts: Cuts, coverage: Coverage) -> Iterator[Caveat]:
    """Where the samples do not settle the integral of a pattern that is scaled to unit power."""
    if unseen := _most_unseen(cuts):
        yield Caveat(
            f"The pattern ends at theta = {math.degrees(cuts.theta[-1]):.4g} degrees, where it "
            "is still strong, and has no level in dBi that fits it, so its directivity comes "
            "out too high. Export it out to 180 degrees.",
            _DOUBT if 10 * math.log10(1 + unseen / 2) > _GRAVE_DB else "",
        )
    spread = _rectangular_excess(cuts) if coverage.planes == 2 and _is_principal(cuts) else 0
    if spread > _NOTABLE_DB:
        yield Caveat(
            "The pattern has two cuts and no level in dBi, so the feed is taken to be round. "
            f"A rectangular horn with these cuts has {spread:.1f} dB more directivity. "
            "Give the levels in dBi, or add the plane at 45 degrees.",
            _DOUBT if spread > _GRAVE_DB else "",
        )
