"""Fresnel diffraction at the zone steps and at the open ends of the channels.

Each function gives a complex factor per patch, which is 1 far from any edge.
"""

import numpy as np
from scipy.special import erfc

from ...numerics.arrays import Complex, Real
from .face import Face


def step_shadows(face: Face, tips: Real, source: Real, k: float) -> Complex:
    """Each of `tips` (step, radius and z) is a knife edge between `source` and the zone behind."""
    shape, factor = face.shape, np.ones(face.x.size, dtype=complex)
    if not shape.steps.size:
        return factor
    rings, inner, outer = shape.steps.T
    outward = inner[0] < outer[0]  # Plate zones end in a tip; dielectric zones start with one.
    radius = np.hypot(face.x, face.y)
    step = np.searchsorted(rings, radius) - outward
    behind = (step >= 0) & (step < rings.size)
    step = np.clip(step, 0, rings.size - 1)
    tip_radius, tip_z = tips[step].T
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


def step_walls(face: Face) -> tuple[Real, Real]:
    """The radius of the step that each patch's wave runs beside, and for how far; 0 for none."""
    if not face.shape.steps.size:
        return np.zeros(face.x.size), np.zeros(face.x.size)
    rings, inner, outer = face.shape.steps.T
    step = np.searchsorted(rings, np.hypot(face.x, face.y)) - (inner[0] > outer[0])
    beside = (step >= 0) & (step < rings.size)
    step = np.clip(step, 0, rings.size - 1)
    return rings[step], beside * np.maximum(np.maximum(inner, outer)[step] - face.z, 0)


def grazing(aside: Real, length: Real, k: float) -> Complex:
    """A wave runs `aside` from a wall of this `length`.

    At grazing incidence any boundary reflects with -1, so the field falls to nothing there.
    """
    factor, beside = np.ones(aside.size, dtype=complex), length > 0
    factor[beside] -= _edge_wave(aside[beside], length[beside], k)
    return factor


def _edge_wave(aside: Real, behind: Real, k: float) -> Complex:
    """Fresnel's edge wave, faded out at the wide angles that his approximation does not cover."""
    return erfc(aside * np.sqrt(0.5j * k / behind)) * np.exp(-((aside / behind) ** 2))
