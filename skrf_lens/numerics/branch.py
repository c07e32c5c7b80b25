"""The one place where the branch of a wavenumber's square root is chosen."""

import numpy as np

from .arrays import Complex, Real

# A wave exactly at cut-off has an infinite impedance. Holding it this far off, as a share of the
# free-space wavenumber, moves results by the square of this figure and keeps them finite.
CUTOFF_MARGIN = 1e-6


def decaying_root(square: Complex | Real | complex) -> Complex:
    """The root kz for which exp(-j kz z) travels or decays toward +z."""
    square = np.asarray(square)
    if not np.iscomplexobj(square):
        return np.sqrt(np.abs(square)) * np.where(square < 0, -1j, 1)
    root = np.sqrt(square)
    return np.where(root.imag > 0, -root, root)


def axial_wavenumber(square: Complex | Real, k: Real | float) -> Complex:
    """The decaying root of `square`, kept from zero so that it can be divided by."""
    margin = CUTOFF_MARGIN * k
    return np.where(np.abs(square) < margin**2, margin, decaying_root(square))
