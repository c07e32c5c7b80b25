"""The feed's field on the lit face, as a plane wave for each patch."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real
from ...feeds.beams import Beam, LineBeam
from ...lenses.geometry import Shape
from ...polarization import power, transverse

_DARK = 1e-140


@dataclass(frozen=True, eq=False)
class Incidence:
    """Unit `direction` and `field`, both (patch, 3). |field|^2 is a share of the power per area."""

    direction: Real
    field: Complex


def from_beam(beam: Beam, points: Real) -> Incidence:
    e, h = beam.field(points)
    flux = np.cross(e, h.conj()).real
    flux[:, 2] += _DARK
    density = np.linalg.norm(flux, axis=1)
    direction = flux / density[:, None]
    field = transverse(e, direction)
    # Close to a feed the field holds stored energy too; only what flows is passed on.
    return Incidence(
        direction, field * np.sqrt(density / (4 * np.pi * power(field) + _DARK))[:, None]
    )


def from_line_beam(beam: LineBeam, points: Real, shape: Shape, k: float) -> Incidence:
    """`k` is the wavenumber across the line, and the power is per metre of it."""
    in_h, tilt = shape.curvature == "h", shape.tilt
    value, along_across, along_z = beam.field(points[:, 0 if in_h else 1], points[:, 2])
    across, z = (-(value.conj() * slope).imag / k for slope in (along_across, along_z))
    angle, density = np.arctan2(across, z + _DARK), np.hypot(across, z)
    sine, cosine, lean = np.sin(angle), np.cos(angle), np.full(angle.size, math.sin(tilt))
    upright = math.cos(tilt)
    if in_h:
        direction = [upright * sine, lean, upright * cosine]
        polarization = [-lean * sine, np.full(angle.size, upright), -lean * cosine]
    else:
        direction = [lean, upright * sine, upright * cosine]
        polarization = [np.zeros(angle.size), cosine, -sine]
    amplitude = np.exp(1j * np.angle(value)) * np.sqrt(density / (2 * np.pi * upright))
    return Incidence(np.column_stack(direction), amplitude[:, None] * np.column_stack(polarization))
