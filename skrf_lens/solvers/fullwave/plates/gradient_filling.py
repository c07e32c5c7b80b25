"""The part of a round lens's gradient that comes from its foam, which ends where the plates do.

A current J in a cell of the susceptibility s adds -J^2 / s to the matrix. Its unknown u is J over
the root of s, so filling the cell further adds u^2 ds / s. The differences between neighbours in
the Gram matrix change with s too, which is about a hundredth of the gradient.
"""

import numpy as np

from ....numerics.arrays import Complex, Real, consecutive
from .filling import (
    SAMPLES_IN_CELL,
    Filling,
    channel_section,
    neighbour_differences,
    susceptibility,
)
from .mesh import Grid, Layer, Z


def filling_gradient(filling: Filling, a: Complex, b: Complex) -> list[Complex]:
    """The change in the reaction of `a` and `b`, per metre that the points (face, point) move."""
    grid = filling.grid
    found = [np.zeros((2, outline.y.size), dtype=complex) for outline in grid.plates.outlines]
    parts = consecutive(layer.sites.size for layer in filling.currents)
    for kind in sorted({layer.kind for layer in filling.currents}):
        by_share, chi = np.zeros(grid.size, dtype=complex), susceptibility(grid, kind)
        for layer, shares, part in zip(filling.currents, filling.shares, parts, strict=True):
            if layer.kind == kind:
                by_share[layer.where] += (
                    _by_cell(layer, shares, a[part], b[part]) / chi[layer.where]
                )
        by_share *= grid.plates.material.permittivity - 1
        by_share[0] /= 2  # A channel on the mirror plane is its own image.
        for plate, table in enumerate(by_share, grid.first_plate):
            if plate:
                _add_channel(found, grid, kind, plate, table)
    return found


def _by_cell(layer: Layer, shares: Real, a: Complex, b: Complex) -> Complex:
    """The change in the reaction per ds / s of each cell, with the currents held."""
    found = a * b
    for behind, difference, weights in neighbour_differences(layer, shares):
        in_a, in_b = difference @ a, difference @ b
        found -= a * (difference.T @ (weights * in_b)) + b * (difference.T @ (weights * in_a))
        pairs, emptier = weights * in_a * in_b, np.heaviside(behind @ shares - shares, 0.5)
        found += emptier * pairs + behind.T @ ((1 - emptier) * pairs)
    return found


def _add_channel(
    found: list[Complex], grid: Grid, kind: int, plate: int, by_share: Complex
) -> None:
    """The foam before `plate` is moved, at each y, by whichever of its two plates ends first."""
    _, y, z = grid.axes(kind)
    across, fronts, backs, within = channel_section(grid, plate, y)
    ends = fronts.max(axis=0), backs.min(axis=0)
    widths = within * (ends[1] > ends[0])
    for face, (edges, end, sign) in enumerate(zip((fronts, backs), ends, (-1, 1), strict=True)):
        columns = np.clip(np.rint((end - z[0]) / grid.step).astype(int), kind == Z, z.size - 1)
        slope = (
            sign * np.take_along_axis(by_share, columns, 1) * widths / (SAMPLES_IN_CELL * grid.step)
        )
        holds = edges == end
        for number, own in enumerate(holds / holds.sum(axis=0), plate - 1):
            found[number][face] += _onto_points(grid.plates.outlines[number].y, across, slope * own)


def _onto_points(points: Real, places: Real, values: Complex) -> Complex:
    """The transpose of linear interpolation from `points` to `places`."""
    position = np.interp(places, points, np.arange(points.size))
    before = np.minimum(position.astype(int), points.size - 2)
    result = np.zeros(points.size, dtype=complex)
    np.add.at(result, before, values * (before + 1 - position))
    np.add.at(result, before + 1, values * (position - before))
    return result
