"""Checks on a full-wave result that need no reference: power, passivity and reciprocity."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ...model.ports import Coupling
from ...model.problem import Problem
from ...numerics.arrays import Complex, Mask, Real
from ...numerics.polarization import power, unit_vectors
from ...numerics.polynomials import gauss

# What a result may miss by: in power, as a share of what goes in; and in S, for reciprocity.
# Sound solves keep within about half of each, even as drafts.
POWER, RECIPROCITY = 0.01, 0.01


def power_balance(
    problem: Problem,
    frequency: float,
    scattered: Callable[[Real], Complex],
    s11: complex,
    absorbed: float,
) -> float:
    """The power that is radiated, absorbed or sent back into the feed, over what the feed sends.

    `scattered` is as in a `Solution`. A feed with no body lets the echo pass, which is then
    radiated. A real one would take it in, so it is not allowed to interfere with the back lobe.
    """
    toward, weights = _all_directions(problem, frequency)

    def radiated(field: Complex) -> float:
        return float(weights @ power(field.reshape(weights.size, -1)))

    direct, own = problem.direct(frequency)(toward), scattered(toward)
    if problem.coupling(problem.port) is not Coupling.BEAM:
        return radiated(direct + own) + abs(s11) ** 2 + absorbed
    behind = (np.cos(toward) if toward.ndim == 1 else toward[:, 2]) < 0
    beats = 2 * np.sum((direct.conj() * own).real.reshape(weights.size, -1), axis=1)
    # A tabulated feed may be lossy, and its rough pattern is summed alike in both terms.
    return (radiated(direct + own) - (weights * behind) @ beats + absorbed) / radiated(direct)


def _all_directions(problem: Problem, frequency: float) -> tuple[Real, Real]:
    """Directions, or angles for a line source, and weights for the mean of a gain over them.

    The gain's harmonics end soon after the greatest distance between two sources, in radians.
    """
    k, (_, reach, mouth) = problem.wavenumber(frequency), problem.feed_ring
    rear = min(mouth, problem.port.rear)
    width = max(math.hypot(*problem.shape.sides) * problem.shape.ends, problem.diameter, 2 * reach)
    length = problem.z_exit - min([rear, *(body.corners[:, 1].min() for body in problem.bodies)])
    along, around = (x + 4 * x ** (1 / 3) + 16 for x in (k * math.hypot(width, length), k * width))
    if problem.shape.line_source:
        count = 4 * math.ceil(along / 4)
        return np.pi * ((2 * np.arange(count) + 1) / count - 1), np.full(count, 1 / count)
    nodes, weights = gauss(2 * math.ceil(along / 4))
    in_x, in_y = problem.symmetries()
    phi = 2 * np.pi * (np.arange(count := 4 * math.ceil(around / 4)) + 0.5) / count
    phi = phi[((np.cos(phi) > 0) | (not in_x)) & ((np.sin(phi) > 0) | (not in_y))]
    directions = unit_vectors(np.arccos(2 * nodes - 1)[:, None], phi)
    return directions.reshape(-1, 3), np.repeat(weights / phi.size, phi.size)


def failed_checks(figures: Mapping[str, Complex]) -> dict[str, Mask]:
    """Flags from what there is of `power_balance`, `s` and `reciprocity_error`, over frequency."""
    flags = {}
    if (balance := figures.get("power_balance")) is not None:
        worst = balance[np.abs(balance - 1).argmax()]
        reason = f"the check of power fails: {worst:.1%} of what goes in comes out"
        flags[reason] = ~(np.abs(balance - 1) <= POWER)
    if (s := figures.get("s")) is not None:
        # Without S22, only what port 1 sends can be checked.
        known = np.where(np.isnan(s).any(axis=1, keepdims=True), 0, s)
        returned = np.linalg.norm(known, 2, axis=(1, 2)) ** 2
        reason = f"the check of passivity fails: the network returns {returned.max():.1%} of a wave"
        flags[reason] = returned > 1 + POWER / 2
    if (error := figures.get("reciprocity_error")) is not None:
        reason = f"the check of reciprocity fails: S21 and S12 differ by {error.max():.2g}"
        flags[reason] = ~(error <= RECIPROCITY)
    return flags
