"""From just inside the lit face to the far field, through the flat face."""

from dataclasses import dataclass

import numpy as np

from ...lenses.geometry import PlateStack
from ...numerics.arrays import Complex, Real, in_blocks
from ...numerics.branch import axial_wavenumber
from ...numerics.polarization import ludwig3_vectors, transverse
from ..mirrors import mirrored_phases
from .entry import fresnel, plate_modes, stand_in_index
from .face import Face


@dataclass(frozen=True, eq=False)
class LensWave:
    """`sources` (patch, 2) is each mode, times the area and the flat face's head-on transmission.

    By reciprocity, the field in a direction is the sources' reaction with the plane wave that
    arrives from there. That is one plane wave inside the lens, so the way through is exact.
    """

    face: Face
    sources: Complex
    index: Complex
    k: float

    def __call__(self, directions: Real) -> Complex:
        """The radiation integral (direction, 3) toward forward `directions`."""
        return in_blocks(self._block, directions, self.face.x.size)

    def _block(self, directions: Real) -> Complex:
        face, k = self.face, self.k
        plates = isinstance(face.shape, PlateStack)
        u, v, w = directions.T
        # Between plates the path does not depend on u, so an H-plane cut needs a single pass.
        along, which = np.unique(v, return_inverse=True) if plates else (v, slice(None))
        sideways = along**2 if plates else u**2 + v**2
        inside = axial_wavenumber(self.index**2 - sideways[:, None], 1.0)
        delay = np.exp(-1j * k * inside * face.depth)
        sums = np.empty((u.size, 2), dtype=complex)
        # The first mode is odd in y, and in a dielectric also in x.
        for mode, odd in enumerate((True, False)):
            rows = delay * mirrored_phases(k * along, face.y, face.folds[1], odd)
            columns = np.add.reduceat(rows * self.sources[:, mode], face.starts, axis=1)
            across = mirrored_phases(k * u, face.x[face.starts], face.folds[0], odd and not plates)
            sums[:, mode] = np.einsum("dc,dc->d", columns[which], across)
        on_axis = 0 if face.folds[0] else self.index.size // 2
        inside, index = inside[which, on_axis], self.index[[on_axis]]
        if plates:
            vectors = _plate_polarizations(directions, index, inside)
        else:
            vectors = np.stack(ludwig3_vectors(directions)[::-1], axis=-1)
        leaving = fresnel(w, inside) / fresnel(1.0, index) * np.sqrt(w)
        leaving *= np.exp(1j * k * w * face.shape.z_exit)
        return np.einsum("dcm,dm->dc", vectors, sums * leaving[:, None])


def _plate_polarizations(directions: Real, index: Complex, inside: Complex) -> Complex:
    """The vector (direction, 3, mode) that each mode radiates: what the reverse wave excites."""
    u, v, w = directions.T[..., None]
    n = stand_in_index(index)
    beta = inside[:, None] if n == index else axial_wavenumber(n**2 - v**2, 1.0)
    # Seen in a mirror at the flat face, E along x, y or z has these parts along the edges.
    e_along, h_along = np.array([0.0, 1, 0]), np.hstack([w, np.zeros(w.shape), -u])
    modes = plate_modes((-u, -v, w), e_along, h_along, n, beta)
    return transverse(modes.mT, directions[:, None]).mT
