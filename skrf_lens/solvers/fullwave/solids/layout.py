"""How finely a lens is divided at each accuracy."""

import math
from functools import lru_cache

import numpy as np

from ....lenses.geometry import DielectricBody
from ...problem import Problem
from .columns import Columns, Layers
from .mesh import Mesh, Spacing
from .space import Space

# In wavelengths in the densest material: what is thinner than this is closed up.
_GRAIN = 1e-4
# The lengths of the absorbing elements, in wavelengths. The first takes waves that meet it
# squarely or that decay, and the longer ones those that graze it or have a low frequency.
_ABSORBERS = (0.5, 3.0)
_ABSORBER_SLANT = np.exp(-1j * np.pi / 3)


def densest_index(body: DielectricBody) -> float:
    """The largest magnitude of the refractive index."""
    materials = [(body.ep_r, body.tan_d), *((coat.ep_r, coat.tan_d) for coat in body.coats)]
    return max(math.sqrt(ep_r * math.hypot(1, tan_d)) for ep_r, tan_d in materials)


def spacing_for(problem: Problem, frequency: float, density: float) -> Spacing:
    """`density` nodes to a wavelength in the densest material, or more where that is too few."""
    body, wavelength = problem.shape_as(DielectricBody), problem.grid_wavelength(frequency)
    inside = wavelength / densest_index(body)
    degree = 4 + (density >= 7) + (density >= 12)
    size = inside * degree / density
    clearance = body.z_entry - problem.position[2] - problem.feed.mouth(problem.design_frequency)
    margin = 0.6 * size
    return Spacing(
        degree=degree,
        size=size,
        tolerance=0.25 * inside / density**2,
        grain=_GRAIN * inside,
        margin=margin,
        front_margin=min(margin, float(clearance) / 3),
        outside=tuple(wavelength * length * _ABSORBER_SLANT for length in _ABSORBERS),
    )


# The frequencies of a sweep share one space.
@lru_cache(maxsize=2)
def space_for(body: DielectricBody, spacing: Spacing) -> Space:
    layers = Layers.of(body, spacing.grain)
    columns = Columns.of(layers, spacing.size, spacing.degree, spacing.tolerance)
    return Space(Mesh(layers, columns, spacing))


def element_count(body: DielectricBody, spacing: Spacing) -> float:
    """About how many elements the mesh has, found without making it."""
    layers, around = Layers.of(body, spacing.grain), len(spacing.outside)
    columns = layers.path[-1] / spacing.size + len(layers.stretches())
    rows = np.ptp(layers.faces) / spacing.size + len(layers.faces) + 2 + 2 * around
    return float((columns + 1 + around) * rows)
