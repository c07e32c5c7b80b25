"""A round horn in SI numbers: its metal, its port and its two-port."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ...checks.errors import LensError
from ...model.feed_body import TE11, TM11, GuidePort
from ...model.materials import METAL
from ...model.parts import RoundPart
from ...numerics.arrays import Mask, Real
from ...quantities import units
from ...quantities.units import C0, LENGTH, mm
from .guided import GuidedSource

# In radii of the guide: the finest slot, tooth or wall that is meshed.
_FINEST = 1 / 200


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundHornSource(GuidedSource):
    """`inner` (point, 2) runs along the wall in radius and z, from the throat to the mouth."""

    inner: Real
    wall: float
    guide_length: float
    reference = "mouth"

    @classmethod
    def of(cls, radius: Real, z: Real, wall: float, guide_length: float) -> Self:
        """Refuses a wall that cannot be made or meshed."""
        inner = np.column_stack([radius, z])
        _check(inner, wall, guide_length)
        metal, guide = _solid(inner.tobytes(), wall, guide_length)
        return cls(inner=inner, wall=wall, guide_length=guide_length, metal=metal, guide=guide)

    @property
    def description(self) -> str:
        guide, mouth = (units.text(2 * size, LENGTH, 4) for size in self.inner[[0, -1], 0])
        return f"round horn, {mouth} across, on a {guide} guide"

    def radius(self, frequency: float) -> float:
        return float(self.inner[:, 0].max() + self.wall)

    def walls(self, axis: int) -> Real:
        return np.vstack([[self.guide.radius, self.guide.z], self.inner])[:, ::-1]

    def section(self) -> Real:
        """With the guide open behind."""
        return _metal(
            self.inner,
            self.wall,
            self.guide_length,
            self.guide.throat - self.guide_length - 2 * self.wall,
        )

    def flags(self, frequency: Real) -> dict[str, Mask]:
        cutoff = self.guide.cutoff
        return {
            "the horn's waveguide is cut off": frequency <= cutoff,
            "the horn's waveguide carries TM11 as well as TE11, and what comes back in that mode "
            "counts as radiated": frequency >= cutoff * TM11 / TE11,
        }


@lru_cache(maxsize=16)
def _solid(inner: bytes, wall: float, guide_length: float) -> tuple[RoundPart, GuidePort]:
    """Equal horns share one body, and so its meshes and solves."""
    points = np.frombuffer(inner).reshape(-1, 2)
    radius, throat = points[0].tolist()
    cutoff = TE11 * C0 / (2 * np.pi * radius)
    guide = GuidePort(radius, throat, throat - min(radius, 0.75 * guide_length), cutoff)
    return RoundPart.of("the horn", _metal(points, wall, guide_length, guide.z), METAL), guide


def _metal(inner: Real, wall: float, guide_length: float, floor: float) -> Real:
    """The horn's section, with the guide hollow back to z = `floor`.

    The outside lies `wall` beyond the widest radius so far, and `wall` behind a step and behind the
    end of the guide.
    """
    import shapely

    radius, z = inner.T
    outer, rear = np.maximum.accumulate(radius) + wall, z[0] - guide_length - wall
    outside = [(0, rear), (outer[0], rear), *zip(outer, z, strict=True), (0, 0)]
    steps = np.flatnonzero((np.diff(z) == 0) & (np.diff(outer) > 0)) + 1
    backs = shapely.box(0, np.maximum(z[steps] - wall, rear), outer[steps], z[steps])
    hollow = [(-1, floor), (radius[0], floor), *inner, (radius[-1], 1), (-1, 1)]
    solid = shapely.union_all([shapely.Polygon(outside).buffer(0), *backs])
    metal = solid - shapely.Polygon(hollow).buffer(0)
    return shapely.get_coordinates(metal.simplify(1e-9 * wall).exterior)[:-1]


def _check(inner: Real, wall: float, guide_length: float) -> None:
    radius, z = inner.T
    finest = _FINEST * radius[0]

    def refuse(wrong: Mask, cause: str) -> None:
        if wrong.any():
            point = int(np.argmax(wrong))
            place = f"point {point} (radius = {mm(radius[point])}, z = {mm(z[point])})"
            raise LensError(cause.format(place))

    refuse(radius <= 0, "The wall closes the horn at {}. Every radius must be above zero.")
    refuse(
        np.append(False, np.diff(z) < 0),
        "The wall turns back at {}, where it would cross itself or its own metal. z must rise from "
        "the throat to the mouth, and repeats at a step.",
    )
    if z[-1]:
        raise LensError(
            f"The mouth must be at z = 0, but the last z is {mm(z[-1])}. Subtract that."
        )
    # The wall goes out and comes back, or the reverse, around a slot or a tooth.
    moving = np.flatnonzero(np.diff(radius))
    rise = np.diff(radius)[moving]
    width = z[moving[1:] + 1] - z[moving[:-1]]
    depth = np.minimum(np.abs(rise[1:]), np.abs(rise[:-1]))
    turns = (rise[1:] * rise[:-1] < 0) & (depth > finest)
    for fine, cause in (
        (width == 0, "The wall crosses itself at {}: it goes out and back along one line."),
        (
            width < finest,
            "The slot or tooth at {} is too fine to mesh. On this guide it must be at least "
            f"{mm(finest)} wide.",
        ),
    ):
        refuse(np.isin(np.arange(z.size), moving[1:][turns & fine]), cause)
    if wall < finest:
        raise LensError(f"wall={mm(wall)} is too thin to mesh; this guide needs {mm(finest)}.")
    if guide_length < radius[0]:
        raise LensError(
            f"guide_length={mm(guide_length)} must be at least the guide's radius, "
            f"{mm(radius[0])}, for its higher modes to die out."
        )
