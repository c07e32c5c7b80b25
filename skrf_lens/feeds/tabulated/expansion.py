"""The patterns of a table, taken from their cuts to harmonics about their phase centres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Complex, Integer, Real
from ...numerics.polarization import power
from ...quantities.units import C0
from ...waves.spherical import Pattern
from . import cuts as sphere
from .caveats import Caveat
from .power import leveled
from .samples import Coverage, Samples

# A harmonic with less than this share of the power is dropped, or does not spoil a symmetry.
_NEGLIGIBLE_POWER = 1e-8
_SYMMETRY_POWER = 1e-4
# In a table of levels, an asymmetry up to this share is put down to the measurement.
_MEASURED_SYMMETRY_POWER = 3e-3
_ONE_PLANE = Caveat(
    "The pattern has one plane only, and is taken to be the same in all others. "
    "Pass the files of both principal planes together."
)
_TOO_FEW = Caveat(
    "The pattern is not symmetric about its axis, and has too few cuts to show how, so it may be "
    "a decibel or more off between them. Export whole cuts every 15 degrees of phi, or a sphere."
)


@dataclass(frozen=True, eq=False)
class Expansion:
    """Patterns as `coefficients` (frequency, theta, order, 2) of exp(j order phi).

    Per frequency, each has its phase centre (3,) in metres, its peak directivity, the share of
    that on the axis, and its caveats.
    """

    theta: Real
    orders: Integer
    coefficients: Complex
    centers: Real
    peaks: Real
    axis_shares: Real
    caveats: list[list[Caveat]]
    symmetric: bool

    def pattern(self, place: float) -> Pattern:
        """The pattern at a fractional place among the frequencies."""
        below, above = self.coefficients[[int(np.floor(place)), int(np.ceil(place))]]
        return Pattern.through(self.theta, self.orders, below + place % 1 * (above - below))


def expand(
    tables: Sequence[Samples], arranged: Sequence[tuple[sphere.Cuts, Coverage]], roll: float
) -> Expansion:
    """`arranged` holds each table's cuts, which start on the axis. `roll` is in radians."""
    hertz = np.array([table.frequency for table in tables], dtype=float)
    whole, centers, caveats = [], np.zeros((hertz.size, 3)), []
    for number, (table, (cuts, coverage)) in enumerate(zip(tables, arranged, strict=True)):
        sphere.check_axis(cuts)
        k = 2 * np.pi * hertz[number] / C0 if table.has_phase else None
        few = [_TOO_FEW] if k and sphere.lacks_planes(cuts, k) else []
        cuts, centers[number] = sphere.centered(sphere.rebuild(cuts), k, roll)
        cuts, doubtful = leveled(cuts, coverage, table.calibrated)
        whole.append(cuts)
        caveats.append([*table.caveats, *[_ONE_PLANE] * (coverage.planes == 1), *few, *doubtful])
    theta, highest = sphere.polar_grid(whole), max(map(sphere.highest_harmonic, whole))
    orders = np.arange(-highest, highest + 1)
    coefficients = np.array([sphere.harmonics(cuts, theta, highest) for cuts in whole])
    peaks = np.array([power(cuts.field).max() for cuts in whole])
    on_axis = np.array([power(cuts.on_axis) for cuts in whole])

    even = _mirrored_part(coefficients, orders)
    stray = power(coefficients - even).sum() / power(coefficients).sum()
    if not tables[0].has_phase and stray < _MEASURED_SYMMETRY_POWER:
        coefficients, stray = even, 0.0
    off_axis = np.hypot(*centers[:, :2].T) * hertz / C0
    if symmetric := bool(stray < _SYMMETRY_POWER and off_axis.max() < 2e-3):
        centers[:, :2] = 0
    shares = np.trapezoid(power(coefficients) * np.sin(theta)[:, None], theta, axis=1)
    kept = (shares / shares.sum(axis=1, keepdims=True)).max(axis=0) > _NEGLIGIBLE_POWER
    coefficients = coefficients[:, :, kept]
    return Expansion(
        theta, orders[kept], coefficients, centers, peaks, on_axis / peaks, caveats, symmetric
    )


def _mirrored_part(coefficients: Complex, orders: Integer) -> Complex:
    """The part in which E_theta is a sum of sin(m phi), and E_phi of cos(m phi), over odd m."""
    return (coefficients + coefficients[:, :, ::-1] * [-1, 1]) / 2 * (orders % 2)[:, None]
