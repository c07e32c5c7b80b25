"""A depth buffer, since matplotlib sorts whole faces and so draws rods through plates wrongly."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ..numerics.arrays import Integer, Real

# How many rows or pixels of triangles are held at a time.
_BATCH = 50_000


def nearest_faces(triangles: Real, width: int, height: int) -> tuple[Integer, Real]:
    """For each pixel (row, column), the nearest triangle, or -1, and its nearness.

    `triangles` is (face, corner, 3): column, row and nearness. Those that run clockwise are backs,
    and are left out.
    """
    normal = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    fronts = np.flatnonzero(normal[:, 2] > 1e-9)
    nearness, owner = np.full(width * height, -np.inf), np.full(width * height, -1, np.int32)
    for faces, rows, column in _pixels(triangles, fronts, width, height):
        corner, slope = triangles[faces, 0], normal[faces, :2] / normal[faces, 2:]
        depth = corner[:, 2] - (column - corner[:, 0]) * slope[:, 0]
        depth -= (rows - corner[:, 1]) * slope[:, 1]
        pixel = rows * width + column
        np.maximum.at(nearness, pixel, depth)
        won = depth == nearness[pixel]
        owner[pixel[won]] = faces[won]
    return owner.reshape(height, width), nearness.reshape(height, width)


def _pixels(
    triangles: Real, fronts: Integer, width: int, height: int
) -> Iterator[tuple[Integer, Integer, Integer]]:
    """The face, row and column of all that the `fronts` cover, a batch at a time."""
    for face, row in _batches(fronts, *_covered(triangles[fronts, :, 1], height)):
        spans = _covered(_crossings(triangles[face], row), width)
        for span, column in _batches(np.arange(face.size), *spans):
            yield face[span], row[span], column


def _batches(names: Integer, first: Integer, count: Integer) -> Iterator[tuple[Integer, Integer]]:
    for some in np.array_split(np.arange(names.size), count.sum() // _BATCH + 1):
        yield _expanded(names[some], first[some], count[some])


def _crossings(triangles: Real, row: Integer) -> Real:
    """The columns (span, 3) at which each triangle's sides cross its row, or else NaN."""
    start, end = triangles, np.roll(triangles, 1, axis=1)
    rise = end[..., 1] - start[..., 1]
    share = (row[:, None] - start[..., 1]) / np.where(rise == 0, np.nan, rise)
    share[np.abs(share - 0.5) > 0.5 + 1e-9] = np.nan
    return start[..., 0] + share * (end[..., 0] - start[..., 0])


def _covered(values: Real, size: int) -> tuple[Integer, Integer]:
    """The first whole number within the range of each row of `values`, and how many there are."""
    low = np.ceil(reduce(np.fmin, values.T, size)).clip(0)
    high = np.floor(reduce(np.fmax, values.T, -1)).clip(max=size - 1)
    return low.astype(int), (high - low + 1).clip(0).astype(int)


def _expanded(names: Integer, first: Integer, count: Integer) -> tuple[Integer, Integer]:
    """Each name `count` times, beside the whole numbers from `first` up."""
    starts = np.cumsum(count) - count
    return np.repeat(names, count), np.arange(count.sum()) + np.repeat(first - starts, count)
