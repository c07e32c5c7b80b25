"""The loss budget. Each cause is the step from one efficiency to the next, so they add up."""

import math
from itertools import pairwise

import numpy as np

from ...numerics.polarization import decibels, power
from ..solution import FarField
from .trace import Trace

CAUSES = (
    "spillover",
    "polarization",
    "zone_steps",
    "reflection",
    "obliquity",
    "absorption",
    "taper",
    "phase",
    "diffraction",
    "bounces",
    "rim",
)


def budget(trace: Trace, far_field: FarField) -> dict[str, float]:
    """Decibels by cause, from the aperture limit down to the gain."""
    area, shape, entry = trace.face.area, trace.problem.shape, trace.entry
    falling = area * power(trace.wave.field) * trace.flux
    caught, usable = _caught(trace, falling.sum()), falling * entry.usable
    unshaded = usable * np.abs(trace.shadows) ** 2
    # TM1 cannot leave along the axis.
    entered = power(trace.modes[:, trace.kind.focused])
    leaving = entered * np.abs(trace.leaving) ** 2
    arriving = leaving * np.abs(trace.passage) ** 2
    limit, projection = trace.problem.aperture_limit(trace.frequency), math.cos(shape.tilt)
    after = {
        "spillover": caught,
        "polarization": caught * usable.sum() / max(falling.sum(), 1e-300),
        "zone_steps": unshaded.sum(),
        "reflection": np.sum(unshaded * np.abs(entry.through) ** 4),
        "obliquity": projection * area @ leaving,
        "absorption": projection * area @ arriving,
        "taper": projection * (area @ np.sqrt(arriving)) ** 2 / trace.aperture,
        "phase": projection * power(trace.on_axis(1.0)),
        "diffraction": projection * power(trace.on_axis(trace.fringes)),
        "bounces": projection * power(trace.on_axis(trace.fringes * trace.bounces)),
        "rim": power(far_field(shape.beam_axis[None]))[0] / limit,
    }
    levels = decibels(limit * np.array([1, *(after[cause] for cause in CAUSES)]))
    return {cause: a - b for cause, (a, b) in zip(CAUSES, pairwise(levels), strict=True)}


def _caught(trace: Trace, on_patches: float) -> float:
    """The share of the feed's power that meets the lens.

    The patches of a zoned lens miss what hits the steps, and count what the steps hide.
    """
    if not trace.problem.shape.steps.size:
        return on_patches
    wave, area = trace.incidence(trace.hidden.points), trace.hidden.area
    return float(area[area > 0] @ (power(wave.field) * wave.direction[:, 2]))
