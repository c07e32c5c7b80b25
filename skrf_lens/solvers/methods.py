"""The choice between rays and full wave, and the verdict on what either gives."""

import numpy as np

from ..checks.errors import LensError, choice, describe_flags
from ..lenses.model import LensModel
from ..model.ports import Coupling
from ..model.problem import Problem
from ..numerics.arrays import Mask, Real
from .fullwave.solver import FullWave
from .method import Method
from .placement import feed_flags
from .rays.solver import Rays

METHODS = ("auto", Rays.name, FullWave.name)


def choose_method(
    problem: Problem, method: str | Method, accuracy: str | float = "normal"
) -> Method:
    """The method itself, or that of this name; for "auto", rays if they leave out no body."""
    if isinstance(method, Method):
        return method
    rays, full_wave = Rays(), FullWave.of_accuracy(accuracy)
    name = choice(method, "method", METHODS)
    has_body = any(port.feed.body for port in problem.ports)
    by_rays = not rays.refusal(problem) and (not has_body or full_wave.refusal(problem))
    if name == rays.name or (name == "auto" and by_rays):
        return rays
    if rays.refusal(problem) and full_wave.refusal(problem):
        raise LensError(
            f"No method models this lens: rays do not model {rays.refusal(problem)}, and full "
            f"wave does not model {full_wave.refusal(problem)}."
        )
    return full_wave


def omissions(problem: Problem, method: Method) -> list[str]:
    """What the results leave out of the antenna as it would be built."""
    couplings = {method.coupling(problem, port) for port in problem.ports}
    found = ["the feed's body, and the bounces between it and the lens"] * (
        Coupling.BEAM in couplings
    )
    found += problem.shape.omits or ["any mount or housing"] * (not problem.surroundings)
    if couplings != {Coupling.BEAM} or any(part.material.metal for part in problem.surroundings):
        found.append("loss in the metal around the lens")
    return list(dict.fromkeys(found + [part.omits for part in problem.surroundings if part.omits]))


def judged(
    lens: LensModel, problem: Problem, method: Method, frequency: Real, flags: dict[str, Mask]
) -> tuple[Mask, list[str]]:
    """Where the results hold, given these further `flags`, and the sentences of the warning."""
    of_feed = feed_flags(lens, problem, frequency, method.coupling(problem, problem.port))
    flags = method.flags(problem, frequency) | of_feed | flags
    sentences = describe_flags(frequency, flags)
    return ~np.logical_or.reduce(list(flags.values())), [*sentences, *problem.feed.warnings]
