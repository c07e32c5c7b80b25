"""Checks on a full-wave result that need no reference: power, passivity and reciprocity."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.ports import Coupling
from ...model.problem import Problem
from ...numerics.arrays import Complex, Mask, Real
from ...numerics.polarization import power, unit_vectors
from ...numerics.polynomials import gauss
from ..solution import Solution
from ..threads import one_thread, thread_map

# What a result may miss by: in power, as a share of what goes in; and in S, for reciprocity.
# Sound solves keep within about half of each, even as drafts.
POWER, RECIPROCITY = 0.01, 0.01


def checked(problem: Problem, frequency: float, found: Solution) -> Solution:
    """With the figures for `failed_checks` among its diagnostics, and S made symmetric."""
    s, count = found.s, len(problem.ports)
    takes_in = np.array([problem.coupling(port) is not Coupling.BEAM for port in problem.ports])
    with one_thread():
        toward, weights = all_directions(problem, frequency)

        def balance(number: int) -> float:
            lost = found.beams[number].absorbed + np.sum(np.abs(s[:-1, number][takes_in]) ** 2)
            return _balance(problem, frequency, number, found, toward, weights, float(lost))

        balances = thread_map(balance, range(count))
    symmetric = _symmetric(s)
    series = found.series and found.series._replace(s=_symmetric(found.series.s))
    # Beams with no body overlap, so that only each by itself is bound to be passive.
    pairs = [symmetric[np.ix_([n, -1], [n, -1])] for n in range(count)]
    checks = {
        "power_balance": max(balances, key=lambda x: abs(x - 1)),
        "returned": float(returned(np.array([symmetric] if takes_in.all() else pairs)).max()),
        "reciprocity_error": float(np.abs(np.tril(s - s.T, -1)).max()),
    }
    return replace(found, s=symmetric, series=series, diagnostics=found.diagnostics | checks)


def _symmetric(s: Complex) -> Complex:
    return np.tril(s) + np.tril(s, -1).T


def returned(s: Complex) -> Real:
    """The most power that S (..., port, port) gives back of any wave. NaN columns are left out."""
    known = np.where(np.isnan(s).any(axis=-2, keepdims=True), 0, s)
    return np.linalg.norm(known, 2, axis=(-2, -1)) ** 2


def _balance(
    problem: Problem,
    frequency: float,
    number: int,
    found: Solution,
    toward: Real,
    weights: Real,
    lost: float,
) -> float:
    """The power that a port's beam radiates and has `lost` to heat and feeds, over what it sends.

    A feed with no body lets the echo pass, which is then radiated. A real one would take it in, so
    it is not allowed to interfere with the back lobe.
    """
    port, scattered = problem.ports[number], found.beams[number].scattered
    assert scattered is not None

    def radiated(field: Complex) -> float:
        return float(weights @ power(field.reshape(weights.size, -1)))

    direct, own = problem.direct(frequency, number)(toward), scattered(toward)
    if problem.coupling(port) is not Coupling.BEAM:
        return radiated(direct + own) + lost
    behind = (np.cos(toward) if toward.ndim == 1 else toward @ port.axis) < 0
    beats = 2 * np.sum((direct.conj() * own).real.reshape(weights.size, -1), axis=1)
    # A tabulated feed may be lossy, and its rough pattern is summed alike in both terms.
    return (radiated(direct + own) - (weights * behind) @ beats + lost) / radiated(direct)


def all_directions(problem: Problem, frequency: float) -> tuple[Real, Real]:
    """Directions, or angles for a line source, and weights for the mean of a gain over them.

    The gain's harmonics end soon after the greatest distance between two sources, in radians.
    """
    k, (_, reach, mouth) = problem.wavenumber(frequency), problem.feed_ring
    rear = min(mouth, problem.feed_rear)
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
    """Flags from what there is of the figures that `checked` adds, over frequency."""
    flags = {}
    if (balance := figures.get("power_balance")) is not None:
        worst = balance[np.abs(balance - 1).argmax()]
        reason = f"the check of power fails: {worst:.1%} of what goes in comes out"
        flags[reason] = ~(np.abs(balance - 1) <= POWER)
    if (most := figures.get("returned")) is not None:
        reason = f"the check of passivity fails: the network returns {most.max():.1%} of a wave"
        flags[reason] = most > 1 + POWER / 2
    if (error := figures.get("reciprocity_error")) is not None:
        reason = f"the check of reciprocity fails: S21 and S12 differ by {error.max():.2g}"
        flags[reason] = ~(error <= RECIPROCITY)
    return flags
