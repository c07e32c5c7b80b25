"""A round horn as a part to make: its solid, its dimensioned section and its table. In mm."""

import numpy as np
from shapely import Polygon
from shapely.affinity import translate

from ..design.mount import MM
from ..feeds.horns.round_source import RoundHornSource
from ..model.source import Source
from ..numerics.arrays import Real
from .assembly import Dimension, Dimensioned, Kit, cells
from .blanks import figure
from .pieces import Item, Turned, both_sides
from .stl import CHORD_TOLERANCE

# The share of its radius by which a chord may stray, since the guide's size sets its cut-off.
_ROUNDNESS = 2e-4
# A wall with more points than this is left to its table.
_MOST_DIMENSIONED = 6


def horn_piece(horn: Source, section: Polygon, center: Real) -> Turned:
    """From its `section` in radius and z."""
    item = Item("Horn", horn.description.removeprefix("round horn, "), "turn: horn.pdf", "horn")
    tolerance = min(CHORD_TOLERANCE / 2, _ROUNDNESS * section.bounds[2])
    return Turned(item, both_sides(section), tolerance, center)


def add_horn(kit: Kit, horn: RoundHornSource, position: Real) -> None:
    """The solid has its mouth at `position`."""
    metal = MM * horn.section()
    placed = translate(Polygon(metal), 0, position[2])
    kit.solids["horn"] = [horn_piece(horn, placed, position[:2])]
    kit.horn = _drawing(horn, metal)
    kit.tables["horn"] = [
        {"face": face} | cells(4, radius=radius, diameter=2 * radius, depth=round(-z, 4) + 0.0)
        for face, points in _faces(metal).items()
        for radius, z in points
    ]


def _faces(metal: Real) -> dict[str, Real]:
    """The corners inside and outside, each from the mouth to the end of the guide."""
    points = metal[::-1] if Polygon(metal).exterior.is_ccw else metal
    # Clockwise, the inside runs from the end of the guide toward the mouth.
    points = np.roll(points, -np.lexsort(points.round(9).T)[0], axis=0)
    lip = np.flatnonzero(points[:, 1] > -1e-9)
    widest = lip[points[lip, 0].argmax()]
    return {"inside": points[:widest][::-1], "outside": points[widest:]}


def _drawing(horn: RoundHornSource, metal: Real) -> Dimensioned:
    wall, (rim, rear) = MM * horn.inner, (metal[:, 0].max(), metal[:, 1].min())
    unit = max(-rear, 3 * rim) / 22
    guide, mouth, thickness = wall[0, 0], wall[-1, 0], MM * horn.wall

    def diameter(radius: float, z: float, level: float) -> Dimension:
        return Dimension(np.array([(z, -radius), (z, radius)]), 1, level, f"Ø{figure(2 * radius)}")

    dimensions = [
        diameter(guide, rear, rear - unit),
        diameter(guide + thickness, rear, rear - 2 * unit),
    ]
    if mouth != guide:
        dimensions += [diameter(mouth, 0, unit), diameter(rim, 0, 2 * unit)]
    plain = len(wall) <= _MOST_DIMENSIONED
    for radius in set(wall[:, 0]) - {guide, mouth} if plain else ():
        z = wall[wall[:, 0] == radius, 1].mean()
        dimensions.append(diameter(radius, z, z))
    stations = {z: radius for radius, z in (wall if plain else wall[:1]) if z}
    stations[rear] = guide + thickness
    for row, z in enumerate(sorted(stations, reverse=True), 1):
        ends = np.array([(z, -stations[z]), (0, -rim)])
        dimensions.append(Dimension(ends, 0, -rim - row * unit, figure(-z)))
    port = f"the throat, {figure(-wall[0, 1])} behind the mouth" if wall[0, 1] else "its mouth"
    notes = [
        f"A metal horn, in mm. Its port is {port}. "
        f"The wall is {figure(thickness)}, measured along the radius.",
        "horn.csv has every corner, inside and outside. Add your own flange to the guide.",
    ]
    return Dimensioned([metal[:, ::-1], metal[:, ::-1] * [1, -1]], dimensions, unit, notes)
