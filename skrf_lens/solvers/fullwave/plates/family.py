"""Which plate lenses the moment methods take, and which method takes each."""

from ....lenses.geometry import PlateStack
from ....numerics.arrays import Mask, Real
from ....quantities.units import C0, mm
from ...problem import Problem
from .cylinder import CylinderModel
from .round import RoundModel

# Past this, in wavelengths, a round lens's two sheets no longer stand for the plate's rim.
_THICKEST_PLATE = 0.15


def refusal(problem: Problem) -> str:
    shape = problem.shape_as(PlateStack)
    if shape.ep_r != 1 or shape.tan_d:
        return "a filling between the plates"
    if shape.curvature == "e":
        return 'a cylinder curved in the E-plane (curvature="e")'
    if shape.curvature == "both" and not shape.is_uniform:
        return "a round lens with unequal gaps"
    return ""


def doubts(problem: Problem, frequency: Real) -> dict[str, Mask]:
    shape = problem.shape_as(PlateStack)
    thick = shape.thickness * frequency / C0 > _THICKEST_PLATE
    reason = f"the plates, {mm(shape.thickness)} thick, exceed {_THICKEST_PLATE} wavelengths"
    return {reason: thick & (shape.curvature == "both")}


def omissions(problem: Problem) -> list[str]:
    if problem.shape_as(PlateStack).rho:
        return ["The full-wave method ignores wall loss; the ray method's budget gives it."]
    return []


def model(problem: Problem, frequency: float, density: float) -> CylinderModel | RoundModel:
    if problem.shape.curvature == "h":
        return CylinderModel(problem, frequency, density)
    # The grid's error falls as the square of the density, and the solver's keeps below it.
    return RoundModel(problem, frequency, density, tolerance=0.064 / density**2)
