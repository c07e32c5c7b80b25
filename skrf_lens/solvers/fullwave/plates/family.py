"""Which plate lenses the moment methods take, and which method takes each."""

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
# How far a filling's complex permittivity may be from 1. Past the first, the iterations in three
# dimensions soon stall; past the second, the sheets of filling in two err by over 0.005.
_DENSEST_ROUND, _DENSEST_CYLINDER = 0.26, 0.51


def refusal(problem: Problem) -> str:
    shape = problem.shape_as(PlateStack)
    if problem.surroundings:
        return "surroundings around a plate lens"
    if shape.line_source and shape.curvature == "e":
        return 'a cylinder curved in the E-plane (curvature="e") with a line source'
    lens = "a cylinder" if shape.ends else "a round lens"
    if not shape.line_source and not shape.is_uniform:
        return f"{lens} with unequal gaps"
    if not shape.line_source and abs(shape.permittivity - 1) > _DENSEST_ROUND:
        return f"{lens} whose filling is denser or lossier than a foam (ep_r up to 1.25)"
    if shape.tilt and shape.permittivity != 1:
        return "a filling between the plates together with a tilt"
    return ""


def flags(problem: Problem, frequency: Real) -> dict[str, Mask]:
    shape = problem.shape_as(PlateStack)
    thick = shape.thickness * frequency / C0 > _THICKEST_PLATE
    reason = f"the plates, {mm(shape.thickness)} thick, exceed {_THICKEST_PLATE} wavelengths"
    contrast = abs(shape.permittivity - 1)
    second_mode = shape.gaps.max() * frequency * math.sqrt(shape.ep_r) >= C0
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
