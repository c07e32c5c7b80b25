"""The best lenses of one diameter by rays: a climb along each choice in turn."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...checks.errors import LensError
from ...lenses.base import Lens
from .recipe import Recipe
from .request import Request
from .trial import Trial, antenna_of

# Higher indices reflect less, but make the lens deep and bring grating lobes near.
_INDICES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75)
_FIRST_INDICES = (0.65, 0.6, 0.55, 0.5, 0.45, 0.4)
_NEAREST, _FARTHEST = 0.4, 10.0
_STRIDE = 1.2
_TRIMS = (None, -0.2, 0.2, 0.4)
# In dB of merit: a form this near to the best is climbed too, and a lens this near is shortlisted.
_PROMISING, _CLOSE = 0.8, 0.4
_SHORTLIST = 4


def shortlist(request: Request, diameter: float) -> list[Trial]:
    """The best lens first, and then the best of each other form or index that comes close."""
    search = _Search(request, diameter)
    starts = [start for kind in _kinds(request) if (start := search.start(*kind))]
    if not starts:
        raise search.refusals[0]
    starts.sort(key=_merit, reverse=True)
    for number, start in enumerate(starts):
        repeated = any(start.antenna is other.antenna for other in starts[:number])
        if not repeated and start.merit > starts[0].merit - _PROMISING:
            search.climb(start)
    return _distinct(search.trials.values())


def resized(request: Request, trials: list[Trial], diameter: float) -> list[Trial]:
    """The same recipes at a diameter near their own, unless none of them can be built there."""
    search = _Search(request, diameter)
    for trial in trials:
        search.attempt(trial.recipe)
    return _distinct(search.trials.values()) if search.trials else shortlist(request, diameter)


def _kinds(request: Request) -> list[tuple[str, bool]]:
    """Pairs of a form and a zoning. Rays model all that are not asked for."""
    forms = [request.form] if request.form else ["hyperbolic", "plano-convex"]
    if request.zoned is not None:
        return [(form, request.zoned) for form in forms[: 1 if request.zoned else None]]
    zonable = [form for form in forms if form in ("plates", "hyperbolic")]
    return [(form, False) for form in forms] + [(form, True) for form in zonable]


def _merit(trial: Trial) -> float:
    return trial.merit


def _distinct(trials: Iterable[Trial]) -> list[Trial]:
    best: dict[tuple, Trial] = {}
    for trial in sorted(trials, key=_merit, reverse=True):
        best.setdefault((trial.recipe.form, trial.antenna.lens.zoned, trial.recipe.index), trial)
    ranked = list(best.values())
    return [trial for trial in ranked if trial.merit > ranked[0].merit - _CLOSE][:_SHORTLIST]


class _Search:
    def __init__(self, request: Request, diameter: float) -> None:
        self.request, self.diameter = request, diameter
        self.trials: dict[Lens, Trial] = {}
        self.refusals: list[LensError] = []
        # A trace of a large lens is slow, and the finer choices mean little to it.
        self._allowed = max(1000 * request.wavelength / diameter, 10)

    def attempt(self, recipe: Recipe) -> Trial | None:
        """None for a lens that cannot be built, or that the feed does not fit behind."""
        try:
            antenna = antenna_of(self.request, recipe, self.diameter)
            if antenna.lens not in self.trials:
                self.trials[antenna.lens] = Trial.of(recipe, antenna)
        except LensError as error:
            self.refusals.append(error)
            return None
        return replace(self.trials[antenna.lens], recipe=recipe)

    def start(self, form: str, zoned: bool) -> Trial | None:
        """The first lens of this kind that can be built."""
        return next(filter(None, map(self.attempt, self._first_recipes(form, zoned))), None)

    def climb(self, best: Trial) -> None:
        request = self.request
        # The feed that stands in for none is made to suit the lens, so it would never stop.
        moves = request.focal_length is None and request.feed is not None
        if moves:
            best = self._along_the_axis(best, _STRIDE)
            best = self._best_of(best, self._teeth(best.recipe))
        if request.index is None:
            best = self._best_of(best, [replace(best.recipe, index=index) for index in _INDICES])
        if moves:
            best = self._along_the_axis(best, _STRIDE**0.5)
        best = self._best_of(best, [replace(best.recipe, trim=trim) for trim in _TRIMS])
        if request.index is None:
            indices = (round(best.recipe.index + step, 3) for step in (-0.025, 0.025))
            near = [replace(best.recipe, index=n) for n in indices if n <= _INDICES[-1]]
            best = self._best_of(best, near)
        if moves:
            self._along_the_axis(best, _STRIDE**0.25)

    def _along_the_axis(self, best: Trial, stride: float) -> Trial:
        for factor in (stride, 1 / stride):
            while _NEAREST <= (distance := best.recipe.distance * factor) <= _FARTHEST:
                step = self._best_of(best, [replace(best.recipe, distance=distance)])
                if step is best:
                    break
                best = step
        return best

    def _teeth(self, recipe: Recipe) -> list[Recipe]:
        """The thinnest lenses next to the distance that suits the feed, on either side."""
        teeth = recipe.where_thinnest(self.diameter / 2 / self.request.wavelength)
        suited = self._first_distance()
        farther = [tooth for tooth in teeth if suited <= tooth.distance <= _FARTHEST]
        nearer = [tooth for tooth in teeth if _NEAREST <= tooth.distance < suited]
        return farther[-1:] + nearer[:1]

    def _best_of(self, best: Trial, recipes: list[Recipe]) -> Trial:
        for recipe in recipes:
            trial = self.attempt(recipe) if len(self.trials) < self._allowed else None
            best = trial if trial and trial.merit > best.merit else best
        return best

    def _first_recipes(self, form: str, zoned: bool) -> Iterator[Recipe]:
        request, distance = self.request, self._first_distance()
        indices = _FIRST_INDICES if request.index is None else (request.index,)
        if request.focal_length is not None:
            yield from (Recipe(form, zoned, index, distance) for index in indices)
            return
        while distance <= _FARTHEST:
            yield from (Recipe(form, zoned, index, distance) for index in indices[:2])
            distance *= _STRIDE

    def _first_distance(self) -> float:
        request = self.request
        if request.feed is None:  # A small lens is brought near, or its feed would rival it.
            return min(max(self.diameter / request.wavelength / 4, 1.5), 2.5)
        # A Gaussian beam of directivity G is 10 dB down at sqrt(4 ln(10) / G) radians.
        angle = math.sqrt(4 * math.log(10) / request.feed.model.directivity(request.frequency))
        return min(1 / math.tan(min(angle, 1.0)), _FARTHEST)
