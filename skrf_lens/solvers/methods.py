"""The choice between rays and full wave."""

from ..checks.errors import LensError, choice
from .fullwave.solver import FullWave
from .problem import Problem
from .rays.solver import Rays

Method = Rays | FullWave
METHODS = ("auto", Rays.name, FullWave.name)


def choose_method(problem: Problem, method: str, accuracy: str | float = "normal") -> Method:
    """The method of that name; for "auto", rays if they model the lens."""
    rays, full_wave = Rays(), FullWave.of_accuracy(accuracy)
    name = choice(method, "method", METHODS)
    if name == rays.name or (name == "auto" and not rays.refusal(problem)):
        return rays
    if rays.refusal(problem) and full_wave.refusal(problem):
        raise LensError(
            f"No method models this lens: rays do not model {rays.refusal(problem)}, and full "
            f"wave does not model {full_wave.refusal(problem)}."
        )
    return full_wave
