"""An approximate inverse of a round lens's matrix, in two levels.

On an infinite stack the matrix factors into Green's function and the local operator
k^2 - div' div. The first level divides by the stack's Green's function, which couples the plates
and carries the guided waves. The second solves the local operator on each plate's real outline,
which is what keeps the count of iterations the same on every grid.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ....numerics.arrays import Complex
from ....numerics.branch import decaying_root
from .operator import Operator

# Both levels are damped, to stand for what a finite lens radiates. The figures only set the speed.
_STACK_DAMPING = 1 - 0.07j
_PLATE_DAMPING = 1 - 0.4j
# Green's function of one cell on itself and its neighbours, against which edge loading counts.
_LOCAL_GREEN = 0.4


class Preconditioner:
    """Acts on arrays (right-hand side, unknown), like the `Operator` that it serves."""

    def __init__(self, operator: Operator) -> None:
        self.operator, self.divergence = operator, operator.mesh.divergence
        self.gradient = self.divergence.T.tocsr()
        self._inverse_green = self._stack_inverse()
        diagonal = operator.loading.astype(complex)
        for layer, part in operator.parts.items():
            own = operator.self_terms[layer] if layer.odd else _LOCAL_GREEN * operator.scale(layer)
            diagonal[part] += own * (_PLATE_DAMPING if layer in operator.mesh.currents else 1)
        self._mobility, capacity = np.split(1 / diagonal, [operator.mesh.unknowns])
        # By the Woodbury identity only a five-point problem for the charges needs factoring.
        coupling = self.divergence @ sparse.diags_array(self._mobility) @ self.gradient
        matrix = (sparse.diags_array(capacity) + coupling).tocsc()
        self._factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def __call__(self, residuals: Complex) -> Complex:
        convolution, fields = self.operator.convolution, residuals.copy()
        for layer in self.operator.mesh.currents[:2]:
            for part in fields[:, self.operator.parts[layer]]:
                waves = convolution.forward(layer, part)
                waves *= self._inverse_green
                part[:] = convolution.backward(layer, waves)
        currents = self._mobility * fields
        potential = self._factors.solve(self.divergence @ currents.T)
        return (currents - self._mobility * (self.gradient @ potential).T).astype(np.complex64)

    def _stack_inverse(self) -> Complex:
        grid, waves = self.operator.mesh.grid, self.operator.convolution
        in_plane = 4 * np.sin(waves.y.waves[:, None] / 2) ** 2 + 4 * np.sin(waves.z_waves / 2) ** 2
        across = decaying_root((self.operator.kh * _STACK_DAMPING) ** 2 - in_plane)
        pitch = np.exp(-1j * across * grid.pitch / grid.step)
        gap = np.exp(-1j * across * grid.plates.gaps[0] / grid.step)
        floquet = 1 + pitch**2 - 2 * pitch * np.cos(waves.x.waves)[:, None, None]
        scale = _LOCAL_GREEN * waves.x.scale * waves.y.scale
        return (floquet * (2j * scale * across / (1 - gap**2))).astype(np.complex64)
