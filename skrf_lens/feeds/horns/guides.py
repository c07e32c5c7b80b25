"""Standard waveguides, and the feeds that are made on them."""

import math
import re
from dataclasses import dataclass

from scipy.special import jnp_zeros

from ...checks.errors import LensError, shown, warn_validity
from ...model.feed_body import TE11, TM11
from ...quantities import units
from ...quantities.units import C0, FREQUENCY, LENGTH, QuantityLike, ghz
from .pyramidal import PyramidalHorn
from .round import RoundHorn

# The inside in mils, then the EIA name and any others: shorter ones, the British and the IEC's.
_TABLE = (
    (23000, 11500, "WR-2300 WG00 R3"),
    (21000, 10500, "WR-2100 WG0 R4"),
    (18000, 9000, "WR-1800 WG1 R5"),
    (15000, 7500, "WR-1500 WG2 R6"),
    (11500, 5750, "WR-1150 WG3 R8"),
    (9750, 4875, "WR-975 WG4 R9"),
    (7700, 3850, "WR-770 WG5 R12"),
    (6500, 3250, "WR-650 WG6 R14"),
    (5100, 2550, "WR-510 WG7 R18"),
    (4300, 2150, "WR-430 WG8 R22"),
    (3400, 1700, "WR-340 WG9A R26"),
    (2840, 1340, "WR-284 WG10 R32"),
    (2290, 1145, "WR-229 WG11A R40"),
    (1872, 872, "WR-187 WG12 R48"),
    (1590, 795, "WR-159 WG13 R58"),
    (1372, 622, "WR-137 WG14 R70"),
    (1122, 497, "WR-112 WG15 R84"),
    (1020, 510, "WR-102"),
    (900, 400, "WR-90 WG16 R100"),
    (750, 375, "WR-75 WG17 R120"),
    (622, 311, "WR-62 WG18 R140"),
    (510, 255, "WR-51 WG19 R180"),
    (420, 170, "WR-42 WG20 R220"),
    (340, 170, "WR-34 WG21 R260"),
    (280, 140, "WR-28 WG22 R320"),
    (224, 112, "WR-22 WR-22.4 WG23 R400"),
    (188, 94, "WR-19 WR-18.8 WG24 R500"),
    (148, 74, "WR-15 WR-14.8 WG25 R620"),
    (122, 61, "WR-12 WR-12.2 WG26 R740"),
    (100, 50, "WR-10 WG27 R900"),
    (80, 40, "WR-8 WG28 R1200"),
    (65, 32.5, "WR-6.5 WR-6 WR-7 WG29 R1400"),
    (51, 25.5, "WR-5.1 WR-5 WG30 R1800"),
    (43, 21.5, "WR-4.3 WR-4 WG31 R2200"),
    (34, 17, "WR-3.4 WR-3 WG32 R2600"),
    (28, 14, "WR-2.8"),
    (22, 11, "WR-2.2"),
    (19, 9.5, "WR-1.9"),
    (15, 7.5, "WR-1.5"),
    (12, 6, "WR-1.2"),
    (10, 5, "WR-1"),
)
# IEEE Std 1785.1 names a guide by its broad wall in micrometres, and its narrow wall is half that.
_METRIC = [3759, 3099, 2540, 2032, 1651, 1295, 1092, 864, 710, 570, 470, 380, 310, 250]
_METRIC += [200, 164, 130, 106, 86]
# The EIA's round guides, inside, in mils. A name is WC and that size in hundredths of an inch.
_ROUND = [9915, 8470, 7235, 6181, 5280, 4511, 3853, 3292, 2812, 2403, 2047, 1750, 1500, 1281, 1094]
_ROUND += [938, 797, 688, 594, 500, 438, 375, 328, 281, 250, 219, 188, 172, 141, 125, 109, 94]
_SIZE = re.compile(r"\s*[\d.,/ ]*\d\s*(?:[a-zµμλ]+|\")\s*", re.IGNORECASE)
_NAME = re.compile(r"\s*(WR|WG|WM|WC|R)[\s_\-\u2010-\u2015]*(\d+(?:\.\d+)?A?)\s*", re.IGNORECASE)
# In cut-off frequencies: where a guide is used, up to its second mode, and the middle of that.
_LOWEST, _HIGHEST, _MIDDLE = 1.2, 2.0, 1.55
_LOWEST_ROUND, _MIDDLE_ROUND = 1.1, 1.3
# Likewise, the modes that end a round guide's use. TM01 starts at 1.31, within the usual bands.
_ROUND_MODES = {"TE21": float(jnp_zeros(2, 1)[0]) / TE11, "TM11": TM11 / TE11}


@dataclass(frozen=True)
class Guide:
    """`a` and `b` are the broad and the narrow wall, in metres."""

    name: str
    a: float
    b: float

    @property
    def cutoff(self) -> float:
        return C0 / (2 * self.a)

    def feed(
        self,
        frequency: float,
        horn_gain: QuantityLike | None = None,
        wall: QuantityLike | None = None,
    ) -> PyramidalHorn:
        """The open end, as a horn with no flare, or else the optimum horn of `horn_gain`."""
        ratio, advice = frequency / self.cutoff, _advice(frequency)
        _require_a_wave(self, frequency, advice)
        if not _LOWEST <= ratio < _HIGHEST:
            fault = "is close to its cut-off" if ratio < _LOWEST else "carries more than one mode"
            warn_validity(f"At {ghz(frequency)} {self.name} {fault}.{advice}")
        a, b = (units.text(wall, LENGTH, 9) for wall in (self.a, self.b))
        if horn_gain is None:
            return PyramidalHorn(a=a, b=b, width=a, height=b, length=a, wall=wall)
        hertz = units.text(frequency, FREQUENCY)
        return PyramidalHorn.optimum(gain=horn_gain, frequency=hertz, a=a, b=b, wall=wall)


@dataclass(frozen=True)
class RoundGuide:
    """`diameter` is the inside, in metres."""

    name: str
    diameter: float

    @property
    def cutoff(self) -> float:
        return TE11 * C0 / (math.pi * self.diameter)

    def feed(
        self,
        frequency: float,
        horn_gain: QuantityLike | None = None,
        wall: QuantityLike | None = None,
    ) -> RoundHorn:
        """The open end, or else the optimum cone of `horn_gain`."""
        ratio, size = frequency / self.cutoff, units.text(self.diameter, LENGTH, 9)
        suits = units.text(_MIDDLE_ROUND * self.diameter / ratio, LENGTH, 3)
        advice = f" A round guide of about {suits} suits that frequency."
        _require_a_wave(self, frequency, advice)
        if ratio < _LOWEST_ROUND:
            warn_validity(f"{self.name} is close to its cut-off at {ghz(frequency)}.{advice}")
        if modes := [mode for mode, start in _ROUND_MODES.items() if ratio >= start]:
            warn_validity(
                f"{self.name} carries {' and '.join(modes)} too at {ghz(frequency)}: TE21 starts "
                f"at {ghz(_ROUND_MODES['TE21'] * self.cutoff)}.{advice}"
            )
        if horn_gain is None:
            return RoundHorn.pipe(diameter=size, wall=wall)
        hertz = units.text(frequency, FREQUENCY)
        return RoundHorn.conical(guide_diameter=size, frequency=hertz, gain=horn_gain, wall=wall)


def _require_a_wave(guide: Guide | RoundGuide, frequency: float, advice: str) -> None:
    if frequency / guide.cutoff <= 1:
        raise LensError(
            f"{guide.name} carries no wave at {ghz(frequency)}: it is cut off below "
            f"{ghz(guide.cutoff)}.{advice}"
        )


def _key(name: str) -> str | None:
    if not (found := _NAME.fullmatch(name)):
        return None
    # WG00 and WG0 are two guides, but WG06 is WG6.
    return (found[1] + re.sub(r"^0+(?=[1-9])|\.0$", "", found[2])).upper()


_GUIDES = {
    _key(name): Guide(names.split()[0], a * 25.4e-6, b * 25.4e-6)
    for a, b, names in _TABLE
    for name in names.split()
} | {_key(f"WM{a}"): Guide(f"WM-{a}", a * 1e-6, a * 0.5e-6) for a in _METRIC}
_ROUND_GUIDES = {
    f"WC{(mils + 5) // 10}": RoundGuide(f"WC-{(mils + 5) // 10}", mils * 25.4e-6) for mils in _ROUND
}


def names_a_guide(text: str) -> bool:
    """Whether a text has the form of a guide's name, known or not, or of a round guide's size."""
    return _key(text) is not None or bool(_SIZE.fullmatch(text))


def standard_guide(name: QuantityLike, frequency: float) -> Guide | RoundGuide:
    """The guide of this name, as "WR-90", "WG16", "R100", "WM-864" or "WC-94", or a round one of
    this inside diameter. `frequency` is for advice.
    """
    if not isinstance(name, str) or (key := _key(name)) is None:
        size = units.positive(name, "feed", LENGTH, C0 / frequency)
        return RoundGuide(f"The round guide of {units.mm(size)}", size)
    if guide := _GUIDES.get(key) or _ROUND_GUIDES.get(key):
        return guide
    advice = _advice(frequency)
    if key.startswith("WC"):
        advice = ' Give its inside diameter instead, as in feed="22 mm".'
    raise LensError(f"{shown(name)} is not a standard waveguide.{advice}")


def _advice(frequency: float) -> str:
    """A guide by its WR name, where there is one of about that size."""
    guides = [guide for guide in _GUIDES.values() if guide.name[1] == "R" or guide.a < 225e-6]
    best = min(guides, key=lambda guide: abs(frequency / guide.cutoff - _MIDDLE))
    suits = _LOWEST <= frequency / best.cutoff < _HIGHEST
    return f" {best.name} suits {ghz(frequency)}." if suits else " Check the frequency."
