"""Where rays may be more than 0.7 dB from full wave, by reason. docs/validation.md has the trials.

Rays follow the wave that makes the beam, and drop the rest: what the faces turn aside, what the
zone steps catch, and most of what befalls the wave past the rim. Some of that comes back into the
beam, so each rule weighs such a power against the beam's.
"""

import math
from functools import lru_cache

import numpy as np

from ...model.problem import Problem
from ...numerics.arrays import Mask, Real
from ...numerics.polarization import from_sines, power
from ...quantities.units import C0
from .feed_wave import beam_aim
from .model import RayModel, optics_of

_FEWEST_WAVELENGTHS = 6
_WIDEST_SCAN_DEGREES = 25
# Of the aperture, for a beam that leans past the zone steps.
_MOST_HIDDEN = 0.08
# The powers are found at frequencies this far apart, from the design frequency both ways. So they
# cost a sweep little, and a point has the same flag in any sweep.
_SPACING = 1.025

_TURNED = "the faces turn too much of the wave aside for rays"
_SPILLED = "the beam is too weak for rays beside the wave that passes the rim"
_TRAPPED = "the zone steps trap too much of the wave in the body for rays"


def flags(problem: Problem, frequency: Real) -> dict[str, Mask]:
    """Each reason reads on from "At 10 GHz". The costly ones are sought only where none holds."""
    shape, always = problem.shape, np.ones(frequency.size, dtype=bool)
    sine = math.hypot(*beam_aim(problem)[:2])
    found = {
        f"the lens is under {_FEWEST_WAVELENGTHS} wavelengths wide, too small for rays": (
            shape.diameter * frequency / C0 < _FEWEST_WAVELENGTHS * (1 - 1e-9)
        ),
        f"the beam is scanned past {_WIDEST_SCAN_DEGREES} degrees, too far for rays": (
            always & (sine > math.sin(math.radians(_WIDEST_SCAN_DEGREES)))
        ),
        "the zone steps hide too much of the scanned beam for rays": (
            always & (_step_area(problem) * sine > _MOST_HIDDEN * math.sqrt(1 - sine**2))
        ),
    } | optics_of(shape).flags(frequency)
    clear = ~np.logical_or.reduce(list(found.values()))
    excess = np.zeros((3, frequency.size))
    if clear.any():
        place = np.round(np.log(frequency[clear] / problem.design_frequency) / np.log(_SPACING), 9)
        nodes = np.unique([np.floor(place), np.ceil(place)])
        table = np.array([_stray_powers(problem, int(node)) for node in nodes])
        excess[:, clear] = [np.interp(place, nodes, column) for column in table.T]
    return found | dict(zip((_TURNED, _SPILLED, _TRAPPED), excess > 1, strict=True))


def _step_area(problem: Problem) -> float:
    """The steps' walls as seen from the side, over the aperture."""
    shape = problem.shape
    rings, inner, outer = shape.steps.T
    if shape.height is None:
        return float(4 * rings @ np.abs(inner - outer) / shape.area)
    return float(2 * np.abs(inner - outer).sum() / shape.diameter)


@lru_cache(maxsize=64)
def _stray_powers(problem: Problem, node: int) -> tuple[float, float, float]:
    """The power that is turned aside, spilled and trapped, each over the most that is allowed.

    What scatters from a ring, such as the rim or a step, has a gain that grows as the diameter,
    and the beam's grows as its square. So a large lens is allowed more, up to a point.
    """
    frequency = problem.design_frequency * _SPACING**node
    model, size = RayModel(problem, frequency), problem.shape.diameter * frequency / C0
    left, beam = model.passage.efficiencies(), max(_beam_efficiency(model), 1e-12)
    caught = max(left["spillover"], 1e-12)
    turned = caught - left["obliquity"] / math.cos(problem.shape.tilt)
    trapped = (caught - left["zone_steps"]) * model.optics.traps
    return (
        max(turned / beam / (0.15 * size), turned / caught / 0.5),
        (1 - caught) / beam / (0.04 * size**2),
        max(trapped / beam / (0.007 * size), trapped / max(left["taper"], 1e-12) / 0.25),
    )


def _beam_efficiency(model: RayModel) -> float:
    """Of the lens's own wave at its best near the aim, which a scanned beam misses a little."""
    shape, feed = model.problem.shape, model.feed
    shares = np.linspace(0.8, 1.1, 16) if feed.aim[:2].any() else np.ones(1)
    u, v = np.outer(feed.aim[:2], shares) * math.cos(feed.lean)
    radiated = model.passage.radiation(from_sines(u + math.sin(feed.lean), v))
    return float(power(radiated).max() / (shape.area if feed.round else shape.diameter))
