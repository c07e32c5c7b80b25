"""The radiation integral of physical optics, from inside the lit face through the flat one."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Complex, Real, in_blocks, single, unit_phasors
from ...numerics.branch import axial_wavenumber
from ...waves.mirrors import mirrored_phases
from .face import Face
from .optics import Optics


@dataclass(frozen=True, eq=False)
class RadiationIntegral:
    """`sources` (patch, 2) is each mode, times the area and the flat face's head-on transmission.

    By reciprocity, the field in a direction is the sources' reaction with the plane wave that
    arrives from there. That is one plane wave inside the lens, so the way through is exact.
    """

    optics: Optics
    face: Face
    sources: Complex
    index: Complex
    k: float

    def __call__(self, directions: Real) -> Complex:
        """The radiation integral (direction, 3) toward forward `directions`."""
        return in_blocks(self._block, directions, self.face.x.size)

    def _block(self, directions: Real) -> Complex:
        face, k = self.face, self.k
        free = self.optics.sideways[0]
        u, v, w = directions.T
        # Between plates the path does not depend on u, so an H-plane cut needs a single pass.
        along, which = (v, slice(None)) if free else np.unique(v, return_inverse=True)
        sideways = u**2 + v**2 if free else along**2
        inside = axial_wavenumber(self.index**2 - sideways[:, None], 1.0)
        depth, y = single(face.depth), single(face.y)
        delay = unit_phasors(single(-k * inside.real) * depth)
        if inside.imag.any():
            delay *= np.exp(single(k * inside.imag) * depth)
        sums = np.empty((u.size, 2), dtype=complex)
        # The first mode is odd in y, and in a dielectric also in x.
        for mode, odd in enumerate((True, False)):
            rows = delay * mirrored_phases(single(k * along), y, face.symmetries[1], odd)
            columns = np.add.reduceat(rows * single(self.sources[:, mode]), face.starts, axis=1)
            across = mirrored_phases(
                k * u, face.x[face.starts], face.symmetries[0], odd and free > 0
            )
            sums[:, mode] = np.einsum("dc,dc->d", columns[which], across)
        on_axis = 0 if face.symmetries[0] else self.index.size // 2
        inside, index = inside[which, on_axis], self.index[[on_axis]]
        vectors = self.optics.polarizations(directions, index, inside, k)
        leaving = np.sqrt(w) * np.exp(1j * k * w * face.z_flat)
        return np.einsum("dcm,dm->dc", vectors, sums * leaving[:, None])
