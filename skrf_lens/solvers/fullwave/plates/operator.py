"""The Galerkin matrix of a round lens: k^2 G - div' G div, with lengths in cells."""

from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ....numerics.arrays import Complex, Real
from . import kernel
from .convolution import Convolution
from .mesh import CHARGE, Layer, Mesh, X


class Operator:
    """The matrix at the wavenumber `k` in rad/m. It acts on arrays (right-hand side, unknown)."""

    def __init__(self, mesh: Mesh, k: float) -> None:
        self.mesh, self.kh = mesh, k * mesh.grid.step
        self.convolution = Convolution(mesh)
        self.layers = mesh.currents + mesh.charges
        ends = np.cumsum([layer.sites.size for layer in self.layers])
        self.parts = {
            layer: slice(end - layer.sites.size, end)
            for layer, end in zip(self.layers, ends, strict=True)
        }
        sources = [sparse.eye_array(mesh.unknowns), mesh.divergence]
        self._to_sources = sparse.vstack(sources, format="csr", dtype=np.complex64)
        self._from_sources = self._to_sources.T.tocsr()

        self._spectra: dict[tuple[Layer, Layer], Complex] = {}
        self.self_terms: dict[Layer, float] = {}
        for (first, second), table in self._tables().items():
            spectrum = self.convolution.spectrum(table, odd_in_x=first is not second)
            self._spectra[first, second] = self._spectra[second, first] = spectrum
            if first is second:
                self.self_terms[first] = table[0, 0, 0].real
        self.loading = np.concatenate(list(map(self._loading, self.layers))).astype(np.float32)

    def __call__(self, currents: Complex) -> Complex:
        return np.array([self._apply(side) for side in currents])

    def scale(self, layer: Layer) -> float:
        """What multiplies Green's function in this layer's term."""
        grid = self.mesh.grid
        length = grid.plates.thickness / grid.step if layer.kind == X else 1.0
        return -1.0 if layer.kind == CHARGE else (self.kh * length) ** 2

    def _apply(self, currents: Complex) -> Complex:
        sources = self._to_sources @ currents
        fields = self.loading * sources
        for kind in {layer.kind for layer in self.layers}:
            group = [layer for layer in self.layers if layer.kind == kind]
            waves = {a: self.convolution.forward(a, sources[self.parts[a]]) for a in group}
            for layer in group:
                total = reduce(np.add, (waves[a] * self._spectra[layer, a] for a in group))
                fields[self.parts[layer]] += self.convolution.backward(layer, total)
        return self._from_sources @ fields

    def _tables(self) -> dict[tuple[Layer, Layer], Complex]:
        """The scaled kernel (plate, y, z) between each pair of layers that interact."""
        grid, plates, rows = self.mesh.grid, self.convolution.x.span, self.convolution.y.span
        thickness = grid.plates.thickness
        offsets = np.array([0, thickness, -thickness] if thickness else [0])
        x = np.add.outer(offsets, grid.pitch * np.arange(plates)).ravel() / grid.step
        plain = kernel.tables(self.kh, x, rows, grid.z.size, {layer.kind for layer in self.layers})
        result = {}
        for first, second in combinations_with_replacement(self.layers, 2):
            if first.kind == second.kind:
                mix = self.scale(first) * np.array(_sheet_mix(first, second) if thickness else [1])
                sheets = plain[first.kind].reshape(offsets.size, plates, rows, -1)
                result[first, second] = np.tensordot(mix, sheets, axes=1)
        return result

    def _loading(self, layer: Layer) -> Real:
        if layer.kind == X:
            return np.zeros(layer.sites.size)
        if layer.odd:
            # The field between the two sheets is local, so a cut cell counts by its area.
            return self.self_terms[layer] * (1 / np.clip(layer.inset + 0.5, 0.02, 1) - 1)
        return self.scale(layer) * self.mesh.grid.edges(layer.inset)


def _sheet_mix(first: Layer, second: Layer) -> list[float]:
    """The weights of the kernel at the plates' distance, and at one thickness more and less."""
    if first.kind == X:
        return [10 / 12, 1 / 12, 1 / 12]
    if first is not second:
        return [0, -1 / 4, 1 / 4]
    return [1 / 2, -1 / 4, -1 / 4] if first.odd else [1 / 2, 1 / 4, 1 / 4]
