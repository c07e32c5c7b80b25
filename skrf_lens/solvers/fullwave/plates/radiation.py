"""Between a round lens's currents and the fields outside it: voltages in, and the far field out."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ....feeds.beams import Beam
from ....numerics.arrays import Complex, Real, in_blocks
from ....numerics.polarization import transverse
from ...mirrors import mirrored_phases
from . import kernel
from .mesh import Grid, Layer, Mesh, X, Y

# Maps the axes x, y and z and a component to that component of E on their grid.
FieldOnGrid = Callable[[Real, Real, Real, int], Complex]


def on_grid(beam: Beam) -> FieldOnGrid:
    def field(x: Real, y: Real, z: Real, component: int) -> Complex:
        points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
        return np.stack([beam.field(plate)[0][..., component] for plate in points])

    return field


def voltages(mesh: Mesh, field: FieldOnGrid) -> Complex:
    """A field integrated over each basis function."""
    grid, half = mesh.grid, mesh.grid.plates.thickness / 2
    margin = grid.step * np.arange(1, kernel.MARGIN + 1)

    @lru_cache
    def averaged(kind: int, offset: float) -> Complex:
        x, *in_plane = grid.axes(kind)
        y, z = (np.concatenate([a[0] - margin[::-1], a, a[-1] + margin]) for a in in_plane)
        return kernel.smoothed(field(x + offset, y, z, kind), kernel.spline_orders(kind))

    def voltage(layer: Layer) -> Complex:
        if layer.kind == X:
            node = half / math.sqrt(3)  # Two-point Gauss across the thickness.
            return half * (averaged(X, -node) + averaged(X, node))
        right, left = averaged(layer.kind, half), averaged(layer.kind, -half)
        return grid.step * (right - left if layer.odd else right + left) / 2

    return np.concatenate([voltage(layer)[layer.where] for layer in mesh.currents])


def plane_wave_voltages(mesh: Mesh, k: float, directions: Real, amplitudes: Complex) -> Complex:
    """`voltages` of the waves that arrive from `directions`, averaged with their mirror images."""
    amplitudes = transverse(amplitudes, directions)

    def voltage(layer: Layer) -> Complex:
        along_x, along_y, along_z = _phases(mesh.grid, layer, k * directions)
        across = (amplitudes[:, layer.kind, None] * along_x)[:, :, None] * along_y[:, None]
        return np.tensordot(across, along_z, (0, 0))[layer.where]

    return np.concatenate([voltage(layer) for layer in mesh.currents])


def far_field(mesh: Mesh, k: float, currents: Complex) -> Callable[[Real], Complex]:
    """The far field of the currents and their mirror images."""
    grid = mesh.grid
    boxes = np.zeros((len(mesh.currents), *grid.size), dtype=complex)
    boxes[np.array([layer.where for layer in mesh.currents])] = currents

    def radiate(directions: Real) -> Complex:
        moment = np.zeros(directions.shape, dtype=complex)
        for layer, box in zip(mesh.currents, boxes, strict=True):
            along_x, along_y, along_z = _phases(grid, layer, k * directions)
            summed = np.einsum("xyd,dy->dx", box @ along_z.T, along_y)
            moment[:, layer.kind] += np.einsum("dx,dx->d", summed, along_x)
        return -1j * k * 2 ** sum(grid.folds) / (4 * np.pi) * transverse(moment, directions)

    return partial(in_blocks, radiate, width=grid.x.size * grid.y.size)


def _phases(grid: Grid, layer: Layer, wavevectors: Real) -> tuple[Complex, Complex, Complex]:
    """The factors (wave, site) along x, y and z of exp(j k.r) over a layer's basis functions."""
    kx, ky, kz = wavevectors.T
    x, y, z = grid.axes(layer.kind)
    thickness = grid.plates.thickness
    if layer.kind == X:
        form = thickness * np.sinc(kx * thickness / (2 * np.pi))
    else:
        sheets = np.exp(0.5j * kx * thickness)
        form = grid.step * (1j * sheets.imag if layer.odd else sheets.real)
    for wavenumber, order in zip((ky, kz), kernel.spline_orders(layer.kind), strict=True):
        form = form * np.sinc(wavenumber * grid.step / (2 * np.pi)) ** order
    return (
        form[:, None] * mirrored_phases(kx, x, grid.folds[0], layer.odd),
        mirrored_phases(ky, y, grid.folds[1], layer.kind != Y),
        np.exp(1j * np.outer(kz, z)),
    )
