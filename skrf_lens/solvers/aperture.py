"""The width that an antenna's aperture efficiency refers to."""

import numpy as np

from ..model.parts import RoundPart
from ..model.problem import Problem
from ..model.shapes import DielectricBody
from ..numerics.arrays import Real
from ..quantities.units import C0

_SAMPLES = 48
# Surroundings focus if, from the lens's rim outward, their delay falls by this share of what would
# collimate the feed's wave, by this many wavelengths, and with this correlation to that law.
_LEAST_SHARE, _LEAST_FALL, _LEAST_CORRELATION = 0.25, 0.125, 0.75
# A flange and its lighter ears would pass for two steps of a graded lens.
_HOLDERS = ("(flange)", "(ears)")


def aperture_diameter(problem: Problem) -> float:
    """In metres: the lens's own diameter, or that of wider surroundings which focus too.

    Shells, graded rings and a second lens delay the wave less and less toward their rim. A flat
    radome, a board or a flange delays it evenly, and a dome or a tube more and more.
    """
    bodies = [
        b for b in problem.surroundings if b.material.index > 1 and not b.name.endswith(_HOLDERS)
    ]
    for radius in sorted({body.corners[:, 0].max() for body in bodies}, reverse=True):
        within = [body for body in bodies if body.corners[:, 0].max() <= radius]
        if 2 * radius > problem.shape.diameter and _focuses(problem, within, radius):
            return float(2 * radius)
    return problem.shape.diameter


def _focuses(problem: Problem, bodies: list[RoundPart], radius: float) -> bool:
    shape, wavelength = problem.shape_as(DielectricBody), C0 / problem.design_frequency
    rim = shape.diameter / 2
    rho = rim + (radius - rim) * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    delay = _delay(bodies, rho)
    at_rim = _delay([*bodies, *shape.parts], np.array([0.99 * rim])).item()
    if np.ptp(delay) < _LEAST_FALL * wavelength or delay.max() > at_rim + _LEAST_FALL * wavelength:
        return False
    widest = max(bodies, key=lambda body: body.corners[:, 0].max())
    path = np.hypot(rho, widest.area.centroid.y - problem.phase_center[2])
    share = -np.polyfit(path, delay, 1)[0]
    return bool(share > _LEAST_SHARE and -np.corrcoef(path, delay)[0, 1] > _LEAST_CORRELATION)


def _delay(bodies: list[RoundPart], rho: Real) -> Real:
    """The length that the bodies add to a path along z at each radius."""
    return np.sum([(body.material.index - 1) * depth_at(body, rho) for body in bodies], axis=0)


def depth_at(body: RoundPart, rho: Real) -> Real:
    """How much of a line along z lies within the body, at each radius."""
    import shapely

    z = body.corners[:, 1]
    lines = shapely.linestrings([[(r, z.min()), (r, z.max())] for r in rho])
    return shapely.length(shapely.intersection(body.area, lines))
