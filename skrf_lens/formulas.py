"""The closed forms of lens design, unit-aware and vectorised.

Arguments are keywords and broadcast together. Results with a dimension are Quantities, the rest
plain numbers. Where a formula has no real value, as below cut-off, it gives NaN with one
`ValidityWarning`; an inverse that is asked for the impossible raises `LensError`.
"""

import numpy as np
from numpy.typing import ArrayLike

from .checks.errors import LensError, choice, shown, warn_validity
from .numerics.arrays import Complex, Real
from .numerics.wiener_hopf import kernel_factor
from .quantities import units
from .quantities.units import ANGLE, C0, FREQUENCY, LENGTH, FrequencyLike, Quantity, QuantityLike

__all__ = [
    "apparent_index",
    "constrained_reflection",
    "cutoff_frequency",
    "cutoff_wavelength",
    "cutoff_wavenumber",
    "face_distance",
    "frequency_for_index",
    "grating_angle",
    "guide_wavelength",
    "incidence_angle",
    "largest_pitch",
    "parallel_reflection",
    "perpendicular_reflection",
    "phase_constant",
    "phase_velocity",
    "plate_index",
    "plate_reflection",
    "real_index",
    "refraction_angle",
    "shortest_focal_length",
    "spacing_for_cutoff",
    "spacing_for_index",
    "zone_focal_length",
    "zone_step",
]


def cutoff_wavelength(*, spacing: QuantityLike, order: ArrayLike = 1) -> Quantity:
    """The wavelength in the filling at which mode m is cut off: 2 d / m."""
    return _metres(2 * _half_wave(spacing, order))


def cutoff_wavenumber(*, spacing: QuantityLike, order: ArrayLike = 1) -> Quantity:
    """m pi / d, which is 2 pi over the cut-off wavelength."""
    return units.quantity(np.pi / _half_wave(spacing, order), "1 / meter")


def cutoff_frequency(
    *, spacing: QuantityLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """m c / (2 d sqrt(ep_r)).

    >>> print(f"{cutoff_frequency(spacing='18.7 mm').to('GHz'):.3f~}")
    8.016 GHz
    """
    return units.quantity(C0 / (2 * _half_wave(spacing, order) * np.sqrt(_ep_r(ep_r))), "hertz")


def spacing_for_cutoff(
    *, frequency: FrequencyLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """The gap in which mode m is cut off at `frequency`."""
    return _metres(_whole(order, "order", 1) * _wavelength(frequency) / (2 * np.sqrt(_ep_r(ep_r))))


def plate_index(
    *, frequency: FrequencyLike, spacing: QuantityLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Real:
    """n = sqrt(ep_r - (m lambda / 2d)^2). Lenses mostly use 0.5 to 0.7.

    >>> print(plate_index(frequency="10 GHz", spacing="0.625 lambda").round(6))
    0.6
    """
    wavelength = _wavelength(frequency)
    ratio = wavelength / (2 * _half_wave(spacing, order, wavelength))
    filling = _ep_r(ep_r)
    return np.sqrt(filling) * _root(1 - ratio**2 / filling, "the mode is cut off")


def spacing_for_index(
    *, frequency: FrequencyLike, index: ArrayLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """The gap that gives `index`: m lambda / (2 sqrt(ep_r - n^2))."""
    return _metres(_whole(order, "order", 1) * _wavelength(frequency) / (2 * _deficit(index, ep_r)))


def frequency_for_index(
    *, spacing: QuantityLike, index: ArrayLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """The frequency at which a gap gives `index`."""
    return units.quantity(C0 / (2 * _half_wave(spacing, order) * _deficit(index, ep_r)), "hertz")


def guide_wavelength(
    *, frequency: FrequencyLike, spacing: QuantityLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """The wavelength between the plates: lambda / n."""
    index = plate_index(frequency=frequency, spacing=spacing, order=order, ep_r=ep_r)
    return _metres(_over(_wavelength(frequency), index))


def phase_constant(
    *, frequency: FrequencyLike, spacing: QuantityLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """beta = n k, in radians per metre."""
    index = plate_index(frequency=frequency, spacing=spacing, order=order, ep_r=ep_r)
    return units.quantity(2 * np.pi * index / _wavelength(frequency), "1 / meter")


def phase_velocity(
    *, frequency: FrequencyLike, spacing: QuantityLike, order: ArrayLike = 1, ep_r: ArrayLike = 1
) -> Quantity:
    """c / n, which in air is faster than light."""
    index = plate_index(frequency=frequency, spacing=spacing, order=order, ep_r=ep_r)
    return units.quantity(_over(C0, index), "meter / second")


def refraction_angle(*, index: ArrayLike, angle: QuantityLike) -> Quantity:
    """Snell's law: the angle inside the medium for `angle` in air."""
    return _arcsin(np.sin(_angle(angle)) / _index(index))


def incidence_angle(*, index: ArrayLike, angle: QuantityLike) -> Quantity:
    """The angle in air for `angle` inside. At 90 degrees inside plates, the critical angle."""
    return _arcsin(np.sin(_angle(angle)) * _index(index))


def apparent_index(*, index: ArrayLike, angle: QuantityLike) -> Real:
    """sqrt(n^2 - sin^2) / cos: the index that a wave leaning along the plates sees across them."""
    theta = _angle(angle)
    return _refracted(_index(index), theta) / np.cos(theta)


def real_index(*, apparent_index: ArrayLike, angle: QuantityLike) -> Real:
    """The index that looks like `apparent_index` to a wave leaning by `angle`."""
    theta = _angle(angle)
    return np.hypot(_index(apparent_index, "apparent_index") * np.cos(theta), np.sin(theta))


def face_distance(*, index: ArrayLike, focal_length: QuantityLike, angle: QuantityLike) -> Quantity:
    """From the focus to the lit face: (1 - n) f / (1 - n cos).

    The face is an ellipse for plates and a hyperbola for a dielectric, which ends at its
    asymptote. For a zone, pass that zone's `zone_focal_length`.
    """
    n = _lens_index(index)
    ratio = _over(1 - n, 1 - n * np.cos(_angle(angle)))
    ratio = _valid(ratio, np.isfinite(ratio) & (ratio > 0), "the ray misses the hyperbola")
    return _metres(_positive(focal_length, "focal_length") * ratio)


def zone_step(*, frequency: FrequencyLike, index: ArrayLike) -> Quantity:
    """The depth that changes the path by one wavelength: lambda / |1 - n|."""
    return _metres(_wavelength(frequency) / np.abs(1 - _lens_index(index)))


def zone_focal_length(
    *, frequency: FrequencyLike, index: ArrayLike, focal_length: QuantityLike, zone: ArrayLike
) -> Quantity:
    """f + m lambda / (1 - n), with zone 0 on the axis."""
    wavelength = _wavelength(frequency)
    steps = _whole(zone, "zone", 0) * wavelength / (1 - _lens_index(index))
    return _metres(_positive(focal_length, "focal_length", wavelength) + steps)


def shortest_focal_length(*, index: ArrayLike, diameter: QuantityLike) -> Quantity:
    """(D / 2) sqrt((1 + n) / (1 - n)): any shorter, an unzoned ellipse ends inside the rim."""
    n = _index(index)
    _require(n < 1, "index", index, "be below 1: only a plate lens has such a limit")
    return _metres(_positive(diameter, "diameter") / 2 * np.sqrt((1 + n) / (1 - n)))


def perpendicular_reflection(*, index: ArrayLike, angle: QuantityLike) -> Real:
    """|sin(i - r) / sin(i + r)|, and 1 past total reflection.

    It holds for a dielectric with E across the plane of incidence, and for thin plates in their
    E-plane although E lies in the plane of incidence there.
    """
    n, theta = _index(index), _angle(angle)
    inside = np.sqrt(n**2 - np.sin(theta) ** 2 + 0j)
    return np.abs((np.cos(theta) - inside) / (np.cos(theta) + inside))


def parallel_reflection(*, index: ArrayLike, angle: QuantityLike) -> Real:
    """tan(i - r) / tan(i + r), for a dielectric with E in the plane of incidence.

    It changes sign at Brewster's angle. Plates have no such angle.
    """
    n, theta = _index(index), _angle(angle)
    inside = _refracted(n, theta)
    return (n**2 * np.cos(theta) - inside) / (n**2 * np.cos(theta) + inside)


def constrained_reflection(*, index: ArrayLike, angle: QuantityLike) -> Real:
    """|(cos - n) / (cos + n)|, for thin plates in air in their H-plane, up to `grating_angle`."""
    n, theta = _index(index), _angle(angle)
    no_lobe = np.abs(np.sin(theta)) <= 2 * _deficit(index, 1) - 1 + 1e-12
    value = np.abs((np.cos(theta) - n) / (np.cos(theta) + n))
    return _valid(value, no_lobe, "a grating lobe propagates; plate_reflection still holds")


def plate_reflection(*, index: ArrayLike, angle: QuantityLike = 0, plane: str = "h") -> Complex:
    """The exact complex reflection at the edges of thin plates in air.

    Head on it is (1 - n) / (1 + n) exp(j Phi), and Phi is far from small:

    >>> np.angle(plate_reflection(index=[0.5, 0.6, 0.7]), deg=True).round(2)
    array([44.13, 48.61, 56.31])
    """
    theta = _angle(angle)
    across = np.sin(theta) * (choice(plane, "plane", ("h", "e")) == "h")
    spacing, kx, kz = np.broadcast_arrays(np.pi / _deficit(index, 1), across, np.cos(theta))
    return -1 / kernel_factor(spacing, 0.0, kx, kz)[2] ** 2


def grating_angle(*, frequency: FrequencyLike, pitch: QuantityLike) -> Quantity:
    """asin(lambda / pitch - 1): the H-plane angle at which the first grating lobe appears.

    The pitch is the gap plus the thickness. Up to half a wavelength the result is 90 degrees.
    """
    wavelength = _wavelength(frequency)
    sine = np.minimum(wavelength / _positive(pitch, "pitch", wavelength) - 1, 1)
    return _arcsin(_valid(sine, sine >= 0, "there is a grating lobe at every angle"))


def largest_pitch(*, frequency: FrequencyLike, angle: QuantityLike) -> Quantity:
    """lambda / (1 + |sin|): the widest pitch with no grating lobe up to `angle`."""
    return _metres(_wavelength(frequency) / (1 + np.abs(np.sin(_angle(angle)))))


def _require(holds: ArrayLike, name: str, value: object, rule: str) -> None:
    if not np.all(holds):
        raise LensError(f"{name}={shown(value)} must {rule}.")


def _positive(value: object, name: str, wavelength: Real | None = None) -> Real:
    single = wavelength.item() if wavelength is not None and wavelength.size == 1 else None
    metres = units.array(value, name, LENGTH, single)
    _require(metres > 0, name, value, "be more than zero")
    return metres


def _wavelength(frequency: object) -> Real:
    hertz = units.array(frequency, "frequency", FREQUENCY)
    _require(hertz > 0, "frequency", frequency, "be more than zero")
    return C0 / hertz


def _whole(value: object, name: str, least: int) -> Real:
    values = units.numbers(value, name)
    _require((values >= least) & (values % 1 == 0), name, value, f"be a whole number from {least}")
    return values


def _half_wave(spacing: object, order: object, wavelength: Real | None = None) -> Real:
    return _positive(spacing, "spacing", wavelength) / _whole(order, "order", 1)


def _ep_r(value: object) -> Real:
    ep_r = units.numbers(value, "ep_r")
    _require(ep_r >= 1, "ep_r", value, "be at least 1")
    return ep_r


def _index(value: object, name: str = "index") -> Real:
    index = units.numbers(value, name)
    _require(index > 0, name, value, "be more than zero")
    return index


def _lens_index(value: object) -> Real:
    index = _index(value)
    _require(index != 1, "index", value, "differ from 1, or the lens does nothing")
    return index


def _deficit(index: object, ep_r: object) -> Real:
    """sqrt(ep_r - n^2), the cut-off wavenumber over k."""
    square = _ep_r(ep_r) - _index(index) ** 2
    _require(square > 0, "index", index, "be below that of the filling, which for air is 1")
    return np.sqrt(square)


def _angle(value: object) -> Real:
    theta = units.array(value, "angle", ANGLE)
    _require(np.abs(theta) <= np.pi / 2 + 1e-12, "angle", value, "lie from -90 to 90 degrees")
    return theta


def _valid(value: Real, holds: ArrayLike, otherwise: str) -> Real:
    if not np.all(holds):
        warn_validity(f"The result is NaN where {otherwise}.")
    return np.where(holds, value, np.nan)[()]


def _root(square: Real, otherwise: str) -> Real:
    return np.sqrt(_valid(np.maximum(square, 0), square >= -1e-14, otherwise))


def _refracted(index: Real, theta: Real) -> Real:
    """n cos(r), the wavenumber along the normal inside the medium over k."""
    return _root(index**2 - np.sin(theta) ** 2, "the wave is totally reflected")


def _arcsin(sine: Real) -> Quantity:
    sine = _valid(
        np.clip(sine, -1, 1), ~(np.abs(sine) > 1 + 1e-15), "the wave is totally reflected"
    )
    return units.quantity(np.degrees(np.arcsin(sine)), "degree")


def _over(numerator: Real | float, denominator: Real) -> Real:
    with np.errstate(divide="ignore"):
        return np.divide(numerator, denominator)


def _metres(value: Real) -> Quantity:
    return units.quantity(value, "meter")
