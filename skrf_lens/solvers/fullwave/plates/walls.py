"""Wall loss, by the Leontovich surface impedance boundary condition (Senior and Volakis 1995).

On a wall the tangential E is Zs n x H. To first order that is a perfect wall, recessed into the
metal by the complex depth Zs / (j omega mu).
"""

import math
from dataclasses import replace

from ....model.shapes import PlateStack
from ....quantities.units import C0, MU0

# In wavelengths: two sheets any closer would drown their difference in rounding errors.
_THINNEST = 2e-5


def skin_depth(rho: float, frequency: float) -> float:
    return math.sqrt(rho / (math.pi * frequency * MU0))


def recess(rho: float, frequency: float) -> complex:
    """Zs / (j omega mu): how far behind a wall the field along it extrapolates to zero."""
    return (1 - 1j) / 2 * skin_depth(rho, frequency)


def two_sheets(shape: PlateStack, frequency: float) -> PlateStack:
    """The plates as they are meshed.

    Each face of a lossy plate loses by its own current, and one sheet knows only their sum. So a
    thin plate gets two sheets, a little apart, whose recess takes that thickness back.
    """
    least = (
        max(2 * skin_depth(shape.metal.rho, frequency), _THINNEST * C0 / frequency)
        if shape.metal.rho
        else 0.0
    )
    return shape if shape.thickness >= least else replace(shape, thickness=least)


def sheet_terms(recess: complex, thickness: float) -> tuple[complex, complex]:
    """What a recess adds to Green's function, for the sum and the difference of two sheets.

    The difference sees only the flux between the sheets, a quarter of their `thickness`, and has
    to carry as much more current as the recessed walls hold less.
    """
    return recess / 2, (recess / 2 * thickness / (thickness - 2 * recess) if recess else 0)
