"""Pieces as watertight solids in a binary STL."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from shapely import Polygon

from ..design.holders.plans import corners_of
from ..design.mount import MM
from ..lenses.model import LensModel
from ..model.shapes import CHORD_WAVELENGTHS, Outline
from ..numerics.arrays import Real
from .pieces import Piece, stl_grain, triangles_of

CHORD_TOLERANCE = 0.01
# A solid cannot come to a knife edge and stay watertight, so this much is always left.
_THINNEST = 0.002


def chord_tolerance(lens: LensModel) -> float:
    """In mm. Half goes to the chords along a face, and half to those around a round lens."""
    return max(CHORD_TOLERANCE, 2 * _stray(lens))


def _stray(lens: LensModel) -> float:
    """How far the lens's own outlines are from its faces."""
    return float(CHORD_WAVELENGTHS * MM * lens.frame.wavelength / np.cos(lens.shape.tilt))


def region_of(outline: Outline, lens: LensModel) -> Polygon:
    """An outline in mm as an area that has some depth everywhere, and no needless corners."""
    thinnest = max(_THINNEST, 2 * stl_grain(np.abs(outline.corners).max()))
    front = np.minimum(outline.z_front, outline.z_back - thinnest)
    region = Polygon(corners_of(Outline(outline.y, front, outline.z_back))).buffer(0)
    return region.simplify(max(min(_THINNEST, chord_tolerance(lens) / 2 - _stray(lens)), 0) / 2)


def write_stl(pieces: Sequence[Piece], tolerance: float, path: Path) -> None:
    """Each piece is a solid of its own."""
    triangles = np.concatenate([_triangles(piece, n) for n, piece in enumerate(pieces)])
    corners = np.arange(3 * len(triangles)).reshape(-1, 3)
    import trimesh  # It is slow to load, and a report needs none of it.

    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), corners, process=False)
    header = f"skrf_lens, millimetres, chord tolerance {tolerance:.2g} mm".encode().ljust(80)
    path.write_bytes(header + trimesh.exchange.stl.export_stl(mesh)[80:])


def _triangles(piece: Piece, number: int) -> Real:
    """(face, corner, 3) of the piece with this place in its file."""
    vertices = triangles_of(piece.solid())
    if number and piece.item.stuff in ("foam", "horn", "body", "ring", "housing", "cover"):
        # It has the corners of what it lies on, and a reader would weld the two into a leak.
        vertices = vertices + (1 + number % 3) * stl_grain(np.abs(vertices).max()) / 2
    return vertices
