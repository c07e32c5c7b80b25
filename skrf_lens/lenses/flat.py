"""The flat plate lens: equal depths, and gaps that narrow toward the rim."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..checks.errors import LensError
from ..media.stack import checked_stack
from ..model.shapes import Outline, PlateStack
from ..numerics.arrays import Real
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import LENGTH, FrequencyLike, QuantityLike, mm
from .frame import Frame, optional_length
from .model import PlateModel, Profile
from .plated import PlatedLens, require_a_channel, warn_if_multimode

# Below this index a face reflects two thirds of the field and a gap cannot be held closely enough.
_LOWEST_INDEX = 0.2
# The default depth lets the index fall to this share of its value on the axis.
_INDEX_FALL = 2 / 3
_WELL_FILLED = 0.97


class FlatPlateLens(PlatedLens):
    """A cylindrical lens of plates of one depth, curved in the H-plane by their spacing alone.

    Each gap is chosen so that the wave through the middle of its channel, with the phase of both
    faces, arrives in step with the wave on the axis. `profile` has a point per channel, and adds
    its `spacing` and `index`.

    Parameters
    ----------
    frequency
        The design frequency, which also gives "lambda" its size in the other arguments.
    diameter, focal_length, height
        The width, the distance from the focus to the lit face, and the length of the plates.
    index
        The index on the axis, which is the highest; 0.7 to 0.8 is usual.
    depth
        By default, one at which the index falls by about a third and the plates fill the width.
    thickness
        The thickness of a plate.
    zoned
        Widen the gap again wherever that adds a whole wavelength of path.
    """

    depth = quantity_attribute(LENGTH, lambda model: model.center_depth)

    def __init__(
        self,
        *,
        frequency: FrequencyLike,
        diameter: QuantityLike,
        focal_length: QuantityLike,
        height: QuantityLike,
        index: float,
        depth: QuantityLike | None = None,
        thickness: QuantityLike = 0,
        zoned: bool = False,
    ) -> None:
        frame = Frame.parse(frequency, diameter, focal_length, height, "h", zoned)
        center = units.number(index, "index", 1.5 * _LOWEST_INDEX, 0.99)
        metal = units.positive(thickness, "thickness", LENGTH, frame.wavelength, or_zero=True)
        given = None if depth is None else frame.depth(depth, "depth")

        channels = _Channels(frame, center, given or _usual_depth(frame, center), metal)
        widest = checked_stack(channels.gap(center), metal)
        require_a_channel(frame.diameter, widest.pitch, "diameter")
        if not channels.is_deep_enough:
            raise _too_shallow(channels, given)
        if given is None:
            channels = channels.filling_the_width()
        length, (edges, indices, zones) = channels.depth, channels.layout
        warn_if_multimode(widest, frame)

        faces = frame.focal_length, frame.focal_length + length
        plate = Outline.of(np.array([-0.5, 0.5]) * frame.height, *faces)
        shape = PlateStack(
            curvature="h",
            diameter=frame.diameter,
            height=frame.height,
            x=np.concatenate([-edges[::-1], edges]),
            outlines=(plate,) * (2 * edges.size),
            thickness=metal,
        )
        middles = np.append(0, (edges[1:] + edges[:-1]) / 2)
        extra = {"spacing": shape.gaps[edges.size - 1 :], "index": indices}
        z_front, z_back = (np.full(edges.size, z) for z in faces)
        profile = Profile(middles, z_front, z_back, zones, extra)
        arguments = {
            "curvature": None,
            "index": center,
            "depth": optional_length(None if depth is None else length),
            "thickness": optional_length(metal),
        }
        model = PlateModel("flat plate lens", frame, shape, profile, center, widest.spacing, length)
        self._freeze(frame.arguments | arguments, model)


def _usual_depth(frame: Frame, center_index: float) -> float:
    excess = math.hypot(frame.diameter / 2, frame.focal_length) - frame.focal_length
    if frame.zoned:
        excess = min(excess, frame.wavelength)
    return max(excess / (center_index * (1 - _INDEX_FALL)), frame.wavelength / (2 * center_index))


def _too_shallow(channels: "_Channels", given: float | None) -> LensError:
    """The refusal, with ways out that have each been tried."""
    frame, center = channels.frame, channels.center_index

    def works_with(**changes: Any) -> bool:
        other = replace(frame, **changes)
        depth = given or _usual_depth(other, center)
        return replace(channels, frame=other, depth=depth).is_deep_enough

    def growing(start: float, factor: float, steps: int) -> Iterator[float]:
        return (float(f"{start * factor**step:.3g}") for step in range(steps))

    def enough_depth(zoned: bool) -> float | None:
        trial = replace(channels, frame=replace(frame, zoned=zoned))
        depths = growing(max(_usual_depth(trial.frame, center), 1.2 * trial.depth), 1.25, 12)
        return next((d for d in depths if replace(trial, depth=d).is_deep_enough), None)

    ways = []
    if depth := enough_depth(frame.zoned):
        ways.append(f"a depth of about {mm(depth)}")
    if not frame.zoned and works_with(zoned=True):
        ways.append("zoned=True")
    elif not frame.zoned and (less := enough_depth(True)) and less <= (depth or math.inf):
        ways.append(f"{mm(less)} with zoned=True")
    lengths = growing(1.5 * frame.focal_length, 1.5, 3)
    if focal_length := next((f for f in lengths if works_with(focal_length=f)), None):
        ways.append(f"a focal length of {mm(focal_length)}")
    return LensError(
        f"depth={mm(channels.depth)} is too shallow: the outer channels would need an index below "
        f"{_LOWEST_INDEX}. Use {', or '.join(ways) or 'a smaller diameter'}."
    )


class _TooShallow(Exception):
    """No index in range brings a channel into step."""


@dataclass(frozen=True)
class _Channels:
    """Designs the channels one after another, from the axis outward."""

    frame: Frame
    center_index: float
    depth: float
    thickness: float

    def gap(self, index: float) -> float:
        return self.frame.wavelength / (2 * math.sqrt(1 - index**2))

    def path(self, index: float, middle: float) -> float:
        """From the focus to the flat face in wavelengths, through a channel at x = `middle`."""
        focal_length, wavelength = self.frame.focal_length, self.frame.wavelength
        k = np.array([2 * np.pi / wavelength])
        lead = sum(
            np.angle(checked_stack(self.gap(index), self.thickness, 1, 0, 0, angle).face(k)[0, 1])
            for angle in (math.atan2(middle, focal_length), 0.0)
        )
        geometric = math.hypot(middle, focal_length) + index * self.depth
        return float(geometric / wavelength - lead / (2 * np.pi))

    @property
    def is_deep_enough(self) -> bool:
        with suppress(_TooShallow):
            return bool(self.layout)
        return False

    def filling_the_width(self) -> "_Channels":
        """This design or a shallower one, whose narrower gaps may fit one more channel."""
        best = self
        for share in (0.95, 0.9, 0.85, 0.8, 0.75):
            if best.layout[0][-1] > _WELL_FILLED * self.frame.diameter / 2:
                break
            trial = replace(self, depth=share * self.depth)
            if trial.is_deep_enough and trial.layout[0][-1] > best.layout[0][-1]:
                best = trial
        return best

    @cached_property
    def layout(self) -> tuple[Real, Real, Real]:
        """The x of the plates on one side, and the index and zone of the channel inside each."""
        on_axis = self.path(self.center_index, 0.0)
        edges = [(self.gap(self.center_index) + self.thickness) / 2]
        indices, zones = [self.center_index], [0]
        room = self.frame.diameter / 2 * (1 + 1e-9)

        def lag(index: float, zone: int = 0) -> float:
            middle = edges[-1] + (self.gap(index) + self.thickness) / 2
            return self.path(index, middle) - on_axis - zone

        while edges[-1] + self.gap(_LOWEST_INDEX) + self.thickness <= room:
            widest = lag(self.center_index)
            zone = max(math.floor(widest), 0) if self.frame.zoned else 0
            if lag(_LOWEST_INDEX, zone) > 0:
                raise _TooShallow
            index = self.center_index
            if widest > zone:
                index = brentq(lag, _LOWEST_INDEX, index, args=(zone,), xtol=1e-12)
            edge = edges[-1] + self.gap(index) + self.thickness
            if edge > room:
                break
            edges.append(edge)
            indices.append(index)
            zones.append(zone)
        return np.array(edges), np.array(indices), np.array(zones)
