"""Where the rods cross the plates, and the tabs of plates that fall short of them. In mm.

Two main rods pass through every plate, which fixes its y and z and keeps it from turning. Stays
pass through a run of neighbours, where these reach far from the main rods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from ...model.shapes import Outline
from ...numerics.arrays import Real
from ..hardware import Thread
from .plans import corners_of

# Shares of the longest plate's reach at which to try a rod. A beam sags least when held at 0.55.
_SHARES = (0.55, 0.6, 0.5, 0.65, 0.7, 0.45, 0.75, 0.4, 0.8, 0.85, 0.3)
# What a tab adds to an outline: at its root, and on either side of its hole.
TAB_POINTS = 3
_MOST_STAYS = 16
# A stay must take this share off the plates' summed squared overhang.
_WORTH = 0.04


@dataclass(frozen=True)
class Rod:
    """A rod along x, through the `plates` of these indices."""

    y: float
    z: float
    plates: range


def seat_radius(thread: Thread) -> float:
    """How much metal a hole needs around its centre."""
    return max(thread.spacer / 2 + thread.diameter / 4, thread.close_hole)


def rods_inside(plates: Sequence[Outline], seat: float) -> list[Rod] | None:
    """The main rods, through the aperture, if there is a straight way for each."""
    rods = []
    for sign in (-1, 1):
        facing = [_facing(plate, sign) for plate in plates]
        reach = max(plate.y[-1] for plate in facing)
        ways = (_way_through(facing, float(round(share * reach)), seat) for share in _SHARES)
        way = next(filter(None, ways), None)
        if way is None:
            return None
        rods.append(Rod(sign * way[0], way[1], range(len(plates))))
    return rods


def _way_through(plates: Sequence[Outline], y: float, seat: float) -> tuple[float, float] | None:
    if y < 2 * seat or any(plate.y[0] > y - seat for plate in plates):
        return None
    low, high = -np.inf, np.inf
    for plate in plates:
        front, back = plate.room(y - seat, y + seat)
        # A tab may slope by 45 degrees.
        run = y - seat - plate.y[-1]
        if run > 0:
            front, back = (
                min(front, (front + back) / 2 - seat),
                max(back, (front + back) / 2 + seat),
            )
        low, high = max(low, front + seat - max(run, 0)), min(high, back - seat + max(run, 0))
    if low > high:
        return None
    return y, float(np.clip(round((low + high) / 2), low, high))


def rods_outside(plates: Sequence[Outline], seat: float) -> list[Rod]:
    """The main rods, clear of the aperture, as nearly level with the plates' backs as can be."""
    rods = []
    for sign in (-1, 1):
        facing = [_facing(plate, sign) for plate in plates]
        z = float(np.median([plate.z_back[-1] for plate in facing])) - seat
        y = max(plate.y[-1] + abs(_root(plate, z, seat)[0] - z) for plate in facing)
        rods.append(Rod(sign * float(np.ceil(y + 1.5 * seat)), z, range(len(plates))))
    return rods


def with_tabs(plate: Outline, rods: Sequence[Rod], seat: float) -> Outline:
    """The plate, drawn out along y to each of the main rods that it does not reach."""
    least = min(seat, plate.depth.max() / 2) / 2
    for sign, rod in zip((-1, 1), rods, strict=True):
        facing = _facing(plate, sign)
        if facing.y[-1] < sign * rod.y + seat:
            plate = _facing(_with_tab(_blunted(facing, least), sign * rod.y, rod.z, seat), sign)
    return plate


def _with_tab(plate: Outline, y: float, z: float, seat: float) -> Outline:
    end = plate.y[-1]
    middle, half = _root(plate, z, seat) if end < y - seat else (z, seat)
    stations = np.array([(end, middle, half), (max(y - seat, end), z, seat), (y + seat, z, seat)])
    at, centre, width = stations.T
    # A tab that is flush with a face must continue it exactly.
    faces = (
        np.append(face, np.where(np.abs(edge - face[-1]) < 1e-9, face[-1], edge))
        for face, edge in ((plate.z_front, centre - width), (plate.z_back, centre + width))
    )
    return Outline(np.append(plate.y, at), *faces)


def _root(plate: Outline, z: float, seat: float) -> tuple[float, float]:
    """The middle and half the width of a tab at the plate's end, as near to `z` as it can be."""
    front, back = plate.z_front[-1], plate.z_back[-1]
    if back - front < 2 * seat:
        return (front + back) / 2, (back - front) / 2
    return float(np.clip(z, front + seat, back - seat)), seat


def _blunted(plate: Outline, least: float) -> Outline:
    """A plate that ends in a point, with that point made `least` deep, to carry a tab."""
    tip = np.arange(plate.y.size) > np.flatnonzero(plate.depth >= least)[-1]
    growth = np.where(tip, (least - plate.depth) / 2, 0)
    return plate.moved(-growth, growth)


def stays(
    plates: Sequence[Outline],
    main: Sequence[Rod],
    seat: float,
    overhang: float,
    covered: shapely.Polygon | None = None,
) -> list[Rod]:
    """Rods that leave little of any plate more than `overhang` from a rod, the best first.

    None passes through an outer plate where that is `covered`.
    """
    regions = [shapely.Polygon(corners_of(plate)).buffer(0) for plate in plates]
    points, owner = _samples(regions)
    distance = np.min([np.hypot(*(points - (rod.y, rod.z)).T) for rod in main], axis=0)

    def excess(distance: Real) -> float:
        return float(np.sum(np.maximum(distance - overhang, 0) ** 2))

    worth = max(_WORTH * excess(distance), (overhang / 2) ** 2)
    if excess(distance) < worth:
        return []
    for end in (0, -1) if covered else ():
        regions[end] -= covered
    groups = _candidates(regions, seat)
    nearness = [
        np.min([_distance(rod, points, owner) for rod in group], axis=0) for group in groups
    ]
    chosen: list[Rod] = []
    while groups and len(chosen) < _MOST_STAYS:
        taken = np.array([(rod.y, rod.z) for rod in (*main, *chosen)])
        gains = [
            excess(distance) - excess(np.minimum(distance, near))
            if all(np.hypot(*(taken - (rod.y, rod.z)).T).min() > 4 * seat for rod in group)
            else 0.0
            for group, near in zip(groups, nearness, strict=True)
        ]
        best = int(np.argmax(gains))
        if gains[best] < worth:
            break
        chosen += groups[best]
        distance = np.minimum(distance, nearness[best])
    return chosen


def _samples(regions: Sequence[shapely.Polygon]) -> tuple[Real, Real]:
    """Points around the plates' edges, and the plate of each."""
    shares = (np.arange(40) + 0.5) / 40
    rings = [shapely.line_interpolate_point(r.boundary, shares, normalized=True) for r in regions]
    return shapely.get_coordinates(rings), np.repeat(np.arange(len(regions)), shares.size)


def _distance(rod: Rod, points: Real, owner: Real) -> Real:
    held = (owner >= rod.plates.start) & (owner < rod.plates.stop)
    return np.where(held, np.hypot(*(points - (rod.y, rod.z)).T), np.inf)


def _candidates(regions: Sequence[shapely.Polygon], seat: float) -> list[list[Rod]]:
    """For each point of a grid, the stays that fit there and at its mirror image in y."""
    low, front, high, back = shapely.total_bounds(regions)
    along = np.round(np.linspace(0.15, 0.95, 17) * max(-low, high))
    deep = np.round(np.linspace(front, back, 14)[1:-1])
    y, z = (a.ravel() for a in np.meshgrid(along[along > 2 * seat], deep))
    seats = [region.buffer(-seat) for region in regions]
    fits = {
        sign: np.array([shapely.contains_xy(s, sign * y, z) for s in seats]) for sign in (-1, 1)
    }
    groups = [
        [
            Rod(sign * float(y[place]), float(z[place]), run)
            for sign in (-1, 1)
            for run in _runs(fits[sign][:, place])
        ]
        for place in range(y.size)
    ]
    return [group for group in groups if group]


def _runs(fits: Real) -> list[range]:
    """The runs of three neighbours or more."""
    runs = [list(run) for fit, run in groupby(range(fits.size), fits.__getitem__) if fit]
    return [range(run[0], run[-1] + 1) for run in runs if len(run) > 2]


def _facing(plate: Outline, sign: int) -> Outline:
    """The plate with its end toward `sign` turned to +y."""
    return Outline(sign * plate.y[::sign], plate.z_front[::sign], plate.z_back[::sign])
