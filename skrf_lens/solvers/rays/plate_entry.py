"""How a wave enters plates, in the locally periodic approximation.

Each patch is part of an infinite staggered stack, whose Wiener-Hopf solution is in `thin_face`.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...media.stack import Stack
from ...media.thin_face import square_face, staggered_amplitude, tm1_reflection
from ...model.shapes import PlateStack
from ...numerics.arrays import Complex, Real
from ...numerics.branch import axial_wavenumber
from ...numerics.polarization import dot, power, transverse
from .entry import Entry, fresnel
from .face import Face
from .feed_wave import Incidence

# In wavelengths. A mouth behind a longer wall is dark either way, and each one costs terms.
_LONGEST_STAGGER = 3.0
# The equivalent of filled plates keeps clear of its second mode, which starts at 0.866.
_HIGHEST_EQUIVALENT = 0.85
# Mode matching is costly, and gaps that differ by this share have the same face.
_ALIKE_GAPS = 0.002


def plate_modes(
    wave: tuple[Real, Real, Real], e_along: Complex, h_along: Complex, index: Complex, beta: Complex
) -> Complex:
    """How a wave that enters between plates divides into TM1 and TE1, along a last axis.

    `wave` is its direction across the plates, along the edges and inward, and the two fields are
    its components along the edges. `beta` is the guided wave's inward wavenumber over k.
    """
    kx, ke, kw = wave
    kt, kappa = np.maximum(np.hypot(kx, kw), 1e-9), np.sqrt(1 - index**2)
    h_along = h_along * kx * (kt + beta) / (kt + kw)
    tm1 = 1j * (ke * kappa * e_along - beta / kappa * h_along)
    te1 = beta * e_along + ke * h_along
    return np.stack([tm1, te1], axis=-1) / (index * kt**2)[..., None]


def equivalent_index(index: Complex) -> Complex:
    """The index of plates in air that couple to TM1 as nearly like these as they can."""
    return np.where(index.real > _HIGHEST_EQUIVALENT, _HIGHEST_EQUIVALENT, index)


def enter_plates(shape: PlateStack, face: Face, wave: Incidence, k: float) -> Entry:
    """Each patch is part of an infinite stack with its stagger and with its slope of the edges."""
    uniform = shape.is_uniform or shape.curvature == "e"
    gaps = shape.gaps.mean(keepdims=True) if uniform else face.width - shape.thickness
    index, outside, through, inside = _square_faces(shape, gaps, k)
    stretch = np.hypot(1, face.slope_y)
    level = np.zeros(stretch.size)
    along = np.column_stack([level, 1 / stretch, face.slope_y / stretch])
    inward = np.column_stack([level, -face.slope_y / stretch, 1 / stretch])
    kx, ke, kw = wave.direction[:, 0], dot(wave.direction, along), dot(wave.direction, inward)
    lit = (kw > 1e-6) & (dot(wave.direction, face.normals) > 0)
    kw = np.maximum(kw, 1e-6)

    # From here lengths are in units of 1 / k. The exact solution is for thin plates in air, so
    # others get thin plates of their pitch, corrected by the exact ratio for a square face.
    gap = k * (gaps + shape.thickness)
    if shape.material.ep_r > 1:
        gap = np.maximum(gap, np.pi / np.sqrt(1 - equivalent_index(index).real ** 2))
    longest = 2 * np.pi * _LONGEST_STAGGER
    stagger = np.clip(gap * face.slope_x / stretch, -longest, longest)
    amplitude, beta = staggered_amplitude(gap, stagger, kx, kw)
    amplitude = amplitude * np.sqrt(beta * stretch / 2)
    n = axial_wavenumber(1 - (np.pi / gap) ** 2, 1.0)
    real_beta = axial_wavenumber(index**2 - ke**2, 1.0)
    if shape.thickness or shape.material.ep_r > 1:
        head_on = square_face(gap, np.zeros(1), np.ones(gap.size))[1]
        amplitude *= through / head_on * fresnel(1.0, n) / fresnel(1.0, index)
        amplitude *= fresnel(kw, real_beta) / fresnel(kw, beta)
    travels = index.real**2 > ke**2
    amplitude *= lit

    fields = dot(wave.field, along), dot(np.cross(wave.direction, wave.field), along)
    across_plates = transverse(np.array([1.0, 0, 0]), wave.direction)
    unguided = np.abs(dot(wave.field, across_plates)) ** 2 / np.maximum(power(across_plates), 1e-12)
    return Entry(
        modes=amplitude[:, None] * plate_modes((kx, ke, kw), *fields, n, beta),
        incident=kw * stretch,
        inward=real_beta * stretch,
        kt_squared=np.where(travels, (ke - face.slope_y * real_beta.real) / stretch, 0) ** 2,
        usable=1 - unguided / np.maximum(power(wave.field), 1e-300),
        index=index,
        outside=outside,
        through=through,
        inside=inside,
        first_inside=tm1_reflection(k * gaps, index),
    )


def _square_faces(shape: PlateStack, gaps: Real, k: float) -> Complex:
    """Rows: the complex index, then the lossless face's three S-parameters; a column per gap.

    For a beam that leans along the plates, `k` is its part across them and the index is apparent.
    """
    lean = shape.tilt if shape.curvature == "h" else 0.0
    stack, whole_k = replace(shape.stack(1.0), angle=lean), k / math.cos(lean)
    distinct, which = np.unique(gaps, return_inverse=True)
    index = [replace(stack, spacing=gap).beta(np.array([whole_k]))[0] / k for gap in distinct]
    stack = replace(stack, rho=0.0, tan_d=0.0)
    if stack.is_ideal:
        faces = np.array(square_face(distinct, np.zeros(1), np.full(distinct.size, k)))
    else:
        if distinct.size > 1:
            distinct = np.exp(np.round(np.log(k * distinct) / _ALIKE_GAPS) * _ALIKE_GAPS) / k
        faces = np.array([_face(replace(stack, spacing=float(gap)), whole_k) for gap in distinct]).T
    return np.vstack([index, faces])[:, which]


@lru_cache(maxsize=256)
def _face(stack: Stack, k: float) -> Complex:
    return np.asarray(stack.face(np.array([k]))[0])


def plate_polarizations(directions: Real, index: Complex, inside: Complex) -> Complex:
    """The vector (direction, 3, mode) that each mode radiates: what the reverse wave excites."""
    u, v, w = directions.T[..., None]
    n = equivalent_index(index)
    beta = inside[:, None] if n == index else axial_wavenumber(n**2 - v**2, 1.0)
    # Seen in a mirror at the flat face, E along x, y or z has these parts along the edges.
    e_along, h_along = np.array([0.0, 1, 0]), np.hstack([w, np.zeros(w.shape), -u])
    modes = plate_modes((-u, -v, w), e_along, h_along, n, beta)
    return transverse(modes.mT, directions[:, None]).mT
