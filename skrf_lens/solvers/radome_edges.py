"""How much of the beam depends on where a radome ends, by physical optics.

A sheet that went on past its radius R would multiply the field out there by its transmission T.
That changes the beam's far field F by (T - 1) (F - F_R), where F_R is the part that comes through
the disc of radius R. With phases taken in the plane of the sheet's rim, that part is

    F_R(m) = m_z kR / (2 pi) integral of F(n) J1(kR q) / q over directions n,

where q is the distance from n to m across the axis. So the estimate needs no further solve.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import j1, roots_legendre

from ..model.parts import RoundPart
from ..model.problem import Problem
from ..model.shapes import DielectricBody
from ..numerics.arrays import Complex, Real
from ..numerics.polarization import ludwig3, unit_vectors
from ..quantities.units import C0, mm
from .aperture import depth_at

# The share of the beam's field that is worth a warning: just under a decibel.
_NOTABLE = 0.1
# In wavelengths: a rim this near another part is joined to it.
_JOINED = 0.1
# A sheet's mean thickness is within this share of that on the axis. A lens's is not.
_EVEN = 0.2


@dataclass(frozen=True, eq=False)
class RadomeEdges:
    """The `sheets` that end in the open, and the `directions` in which the far field is needed.

    The first direction is the beam's. The others cover the front, with the solid angles `weights`.
    """

    sheets: list[RoundPart]
    directions: Real
    weights: Real

    @classmethod
    def of(cls, problem: Problem, highest: float) -> Self | None:
        """For frequencies up to `highest`. None if there is no such sheet."""
        if not (sheets := _open_sheets(problem)):
            return None
        k, center = 2 * np.pi * highest / C0, problem.phase_center
        toward = [0, 0, (problem.shape.z_entry + problem.shape.z_exit) / 2] - center
        aim = toward / np.linalg.norm(toward)
        size = k * (problem.diameter + problem.z_exit - min(center[2], 0))
        nodes, weights = roots_legendre(12 + math.ceil(size / 2))
        theta, count = np.pi / 4 * (nodes + 1), 4
        if not all(problem.symmetries()):
            count = 16 + math.ceil(k * problem.diameter * math.hypot(*aim[:2]))
        front = unit_vectors(theta[:, None], 2 * np.pi * np.arange(count) / count).reshape(-1, 3)
        solid_angles = np.repeat(np.pi**2 / 2 * weights * np.sin(theta) / count, count)
        return cls(sheets, np.vstack([aim, front]), solid_angles)

    def sentences(self, frequency: Real, field: Complex) -> list[str]:
        """The warning, if any, from the co- and cross-polar `field` (frequency, direction, 2)."""
        share = np.abs(self.change(frequency, field)).max()
        if share < _NOTABLE:
            return []
        names = " and ".join(sheet.name for sheet in self.sheets)
        width = mm(2 * min(_rim(sheet)[0] for sheet in self.sheets))
        return [
            f"The result leans on where the radome ends: {names} stops at a diameter of {width}, "
            "where it is still lit, and a wider one could change the gain by about "
            f"{20 * math.log10(1 + share):.1f} dB, and the sidelobes by more. Give it its true "
            "width, and the housing that holds it."
        ]

    def change(self, frequency: Real, field: Complex) -> Complex:
        """What endless sheets would add to the beam's field, over that field, by frequency."""
        k, aim, front = 2 * np.pi * frequency[:, None] / C0, self.directions[0], self.directions[1:]
        along_y = ludwig3(np.broadcast_to([0, 1, 0], self.directions.shape), self.directions)
        e_y = np.sum(field * np.column_stack(along_y), axis=-1)
        across = np.maximum(np.linalg.norm(front[:, :2] - aim[:2], axis=1), 1e-9)
        added = np.zeros(frequency.size, dtype=complex)
        for sheet in self.sheets:
            radius, z = _rim(sheet)
            disc = aim[2] * k * radius / (2 * np.pi) * j1(k * radius * across) / across
            to_rim = np.exp(1j * k * z * (aim[2] - front[:, 2]))
            through = (e_y[:, 1:] * to_rim * disc) @ self.weights
            added += (_transmission(sheet, k[:, 0]) - 1) * (e_y[:, 0] - through)
        # Where the beam has split, its middle is no measure of it.
        return added / np.abs(e_y).max(axis=1) * np.exp(-1j * np.angle(e_y[:, 0]))


def _open_sheets(problem: Problem) -> list[RoundPart]:
    """Dielectric sheets past the lens, whose rim is ahead of the feed and joins no other part."""
    import shapely

    sheets = [body for body in problem.surroundings if _is_a_sheet(body, problem.shape.z_entry)]
    if not sheets:
        return []
    parts = (*problem.shape_as(DielectricBody).parts, *problem.bodies)
    others = [
        p.area for p in parts if p not in sheets and (p.material.metal or p.material.index > 1)
    ]
    near = _JOINED * C0 / problem.design_frequency

    def is_closed(sheet: RoundPart) -> bool:
        radius, z = _rim(sheet)
        reach = _thickness(sheet) + near
        held = shapely.dwithin(shapely.Point(radius, z), others, reach).any()
        return bool(held) or z <= problem.feed_ring[2] + near

    # The layers of one wall are closed if any of them is.
    walls = [sheet.area for sheet in sheets if is_closed(sheet)]
    return [
        sheet
        for sheet in sheets
        if not shapely.dwithin(shapely.Point(_rim(sheet)), walls, _thickness(sheet) + near).any()
    ]


def _is_a_sheet(body: RoundPart, past: float) -> bool:
    rho, z = body.corners.T
    if (
        body.material.metal
        or body.material.index == 1
        or not (rho == 0).any()
        or z[rho == 0].min() <= past
    ):
        return False
    thickness = _thickness(body)
    middle_line = body.area.length / 2 - thickness
    return bool(abs(body.area.area - middle_line * thickness) < _EVEN * body.area.area)


def _thickness(sheet: RoundPart) -> float:
    return float(depth_at(sheet, np.zeros(1)).item())


def _rim(sheet: RoundPart) -> tuple[float, float]:
    """The radius at which it ends, and its rearmost z there."""
    rho, z = sheet.corners.T
    return float(rho.max()), float(z[rho >= rho.max() - _thickness(sheet)].min())


def _transmission(sheet: RoundPart, k: Real) -> Complex:
    """At normal incidence, over that of the air which it replaces."""
    n, angle = np.sqrt(sheet.material.permittivity), k * _thickness(sheet)
    return np.exp(1j * angle) / (np.cos(n * angle) + 0.5j * (n + 1 / n) * np.sin(n * angle))
