"""`PyramidalHorn`: a horn on a rectangular guide."""

import math
from typing import Any, Self

from scipy.optimize import brentq

from ...checks.errors import LensError, shown
from ...model.parts import Pyramid
from ...quantities import units
from ...quantities.spec import quantity_attribute
from ...quantities.units import C0, FREQUENCY, LENGTH, FrequencyLike, QuantityLike, ghz, mm
from .aperture import HornSource
from .guided import Horn
from .pyramidal_source import WalledHornSource


class PyramidalHorn(Horn):
    """A horn fed in TE10, with E along y. Its aperture is its reference plane.

    With a `wall` it is metal, solved by the method of moments. It then has a `network`, and full
    wave counts the bounces between it and the lens. Without one it is an aperture, which carries
    the guide's cosine with the flare's quadratic phase. Either lights a lens with its true field at
    that distance, which for a large horn is a near field.

    Parameters
    ----------
    a, b
        The inside of the waveguide: its broad wall (along x) and its narrow wall (along y).
    width, height
        The aperture along x and y.
    length
        From the throat to the aperture, along the axis.
    wall
        The metal's thickness, along x and y. Its port is TE10 at the throat.

    Examples
    --------
    >>> horn = PyramidalHorn.optimum(gain="15 dBi", frequency="10 GHz", a="0.9 in", b="0.4 in")
    >>> horn.directivity("10 GHz").round(2)
    array([15.])
    """

    a = quantity_attribute(LENGTH, lambda model: _aperture(model).a)
    b = quantity_attribute(LENGTH, lambda model: _aperture(model).b)
    width = quantity_attribute(LENGTH, lambda model: _aperture(model).width)
    height = quantity_attribute(LENGTH, lambda model: _aperture(model).height)
    length = quantity_attribute(LENGTH, lambda model: _aperture(model).length)
    wall = quantity_attribute(LENGTH, lambda model: model.body and model.metal.geometry.wall)

    def __init__(
        self,
        *,
        a: QuantityLike,
        b: QuantityLike,
        width: QuantityLike,
        height: QuantityLike,
        length: QuantityLike,
        wall: QuantityLike | None = None,
    ) -> None:
        given = {"a": a, "b": b, "width": width, "height": height, "length": length}
        given |= {} if wall is None else {"wall": wall}
        si = {name: units.positive(value, name, LENGTH) for name, value in given.items()}
        for guide, aperture in (("a", "width"), ("b", "height")):
            if si[aperture] < si[guide]:
                raise LensError(
                    f"{aperture}={mm(si[aperture])} is less than {guide}={mm(si[guide])}, but "
                    "a horn flares outward: a and b are the guide, width and height the aperture."
                )
        model = HornSource(**si) if wall is None else WalledHornSource.of(Pyramid(**si))
        arguments = {name: units.text(value, LENGTH) for name, value in si.items()}
        self._freeze({**arguments, "wall": arguments.get("wall")}, model)

    @classmethod
    def optimum(
        cls,
        *,
        gain: QuantityLike,
        frequency: FrequencyLike,
        a: QuantityLike = "0.75 lambda",
        b: QuantityLike = "0.35 lambda",
        wall: QuantityLike | None = None,
    ) -> Self:
        """The shortest horn on the guide `a` by `b` that has the directivity `gain`.

        Its path errors are 3/8 of a wavelength in the H-plane and 1/4 in the E-plane. It is sized
        by aperture theory, so with a `wall` its directivity differs by some tenths of a decibel.
        """
        hertz = units.positive(frequency, "frequency", FREQUENCY)
        wavelength, wanted = C0 / hertz, units.scalar(gain, "gain", units.LEVEL)
        broad = units.positive(a, "a", LENGTH, wavelength)
        narrow = units.positive(b, "b", LENGTH, wavelength)
        if broad <= wavelength / 2:
            raise LensError(
                f"a={shown(a)} is cut off at {ghz(hertz)}; it must exceed {mm(wavelength / 2)}."
            )

        def horn(length: float) -> Any:
            width = broad / 2 + math.sqrt(broad**2 / 4 + 3 * wavelength * length)
            height = narrow / 2 + math.sqrt(narrow**2 / 4 + 2 * wavelength * length)
            sizes = {"a": broad, "b": narrow, "width": width, "height": height, "length": length}
            return cls(**{name: units.text(size, LENGTH, 9) for name, size in sizes.items()})

        def level(length: float) -> float:
            return horn(length).model.dbi(hertz)

        shortest, longest = 0.1 * wavelength, 100 * wavelength
        if not level(shortest) <= wanted <= level(longest):
            raise LensError(
                f"gain={shown(gain)} is out of reach: on this guide an optimum horn has "
                f"{level(shortest) + 0.05:.1f} to {level(longest) - 0.05:.1f} dBi."
            )
        sized = horn(brentq(lambda length: level(length) - wanted, shortest, longest, rtol=1e-8))
        if wall is None:
            return sized
        return sized.replace(
            wall=units.text(units.positive(wall, "wall", LENGTH, wavelength), LENGTH)
        )


def _aperture(model: "HornSource | WalledHornSource") -> HornSource:
    return model if isinstance(model, HornSource) else model.aperture
