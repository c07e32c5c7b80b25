"""Outlines and discs in millimetres."""

import math
from typing import Any

import numpy as np
import shapely
from shapely import Polygon

from ...model.shapes import Outline
from ...numerics.arrays import Real
from ..mount import MM

_HOLE_CHORD = 0.005


def in_mm(outline: Outline) -> Outline:
    return Outline(MM * outline.y, MM * outline.z_front, MM * outline.z_back)


def corners_of(outline: Outline) -> Real:
    """The polygon (corner, 2) in y and z: along the back face, and home along the lit one.

    A flat face or a step is one side, however many points the outline has on it.
    """
    points = outline.corners[::-1]
    for axis in (0, 1):
        level = points[:, axis] == np.roll(points[:, axis], 1)
        points = points[~(level & np.roll(level, -1))]
        points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
    return points


def disc(u: float, v: float, diameter: float, tolerance: float = _HOLE_CHORD) -> Polygon:
    radius = diameter / 2
    return shapely.Point(u, v).buffer(radius, quad_segs=quarter_chords(radius, tolerance, least=3))


def discs(holes: Any) -> Polygon:
    """The area of some holes (u, v, diameter)."""
    return shapely.union_all([disc(*hole) for hole in holes]) if len(holes) else Polygon()


def quarter_chords(radius: float, tolerance: float, least: int) -> int:
    """How many chords a quarter circle takes."""
    return max(math.ceil(math.pi / 4 / math.acos(1 - min(tolerance / radius, 0.5))), least)
