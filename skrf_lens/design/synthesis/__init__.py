"""A sound first design from a frequency and a size or a gain."""

import math
from typing import Any

import numpy as np

from ...antenna import LensAntenna
from ...checks.errors import LensError, shown
from ...feeds.base import Feed
from ...formulas import zone_step
from ...lenses.dielectric import DielectricLens
from ...lenses.plate import PlateLens
from ...quantities import units
from ...quantities.units import C0, FREQUENCY, LENGTH, FrequencyLike, QuantityLike, mm
from ...solvers.rays.solver import FEWEST_WAVELENGTHS, Rays

_PLATE_INDEX = 0.6
_SHEETS = (0.02e-3, 0.05e-3, 0.1e-3, 0.2e-3, 0.3e-3, 0.5e-3, 0.8e-3, 1e-3, 1.5e-3)
_THICKEST_SHEET = 0.02
# Focal lengths to try, in diameters. Shorter ones make the rim too steep.
_PLATE_RATIOS = (1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 4, 5)
_DIELECTRIC_RATIOS = (0.8, 0.9, 1, *_PLATE_RATIOS)
# A longer antenna has to earn this many dB.
_WORTHWHILE = 0.15
# Zones cost gain, so a lens gets them only when it would be this many zone steps deep.
_DEEPEST_UNZONED = 2.5
_LARGEST_WAVELENGTHS = 300


def design_antenna(
    *,
    frequency: FrequencyLike,
    diameter: QuantityLike | None = None,
    gain: QuantityLike | None = None,
    feed: Feed | None = None,
    ep_r: float | None = None,
    thickness: QuantityLike | None = None,
) -> LensAntenna:
    """A round lens of a given `diameter`, or one just large enough for `gain` by the ray model.

    The focal length suits the feed, and a lens that would be very deep is zoned.

    Parameters
    ----------
    feed
        By default a Gaussian, 10 dB down at the rim.
    ep_r
        Makes a dielectric lens of this permittivity. Without it the lens is of aluminium plates
        with an index of 0.6.
    thickness
        Of the plates; by default a stock sheet no thicker than a fiftieth of a wavelength.
    """
    hertz = units.positive(frequency, "frequency", FREQUENCY)
    wavelength = C0 / hertz
    if (diameter is None) == (gain is None):
        raise LensError("Give either a diameter or a gain; one fixes the other.")
    if ep_r is not None and thickness is not None:
        raise LensError("thickness is that of metal plates, and ep_r asks for a dielectric lens.")
    material: dict[str, Any] = {"frequency": frequency}
    if ep_r is None:
        sheet = max((s for s in _SHEETS if s <= _THICKEST_SHEET * wavelength), default=_SHEETS[0])
        metal = units.text(sheet, LENGTH) if thickness is None else thickness
        material |= {"index": _PLATE_INDEX, "thickness": metal, "rho": "aluminum"}
    else:
        material |= {"ep_r": ep_r, "edge_thickness": units.text(wavelength / 4, LENGTH, 2)}
    if diameter is not None:
        size = units.positive(diameter, "diameter", LENGTH, wavelength)
        return _worth_building(*_best(size, material, feed))

    wanted = units.scalar(gain, "gain", units.LEVEL)
    smallest, largest = FEWEST_WAVELENGTHS * wavelength, _LARGEST_WAVELENGTHS * wavelength
    # Start from the best efficiency there could be and grow, since gain is not smooth in size.
    size = max(wavelength / math.pi * 10 ** (min(wanted, 100) / 20) / math.sqrt(0.8), smallest)
    while size <= largest:
        antenna, reached = _best(_rounded_up(size), material, feed)
        if reached >= wanted:
            return _worth_building(antenna, reached)
        size *= max(10 ** (0.7 * (wanted - reached) / 20), 1.01)
    raise LensError(
        f"gain={shown(gain)} needs a lens more than {_LARGEST_WAVELENGTHS} wavelengths "
        f"({mm(largest)}) across. Ask for less, or give a diameter."
    )


def _worth_building(antenna: LensAntenna, gain: float) -> LensAntenna:
    alone = 10 * math.log10(antenna.feed.model.directivity(antenna.lens.model.frame.frequency))
    if gain < alone + 1:
        raise LensError(
            f"The feed has {alone:.1f} dBi by itself, and this lens would give {gain:.1f} dBi. "
            "Use a larger lens or a smaller feed."
        )
    return antenna


def _rounded_up(metres: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(metres)) - 2)
    return float(f"{math.ceil(metres / unit) * unit:.3g}")


def _best(
    diameter: float, material: dict[str, Any], feed: Feed | None
) -> tuple[LensAntenna, float]:
    """The shortest antenna whose gain is near the highest, and that gain."""
    ratios = _DIELECTRIC_RATIOS if "ep_r" in material else _PLATE_RATIOS
    found, refusal = [], None
    for ratio in ratios[: 1 if feed is None else None]:
        try:
            antenna = LensAntenna(_lens(diameter, _rounded_up(ratio * diameter), material), feed)
        except LensError as error:  # A long horn does not fit behind the nearer lenses.
            refusal = refusal or error
            continue
        found.append((antenna, Rays().gain(antenna.model, antenna.lens.model.frame.frequency)))
    if not found:
        raise refusal or LensError("No focal length suits this feed.")
    highest = max(gain for _, gain in found)
    return next(entry for entry in found if entry[1] >= highest - _WORTHWHILE)


def _lens(
    diameter: float, focal_length: float, material: dict[str, Any]
) -> PlateLens | DielectricLens:
    kind = DielectricLens if "ep_r" in material else PlateLens
    size: dict[str, Any] = {
        "diameter": units.text(diameter, LENGTH),
        "focal_length": units.text(focal_length, LENGTH),
    }
    lens = kind(**size, **material)
    step = zone_step(frequency=lens.frequency, index=lens.index).m_as("m")
    return (
        lens.replace(zoned=True)
        if np.ptp(lens.model.profile.z_front) > _DEEPEST_UNZONED * step
        else lens
    )
