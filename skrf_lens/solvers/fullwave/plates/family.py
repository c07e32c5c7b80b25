"""The range of the moment methods, and which of them takes a plate lens."""

import math

import numpy as np

from ....model.problem import Problem
from ....model.shapes import PlateStack
from ....numerics.arrays import Mask, Real
from ....quantities.units import C0, mm
from .cylinder import CylinderModel
from .round import RoundModel

# Past this, in wavelengths, the rooftop mesh's two sheets no longer stand for the plate's rim.
_THICKEST_PLATE = 0.15
# How far a filling's permittivity may be from 1 before a cylinder's sheets err by over 0.005.
_DENSEST_CYLINDER = 0.51


def flags(problem: Problem, frequency: Real) -> dict[str, Mask]:
    shape = problem.shape_as(PlateStack)
    thick = shape.thickness * frequency / C0 > _THICKEST_PLATE
    reason = f"the plates, {mm(shape.thickness)} thick, exceed {_THICKEST_PLATE} wavelengths"
    contrast = abs(shape.material.permittivity - 1)
    second_mode = shape.gaps.max() * frequency * math.sqrt(shape.material.ep_r) >= C0
    return {
        reason: thick & (not shape.line_source),
        "a second mode propagates in the filling": second_mode & (contrast > 0),
        "the filling is denser or lossier than a foam (ep_r up to 1.5)": np.full(
            frequency.shape, contrast > _DENSEST_CYLINDER
        ),
    } | shape.stack(float(shape.gaps.min())).wall_flags(2 * np.pi * frequency / C0)


def model(problem: Problem, frequency: float, density: float) -> CylinderModel | RoundModel:
    if problem.shape.line_source:
        return CylinderModel(problem, frequency, density)
    return RoundModel(problem, frequency, density)
