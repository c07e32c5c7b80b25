"""The loss budget. Each cause is the step from one efficiency to the next, so they add up."""

from itertools import pairwise

import numpy as np

from ...numerics.polarization import decibels, power
from ...waves.beams import FarField
from .model import RayModel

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


def budget(model: RayModel, far_field: FarField) -> dict[str, float]:
    """Decibels by cause, from the aperture limit down to the gain."""
    limit = model.problem.aperture_limit(model.frequency)
    gain = power(far_field(model.problem.shape.beam_axis[None]))[0]
    after = model.passage.efficiencies() | {"rim": gain / limit}
    levels = decibels(limit * np.array([1, *(after[cause] for cause in CAUSES)]))
    return {cause: a - b for cause, (a, b) in zip(CAUSES, pairwise(levels), strict=True)}
