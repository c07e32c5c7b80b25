"""The lens as a watertight solid, in the lens's own frame."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import trimesh

from ..lenses.geometry import CHORD_WAVELENGTHS, DielectricBody, Outline, PlateStack
from ..numerics.arrays import Real
from .blanks import MM

# Half of the tolerance goes to the chords along the face, and half to those around a round lens.
_CHORD_TOLERANCE = 0.01
# A solid cannot come to a knife edge and stay watertight, so this much is always left.
_THINNEST = 0.002

# From a prism's (y, z, along) or (x, z, along) to (x, y, z).
_ALONG_X = np.eye(4)[[2, 0, 1, 3]]
_ALONG_Y = np.eye(4)[[0, 2, 1, 3]]


def write_stl(
    shape: PlateStack | DielectricBody, thickness: float, wavelength: float, path: Path
) -> None:
    """Plates are separate solids, `thickness` metres thick."""
    tolerance = max(_CHORD_TOLERANCE, 2 * MM * CHORD_WAVELENGTHS * wavelength)
    if isinstance(shape, PlateStack):
        pairs = zip(shape.x, shape.outlines, strict=True)
        plates = [_prism(outline, shape.z_exit, x, thickness, _ALONG_X) for x, outline in pairs]
        mesh = trimesh.util.concatenate(plates)
    elif shape.height is None:
        mesh = _revolved(shape, tolerance)
    else:
        turn = _ALONG_Y if shape.curvature == "h" else _ALONG_X
        mesh = _prism(shape.section, shape.z_exit, 0.0, shape.height, turn)
    header = f"skrf_lens, millimetres, chord tolerance {tolerance:.2g} mm".encode().ljust(80)
    path.write_bytes(header + trimesh.exchange.stl.export_stl(mesh)[80:])


def _lit_edge(outline: Outline, z_back: float) -> Real:
    """Its points in mm, less any that the single precision of STL would merge with the last."""
    points = np.column_stack(
        [MM * outline.y, np.minimum(MM * outline.z_front, MM * z_back - _THINNEST)]
    )
    points = points.astype(np.float32).astype(float)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]


def _revolved(shape: DielectricBody, tolerance: float) -> trimesh.Trimesh:
    edge = _lit_edge(shape.section, shape.z_exit)
    rim, back = edge[-1, 0], MM * shape.z_exit
    profile = np.vstack([edge[edge[:, 0] >= 0], [rim, back], [0, back]])
    quarter = math.ceil(np.pi / 4 / math.acos(1 - min(tolerance / 2 / rim, 0.02)))
    return trimesh.creation.revolve(profile, sections=4 * quarter)


def _prism(
    outline: Outline, z_back: float, middle: float, length: float, turn: Real
) -> trimesh.Trimesh:
    vertices, faces = _triangulate(_lit_edge(outline, z_back), MM * z_back)
    mesh = trimesh.creation.extrude_triangulation(vertices, faces, MM * length)
    mesh.apply_translation([0, 0, MM * (middle - length / 2)])
    return mesh.apply_transform(turn)


def _triangulate(edge: Real, back: float) -> tuple[Real, Real]:
    """A strip from each chord to the flat face. A strip beside a step shares its corner."""
    positions, first = np.unique(edge[:, 0], return_index=True)
    vertices = np.vstack([edge, np.column_stack([positions, np.full(positions.size, back)])])
    groups = np.split(np.arange(len(edge)), first[1:])

    def side(column: int, end: int) -> list[int]:
        """The vertices from the flat face to the lit one, at one side of a strip."""
        between = [i for i in groups[column] if edge[i, 1] >= edge[groups[column][end], 1]]
        return [len(edge) + column, *sorted(between, key=lambda i: -edge[i, 1])]

    faces = []
    for column in range(positions.size - 1):
        left, right = side(column, -1), side(column + 1, 0)
        faces += [(a, b, right[0]) for a, b in pairwise(left)]
        faces += [(b, a, left[-1]) for a, b in pairwise(right)]
    return vertices, np.array(faces)
