"""The Galerkin matrix of a round lens, applied as convolutions, and its preconditioner.

The matrix is k^2 G - div' G div, in cells. G is Toeplitz along all three axes. It is diagonalised
by an FFT along z, and along x and y by cosine and sine transforms, which carry the mirror planes.
Those two are short and half empty, so they run faster as real matrix products than as FFTs.
"""

from itertools import product

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import splu

from ...arrays import Complex, Real
from . import kernel
from .mesh import CHARGE, Layer, Mesh, X, Y

# Loss in the preconditioner stands for the radiation that its short reach leaves out.
_DAMPING = 1 - 0.3j
_TAPER = 0.5


class _Axis:
    """The real Fourier basis of an axis of `span` points, half of them left out by a mirror."""

    def __init__(self, span: int, folded: bool) -> None:
        self.span, self.folded = span, folded
        self.waves = np.pi * (np.arange(span) + 0.5) / span

    def transform(self, positions: Real, odd: bool) -> Real:
        """The matrix from sites at `positions` to the waves."""
        phase = np.outer(self.waves, positions)
        rows = [np.sin(phase), -np.cos(phase)] if odd else [np.cos(phase), np.sin(phase)]
        return np.vstack(rows[: 1 if self.folded else 2]).astype(np.float32)

    def spectrum(self, odd: bool = False) -> Real:
        """The matrix from an even or odd kernel, at separations from 0, to its eigenvalues."""
        phase = np.outer(self.waves, np.arange(self.span))
        matrix = (-np.sin(phase) if odd else np.cos(phase)) * (4 if self.folded else 2) / self.span
        matrix[:, 0] /= 2
        return matrix if self.folded else np.vstack([matrix, matrix])


class Operator:
    """The matrix at the wavenumber `k` in rad/m. It acts on arrays (right-hand side, unknown)."""

    def __init__(self, mesh: Mesh, k: float) -> None:
        grid = mesh.grid
        self.mesh, self.kh = mesh, k * grid.step
        self.layers = mesh.currents + mesh.charges
        self.starts = np.cumsum([0] + [layer.sites.size for layer in self.layers])
        sources = [sparse.eye_array(mesh.unknowns), mesh.divergence]
        self.to_sources = sparse.vstack(sources, format="csr", dtype=np.complex64)
        self.from_sources = self.to_sources.T.tocsr()

        x_axis = _Axis(grid.plates.x.size, grid.folds[0])
        y_axis = _Axis(grid.y.size * (2 if grid.folds[1] else 1) + 1, grid.folds[1])
        self.padded = fft.next_fast_len(2 * grid.z.size - 1)
        self.transforms = [
            (
                x_axis.transform(grid.x / grid.pitch, layer.odd),
                y_axis.transform(grid.axes(layer.kind)[1] / grid.step, layer.kind != Y),
            )
            for layer in self.layers
        ]
        tables = self._tables(x_axis.span, y_axis.span)
        self.spectra = {
            pair: self._spectrum(table, x_axis.spectrum(odd=pair[0] != pair[1]), y_axis.spectrum())
            for pair, table in tables.items()
        }
        own = [tables[number, number][0] for number in range(len(self.layers))]
        self.loading = np.concatenate(list(map(self._loading, self.layers, own))).astype(np.float32)
        self._factors = self._factorize(own)

    def __call__(self, currents: Complex) -> Complex:
        sources = (self.to_sources @ currents.T).T
        fields = self.loading * sources
        for kind in {layer.kind for layer in self.layers}:
            group = [number for number, layer in enumerate(self.layers) if layer.kind == kind]
            for side in range(len(currents)):
                waves = {n: self._forward(n, sources[side, self._part(n)]) for n in group}
                for n in group:
                    total = waves[n] * self.spectra[n, n]
                    for other in set(group) - {n}:
                        total += waves[other] * self.spectra[min(group), max(group)]
                    fields[side, self._part(n)] += self._backward(n, total)
        return (self.from_sources @ fields.T).T

    def precondition(self, residuals: Complex) -> Complex:
        """Solve each plate alone, with its interactions cut to a reach of one cell."""
        return self._factors.solve(residuals.T).T

    def _part(self, number: int) -> slice:
        return slice(self.starts[number], self.starts[number + 1])

    def _scale(self, layer: Layer) -> float:
        grid = self.mesh.grid
        length = grid.plates.thickness / grid.step if layer.kind == X else 1.0
        return -1.0 if layer.kind == CHARGE else (self.kh * length) ** 2

    def _tables(self, plates: int, rows: int) -> dict[tuple[int, int], Complex]:
        """The scaled kernel (plate, y, z) between each pair of layers that interact."""
        grid = self.mesh.grid
        thickness = grid.plates.thickness
        offsets = np.array([0, thickness, -thickness] if thickness else [0])
        x = np.add.outer(offsets, grid.pitch * np.arange(plates)).ravel() / grid.step
        plain = kernel.tables(self.kh, x, rows, grid.z.size, {layer.kind for layer in self.layers})
        result = {}
        for (i, first), (j, second) in product(enumerate(self.layers), repeat=2):
            if i > j or first.kind != second.kind:
                continue
            if not thickness:
                mix = [1.0]
            elif first.kind == X:
                mix = [10 / 12, 1 / 12, 1 / 12]
            elif i != j:
                mix = [0, -1 / 4, 1 / 4]
            else:
                mix = [1 / 2, -1 / 4, -1 / 4] if first.odd else [1 / 2, 1 / 4, 1 / 4]
            sheets = plain[first.kind].reshape(offsets.size, plates, rows, -1)
            result[i, j] = np.tensordot(self._scale(first) * np.array(mix), sheets, axes=1)
        return result

    def _spectrum(self, table: Complex, along_x: Real, along_y: Real) -> Complex:
        wrapped = np.zeros((*table.shape[:2], self.padded), dtype=np.complex64)
        wrapped[..., : table.shape[2]] = table
        wrapped[..., : -table.shape[2] : -1] = table[..., 1:]
        return _across(fft.fft(wrapped), along_x.astype(np.float32), along_y.astype(np.float32))

    def _loading(self, layer: Layer, own: Complex) -> Real:
        if layer.kind == X:
            return np.zeros(layer.sites.size)
        if layer.odd:
            # What lies between the sheets is local, so a cut cell counts by its area.
            return own[0, 0].real * (1 / np.clip(layer.inset + 0.5, 0.02, 1) - 1)
        return self._scale(layer) * self.mesh.grid.edges(layer.inset)

    def _forward(self, number: int, sources: Complex) -> Complex:
        box = np.zeros(self.mesh.grid.size, dtype=np.complex64)
        box.ravel()[self.layers[number].sites] = sources
        return _across(fft.fft(box, self.padded), *self.transforms[number])

    def _backward(self, number: int, waves: Complex) -> Complex:
        along_x, along_y = self.transforms[number]
        real = waves.view(np.float32)
        real = (along_x.T @ real.reshape(len(real), -1)).reshape(-1, *real.shape[1:])
        box = fft.ifft((along_y.T @ real).view(np.complex64), overwrite_x=True)
        return box[..., : self.mesh.grid.z.size][self.layers[number].where]

    def _factorize(self, own: list[Complex]):  # type: ignore[no-untyped-def]
        blocks = [
            _near_matrix(layer, table.real) * (1 if layer.kind == CHARGE else _DAMPING)
            for layer, table in zip(self.layers, own, strict=True)
        ]
        near = sparse.block_diag(blocks, format="csr") + sparse.diags_array(self.loading)
        matrix = (self.from_sources @ near @ self.to_sources).astype(np.complex64).tocsc()
        return splu(
            matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )


def _across(box: Complex, along_x: Real, along_y: Real) -> Complex:
    """Real matrices applied to the first two axes of a complex box."""
    real = along_y @ box.view(np.float32)
    return (along_x @ real.reshape(len(real), -1)).reshape(-1, *real.shape[1:]).view(np.complex64)


def _near_matrix(layer: Layer, table: Real) -> sparse.coo_array:
    """A layer's interactions with its eight neighbours, tapered so as to stay positive."""
    numbers = np.pad(layer.numbers, ((0, 0), (1, 1), (1, 1)), constant_values=-1)
    plate, y, z = np.nonzero(layer.where)
    rows, columns, values = [], [], []
    for dy, dz in product((-1, 0, 1), repeat=2):
        neighbours = numbers[plate, y + 1 + dy, z + 1 + dz]
        (present,) = np.nonzero(neighbours >= 0)
        rows.append(present)
        columns.append(neighbours[present])
        values.append(np.full(present.size, table[abs(dy), abs(dz)] * _TAPER ** (abs(dy) + abs(dz))))
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.coo_array((np.concatenate(values), places), shape=(plate.size,) * 2)
