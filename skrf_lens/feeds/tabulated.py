"""A feed whose pattern comes from a table."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np

from ..checks.errors import LensError, warn_validity
from ..numerics.arrays import Mask, Real
from ..numerics.polarization import power
from ..quantities import units
from ..quantities.units import C0, Quantity, ghz
from . import cuts as sphere
from .base import Feed
from .samples import Samples, arrange
from .source import Source
from .spherical import Pattern, PatternBeam

# Files print frequencies to a few digits, so one this close to the table's counts as inside it.
FREQUENCY_SLACK = 1e-4
# A harmonic with less than this share of the power is dropped, or does not spoil a symmetry.
_NEGLIGIBLE_POWER = 1e-8
_SYMMETRY_POWER = 1e-4
# A pattern may end where it has fallen to this share of its peak.
_NEGLIGIBLE_LEVEL = 0.01
# The factor by which our integral of the power may err: over the sphere, and from part of it.
_WHOLE_DOUBT, _PARTIAL_DOUBT = 1.05, 2.5


class TabulatedFeed(Feed):
    """A feed from `read_pattern`. Its reference plane passes through the pattern's origin.

    Between the table's frequencies, the phase centre and the pattern around it are interpolated
    linearly. Outside them the nearest pattern is used, with a warning.
    """

    model: "TabulatedSource"

    def __init__(
        self, tables: Sequence[Samples], roll: float | None, arguments: dict[str, Any]
    ) -> None:
        """`tables` has one entry per frequency, rising; `arguments` are those of `read_pattern`."""
        source = TabulatedSource(tables, roll)
        self._freeze(arguments, source)
        source.name = repr(self)

    @property
    def frequency(self) -> Quantity:
        """The frequencies of the table."""
        return units.quantity(self.model.hertz.copy(), "hertz")

    @property
    def roll(self) -> Quantity:
        """The angle by which the file's pattern is turned about z, from x toward y."""
        return units.quantity(math.degrees(self.model.roll), "degree")

    def replace(self, **changes: Any) -> NoReturn:
        """Not for this feed: call `read_pattern` again."""
        raise LensError("A feed from a file has nothing to replace. Call read_pattern again.")

    def __repr__(self) -> str:
        return "read_pattern" + super().__repr__().removeprefix(type(self).__name__)

    def __eq__(self, other: object) -> bool:
        same_kind = isinstance(other, TabulatedFeed) and super().__eq__(other)
        return same_kind and self.model.same_pattern(vars(other)["model"])

    __hash__ = Feed.__hash__


class TabulatedSource(Source):
    """The table's patterns as harmonics around the axis. `name` is for messages."""

    reference = "origin"
    name: str
    hertz: Real
    _peaks: Real
    _centers: Real
    _axis_shares: Real
    _reach: float
    _theta: Real
    _orders: Real
    _coefficients: Any
    _is_symmetric: bool = False

    def __init__(self, tables: Sequence[Samples], roll: float | None) -> None:
        hertz = np.array([table.frequency for table in tables], dtype=float)
        raw = [arrange(table) for table in tables]
        peaks = np.array([power(cuts.field).max() for cuts in raw])
        if not np.all(peaks > 0):
            raise LensError("its field is zero everywhere")
        calibrated = np.array([table.calibrated for table in tables])
        self.__dict__.update(hertz=hertz, _peaks=peaks, _coefficients=None, _centers=None)
        if all(cuts.has_axis for cuts in raw):
            roll = sphere.upright_roll(raw[len(raw) // 2]) if roll is None else roll
            self._expand(raw, calibrated, roll)
        elif not calibrated.all():
            raise LensError("it has neither the axis (theta = 0) nor a level in dBi")
        self.roll = roll or 0.0

    @property
    def description(self) -> str:
        return "tabulated pattern"

    def same_pattern(self, other: "TabulatedSource") -> bool:
        tables = "_peaks", "_coefficients", "_centers"
        return all(np.array_equal(vars(self)[name], vars(other)[name]) for name in tables)

    def _expand(self, raw: list[sphere.Cuts], calibrated: Mask, roll: float) -> None:
        for cuts in raw:
            sphere.check_axis(cuts)
        if any(np.abs(np.sin(cuts.phi - cuts.phi[0])).max() < 1e-6 for cuts in raw):
            warn_validity(
                "The pattern has one plane only, and is taken to be the same in all others. "
                "Pass the files of both principal planes together."
            )
        whole, centers = [], []
        for cuts, frequency, has_level in zip(raw, self.hertz, calibrated, strict=True):
            cuts, center = sphere.centered(sphere.rebuild(cuts), 2 * np.pi * frequency / C0, roll)
            whole.append(sphere.with_diagonals(cuts) if has_level else cuts)
            centers.append(center)
        step = max(min(np.diff(cuts.theta).min() for cuts in raw), math.radians(0.1))
        theta = np.linspace(0, np.pi, max(round(np.pi / step), 180) + 1)
        highest = max(map(sphere.highest_harmonic, whole))
        coefficients = np.array([sphere.harmonics(cuts, theta, highest) for cuts in whole])
        shares = np.trapezoid(power(coefficients) * np.sin(theta)[:, None], theta, axis=1) / 2
        radiated = shares.sum(axis=1)
        # The program that wrote the file integrated the power better than we can, so its level
        # stands unless ours shows that it counts losses or was normalised.
        doubt = np.array([_WHOLE_DOUBT if cuts.whole_sphere else _PARTIAL_DOUBT for cuts in raw])
        scale = np.where(calibrated & (np.abs(np.log(radiated)) < np.log(doubt)), 1, 1 / radiated)
        cut_off = [c.theta[-1] < 3 and power(c.field[:, -1]).max() for c in raw] / self._peaks
        if np.any((scale != 1) & (cut_off > _NEGLIGIBLE_LEVEL)):
            warn_validity(
                "The pattern has no level in dBi and ends where it is still strong, so its "
                "directivity comes out too high. Export it out to theta = 180 degrees."
            )
        kept = (shares / radiated[:, None]).max(axis=0) > _NEGLIGIBLE_POWER
        orders = np.arange(-highest, highest + 1)
        self.__dict__.update(
            _axis_shares=np.array([power(cuts.on_axis) for cuts in raw]) / self._peaks,
            _peaks=self._peaks * scale,
            _centers=np.array(centers),
            _reach=min(cuts.theta[-1] for cuts in raw),
            _theta=theta,
            _orders=orders[kept],
            _coefficients=coefficients[:, :, kept] * np.sqrt(scale)[:, None, None, None],
            _is_symmetric=_is_symmetric(coefficients, orders, np.array(centers), self.hertz),
        )
        if self._is_symmetric:
            self._centers[:, :2] = 0

    @property
    def symmetric(self) -> bool:
        return self._is_symmetric

    def beam(self, frequency: float) -> PatternBeam:
        center = self.phase_center(frequency)
        place = float(np.interp(frequency, self.hertz, np.arange(self.hertz.size)))
        return PatternBeam(_pattern(self, place), center, 2 * np.pi * frequency / C0)

    def directivity(self, frequency: float) -> float:
        return float(np.interp(frequency, self.hertz, self._peaks))

    def phase_center(self, frequency: float) -> Real:
        if self._coefficients is None:
            raise LensError(
                f"{self.name} has no data on boresight (theta = 0), so it cannot light a lens. "
                "Export the pattern from theta = 0, with the beam along +z."
            )
        return np.array([np.interp(frequency, self.hertz, axis) for axis in self._centers.T])

    def mouth(self, frequency: float) -> float:
        return float(self.phase_center(frequency)[2])

    def doubts(self, frequency: Real) -> dict[str, Mask]:
        low, high = self.hertz[[0, -1]]
        span = ghz(low) if low == high else f"{ghz(low)} to {ghz(high)}"
        outside = (frequency < low * (1 - FREQUENCY_SLACK)) | (
            frequency > high * (1 + FREQUENCY_SLACK)
        )
        return {f"the feed's pattern is borrowed from outside its frequencies ({span})": outside}

    def lighting_doubts(self, frequency: Real, rim: float) -> dict[str, Mask]:
        astray = np.interp(frequency, self.hertz, self._axis_shares) < 0.1
        return self.doubts(frequency) | {
            "the feed's beam does not point along +z": astray,
            "the feed's pattern ends inside the lens's rim": np.full(
                frequency.size, self._reach < rim
            ),
        }


@lru_cache(maxsize=4)
def _pattern(feed: TabulatedSource, place: float) -> Pattern:
    """The pattern at a fractional place in the table."""
    pair = feed._coefficients[[math.floor(place), math.ceil(place)]]
    weights = np.array([1 - place % 1, place % 1])
    blend = np.tensordot(weights, pair, axes=1)
    return Pattern(feed._theta, feed._orders, blend)


def _is_symmetric(coefficients: Real, orders: Real, centers: Real, hertz: Real) -> bool:
    """Whether E_theta is a sum of sin(m phi), and E_phi of cos(m phi), over odd m alone."""
    symmetric = (coefficients + coefficients[:, :, ::-1] * [-1, 1]) / 2 * (orders % 2)[:, None]
    stray = power(coefficients - symmetric).sum() / power(coefficients).sum()
    off_axis = np.hypot(*centers[:, :2].T) * hertz / C0
    return bool(stray < _SYMMETRY_POWER and off_axis.max() < 2e-3)
