"""Convolution over the grid of a round lens, in single precision.

A kernel that is Toeplitz along all three axes is diagonalised by an FFT along z, and along x and y
by cosine and sine transforms, which carry the mirror planes. Those two are short and half empty,
so they run as real matrix products.
"""

import numpy as np
from scipy import fft

from ....numerics.arrays import Complex, Real
from .mesh import Layer, Mesh, Y


class Axis:
    """The real Fourier basis of an axis of `span` points, half of them left out by a mirror."""

    def __init__(self, span: int, folded: bool) -> None:
        self.span, self.folded = span, folded
        self.distinct = np.pi * (np.arange(span) + 0.5) / span
        self.waves = np.tile(self.distinct, 1 if folded else 2)
        self.scale = (2 if folded else 1) / span

    def transform(self, positions: Real, odd: bool) -> Real:
        """The matrix from sites at `positions` to the waves."""
        phase = np.outer(self.distinct, positions)
        rows = [np.sin(phase), -np.cos(phase)] if odd else [np.cos(phase), np.sin(phase)]
        return np.vstack(rows[: 1 if self.folded else 2]).astype(np.float32)

    def spectrum(self, odd: bool = False) -> Real:
        """The matrix from an even or odd kernel, at separations from 0, to its eigenvalues."""
        phase = np.outer(self.waves, np.arange(self.span))
        matrix = 2 * self.scale * (-np.sin(phase) if odd else np.cos(phase))
        matrix[:, 0] /= 2
        return matrix.astype(np.float32)


class Convolution:
    """Takes a layer's sites to waves (x, y, z), where a kernel is a product, and back."""

    def __init__(self, mesh: Mesh) -> None:
        grid = mesh.grid
        self.size = grid.size
        self.x = Axis(grid.plates.x.size, grid.folds[0])
        self.y = Axis(grid.y.size * (2 if grid.folds[1] else 1) + 1, grid.folds[1])
        self.z_waves = 2 * np.pi * fft.fftfreq(fft.next_fast_len(2 * grid.z.size - 1))
        self._matrices = {
            layer: (
                self.x.transform(grid.x / grid.pitch, layer.odd),
                self.y.transform(grid.axes(layer.kind)[1] / grid.step, layer.kind != Y),
            )
            for layer in mesh.currents + mesh.charges
        }

    def spectrum(self, table: Complex, odd_in_x: bool) -> Complex:
        """The eigenvalues of a kernel that is tabulated at separations (x, y, z) from 0."""
        wrapped = np.zeros((*table.shape[:2], self.z_waves.size), dtype=np.complex64)
        wrapped[..., : table.shape[2]] = table
        wrapped[..., : -table.shape[2] : -1] = table[..., 1:]
        return _expand(fft.fft(wrapped), self.x.spectrum(odd_in_x), self.y.spectrum())

    def forward(self, layer: Layer, sources: Complex) -> Complex:
        box = np.zeros(self.size, dtype=np.complex64)
        box.ravel()[layer.sites] = sources
        return _expand(fft.fft(box, self.z_waves.size), *self._matrices[layer])

    def backward(self, layer: Layer, waves: Complex) -> Complex:
        along_x, along_y = self._matrices[layer]
        real = along_y.T @ _first_axis(along_x.T, waves.view(np.float32))
        return fft.ifft(real.view(np.complex64), overwrite_x=True)[..., : self.size[2]][layer.where]


def _expand(box: Complex, along_x: Real, along_y: Real) -> Complex:
    return _first_axis(along_x, along_y @ box.view(np.float32)).view(np.complex64)


def _first_axis(matrix: Real, box: Real) -> Real:
    return (matrix @ box.reshape(len(box), -1)).reshape(-1, *box.shape[1:])
