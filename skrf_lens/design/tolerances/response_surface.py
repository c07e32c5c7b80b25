"""The gain of any number of trials from a few dozen solves, by an additive response surface.

G(e) = G(0) + sum_i g_i(e_i), where g_i is the change as error i acts alone: a polynomial through a
few points. That is a first-order cut-HDMR (Li, Wang, Rosenthal and Rabitz 2001, "High dimensional
model representations generated from low dimensional data samples"), and it leaves out how errors
act on each other, but for a deep ripple, whose error is paired with each other one. Where the gain
goes through many ripples, `ripple` takes that cause's errors together. The errors of single plates
are too many for a curve each. While they are small they follow their `slopes`. Otherwise a few
random sets are solved in antithetic pairs, which the trials take in turn.
"""

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ...numerics.arrays import Complex, Real
from .causes import WORST_CASE, Cause
from .ripple import FORETOLD, interpolated

NOTE = "Each cause is solved by itself at a few sizes, and a trial adds up their effects."
PLATES_NOTE = "All gaps err alike, and so do the edges of plates that mirror each other."
# In radians of a ripple, to either side: what a straight line, a quartic and a sextic follow.
_LINEAR, _SMOOTH, _WAVY = 0.5, np.pi / 2, 2.5
# By the radians that it follows, the sizes to either side of each curve, in deviations.
_SIZES = {0.75: [2.0], _SMOOTH: [1.5, WORST_CASE], _WAVY: [1.5, 2.8, WORST_CASE]}
_OWN_DRAWS = 4
# In dB: what the grid alone may put between a slope and a solve.
_NEAR_MISS = 0.12
# About what `_in_pairs` leaves out, as a share of what it finds.
_MISS_OF_PAIRS = 0.2
# The width of the kernel, in radians.
_KERNEL = 2.0

# Solves for the change in gain, and in any other figures, at each set of errors in deviations.
Solve = Callable[[list[Real]], list[Any]]
_Curve = Callable[[Any], Complex]


def is_linear(cause: Cause, std: float) -> bool:
    """Whether its errors are small enough for `along_slopes`."""
    return WORST_CASE * std <= _LINEAR * min(cause.radian)


def along_slopes(
    cause: Cause, std: float, drawn: Real, at: Solve, slopes: Complex
) -> Complex | None:
    """As `changes_of`, if a solve of the farthest trial bears out the `slopes`.

    That solve has the common errors alone. Edges that were in line and no longer are would lie
    between the grid's lines, which by itself adds a few hundredths of a decibel. The grid also
    spoils the slope of a whole flat face, so after a near miss the common errors are solved.
    """
    errors = np.array([cause.mirrored(x) for x in drawn])
    common = errors * (np.arange(errors.shape[1]) < cause.common)
    farthest = common[np.abs(common).sum(axis=1).argmax()]
    miss = abs(at([farthest])[0][0] - farthest @ slopes[:, 0])
    if miss < FORETOLD:
        return errors @ slopes
    if miss < _NEAR_MISS:
        return (errors - common) @ slopes + _of_common(cause, std, common, at)
    return None


def changes_of(cause: Cause, std: float, drawn: Real, at: Solve) -> Complex:
    """The change in each trial, for the errors `drawn` (trial, error) of one cause."""
    is_common = np.arange(drawn.shape[1]) < cause.common
    common = _of_common(cause, std, drawn * is_common, at)
    random = np.random.default_rng(0)
    own = [~is_common * cause.draw(random) for _ in range(_OWN_DRAWS if cause.own else 0)]
    # Each with its opposite, so that the linear part cancels in the mean.
    samples = at([sign * cause.mirrored(errors) for errors in own for sign in (1, -1)])
    return common + np.resize(samples or [0.0], common.shape)


def usual_solves(cause: Cause, std: float, trials: int) -> int:
    """About how many the cause will take."""
    reach = WORST_CASE * std / min(cause.radian)
    if reach > (_WAVY if cause.even else _SMOOTH):
        return min(math.ceil(4 * reach * cause.common), trials)
    return (
        2 * _sizes(reach).size
        + 2 * (cause.common - 1)
        + 2 * _OWN_DRAWS * (cause.own and reach > _LINEAR)
    )


def _of_common(cause: Cause, std: float, drawn: Real, at: Solve) -> Complex:
    # What a deviation of each error turns a ripple by.
    radians = std / np.array(cause.radian)
    reach = WORST_CASE * np.broadcast_to(radians, cause.common)
    phases = drawn[:, : cause.common] * radians
    points = phases / _KERNEL
    # A trial off the mirror planes costs four solves on them, so curves are then worth a try.
    if reach.max() > (_WAVY if cause.even else _SMOOTH):
        return interpolated(points, cause.even, lambda some: at([*drawn[some]]))
    curves = _curves(cause, at, drawn.shape[1], [_sizes(x) for x in reach])
    each = [curve(errors) for curve, errors in zip(curves, drawn.T, strict=False)]
    added, rippling = np.sum(each, axis=0), int(reach.argmax())
    if reach[rippling] <= _SMOOTH:
        return added
    # The other errors change each trial's ripple by about so many dB.
    swing = np.ptp(each[rippling].reshape(len(drawn), -1)[:, 0].real)
    aside = np.sum(np.delete(phases, rippling, axis=1) ** 2, axis=1) / 2
    if swing / 2 * np.abs(np.sin(phases[:, rippling] / 2) * aside).max() < FORETOLD:
        return added
    paired = _in_pairs(cause, at, curves, rippling, reach / WORST_CASE, drawn)
    added = added + paired
    if _MISS_OF_PAIRS * np.abs(paired.reshape(len(drawn), -1)[:, 0]).max() < FORETOLD:
        return added
    return added + interpolated(points, cause.even, lambda some: at([*drawn[some]]) - added[some])


def _in_pairs(
    cause: Cause, at: Solve, curves: list[_Curve], rippling: int, radians: Real, drawn: Real
) -> Complex:
    """What the `rippling` error and each other one do together, beyond their own `curves`.

    That is a sinusoid in the first, and a parabola in the second.
    """
    units, far = np.eye(drawn.shape[1]), _SIZES[_WAVY][1]
    sides = [
        (other, size)
        for other in range(cause.common)
        for size in _nodes(cause, other, _sizes(WORST_CASE * radians[other])[:1])
        if other != rippling
    ]
    solved = at([size * units[n] + x * units[rippling] for n, size in sides for x in (far, -far)])
    phase, at_far = radians[rippling] * drawn[:, rippling], radians[rippling] * far
    even, odd = (1 - np.cos(phase)) / (1 - np.cos(at_far)), np.sin(phase) / np.sin(at_far)
    total: Any = 0
    for (other, size), pair in zip(sides, zip(solved[::2], solved[1::2], strict=True), strict=True):
        extra = np.array(pair) - curves[rippling]([far, -far]) - curves[other](size)
        share = drawn[:, other] / size
        parabola = share**2 if other in cause.even else share * (share + 1) / 2
        total += (parabola * [even + odd, even - odd] / 2).T @ extra
    return total


def _sizes(reach: float) -> Real:
    return np.array(next(sizes for most, sizes in _SIZES.items() if reach <= most))


def _nodes(cause: Cause, number: int, sizes: Real) -> Real:
    return sizes if number in cause.even else np.append(sizes, -sizes)


def _curves(cause: Cause, at: Solve, errors: int, sizes: list[Real]) -> list[_Curve]:
    """The change from each common error alone. All are solved in one batch."""
    nodes, units = [_nodes(cause, *x) for x in enumerate(sizes)], np.eye(errors)
    solved = iter(at([size * units[n] for n, some in enumerate(nodes) for size in some]))

    def curve(number: int) -> _Curve:
        found = list(islice(solved, nodes[number].size))
        values = [0 * found[0], *found, *found * (number in cause.even)]
        return BarycentricInterpolator([0, *sizes[number], *-sizes[number]], values, rng=0)

    return [curve(number) for number in range(len(sizes))]
