"""The best lenses of one diameter by rays, by a direct search that needs no gradient.

It is a compass search (Kolda, Lewis and Torczon 2003, "Optimization by direct search: new
perspectives on some classical and modern methods"): it tries x + s and x - s in one parameter at a
time, keeps any that is better, and shortens s. Here the steps follow a fixed schedule, and then the
neighbours of every lens that is close to the best are tried.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...checks.errors import LensError
from ...lenses.base import Lens
from ...solvers.workers import progress_bar
from .parameters import LensParameters
from .request import Request
from .trial import Trial, antenna_of

# Higher indices reflect less, but make the lens deep and bring grating lobes near.
_INDICES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75)
_FIRST_INDICES = (0.65, 0.6, 0.55, 0.5, 0.45, 0.4)
_LOWEST_INDEX, _INDEX_STEP = 0.45, 0.025
_NEAREST, _FARTHEST = 0.4, 10.0
_DISTANCE_STEP = 1.2
_TRIMS = (None, -0.2, 0.2, 0.4)
# In dB of merit: a form this near to the best is refined too, and a lens this near is shortlisted.
_PROMISING, _CLOSE = 0.8, 0.4
# Rays miss a ripple of some tenths of a dB, so full wave gets many lenses, and unlike ones: of one
# form and index, their distances are about this factor apart, or else their depths differ.
_SHORTLIST, _APART = 16, 1.1
# For the time that is left: how many lenses a search tries, if it may.
_USUAL_TRIALS = 130


def shortlist(request: Request, diameter: float) -> list[Trial]:
    """The best lens first, and then the best of each other form, index or length that is close."""
    with progress_bar(_USUAL_TRIALS, False) as bar:
        search = _CompassSearch(request, diameter, bar.update)
        bar.total = min(_USUAL_TRIALS, search.allowed)
        starts = _ranked(start for kind in _kinds(request) if (start := search.start(*kind)))
        if not starts:
            raise search.refusals[0]
        for number, start in enumerate(starts):
            repeated = any(start.antenna is other.antenna for other in starts[:number])
            if not repeated and start.merit > starts[0].merit - _PROMISING:
                search.improve(start)
        search.explore()
    return search.distinct()


def resized(request: Request, trials: list[Trial], diameter: float) -> list[Trial]:
    """The same parameters at a diameter near their own, unless none of them can be built there."""
    search = _CompassSearch(request, diameter)
    for trial in trials:
        search.attempt(trial.params)
    return search.distinct() if search.trials else shortlist(request, diameter)


def _kinds(request: Request) -> list[tuple[str, bool]]:
    """Pairs of a form and a zoning. Rays model all that are not asked for."""
    forms = [request.form] if request.form else ["hyperbolic", "plano-convex"]
    if request.zoned is not None:
        return [(form, request.zoned) for form in forms[: 1 if request.zoned else None]]
    zonable = [form for form in forms if form in ("plates", "hyperbolic")]
    return [(form, False) for form in forms] + [(form, True) for form in zonable]


def _ranked(trials: Iterable[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.merit, reverse=True)


class _CompassSearch:
    """It calls `tried` after each new lens."""

    def __init__(
        self, request: Request, diameter: float, tried: Callable[[], object] = int
    ) -> None:
        self.request, self.diameter, self._tried = request, diameter, tried
        self.trials: dict[Lens, Trial] = {}
        self.refusals: list[LensError] = []
        # The default feed is made to suit the lens, so with it no distance is the best.
        self._moves = request.focal_length is None and request.feed is not None
        # A trace of a large lens is slow, and the finer choices mean little to it.
        self.allowed = max(1000 * request.wavelength / diameter, 10)

    def attempt(self, params: LensParameters) -> Trial | None:
        """None for a lens that cannot be built, or that the feed does not fit behind."""
        try:
            antenna = antenna_of(self.request, params, self.diameter)
            if antenna.lens not in self.trials:
                self.trials[antenna.lens] = Trial.of(params, antenna, self.request.hertz)
                self._tried()
        except LensError as error:
            self.refusals.append(error)
            return None
        return replace(self.trials[antenna.lens], params=params)

    def start(self, form: str, zoned: bool) -> Trial | None:
        """The first lens of this kind that can be built."""
        return next(filter(None, map(self.attempt, self._first_parameters(form, zoned))), None)

    def improve(self, best: Trial) -> None:
        if self._moves:
            best = self._along_the_axis(best, _DISTANCE_STEP)
            best = self._best_of(best, self._thinnest_near(best.params))
        if self.request.index is None:
            best = self._best_of(best, [replace(best.params, index=n) for n in _INDICES])
        if self._moves:
            best = self._along_the_axis(best, _DISTANCE_STEP**0.5)
        best = self._best_of(best, [replace(best.params, trim=trim) for trim in _TRIMS])
        best = self._best_of(best, self._next_indices(best.params))
        if self._moves:
            self._along_the_axis(best, _DISTANCE_STEP**0.25)

    def explore(self) -> None:
        """Tries what lies beside each lens that is close to the best, from the best down.

        Index, distance and depth all set the phase at the rim, so `improve` may stop short.
        """
        explored: set[Lens] = set()
        while len(self.trials) < self.allowed:
            ranked = _ranked(self.trials.values())
            trial = next((trial for trial in ranked if trial.antenna.lens not in explored), None)
            if trial is None or trial.merit < ranked[0].merit - _CLOSE:
                return
            explored.add(trial.antenna.lens)
            self._best_of(trial, self._neighbours(trial.params))

    def distinct(self) -> list[Trial]:
        """The best lenses, less those that are much like a better one."""
        best: dict[tuple, Trial] = {}
        for trial in _ranked(self.trials.values()):
            params = trial.params
            place = round(math.log(params.distance, _APART)) if self._moves else params.trim
            best.setdefault((params.form, trial.antenna.lens.zoned, params.index, place), trial)
        ranked = list(best.values())
        return [trial for trial in ranked if trial.merit > ranked[0].merit - _CLOSE][:_SHORTLIST]

    def _neighbours(self, params: LensParameters) -> list[LensParameters]:
        distances = [params.distance * _DISTANCE_STEP**step for step in (-0.5, 0.5) if self._moves]
        return [
            *self._next_indices(params),
            *(replace(params, distance=d) for d in distances if _NEAREST <= d <= _FARTHEST),
            *(replace(params, trim=trim) for trim in (None, 0.0, 0.2)),
        ]

    def _next_indices(self, params: LensParameters) -> list[LensParameters]:
        if self.request.index is not None:
            return []
        indices = (round(params.index + step, 3) for step in (-_INDEX_STEP, _INDEX_STEP))
        lowest = min(_LOWEST_INDEX, params.index)
        return [replace(params, index=n) for n in indices if lowest <= n <= _INDICES[-1]]

    def _along_the_axis(self, best: Trial, ratio: float) -> Trial:
        for factor in (ratio, 1 / ratio):
            while _NEAREST <= (distance := best.params.distance * factor) <= _FARTHEST:
                step = self._best_of(best, [replace(best.params, distance=distance)])
                if step is best:
                    break
                best = step
        return best

    def _thinnest_near(self, params: LensParameters) -> list[LensParameters]:
        """The thinnest lenses next to the distance that suits the feed, on either side."""
        thinnest = params.where_thinnest(self.diameter / 2 / self.request.wavelength)
        suited = self._first_distance()
        farther = [one for one in thinnest if suited <= one.distance <= _FARTHEST]
        nearer = [one for one in thinnest if _NEAREST <= one.distance < suited]
        return farther[-1:] + nearer[:1]

    def _best_of(self, best: Trial, variants: list[LensParameters]) -> Trial:
        for params in variants:
            trial = self.attempt(params) if len(self.trials) < self.allowed else None
            best = trial if trial and trial.merit > best.merit else best
        return best

    def _first_parameters(self, form: str, zoned: bool) -> Iterator[LensParameters]:
        request, distance = self.request, self._first_distance()
        indices = _FIRST_INDICES if request.index is None else (request.index,)
        if request.focal_length is not None:
            yield from (LensParameters(form, zoned, index, distance) for index in indices)
            return
        # Surroundings or a focus may leave room only for a nearer lens, and a band for a wider gap.
        ladder = distance * _DISTANCE_STEP ** np.r_[0:30, -1:-30:-1]
        tried = [*indices[:2], *_INDICES[-2:] * (request.index is None and request.hertz.size > 1)]
        for rung in ladder[(ladder >= min(_NEAREST, distance)) & (ladder <= _FARTHEST)]:
            yield from (LensParameters(form, zoned, index, float(rung)) for index in tried)

    def _first_distance(self) -> float:
        request = self.request
        if request.feed is None:  # A small lens is brought near, or its feed would rival it.
            return min(max(self.diameter / request.wavelength / 4, 1.5), 2.5)
        # A Gaussian beam of directivity G is 10 dB down at sqrt(4 ln(10) / G) radians.
        angle = math.sqrt(4 * math.log(10) / request.feed.model.directivity(request.frequency))
        return min(1 / math.tan(min(angle, 1.0)), _FARTHEST)
