"""What the rods through the plates are made of. In mm and newtons."""

import math

import numpy as np

from ...model.shapes import PlateStack
from ..mount import MM, Mount

# In wavelengths: how far the plates' weight may bend the rods.
MOST_SAG = 0.02
# Young's modulus, and the least diameter of threaded rod that shops keep.
_RODS = {"nylon": (3e3, 0), "glass-fibre": (2e4, 6), "steel": (2e5, 0)}
_SPACER_MODULUS = 3e3
# A thread's core, over its diameter.
_CORE = 0.8
# Weights of a cubic millimetre. Plates that conduct as copper or as brass does are that heavy.
_ALUMINIUM, _COPPER = 2.65e-5, 8.7e-5
_ALUMINIUM_RESISTIVITY = (2.5e-8, 6e-8)


def rod_material(shape: PlateStack, wavelength: float, mount: Mount) -> str:
    """In a metal frame, the first insulator that is stiff enough; `wavelength` is in metres.

    Metal rods join the plates, and short the field that runs across the gaps near their ends.
    """
    if mount.frame == "metal":
        for name, (_, least) in _RODS.items():
            if mount.rod.diameter >= least and sag(shape, mount, name) < MOST_SAG * MM * wavelength:
                return name
    return "steel"


def sag(shape: PlateStack, mount: Mount, material: str) -> float:
    """Of two beams with built-in ends under an even load: each a rod in its clamped spacers."""
    thread, (low, high) = mount.rod, _ALUMINIUM_RESISTIVITY
    area = MM**2 * sum(np.trapezoid(outline.depth, outline.y) for outline in shape.outlines)
    density = _ALUMINIUM if not shape.metal.rho or low < shape.metal.rho < high else _COPPER
    weight = density * area * MM * shape.thickness
    span = MM * (np.ptp(shape.x) + shape.gaps[[0, -1]].sum())
    core = _RODS[material][0] * (_CORE * thread.diameter) ** 4
    tube = _SPACER_MODULUS * (thread.spacer**4 - thread.free_hole**4)
    return float(weight / 2 * span**3 / (384 * math.pi / 64 * (core + tube)))
