"""The one boundary for quantities: what users give becomes SI floats here, and nowhere else.

Text is never evaluated by pint. We read the number, and pint sees one checked unit word.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real as RealNumber
from typing import Any, TypeAlias

import numpy as np
import pint
from scipy.constants import c, mu_0
from skrf.data import materials
from skrf.frequency import Frequency

from ..checks import limits
from ..checks.errors import LensError, shown, suggestion
from ..numerics.arrays import Real
from .numerals import split_number, tidy

C0: float = c
MU0: float = mu_0
ETA0: float = mu_0 * c

Quantity: TypeAlias = pint.Quantity
# A bare number is allowed only when it is 0.
QuantityLike: TypeAlias = Quantity | str | float | Sequence[Quantity | str | float]
FrequencyLike: TypeAlias = QuantityLike | Frequency

_WAVELENGTH_WORDS = {"lambda", "lambdas", "lambda0", "λ", "λ0", "wavelength", "wavelengths", "wl"}
# Far beyond any antenna, yet near enough to 1 that no power of a value overflows.
_SMALLEST, _LARGEST = 1e-20, 1e20


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of quantity: its SI unit, and what lower-case words mean to an RF engineer."""

    noun: str
    unit: str
    example: str
    words: Mapping[str, str]


LENGTH = Kind(
    "a length",
    "meter",
    "mm",
    {word: word for word in ("nm", "um", "mm", "cm", "dm", "m", "km")}
    | dict.fromkeys(("mil", "mils"), "thou")
    | dict.fromkeys(('"', "''", "′′", "”", "“", "in", "ins"), "inch")
    | dict.fromkeys(("'", "′"), "foot"),
)
FREQUENCY = Kind(
    "a frequency", "hertz", "GHz", {u.lower(): u for u in ("Hz", "kHz", "MHz", "GHz", "THz")}
)
ANGLE = Kind("an angle", "radian", "deg", dict.fromkeys(("°", "degs"), "degree"))
TIME = Kind("a time", "second", "ns", {"nsec": "ns", "psec": "ps"})
LEVEL = Kind("a level", "decibel", "dB", dict.fromkeys(("db", "dbi", "decibel", "decibels"), "dB"))
RESISTIVITY = Kind("a resistivity", "ohm * meter", "ohm*m", {})
IMPEDANCE = Kind("an impedance", "ohm", "ohm", {})


def quantity(value: float | Real, unit: str) -> Quantity:
    """A Quantity of the application registry, which is the one `pint.Quantity` uses."""
    registry = pint.get_application_registry()
    if registry.non_int_type is Decimal and np.isrealobj(value):  # It cannot convert floats.
        value = np.frompyfunc(lambda number: Decimal(str(number)), 1, 1)(value)
    return registry.Quantity(value, unit)


def array(value: object, name: str, kind: Kind, wavelength: float | None = None) -> Real:
    """A quantity of any shape in SI units (levels in dB). `wavelength` gives "lambda" a size."""
    try:
        values = np.asarray(_magnitude(value, kind, wavelength), dtype=float)
        if not np.all(np.abs(values) < _LARGEST):
            raise LensError("it is not finite, or absurdly large")
    except (ValueError, TypeError, OverflowError) as error:
        cause = error if isinstance(error, LensError) else "it does not hold plain real numbers"
        raise LensError(
            f"{name}={shown(value)} is not {kind.noun}: {cause}. "
            f"Write it like {name}={_hint(value, kind)}, or pass a pint Quantity."
        ) from None
    return np.where(np.abs(values) < _SMALLEST, 0.0, values)


def flat(value: object, name: str, kind: Kind, wavelength: float | None = None) -> Real:
    """One quantity or a list of them, as a flat array."""
    values = array(value, name, kind, wavelength)
    if values.ndim > 1 or values.size == 0:
        noun = kind.noun.split()[-1]
        raise LensError(f"{name} must be one {noun} or a flat list of them, not {values.shape}.")
    return np.atleast_1d(values)


def scalar(value: object, name: str, kind: Kind, wavelength: float | None = None) -> float:
    """One quantity in SI units.

    >>> scalar("1 1/2 in", "depth", LENGTH)
    0.0381
    """
    values = array(value, name, kind, wavelength)
    if values.size != 1:
        raise LensError(f"{name} takes one value, but got {values.size}. Give them one at a time.")
    return values.item()


def positive(
    value: object, name: str, kind: Kind, wavelength: float | None = None, *, or_zero: bool = False
) -> float:
    """One quantity in SI units that is above zero, or not below it."""
    result = scalar(value, name, kind, wavelength)
    if result < 0 or (result == 0 and not or_zero):
        bound = "zero or more" if or_zero else "more than zero"
        raise LensError(f"{name}={shown(value)} must be {bound}.")
    return result


def acute_angle(value: object, name: str) -> float:
    """An angle from the axis, in radians, short of a right angle either way."""
    angle = scalar(value, name, ANGLE)
    if abs(angle) >= math.radians(90) - 1e-7:  # Keeps the sine from rounding to 1.
        raise LensError(f"{name}={shown(value)} must lie between -90 and 90 degrees.")
    return angle


def numbers(value: object, name: str) -> Real:
    """Finite real numbers with no dimension, such as indices."""
    try:
        values = np.asarray(_pure_number(value))
        if values.dtype.kind in "iuf" and np.all(np.abs(values) < _LARGEST):
            return values.astype(float)
        cause = ""
    except (ValueError, TypeError, OverflowError) as error:
        cause = f": {error}" if isinstance(error, LensError) else ""
    raise LensError(f"{name}={shown(value)} must be a finite real number with no unit{cause}.")


def number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """One number with no dimension, from `low` to `high` inclusive."""
    values = numbers(value, name)
    if values.size != 1:
        raise LensError(f"{name} takes one value, but got {values.size}. Give them one at a time.")
    if not low <= values.item() <= high:
        bound = f"be at least {low:g}" if high == math.inf else f"lie from {low:g} to {high:g}"
        raise LensError(f"{name}={shown(value)} must {bound}.")
    return values.item()


def count(value: object, name: str, low: int, high: int) -> int:
    """A whole number from `low` to `high` inclusive."""
    result = number(value, name)
    if not (result.is_integer() and low <= result <= high):
        raise LensError(f"{name}={shown(value)} must be a whole number from {low:,} to {high:,}.")
    return int(result)


def frequencies(value: object, name: str = "frequency") -> Real:
    """A sweep in Hz, shape (frequency,): not empty, not negative, and rising."""
    hertz = flat(value, name, FREQUENCY)
    limits.at_most(hertz.size, limits.FREQUENCY_POINTS, "frequency points", "Use fewer points.")
    if hertz[0] < 0 or np.any(np.diff(hertz) <= 0):
        raise LensError(f"{name}={shown(value)} must start at 0 Hz or more and rise. Sort it.")
    return hertz


def skrf_frequency(hertz: Real, unit: str | None = None) -> Frequency:
    """A `skrf.Frequency` on exactly these points, displayed in `unit` or in one that suits."""
    result = Frequency.from_f(np.array(hertz, dtype=float), unit="Hz")
    result.unit = unit or ("GHz" if hertz[-1] >= 1e9 else "MHz")
    return result


def impedance(value: Any, name: str, points: int) -> Any:
    """Plain numbers are ohms here, as everywhere in scikit-rf."""
    if isinstance(value, str) or hasattr(value, "m_as"):
        value = array(value, name, IMPEDANCE)
    ohms = np.asarray(value)
    if ohms.dtype.kind not in "iufc" or ohms.shape not in ((), (points,)):
        by_port = (
            f" A Network's z0 has a column for each port: pick one, as in {name}=line.z0[:, 1]."
        )
        raise LensError(
            f"{name}={shown(value)} must be one impedance, or one for each of the {points:,} "
            f"frequencies.{by_port * (ohms.ndim == 2)}"
        )
    if not np.all(np.isfinite(ohms) & (ohms.real > 0)):
        raise LensError(f"{name}={shown(value)} must be finite, with a real part above zero.")
    return ohms[()]


def resistivity(value: object, name: str = "rho") -> float:
    """Ohm metres, from a quantity or the name of one of scikit-rf's metals; None is perfect."""
    if value is None:
        return 0.0
    if isinstance(value, str) and value.strip()[:1].isalpha():
        key = "resistivity(ohm*m)"
        metals = {metal: data[key] for metal, data in materials.items() if key in data}
        word = value.strip().lower().replace("aluminium", "aluminum")
        if word not in metals:
            raise LensError(
                f"{name}={shown(value)} is not a metal that scikit-rf knows. "
                f'{suggestion(word, metals)} A resistivity such as "6e-8 ohm*m" also works.'
            )
        return float(metals[word])
    return positive(value, name, RESISTIVITY, or_zero=True)


def text(value: float, kind: Kind, digits: int | None = None) -> str:
    """An SI value as a string that reads back to the same float, or rounded to `digits`.

    >>> text(0.0187, LENGTH), text(10.368e9, FREQUENCY)
    ('18.7 mm', '10.368 GHz')
    """
    if kind is ANGLE:
        return f"{math.degrees(value):.{digits or 15}g} deg"
    figure = Decimal(repr(float(value)) if digits is None else f"{value:.{digits}g}")
    figure = figure.scaleb({LENGTH: 3, FREQUENCY: -9, TIME: 9}.get(kind, 0)).normalize()
    return f"{figure:{'f' if abs(figure.adjusted()) < 7 else 'e'}} {kind.example}"


def mm(metres: float) -> str:
    """A length for a message."""
    return text(metres, LENGTH, 5)


def span(metres: Real) -> str:
    """The range of some lengths for a message, or their one value."""
    low, high = mm(metres.min()), mm(metres.max())
    return low if low == high else f"{low.removesuffix(' mm')} to {high}"


def ghz(hertz: float) -> str:
    """A frequency for a message."""
    return text(hertz, FREQUENCY, 5)


def _hint(value: Any, kind: Kind) -> str:
    """A bare number with the units that it may be in, the likeliest first; or else an example."""
    bare = isinstance(value, RealNumber) and not isinstance(value, bool)
    if not (bare and 0 < abs(value) < _LARGEST):
        return f'"10 {kind.example}"'
    size, words = float(abs(value)), [kind.example]
    computed = float(f"{size:.4g}") != size  # People type few digits, and compute in SI units.
    if kind is LENGTH and size < 10:
        words = ["m", "mm"] if size < (1 if computed else 0.1) else ["mm", "m"]
    elif kind is FREQUENCY and size >= 300:
        words = ["Hz"] if size >= 1e6 else ["MHz", "GHz"] if size >= 1e3 else ["GHz", "MHz"]
    elif kind is ANGLE and size <= math.pi:
        words = ["rad", "deg"] if computed else ["deg", "rad"]
    elif kind is TIME and size < 1e-5:
        words = ["s"]
    return " or ".join(f'"{float(value):.12g} {word}"' for word in words)


def _magnitude(value: Any, kind: Kind, wavelength: float | None) -> Any:
    if isinstance(value, str):
        return _from_text(value, kind, wavelength)
    if isinstance(value, Frequency) and kind is FREQUENCY:
        return value.f
    if hasattr(value, "m_as"):
        return _from_quantity(value, kind)
    if hasattr(getattr(value, "data", None), "m_as"):
        return _from_quantity(value.data, kind)
    if "units" in getattr(value, "attrs", ()):  # A variable of one of our Datasets.
        return np.asarray(value) * float(_unit_size(str(value.attrs["units"]), kind))
    if isinstance(value, list | tuple):
        return [_magnitude(item, kind, wavelength) for item in value]
    if isinstance(value, RealNumber | Decimal | np.ndarray) and not isinstance(value, bool):
        if np.any(np.asarray(value)):
            raise LensError("it has no unit")
        return value
    raise LensError(f"it is of type {type(value).__name__}")


def _from_quantity(value: Any, kind: Kind) -> Any:
    if np.iscomplexobj(value.magnitude):
        raise LensError("it is complex")
    # A registry may count in Decimals or Fractions, which mix with integers but not with floats.
    items, magnitude = dict(value.unit_items()), np.asarray(value.magnitude, dtype=float)
    if kind is LEVEL:
        if items != {"decibel": 1}:
            raise LensError("its unit is not dB")
        return magnitude
    if kind is LENGTH and items == {"mil": 1}:  # To pint this is an angle.
        return magnitude * 25.4e-6
    # Comparing root units, not dimensions, keeps the radian: rad/s is not Hz, and 30 is no angle.
    unit, target = type(value)(1, value.units), type(value)(1, kind.unit)
    if dict(unit.to_root_units().unit_items()) != dict(target.to_root_units().unit_items()):
        raise LensError(f"its unit is {' '.join(items) or 'missing'}")
    return magnitude * float(unit.m_as(kind.unit))


def _checked(value: str) -> str:
    if len(value) > limits.QUANTITY_CHARACTERS:
        raise LensError(f"it is longer than the limit of {limits.QUANTITY_CHARACTERS} characters")
    return tidy(value)


def _from_text(value: str, kind: Kind, wavelength: float | None) -> float:
    figure, word = split_number(_checked(value))
    if not word:
        if figure:
            raise LensError("it has no unit")
        return 0.0
    if kind is LENGTH and word.lower() in _WAVELENGTH_WORDS:
        if wavelength is None:
            raise LensError("there is no design frequency here to give a wavelength its size")
        return float(figure) * wavelength
    return float(figure * _unit_size(word, kind))


@lru_cache(maxsize=256)
def _unit_size(word: str, kind: Kind) -> Fraction:
    """One `word` in SI units. A decimal fraction, so that 18.7 mm is the float 0.0187."""
    lower = word.lower().removesuffix(".").replace("μ", "u")
    lower = re.sub(r"(ω|ohms?)[ *.·⋅-]?(?=[a-z]*m$)", "ohm*", lower)
    lower = kind.words.get(lower, re.sub("(ω|ohms)$", "ohm", lower))
    if kind is LEVEL and lower == "dB":
        return Fraction(1)
    if kind is IMPEDANCE and word.startswith("M"):
        lower = lower.replace("m", "M", 1)
    if kind is not LEVEL and re.fullmatch(r"[A-Za-z]{1,20}( ?\* ?[a-z]{1,20})?", lower):
        try:
            size = float(_from_quantity(quantity(1.0, lower), kind))
        except (pint.PintError, ValueError, TypeError, AttributeError, KeyError):
            pass
        else:
            return Fraction(size if kind is ANGLE else f"{size:.15g}")
    raise LensError(f"{word!r} is not a unit of that kind")


def _pure_number(value: Any) -> Any:
    if isinstance(value, str):
        figure, word = split_number(_checked(value))
        if word not in ("", "%"):
            raise LensError(f"{word!r} follows the number")
        return float(figure / 100 if word else figure)
    if hasattr(value, "m_as"):
        if dict(type(value)(1, value.units).to_root_units().unit_items()):
            raise LensError(f"its unit is {' '.join(dict(value.unit_items()))}")
        value = value.m_as("dimensionless")
    exact = np.asarray(value).dtype == object and all(
        isinstance(item, Decimal | RealNumber) for item in np.ravel(value)
    )
    return np.asarray(value, dtype=float) if exact else value
