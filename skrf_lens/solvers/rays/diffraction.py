"""Fresnel diffraction at the zone steps and at the open ends of the channels.

Each function gives a complex factor per patch, which is 1 far from any edge.
"""

import numpy as np
from scipy.special import erfc

from ...lenses.geometry import PlateStack
from ...numerics.arrays import Complex, Real
from .face import Face


def step_shadows(face: Face, source: Real, k: float) -> Complex:
    """A step's tip is a knife edge between the feed at `source` and the zone behind it."""
    shape, factor = face.shape, np.ones(face.x.size, dtype=complex)
    if not shape.steps.size:
        return factor
    rings, inner, outer = shape.steps.T
    outward = inner[0] < outer[0]  # Plate zones end in a tip; dielectric zones start with one.
    radius = np.hypot(face.x, face.y)
    step = np.searchsorted(rings, radius) - outward
    behind = (step >= 0) & (step < rings.size)
    step = np.clip(step, 0, rings.size - 1)
    tip_radius, tip_z = rings[step], np.minimum(inner, outer)[step]
    if isinstance(shape, PlateStack) and shape.curvature == "h":
        last_plate = np.maximum(np.searchsorted(shape.x, rings) - 1, 0)
        tip_radius = shape.x[last_plate][step]
        tip_z = np.array([shape.outlines[i].z_front[0] for i in last_plate])[step]
    if isinstance(shape, PlateStack):
        # The channel with the step in it has the tip for a wall, and its stagger tells that story.
        behind &= np.abs(face.slope_x) * face.width < np.abs(inner - outer)[step] / 2
    behind &= face.z > tip_z
    ray = face.points[behind] - source * shape.sampled_axes
    remaining = (face.z - tip_z)[behind] / ray[:, 2]
    passing = face.points[behind] - remaining[:, None] * ray
    distance = np.linalg.norm(ray, axis=1)
    clearance = (np.hypot(*passing[:, :2].T) - tip_radius[behind]) * ray[:, 2] / distance
    clearance *= 1 if outward else -1
    edge_wave = _edge_wave(np.abs(clearance), distance * remaining * (1 - remaining), k) / 2
    factor[behind] = np.where(clearance > 0, 1 - edge_wave, edge_wave)
    return factor


def wall_fringes(face: Face, inside: float) -> Complex:
    """The wave inside, of wavenumber `inside`, grazes the rim and the sides of the steps.

    At grazing incidence any boundary reflects with -1, so the field falls to nothing there.
    """
    shape, factor = face.shape, np.ones(face.x.size, dtype=complex)
    plates = isinstance(shape, PlateStack)
    if plates and shape.curvature == "h":
        return factor
    if plates:
        factor *= 1 - _edge_wave(face.top - face.y, face.depth, inside)
        factor *= 1 - _edge_wave(face.y - face.bottom, face.depth, inside)
    if shape.steps.size:
        rings, inner, outer = shape.steps.T
        radius = np.hypot(face.x, face.y)
        step = np.searchsorted(rings, radius) - (inner[0] > outer[0])
        beside = (step >= 0) & (step < rings.size)
        step = np.clip(step, 0, rings.size - 1)
        wall = np.maximum(inner, outer)[step] - face.z
        beside &= wall > 0
        distance = np.abs(rings[step] - radius)
        if plates:  # Within a channel the wave spreads along y alone.
            distance = np.sqrt(np.maximum(rings[step] ** 2 - face.x**2, 0)) - np.abs(face.y)
        factor[beside] *= 1 - _edge_wave(distance[beside], wall[beside], inside)
    return factor


def _edge_wave(aside: Real, behind: Real, k: float) -> Complex:
    """Fresnel's edge wave, faded out at the wide angles that his approximation does not cover."""
    return erfc(aside * np.sqrt(0.5j * k / behind)) * np.exp(-((aside / behind) ** 2))
