"""Symmetry planes, by image theory: only the side past each plane is sampled."""

import numpy as np

from ..numerics.arrays import Complex, Real, unit_phasors


def mirrored_phases(wavenumbers: Real, positions: Real, symmetric: bool, odd: bool) -> Complex:
    """exp(j k x) as (wavenumber, position), averaged with its mirror image if `symmetric`.

    It has the precision of its arguments.
    """
    phase = np.outer(wavenumbers, positions)
    if not symmetric:
        return unit_phasors(phase) if phase.dtype == np.float32 else np.exp(1j * phase)
    return 1j * np.sin(phase) if odd else np.cos(phase)
