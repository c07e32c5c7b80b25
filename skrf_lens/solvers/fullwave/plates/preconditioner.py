"""The preconditioner of a round lens: an approximate inverse of its matrix, in two levels.

On an infinite stack the matrix factors into Green's function and the local operator
k^2 - div' div. The first level (`stack_inverse`) divides by Green's function, which couples the
plates and carries the guided waves. The second solves the local operator on each plate's real
outline, which is what keeps the count of iterations the same on every grid.
"""

from functools import partial

import numpy as np
from scipy import sparse

from ....numerics.arrays import Complex, Integer, Real, single
from ...threads import thread_map
from ..factors import SparseInverse
from ..krylov import Map
from .convolution import is_large
from .mesh import CHARGE, Layer, Y, Z
from .operator import Operator
from .stack_inverse import PLATE_LOSS, LayerInverse, StackInverse

# Green's function of one cell on itself and its neighbours, against which edge loading counts.
_LOCAL_GREEN = 0.6
# The field that fringes around an edge makes a plate act wider, by this share of the pitch.
_FRINGE = 0.2
# In radians a cell. On finer grids, factors in single precision cost iterations.
_LEAST_FOR_SINGLE = 0.3


class Preconditioner:
    """Acts on the unknowns of the `Operator` that it serves. A filling needs only its sign."""

    def __init__(self, operator: Operator, stack: StackInverse) -> None:
        mesh = operator.mesh
        self._parts, self._metal = operator.parts, slice(mesh.unknowns)
        self._in_threads = is_large(mesh.grid)
        self._inverses = {a: LayerInverse(stack, a, mesh.grid) for a in mesh.currents[:2]}
        loss = PLATE_LOSS[stack.with_faces]

        def inverse_diagonal(layers: list[Layer]) -> Complex:
            return 1 / np.concatenate([_diagonal(operator, layer, loss) for layer in layers])

        self._admittance = inverse_diagonal(mesh.currents).astype(np.complex64)
        self._divergence = mesh.divergence.astype(np.complex64)
        self._to_currents = (sparse.diags_array(self._admittance) @ self._divergence.T).tocsr()
        # By the Woodbury identity only a five-point problem for the charges needs factoring. It
        # falls apart by plates, which are dealt out to the threads, and by sum and difference.
        of_charges = inverse_diagonal(mesh.charges)
        of_charges = single(of_charges) if operator.kh > _LEAST_FOR_SINGLE else of_charges
        plates = np.concatenate([np.nonzero(layer.where)[0] for layer in mesh.charges])
        groups = plates % (2 if self._in_threads else 1)
        self._cells = [np.flatnonzero(groups == group) for group in np.unique(groups)]

        def factored(cells: Integer) -> Map:
            parts = self._divergence, self._admittance, of_charges
            matrix = partial(_five_point, *parts, cells)
            return SparseInverse(matrix, "MMD_AT_PLUS_A", relax=1, panel_size=4)

        self._solvers = thread_map(factored, self._cells, self._in_threads)

    def __call__(self, residual: Complex) -> Complex:
        def across(layer: Layer) -> None:
            part = self._parts[layer]
            fields[part] = _LOCAL_GREEN * self._inverses[layer](fields[part])

        fields = residual.copy()
        thread_map(across, list(self._inverses), self._in_threads)
        return self.local(fields)

    def local(self, fields: Complex) -> Complex:
        """The second level alone."""

        def along(group: int) -> None:
            cells = self._cells[group]
            potential[cells] = self._solvers[group](potential[cells])

        currents = self._admittance * fields[self._metal].astype(np.complex64, copy=False)
        potential = self._divergence @ currents
        thread_map(along, range(len(self._cells)), self._in_threads)
        return np.append(currents - self._to_currents @ potential, -fields[self._metal.stop :])


def _five_point(
    divergence: sparse.csr_array, admittance: Complex, diagonal: Complex, cells: Integer
) -> sparse.csc_array:
    rows = divergence[cells]
    laplacian = rows @ sparse.diags_array(admittance) @ rows.T
    return (sparse.diags_array(diagonal[cells]) + laplacian).tocsc()


def _diagonal(operator: Operator, layer: Layer, loss: float) -> Complex:
    own: Complex | complex = operator.local_term(layer)
    if not layer.odd:
        grid = operator.mesh.grid
        widths = 1 + _FRINGE * grid.pitch / grid.step * _edges_beside(layer, grid.symmetries[1])
        own = _LOCAL_GREEN * operator.spectra.scale(layer) / widths
    damped = own * (1 - 1j * loss * (layer.kind != CHARGE))
    return damped + operator.loading[operator.parts[layer]].astype(complex)


def _edges_beside(layer: Layer, mirrored: bool) -> Real:
    """The length of edge, in cells, that each site has. A current counts what runs along it."""
    outside = np.pad(~layer.where, ((0, 0), (1, 1), (1, 1)), constant_values=True).view(np.int8)
    outside[:, 0] = not mirrored
    along_y = (outside[:, 1:-1, 2:] + outside[:, 1:-1, :-2])[layer.where] * (layer.kind != Z)
    along_z = (outside[:, 2:, 1:-1] + outside[:, :-2, 1:-1])[layer.where] * (layer.kind != Y)
    return np.hypot(along_y, along_z, dtype=float)
