"""The field of a round lens's currents at any points, between the plates too. Lengths are in cells.

The kernel that the matrix uses gives the field on the grid's lattice, at any x. So it is convolved
with the sources for a few planes in each pitch, over a window that holds the points, and the result
is interpolated. A few points far from the lens are cheaper to sum over the sources directly.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from scipy import fft, sparse

from ....numerics.arrays import Complex, Integer, Real, in_blocks
from ....numerics.chebyshev import Chebyshev
from ...threads import one_thread, thread_map
from . import green
from .mesh import CHARGE, Grid, Layer, X, Y, Z
from .profiles import profile

# The sites, about the one before a point, through which its field is interpolated along y and z.
_STENCIL = np.arange(-2, 4)
# Empty cells around the sources, which their stencils spread into.
_PAD = 2 * green.MARGIN
_FILLING_SHEETS = 4
# Sources act as points from this many cells away.
_CLEAR = 8
_LARGEST_WINDOW = 6e6
# The time that a cell of a window takes, over that of one source acting on one point.
_WINDOW_COST = 12


class NearField:
    """Maps points (point, 3) in metres to the scattered E of the `sources` on each layer."""

    def __init__(self, grid: Grid, k: float, sources: Mapping[Layer, Complex]) -> None:
        self._grid, self._kh, self._sources = grid, k * grid.step, sources
        self._pitch, self._half = grid.pitch / grid.step, grid.plates.thickness / grid.step / 2
        rows = 2 * grid.y.size + 1 if grid.symmetries[1] else grid.y.size
        self._size = np.array([grid.plates.x.size, rows + 2 * _PAD, grid.z.size + 2 * _PAD])
        corner = np.array([grid.plates.x[0], -grid.y[-1], grid.z[0]])
        self._origin = corner / grid.step - [0, _PAD, _PAD]

    @one_thread()
    def __call__(self, points: Real) -> Complex:
        flipped = (points < 0) & [*self._grid.symmetries, False]
        at = np.where(flipped, -points, points) / self._grid.step - self._origin
        field = -self._field(at) / self._grid.step if len(at) else np.zeros(at.shape, complex)
        field[flipped[:, 0], X] *= -1
        field[flipped[:, 1]] *= [-1, 1, -1]
        return field

    def _field(self, at: Real) -> Complex:
        """By the cheaper way, after halving the points until one window serves them well."""
        spacing = np.array([self._pitch, 1, 1])
        extent = np.ptp(at, axis=0) / spacing
        window = self._size + extent + [1, _STENCIL.size, _STENCIL.size]
        outside = np.maximum(-at, at - (self._size - 1) * spacing).max(axis=1) > _CLEAR
        if outside.all() and len(at) * self._point_sources < _WINDOW_COST * window.prod():
            return self._summed(at)
        axis = np.argmax(extent / self._size)
        if extent[axis] <= self._size[axis] or (
            window.prod() < _LARGEST_WINDOW and window.prod() < len(at) * self._size.prod() / 4
        ):
            return self._windowed(at)
        lower = at[:, axis] < at[:, axis].min() + extent[axis] * spacing[axis] / 2
        field = np.empty(at.shape, dtype=complex)
        field[lower], field[~lower] = self._field(at[lower]), self._field(at[~lower])
        return field

    @cached_property
    def _sheets(self) -> dict[float, dict[int, Complex]]:
        """By distance from the plates, the boxes that the charge's kernel takes to minus the field.

        Those of Y and Z give that component whole, at their currents' sites. The one of X lacks
        the slope along x of the potential, which the one of CHARGE gives.
        """
        grid = self._grid
        boxes: dict[float, dict[int, Complex]] = defaultdict(dict)
        for layer, values in self._sources.items():
            across, box = profile(layer, grid, _FILLING_SHEETS), self._with_images(layer, values)
            offsets = across.offsets
            if layer.kind == X and not across.centre:  # So short a current may lie on the sheets.
                offsets = np.sign(offsets) * grid.plates.thickness / 2
            for offset, weight in zip(across.centre + offsets, across.weights, strict=True):
                sheet = boxes[float(offset / grid.step)]
                sheet[layer.kind] = sheet.get(layer.kind, 0) + weight * box
        for sheet in boxes.values():
            charge = sheet[CHARGE]
            for kind in sheet:
                along_y, along_z = green.spline_orders(kind)
                source = sheet[kind] * (1 if kind == CHARGE else self._kh**2)
                if kind in (Y, Z):
                    source = _smoothed(source, 2 * along_y - 2, 2 * along_z - 2)
                    source += np.diff(charge, axis=kind, prepend=0)
                # The matrix gives the field's average over a basis function.
                sheet[kind] = _smoothed(source, -along_y, -along_z).astype(np.complex64)
        return boxes

    def _with_images(self, layer: Layer, values: Complex) -> Complex:
        """A layer with its mirror images, on the padded box of all the plates."""
        grid = self._grid
        box = np.zeros(grid.size, dtype=complex)
        box.ravel()[layer.sites] = values
        if grid.symmetries[1]:
            gap, image = np.zeros_like(box[:, :1]), box[:, ::-1]
            box = np.hstack([gap, image, box] if layer.kind == Y else [-image, gap, box])
        whole = np.zeros(self._size, dtype=complex)
        inner = whole[:, _PAD:-_PAD, _PAD:-_PAD]
        inner[grid.first_plate :] = box
        if grid.symmetries[0]:
            shift = bool(profile(layer, grid).centre)  # A channel has the next plate's index.
            inner[shift : grid.first_plate + shift] += (-1 if layer.odd else 1) * box[::-1]
        return whole

    def _windowed(self, at: Real) -> Complex:
        plate, within = np.divmod(at[:, 0] + self._half, self._pitch)
        within -= self._half
        low = np.array([plate.min(), *np.floor(at[:, 1:].min(axis=0)) + _STENCIL[0]], dtype=int)
        high = np.array([plate.max(), *np.ceil(at[:, 1:].max(axis=0)) + _STENCIL[-1]], dtype=int)
        window = _Window(self._size, low, high + 1)

        def transformed(sheet: dict[int, Complex]) -> dict[int, Complex]:
            return {kind: window.spectrum(box) for kind, box in sheet.items()}

        sheets = self._sheets
        spectra = dict(zip(sheets, thread_map(transformed, list(sheets.values())), strict=True))

        def on_plane(x: float) -> Complex:
            """The four boxes' fields (kind, plate, y, z) at `x` past each plate."""
            kernels = {x0: window.kernel(self._kh, self._pitch, x - x0) for x0 in spectra}
            fields = np.zeros((4, *window.size), dtype=np.complex64)
            for kind in {kind for sheet in spectra.values() for kind in sheet}:
                terms = (kernels[x0] * of[kind] for x0, of in spectra.items() if kind in of)
                fields[kind] = window.cropped(reduce(iadd, terms))
            return fields

        field = np.empty(at.shape, dtype=complex)
        # The field has a kink on each sheet of the plates, so each stretch has its own polynomial.
        for start, stop in ((-self._half, self._half), (self._half, self._pitch - self._half)):
            here = (within < self._half) == (start < self._half)
            if start == stop or not here.any():
                continue
            count = 3 + math.ceil((stop - start) * max(1.2 * self._kh, 0.5))
            rule = Chebyshev(start, stop, count)
            planes = np.array(thread_map(on_plane, rule.points.tolist()))
            planes[:, X] += np.tensordot(rule.slopes().astype(np.float32), planes[:, CHARGE], 1)
            across = rule.weights(within[here])
            for kind in (X, Y, Z):
                sites = np.column_stack([plate[here], at[here, 1:]]) - low
                sites[:, kind] += 0.5 * (kind != X)
                lattice = np.ascontiguousarray(planes[:, kind].reshape(count, -1).T)
                field[here, kind] = (across * (window.interpolation(sites) @ lattice)).sum(axis=1)
        return field

    @cached_property
    def _point_sources(self) -> int:
        boxes = [box for sheet in self._sheets.values() for box in sheet.values()]
        return int(np.sum([np.count_nonzero(box) for box in boxes]))

    def _summed(self, at: Real) -> Complex:
        field = np.zeros(at.shape, dtype=complex)
        for offset, sheet in self._sheets.items():
            for kind, box in sheet.items():
                # From afar the kernel is Green's function, averaged over two pulses each way.
                box = _smoothed(np.pad(box, _MARGINS), 2, 2)
                sites = np.argwhere(box) * [self._pitch, 1, 1] + [offset, 0, 0]
                sites[:, 1:] -= green.MARGIN + 0.5 * (np.array([Y, Z]) == kind)
                sums = _point_sums(self._kh, sites, box[box != 0], at, slope=kind == CHARGE)
                field[:, X if kind == CHARGE else kind] += sums
        return field


class _Window:
    """The sites from `low` up to `high`, at which sources in a box of `size` act."""

    def __init__(self, size: Integer, low: Integer, high: Integer) -> None:
        self.size, self._first = tuple(high - low), size - 1
        self._apart = [np.arange(*ends) for ends in zip(low - size + 1, high, strict=True)]
        self.period = [fft.next_fast_len(apart.size) for apart in self._apart]

    def spectrum(self, box: Complex) -> Complex:
        """The axis that gains least goes first."""
        for axis in np.argsort(np.divide(self.period, box.shape)):
            box = fft.fft(box, self.period[axis], axis)
        return box

    def kernel(self, kh: float, pitch: float, x: float) -> Complex:
        """The spectrum of the charge's kernel, for a plane that lies `x` past the sources'."""
        y, z = (np.abs(apart) for apart in self._apart[1:])
        rows, columns = (range(a.min(), a.max() + 1) for a in (y, z))
        planes = x + pitch * self._apart[0]
        table = green.tables(kh, planes, rows, columns, [CHARGE], exact=False)[CHARGE]
        # The rows repeat, so z is transformed before they are spread out.
        lines = fft.fft(table.take(z - columns.start, 2), self.period[2])
        return fft.fftn(lines.take(y - rows.start, 1), self.period[:2], (0, 1), overwrite_x=True)

    def cropped(self, spectrum: Complex) -> Complex:
        """The field in the window. The axis that loses most goes first."""
        for axis in np.argsort(np.divide(self.size, self.period)):
            kept = self._first[axis] + np.arange(self.size[axis])
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True).take(kept, axis)
        return spectrum

    def interpolation(self, sites: Real) -> sparse.csr_array:
        """The matrix from the window to `sites` (point, 3), whole in the first index alone."""
        before = np.floor(sites).astype(int)
        along_y, along_z = (_lagrange(sites[:, n] - before[:, n]) for n in (1, 2))
        around = (_STENCIL[:, None] * self.size[2] + _STENCIL).ravel()
        columns = np.ravel_multi_index(tuple(before.T), self.size)[:, None] + around
        weights = (along_y[:, :, None] * along_z[:, None]).astype(np.float32)
        starts = np.arange(len(sites) + 1) * around.size
        size = (len(sites), math.prod(self.size))
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=size)


_MARGINS = ((0, 0), (green.MARGIN,) * 2, (green.MARGIN,) * 2)


def _smoothed(box: Complex, along_y: int, along_z: int) -> Complex:
    return green.smoothed(np.pad(box, _MARGINS), (along_y, along_z))


def _lagrange(share: Real) -> Real:
    """Weights (point, site) over the stencil."""
    return np.vander(share, _STENCIL.size) @ np.linalg.inv(np.vander(_STENCIL))


def _point_sums(kh: float, sites: Real, strengths: Complex, at: Real, slope: bool) -> Complex:
    """Green's function from point sources, or its `slope` along x, summed at each point."""
    sites, strengths = np.ascontiguousarray(sites.T), strengths.astype(np.complex64) / (4 * np.pi)

    def block(points: Real) -> Complex:
        apart = [points[:, axis, None] - sites[axis] for axis in range(3)]
        distance = np.sqrt(reduce(np.add, map(np.square, apart)))
        inverse = 1 / distance.astype(np.float32)
        waves = green.outgoing(kh * distance, inverse)
        if slope:
            waves *= (inverse + 1j * kh) * (-apart[0].astype(np.float32) * inverse)
        return waves @ strengths

    parts = np.array_split(at, min(len(at), 8))
    return np.concatenate(
        thread_map(lambda part: in_blocks(block, part, 4 * strengths.size), parts)
    )
