"""The choice between rays and full wave, and the verdict on what either gives."""

import numpy as np

from ..checks.errors import LensError, choice, describe_flags, joined
from ..lenses.model import LensModel
from ..model.ports import Coupling, Port
from ..model.problem import Problem
from ..numerics.arrays import Mask, Real
from .fullwave.solver import FullWave
from .method import Method
from .placement import feed_flags
from .rays.solver import Rays

METHODS = ("auto", Rays.name, FullWave.name)
# Of a feed's power: what is worth a warning, if plates let it by.
_NOTABLE_SHARE = 0.05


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
    if len(problem.ports) > 1:
        found += ["the direct coupling between feeds, where neither has a body"] * (
            Coupling.BEAM in couplings
        )
        found.append("leakage behind the feeds' ports, as inside a chip or a polariser")
    elif problem.port.hand:
        found.append("the polariser's own errors")
    found += problem.shape.omits or ["any mount or housing"] * (not problem.surroundings)
    if couplings != {Coupling.BEAM} or any(part.material.metal for part in problem.surroundings):
        found.append("loss in the metal around the lens")
    return list(dict.fromkeys(found + [part.omits for part in problem.surroundings if part.omits]))


def judged(
    lens: LensModel, problem: Problem, method: Method, frequency: Real, flags: dict[str, Mask]
) -> tuple[Mask, list[str]]:
    """Where the results hold, given these further `flags`, and the sentences of the warning."""
    of_feeds = joined(
        feed_flags(lens, problem, frequency, method.coupling(problem, x), x) for x in problem.ports
    )
    flags = method.flags(problem, frequency) | of_feeds | flags
    sentences = describe_flags(frequency, flags)
    for port in problem.ports:
        sentences += [*port.feed.warnings, *_unfocused(problem, port)]
    return ~np.logical_or.reduce(list(flags.values())), list(dict.fromkeys(sentences))


def _unfocused(problem: Problem, port: Port) -> list[str]:
    share = abs(port.polarization[0]) ** 2
    if problem.shape.kind != "plates" or share < _NOTABLE_SHARE:
        return []
    how = "is circular, so half" if port.hand else f"is rolled, so {share:.0%}"
    return [
        f"Plates focus only E along y, and {port.called} {how} of its power is not focused. "
        "A dielectric lens focuses both polarisations."
    ]
