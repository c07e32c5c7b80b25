"""The best distance of a feed from its plates.

The bounces between them make the gain ripple, with a period of half a wavelength. Three places in
one period give its crest, and crests are then compared one by one.
"""

import math
from dataclasses import replace

import numpy as np

from ...quantities import units
from ...quantities.units import C0, LENGTH
from ...solvers.rays.solver import Rays
from ...solvers.workers import progress_bar
from .request import Request
from .trial import Trial, seconds, solved

# In the solver's estimated seconds: the longest solve that is repeated for this.
_LONGEST_SOLVE = 30
# In dB: what a move has to win.
_WORTH_MOVING = 0.03
# In periods: the steps of the search without a ripple and with one, and the farthest move.
_STEPS, _FARTHEST = {False: (2, 1), True: (1, 0.1)}, 12
# For the time that is left: about how many places are tried, without a ripple and with one.
_USUAL_PLACES = {False: 6, True: 12}
NOT_SEARCHED = (
    "Full wave is too slow at this size to find the horn's best distance among its bounces. "
    "Moving it by up to a quarter of a wavelength either way may add gain."
)


def searched(request: Request, trial: Trial) -> bool:
    """Whether full wave chooses the distance. Rays know no bounces."""
    return seconds(request.built(trial.antenna).model) <= _LONGEST_SOLVE


def at_best_distance(request: Request, trial: Trial) -> Trial:
    """The `trial` with its feed moved along the axis, to the most of its least gain in the band."""
    antenna, period = trial.antenna, request.wavelength / 2
    built, by_full_wave = request.built(antenna).model, searched(request, trial)
    if not by_full_wave and Rays().refusal(antenna.model):
        return trial
    nearest = max(antenna.model.clearance_of(antenna.model.port) - C0 / request.hertz[0], 0)
    found: dict[float, tuple[float, float]] = {}

    def best_of(*places: float) -> float:
        """Of these, in periods, and of all before them."""
        new = [x for x in places if x not in found and -_FARTHEST <= x <= nearest / period]
        shifts = [np.array([0, 0, x * period]) for x in new]
        if new and by_full_wave:
            gains, echoes = solved(list(map(built.feeds_moved, shifts)), request.hertz, bar.update)
            found.update(zip(new, zip(gains.min(0), echoes.max(0), strict=True), strict=True))
        elif new:
            for x, problem in zip(new, map(antenna.model.feeds_moved, shifts), strict=True):
                found[x] = min(Rays().gain(problem, f) for f in request.hertz), -math.inf
                bar.update(request.hertz.size)
        return max(found, key=lambda x: found[x][0])

    ripples = by_full_wave and bool(built.feed.body)
    with progress_bar(_USUAL_PLACES[ripples] * request.hertz.size, False) as bar:
        best = best_of(0.0)
        if ripples:
            places = np.array([0, -1, -2]) / 3
            best_of(*places)
            phase = np.angle(np.exp(2j * np.pi * places) @ [found[x][0] for x in places])
            crest = round(float(phase) / (2 * np.pi), 3)
            best = best_of(crest, crest + 1)
        for step in _STEPS[ripples]:
            before = None
            while best != before:
                before, best = best, best_of(round(best - step, 3), round(best + step, 3))
    if found[best][0] < found[0][0] + _WORTH_MOVING:
        best = 0.0
    if best:
        digits = 3 - math.floor(math.log10(period))
        z = units.text(round(float(antenna.model.position[2]) + best * period, digits), LENGTH)
        antenna = antenna.replace(feed_position=("0 mm", "0 mm", z))
    moved, (gain, echo) = replace(trial, antenna=antenna), map(float, found[best])
    if by_full_wave:
        return replace(moved, by_full_wave=gain, echo=echo)
    return replace(moved, by_rays=gain)
