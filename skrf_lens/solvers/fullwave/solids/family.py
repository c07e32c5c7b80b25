"""Which dielectric lenses the finite elements take."""

from ....numerics.arrays import Mask, Real
from ...problem import Problem
from .model import SolidModel


def refusal(problem: Problem) -> str:
    return "" if problem.shape.curvature == "both" else "a cylindrical dielectric lens"


def doubts(problem: Problem, frequency: Real) -> dict[str, Mask]:
    return {}


def omissions(problem: Problem) -> list[str]:
    return []


def model(problem: Problem, frequency: float, density: float) -> SolidModel:
    return SolidModel(problem, frequency, density)
