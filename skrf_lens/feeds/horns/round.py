"""`RoundHorn`: a metal horn on a round guide, from a table of its wall or of a usual kind."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from ...checks import limits
from ...checks.errors import LensError, shown
from ...lenses.tables import column_text, radius_and_z
from ...model.feed_body import TM11
from ...numerics.arrays import Real
from ...quantities import units
from ...quantities.spec import quantity_attribute
from ...quantities.units import C0, FREQUENCY, LENGTH, FrequencyLike, QuantityLike, ghz, mm
from .guided import Horn
from .round_source import RoundHornSource
from .sizes import HornSizes, optional_length
from .walls import Wall, corrugated_cone, mode_lag, slot_depth, straight_parts

# In diameters of the guide.
_USUAL_GUIDE_LENGTH, _USUAL_WALL = 4, 1 / 15
# In wavelengths: the guides of each kind of horn.
SMOOTH_GUIDE, _CORRUGATED_GUIDE = 0.76, 3 / math.pi
# In wavelengths: the width and the length of the flare that makes a dual-mode horn's TM11, and
# the phase by which TE11 must fall behind TM11 from there to the mouth.
_MODE_STEP, _MODE_FLARE, _MODE_LAG = 1.31, 0.52, 1.5 * math.pi
# The half angle of a dual-mode horn's cone. A steeper one makes TM11 of its own.
_MODE_CONE = math.radians(6)


class RoundHorn(Horn):
    """A metal horn, solved by finite elements. Its port is TE11 at the throat, with E along y.

    Its mouth is its reference plane. `pipe`, `conical`, `dual_mode` and `corrugated` make the usual
    kinds. The metal is a perfect conductor.

    Parameters
    ----------
    radius, z
        The inner wall from the throat to the mouth, which is at z = 0. A repeated z is a step.
    wall
        The outside lies this far beyond the widest inner radius so far, and behind a step.
    guide_length
        How far the guide goes on behind the throat, matched inside and closed outside. By default
        four of its diameters.

    Examples
    --------
    >>> horn = RoundHorn.conical(guide_diameter="24 mm", diameter="90 mm", length="105 mm")
    >>> horn.directivity("10 GHz").round(1), horn.network("10 GHz").s_db[:, 0, 0].round()
    (array([18.2]), array([-44.]))
    """

    radius = quantity_attribute(LENGTH, lambda model: model.inner[:, 0])
    z = quantity_attribute(LENGTH, lambda model: model.inner[:, 1])
    wall = quantity_attribute(LENGTH, lambda model: model.wall)
    guide_length = quantity_attribute(LENGTH, lambda model: model.guide_length)
    guide_diameter = quantity_attribute(LENGTH, lambda model: 2 * model.inner[0, 0])
    diameter = quantity_attribute(LENGTH, lambda model: 2 * model.inner[-1, 0])
    length = quantity_attribute(LENGTH, lambda model: 0 - model.inner[0, 1])
    f_cutoff = quantity_attribute(FREQUENCY, lambda model: model.guide.cutoff)

    model: RoundHornSource

    def __init__(
        self,
        radius: QuantityLike,
        z: QuantityLike,
        wall: QuantityLike,
        guide_length: QuantityLike | None = None,
    ) -> None:
        rho, along = radius_and_z(radius, z)
        thickness = units.positive(wall, "wall", LENGTH)
        behind = optional_length(guide_length, "guide_length", None)
        arguments = {
            "radius": column_text(rho),
            "z": column_text(along),
            "wall": units.text(thickness, LENGTH),
            "guide_length": behind and units.text(behind, LENGTH),
        }
        behind = behind or 2 * _USUAL_GUIDE_LENGTH * rho[0]
        self._freeze(arguments, RoundHornSource.of(rho, along, thickness, behind))

    @classmethod
    def pipe(
        cls,
        *,
        diameter: QuantityLike,
        length: QuantityLike = 0,
        wall: QuantityLike | None = None,
        guide_length: QuantityLike | None = None,
    ) -> Self:
        """An open guide of the inside `diameter`, whose port lies `length` behind its end."""
        bore = units.positive(diameter, "diameter", LENGTH)
        behind = units.positive(length, "length", LENGTH, or_zero=True)
        return cls._of(straight_parts([bore, bore], [behind]), wall, guide_length, None)

    @classmethod
    def conical(
        cls,
        *,
        guide_diameter: QuantityLike | None = None,
        diameter: QuantityLike | None = None,
        length: QuantityLike | None = None,
        frequency: FrequencyLike | None = None,
        gain: QuantityLike | None = None,
        wall: QuantityLike | None = None,
        guide_length: QuantityLike | None = None,
    ) -> Self:
        """A smooth cone from `guide_diameter` to `diameter` over `length`, all inside.

        With a `frequency`, `gain` may stand for `diameter`, and what is not given is chosen: a
        guide of 0.76 wavelengths, and the optimum cone, whose path error is 3/8 of a wavelength.
        """
        sizes = HornSizes(frequency, guide_diameter, SMOOTH_GUIDE, length)

        def horn(mouth: float) -> Any:
            profile = straight_parts(
                [sizes.guide, mouth], [sizes.length(sizes.guide, mouth, 3 / 8)]
            )
            return cls._of(profile, wall, guide_length, sizes.given_wavelength)

        return sizes.horn(horn, sizes.guide, diameter, gain)

    @classmethod
    def dual_mode(
        cls,
        *,
        guide_diameter: QuantityLike | None = None,
        step_diameter: QuantityLike | None = None,
        step_length: QuantityLike | None = None,
        phasing_length: QuantityLike | None = None,
        diameter: QuantityLike | None = None,
        length: QuantityLike | None = None,
        frequency: FrequencyLike | None = None,
        gain: QuantityLike | None = None,
        wall: QuantityLike | None = None,
        guide_length: QuantityLike | None = None,
    ) -> Self:
        """A Potter horn, which adds TM11 to TE11 for a round beam over a narrow band.

        The guide widens to `step_diameter` over `step_length`, which may be 0. A straight part of
        `phasing_length` follows, and then a cone to `diameter` over `length`; without either of
        those two or a `gain`, there is none. With a `frequency`, `gain` may stand for `diameter`,
        and what is not given is chosen.
        """
        sizes = HornSizes(frequency, guide_diameter, SMOOTH_GUIDE, length)
        step = sizes.given(step_diameter, "step_diameter", _MODE_STEP)
        flare = sizes.given(step_length, "step_length", _MODE_FLARE, or_zero=True)
        if step < sizes.guide:
            raise LensError(
                f"step_diameter={mm(step)} is less than the guide's, {mm(sizes.guide)}."
            )

        def horn(mouth: float) -> Any:
            cone = sizes.length(step, mouth, 0.15) if mouth > step or length is not None else 0
            if length is None:
                cone = max(cone, (mouth - step) / 2 / math.tan(_MODE_CONE))
            phasing = optional_length(
                phasing_length, "phasing_length", sizes.given_wavelength, True
            )
            if phasing is None:
                wavelength = sizes.wavelength("phasing_length")
                if math.pi * step / wavelength <= TM11:
                    raise LensError(
                        f"step_diameter={mm(step)} carries no TM11 at {ghz(C0 / wavelength)}; it "
                        f"must exceed {mm(TM11 * wavelength / math.pi)}."
                    )
                wanted = _MODE_LAG - mode_lag(straight_parts([step, mouth], [cone]), wavelength)
                phasing = (
                    wanted % math.tau / mode_lag(straight_parts([step, step], [1]), wavelength)
                )
            profile = straight_parts([sizes.guide, step, step, mouth], [flare, phasing, cone])
            return cls._of(profile, wall, guide_length, sizes.given_wavelength)

        if diameter is None and gain is None and length is None:
            return horn(step)
        return sizes.horn(horn, step, diameter, gain)

    @classmethod
    def corrugated(
        cls,
        *,
        guide_diameter: QuantityLike | None = None,
        diameter: QuantityLike | None = None,
        length: QuantityLike | None = None,
        pitch: QuantityLike | None = None,
        slot_width: QuantityLike | None = None,
        depth: QuantityLike | None = None,
        first_depth: QuantityLike | None = None,
        frequency: FrequencyLike | None = None,
        gain: QuantityLike | None = None,
        wall: QuantityLike | None = None,
        guide_length: QuantityLike | None = None,
    ) -> Self:
        """A cone with slots, for a round beam over a wide band (Granet and James 2005).

        The teeth's tips run from `guide_diameter` to `diameter` over `length`. `pitch`, and
        `slot_width` with it, shrink to fit a whole number of slots. Over the first five, the slots
        go from `first_depth` to `depth`. With a `frequency`, `gain` may stand for `diameter`, and
        what is not given is chosen: a guide of 3 / pi wavelengths, five slots to a wavelength, each
        three quarters of the pitch, and depths from 0.42 wavelengths to about a quarter.
        """
        sizes = HornSizes(frequency, guide_diameter, _CORRUGATED_GUIDE, length)
        period = sizes.given(pitch, "pitch", 0.2)
        share = (
            optional_length(slot_width, "slot_width", sizes.given_wavelength) or 0.75 * period
        ) / period
        if share >= 1:
            raise LensError(
                f"slot_width={shown(slot_width)} leaves no tooth at pitch={mm(period)}."
            )
        depths: Callable[[Real], Real]
        if fixed := optional_length(depth, "depth", sizes.given_wavelength):
            depths = partial(np.full_like, fill_value=fixed)
        else:
            depths = partial(slot_depth, wavelength=sizes.wavelength("depth"))
        if fixed and first_depth is None:
            first = 0.42 / 0.25 * fixed
        else:
            first = sizes.given(first_depth, "first_depth", 0.42)

        def horn(mouth: float) -> Any:
            along = max(sizes.length(sizes.guide, mouth, 0.3), 0 if length else 8 * period)
            what, way_out = "slots", "Check the units of pitch and length."
            limits.at_most(along / period, limits.OUTLINE_POINTS // 4, what, way_out)
            profile = corrugated_cone(sizes.guide, mouth, along, period, share, depths, first)
            return cls._of(profile, wall, guide_length, sizes.given_wavelength)

        return sizes.horn(horn, sizes.guide, diameter, gain)

    @classmethod
    def _of(
        cls,
        profile: Wall,
        wall: QuantityLike | None,
        guide_length: QuantityLike | None,
        wavelength: float | None,
    ) -> Self:
        """Without repeated points, and to the nanometre."""
        points = np.column_stack(profile).round(9) + 0.0
        radius, z = points[np.append(True, np.diff(points, axis=0).any(axis=1))].T
        thickness = optional_length(wall, "wall", wavelength) or float(
            f"{2 * _USUAL_WALL * radius[0]:.2g}"
        )
        behind = optional_length(guide_length, "guide_length", wavelength)
        return cls(
            column_text(radius),
            column_text(z),
            units.text(thickness, LENGTH),
            units.text(behind, LENGTH) if behind else None,
        )
