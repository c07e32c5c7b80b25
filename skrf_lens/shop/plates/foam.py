"""The slabs that fill the channels of a filled lens. In mm."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...design.holders.plans import corners_of, disc, discs, in_mm
from ...design.holders.rods import Rod
from ...design.mount import MM
from ...lenses.model import LensModel
from ...model.shapes import Outline, PlateStack
from ..blanks import Blank, bearing_of, figure, label_on
from ..pieces import Item, Prism, X, ring_of


def slabs(
    lens: LensModel, shape: PlateStack, rods: Sequence[Rod], bore: float
) -> list[tuple[Blank, Prism]]:
    """Slab n lies between plates n and n + 1. The spacers pass through holes of diameter `bore`."""
    result = []
    for index, gap in enumerate(MM * shape.gaps):
        outline = in_mm(_mid_channel(lens, shape, index))
        region = shapely.Polygon(corners_of(outline)).buffer(0)
        bores = [(rod.y, rod.z, bore) for rod in rods]
        holes = [hole for hole in bores if region.contains(disc(*hole))]
        notched = region - discs([hole for hole in bores if hole not in holes])
        region = max(shapely.get_parts(notched), key=lambda part: part.area)
        blank = Blank(
            "Slab",
            f"F{index + 1}",
            ring_of(region.exterior),
            label_on(outline),
            holes=holes,
            bearing=bearing_of(outline),
        )
        item = Item(
            "Slab",
            f"{figure(gap)} mm thick, permittivity {shape.material.ep_r:g}",
            "foam.dxf",
            "foam",
        )
        start = MM * (shape.x[index] + shape.thickness / 2)
        result.append((blank, Prism(item, region - discs(holes), X, start, start + gap)))
    return result


def _mid_channel(lens: LensModel, shape: PlateStack, index: int) -> Outline:
    """The lens's section halfway between a plate and the next."""
    if shape.form == "textbook" and shape.curvature == "both":
        return _chord_section(lens, abs(shape.x[index : index + 2].mean()))
    pair = shape.outlines[index : index + 2]
    # Both plates are stretched to one length, and a step becomes very steep.
    shares = [(o.y - o.y[0]) / np.ptp(o.y) + 1e-12 * np.arange(o.y.size) for o in pair]
    at = np.union1d(*shares)
    tables = [
        [np.interp(at, share, column) for column in (o.y, o.z_front, o.z_back)]
        for share, o in zip(shares, pair, strict=True)
    ]
    return Outline(*np.mean(tables, axis=0).round(9))


def _chord_section(lens: LensModel, x: float) -> Outline:
    """The cut through a body of revolution, at `x` from its axis."""
    profile = lens.profile
    radius, faces = profile.radius, np.array([profile.z_front, profile.z_back])
    # Near y = 0 the profile's own points lie far apart.
    more = np.hypot(x, np.linspace(0, np.sqrt(radius[-1] ** 2 - x**2), 60)[:-1])
    faces = np.hstack([faces[:, radius > x], [np.interp(more, radius, face) for face in faces]])
    radius = np.append(radius[radius > x], more)
    order = np.argsort(radius, kind="stable")
    return Outline.mirrored(np.sqrt(np.maximum(radius[order] ** 2 - x**2, 0)), *faces[:, order])
