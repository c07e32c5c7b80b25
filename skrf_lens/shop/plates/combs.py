"""Slotted strips, in planes of constant y, that hold the gaps between the rods. In mm.

E is normal to such a plane, so a wave along z does not see a thin comb. All the slots are in the
comb: no plate is cut.
"""

import math
from collections.abc import Sequence

import numpy as np
from shapely import Polygon, box, get_parts

from ...design.holders.rods import Rod
from ...model.shapes import Outline
from ...numerics.arrays import Real
from ..blanks import Blank, figure
from ..pieces import Item, Prism, Y, ring_of

# The share of a plate's depth that its slot takes in.
_GRIP = 0.8
_MOST_USUAL = 5


def usual_count(span: float, free_span: float) -> int:
    """An odd number of combs, so that one lies in y = 0, which cut `span` to `free_span` or so."""
    return min(max(math.ceil(span / free_span) - 1, 1) // 2 * 2 + 1, _MOST_USUAL)


def comb_planes(count: int, low: float, high: float, rods: Sequence[Rod], seat: float) -> Real:
    """The y of combs spread evenly from `low` to `high`, each moved aside for a rod in its way."""
    planes = np.linspace(low, high, count + 2)[1:-1].round(1) + 0.0
    for rod in sorted(rods, key=lambda rod: -abs(rod.y)):
        planes[np.abs(planes - rod.y) < 1.5 * seat] = rod.y - math.copysign(1.5 * seat, rod.y)
    return np.unique(planes)


def crossed(plate: Outline, y: float, thickness: float) -> bool:
    return bool(plate.y[0] < y + thickness / 2 and plate.y[-1] > y - thickness / 2)


def comb(
    number: int,
    y: float,
    x: Real,
    plates: Sequence[Outline],
    thickness: float,
    spine: float,
    flush: bool,
) -> tuple[Blank, Prism]:
    """The comb at `y`. It goes on from behind, until each plate's back edge ends its slot.

    If `flush`, it ends at the outer faces of the stack, where the frame's sides lie.
    """
    faces = x[0] - thickness / 2, x[-1] + thickness / 2
    met = np.flatnonzero([crossed(plate, y, thickness) for plate in plates])
    run = slice(met[0], met[-1] + 1)
    overhang = min(0.7 * (np.diff(x).min() - thickness), spine) + thickness / 2
    x, low, high = x[run], y - thickness / 2, y + thickness / 2
    front = np.array([plate.room(low, high)[0] for plate in plates[run]])
    # A slot ends on the rearmost point of the edge within the comb's own thickness.
    turned = [Outline(plate.y, plate.z_back, plate.z_front) for plate in plates[run]]
    back = np.array([plate.room(low, high)[0] for plate in turned])

    def beside(values: Real) -> Real:
        """The values of the plates to the left and right of each tooth."""
        padded = np.pad(values, 1, mode="edge")
        return np.array([padded[:-1], padded[1:]])

    grip = _GRIP * (back - front)
    tips = np.minimum(beside(back - grip).max(axis=0), beside(back - grip / 2).min(axis=0))
    left = np.append(x[0] - overhang, x + thickness / 2)
    right = np.append(x - thickness / 2, x[-1] + overhang)
    teeth = []
    for tooth, tip in enumerate(tips):
        teeth += [(left[tooth], tip), (right[tooth], tip)]
        if tooth < x.size:
            teeth += [(right[tooth], back[tooth]), (left[tooth + 1], back[tooth])]
    behind = beside(back).max(axis=0) + spine
    ridge = np.maximum(behind[:-1], behind[1:])
    ridge_line = [(right[-1], behind[-1]), *zip(x[::-1], ridge[::-1], strict=True)]
    region = Polygon([*teeth, *ridge_line, (left[0], behind[0])])
    if flush:
        kept = region & box(faces[0], tips.min(), faces[1], behind.max())
        region = max(get_parts(kept), key=lambda part: part.area)
    region = region.simplify(1e-9)

    middle = x.size // 2
    label = x[middle], ridge[middle] - spine / 2, spine / 2
    blank = Blank("Comb", f"C{number}", ring_of(region.exterior), label)
    item = Item("Comb", f"{figure(thickness)} mm sheet, as the plates", "plates.dxf", "comb")
    return blank, Prism(item, region, Y, low, high)
