"""How a wave enters a dielectric: each patch is a Fresnel boundary."""

import numpy as np

from ...lenses.geometry import DielectricBody
from ...numerics.polarization import dot
from .entry import Entry, fresnel
from .face import Face
from .incidence import Incidence


def enter_dielectric(shape: DielectricBody, face: Face, wave: Incidence) -> Entry:
    stretch = np.linalg.norm(face.normals, axis=1)
    normal, n = face.normals / stretch[:, None], np.sqrt([shape.ep_r])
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
    reflection = (1 - n) / (1 + n)
    return Entry(
        modes=field * (lit * np.sqrt(cosine * stretch))[:, None],
        bend=n**2 * (refracted[:, 1] ** 2 + (shape.curvature != "e") * refracted[:, 0] ** 2),
        usable=1.0,
        index=n * np.sqrt(1 - 1j * shape.tan_d),
        outside=reflection,
        through=fresnel(1.0, n),
        inside=-reflection,
        first_inside=-reflection,
    )
