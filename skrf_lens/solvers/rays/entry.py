"""How the wave enters the lit face: a staggered stack of plates, or a Fresnel boundary."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...arrays import Complex, Real
from ...lenses.geometry import DielectricBody, PlateStack
from ...media.branch import axial_wavenumber
from ...media.stack import Stack
from ...media.thin_face import square_face, staggered_amplitude, tm1_reflection
from ...polarization import dot, power, transverse
from .face import Face
from .incidence import Incidence

# In wavelengths. A mouth behind a longer wall is dark either way, and each one costs terms.
_LONGEST_STAGGER = 3.0
# A stand-in for filled plates keeps clear of its own second mode, which starts at 0.866.
_HIGHEST_STAND_IN = 0.85
_ALIKE_GAPS = 0.002


@dataclass(frozen=True, eq=False)
class Entry:
    """Arrays over the patches, or single values that hold for all of them.

    `field` (patch, 2) is the x and y of the wave inside; its square is a share of the power per
    projected area. `trapped` is the square of the TM1 wave times its reflection at the flat face.
    `usable` is the share of the incident power whose polarisation the lens focuses. `bend` is the
    square of the wave's sideways wavenumber inside, over k. `outside`, `through` and `inside` are
    the S-parameters of a square face, met head on.
    """

    field: Complex
    trapped: Complex | float
    usable: Real | float
    bend: Real
    index: Complex
    outside: Complex
    through: Complex
    inside: Complex


def fresnel(outside: Complex | float, inside: Complex) -> Complex:
    """The power-normalised transmission between two admittances."""
    return 2 * np.sqrt(outside + 0j) * np.sqrt(inside) / (outside + inside)


def enter_dielectric(shape: DielectricBody, face: Face, wave: Incidence) -> Entry:
    stretch = np.linalg.norm(face.normals, axis=1)
    normal, n = face.normals / stretch[:, None], np.sqrt(shape.ep_r)
    cosine = dot(wave.direction, normal)
    lit = cosine > 0
    cosine = np.maximum(cosine, 1e-9)
    inside = np.sqrt(n**2 - 1 + cosine**2)
    refracted = (wave.direction + (inside - cosine)[:, None] * normal) / n
    # Head on the two polarisations are alike, so the nudge toward x changes nothing.
    s = np.cross(wave.direction, normal) + np.array([1e-12, 0, 0])
    s /= np.linalg.norm(s, axis=1)[:, None]
    across = fresnel(cosine, inside) * dot(wave.field, s)
    along = fresnel(n**2 * cosine, inside) * dot(wave.field, np.cross(s, wave.direction))
    field = across[:, None] * s + along[:, None] * np.cross(s, refracted)
    # Turned onto the axis the shortest way, the field keeps its power.
    field = field[:, :2] - field[:, 2:] * refracted[:, :2] / (1 + refracted[:, 2:])
    reflection = np.array([(1 - n) / (1 + n)])
    return Entry(
        field * (lit * np.sqrt(cosine * stretch))[:, None],
        0.0,
        1.0,
        n**2 * (1 - refracted[:, 2] ** 2),
        n * np.sqrt([1 - 1j * shape.tan_d]),
        reflection,
        fresnel(1.0, np.array([n])),
        -reflection,
    )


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
    kt = np.hypot(kx, kw)

    # From here lengths are in units of 1 / k. The exact solution is for thin plates in air, so
    # others get a stand-in of their pitch, corrected by the exact ratio for a square face.
    gap = k * (gaps + shape.thickness)
    if shape.ep_r > 1:
        gap = np.maximum(gap, np.pi / np.sqrt(1 - np.minimum(index.real, _HIGHEST_STAND_IN) ** 2))
    longest = 2 * np.pi * _LONGEST_STAGGER
    stagger = np.clip(gap * face.slope_x / stretch, -longest, longest)
    amplitude, beta = staggered_amplitude(gap, stagger, kx, kw)
    n = axial_wavenumber(1 - (np.pi / gap) ** 2, 1.0)
    e_along = dot(wave.field, along)
    h_along = dot(np.cross(wave.direction, wave.field), along)
    h_along *= kx * (kt + beta) / (kt + kw)
    te1 = beta * e_along + ke * h_along
    tm1 = 1j * (ke * np.pi / gap * e_along - beta * gap / np.pi * h_along)
    field = amplitude * np.sqrt(beta * stretch / 2) / (n * kt**2)
    real_beta = axial_wavenumber(index**2 - ke**2, 1.0)
    if shape.thickness or shape.ep_r > 1:
        head_on = staggered_amplitude(gap, 0.0, np.zeros(1), np.ones(gap.size))[0] * np.sqrt(n / 2)
        field *= through / head_on * fresnel(1.0, n) / fresnel(1.0, index)
        field *= fresnel(kw, real_beta) / fresnel(kw, beta)

    travels = index.real**2 > ke**2
    cut_off = (index**2).real <= 0
    sideways = np.where(travels, (ke - face.slope_y * real_beta.real) / stretch, 0)
    across_plates = transverse(np.array([1.0, 0, 0]), wave.direction)
    unguided = np.abs(dot(wave.field, across_plates)) ** 2 / np.maximum(power(across_plates), 1e-12)
    field = np.where(lit & (travels | cut_off), field, 0)
    return Entry(
        np.column_stack([level, field * te1]),
        (field * tm1) ** 2 * tm1_reflection(k * gaps, index),
        1 - unguided / np.maximum(power(wave.field), 1e-300),
        sideways**2,
        index,
        outside,
        through,
        inside,
    )


def _square_faces(shape: PlateStack, gaps: Real, k: float) -> Complex:
    """Rows: the complex index, then the lossless face's three S-parameters; a column per gap."""
    distinct, which = np.unique(gaps, return_inverse=True)
    stacks = [replace(shape.stack(float(gap)), angle=0.0) for gap in distinct]
    index = [stack.beta(np.array([k]))[0] / k for stack in stacks]
    lossless = replace(stacks[0], rho=0.0, tan_d=0.0)
    if lossless.is_ideal:
        faces = np.array(square_face(distinct, np.zeros(1), np.full(distinct.size, k)))
    else:
        if distinct.size > 1:  # Mode matching is costly, and gaps this alike have the same face.
            steps = np.round(np.log(k * distinct) / _ALIKE_GAPS)
            distinct = np.exp(steps * _ALIKE_GAPS) / k
        faces = np.array([_face(replace(lossless, spacing=float(gap)), k) for gap in distinct]).T
    return np.vstack([index, faces])[:, which]


@lru_cache(maxsize=256)
def _face(stack: Stack, k: float) -> Complex:
    return np.asarray(stack.face(np.array([k]))[0])
