"""A round horn's dimensions from a frequency and a gain."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...checks.errors import LensError, shown
from ...model.feed_body import TE11
from ...quantities import units
from ...quantities.units import C0, FREQUENCY, LENGTH, ghz, mm
from ..base import Feed
from .walls import cone_length

# In wavelengths: the widest mouth that is chosen for a gain.
_WIDEST_MOUTH = 20
# A gain is met within this many dB.
_GAIN_MET = 0.03

_Horn = TypeVar("_Horn", bound=Feed)


def optional_length(
    value: object, name: str, wavelength: float | None, or_zero: bool = False
) -> float | None:
    return (
        None if value is None else units.positive(value, name, LENGTH, wavelength, or_zero=or_zero)
    )


class HornSizes:
    """A horn's dimensions as they are given, or as they follow from a frequency."""

    def __init__(
        self, frequency: object, guide: object, usual_guide: float, length: object
    ) -> None:
        self.given_wavelength = None
        if frequency is not None:
            self.given_wavelength = C0 / units.positive(frequency, "frequency", FREQUENCY)
        self.guide = self.given(guide, "guide_diameter", usual_guide)
        self._length = optional_length(length, "length", self.given_wavelength)
        if self.given_wavelength and self.guide <= (
            least := TE11 * self.given_wavelength / math.pi
        ):
            raise LensError(
                f"guide_diameter={shown(guide)} is cut off at {ghz(C0 / self.given_wavelength)}; "
                f"it must exceed {mm(least)}."
            )

    def wavelength(self, missing: str) -> float:
        if self.given_wavelength is None:
            raise LensError(f"Give {missing}, or a frequency from which to choose it.")
        return self.given_wavelength

    def given(self, value: object, name: str, wavelengths: float, or_zero: bool = False) -> float:
        found = optional_length(value, name, self.given_wavelength, or_zero)
        return wavelengths * self.wavelength(name) if found is None else found

    def length(self, start: float, mouth: float, path_error: float) -> float:
        """That of the cone, for a `path_error` in wavelengths unless it is given."""
        return self._length or cone_length(start, mouth, path_error * self.wavelength("length"))

    def horn(
        self, make: Callable[[float], _Horn], least: float, diameter: object, gain: object
    ) -> _Horn:
        """`make` of the mouth's `diameter`, or of the one from `least` up that has the `gain`."""
        if (diameter is None) == (gain is None):
            raise LensError("Give either diameter, or a frequency and a gain.")
        if gain is not None:
            return _with_gain(make, least, self.wavelength("diameter"), gain)
        mouth = units.positive(diameter, "diameter", LENGTH, self.given_wavelength)
        if mouth < least:
            raise LensError(
                f"diameter={mm(mouth)} is less than the {mm(least)} before it, but a horn flares "
                "outward."
            )
        return make(mouth)


def _with_gain(
    make: Callable[[float], _Horn], least: float, wavelength: float, gain: object
) -> _Horn:
    """Gain goes nearly as the mouth's area, which leads to a bracket that is then narrowed."""
    wanted, most = units.scalar(gain, "gain", units.LEVEL), _WIDEST_MOUTH * wavelength
    mouth = wavelength / math.pi * 10 ** (min(wanted, 60) / 20) / math.sqrt(0.55)
    if mouth > most:
        raise LensError(
            f"gain={shown(gain)} needs a horn over {_WIDEST_MOUTH} wavelengths wide. Put a lens "
            "before a smaller one, or give the dimensions."
        )
    excess: dict[float, float] = {}
    for _ in range(16):
        mouth = min(max(mouth, least), most)
        if mouth in excess:
            break
        horn = make(mouth)
        excess[mouth] = horn.model.dbi(C0 / wavelength) - wanted
        if abs(excess[mouth]) < _GAIN_MET:
            return horn
        under, over = ([m for m in excess if sign * excess[m] > 0] for sign in (-1, 1))
        if under and over:
            low, high = under[-1], over[-1]
            share = np.clip(excess[low] / (excess[low] - excess[high]), 0.1, 0.9)
            mouth = low + float(share) * (high - low)
        else:
            mouth *= 10 ** (-1.2 * excess[mouth] / 20)
    nearest = wanted + min(excess.values(), key=abs)
    raise LensError(
        f"gain={shown(gain)} is out of reach: the nearest such horn has {nearest:.1f} dBi. Change "
        "the gain, or the kind of horn or its other dimensions."
    )
