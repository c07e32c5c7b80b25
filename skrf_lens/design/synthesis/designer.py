"""The steps from a request to an antenna: its size, its horn, its shape, and the verdict."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from ...antenna import LensAntenna
from ...checks.errors import LensError, holding_warnings
from ...numerics.polarization import decibels
from ...quantities import units
from ...quantities.units import LENGTH
from ...solvers.capabilities import RAYS
from ...solvers.narration import Say
from ..as_built import as_built
from ..requirements import AXIAL_RATIO, CROSS, ECHO, GAIN, Requirements
from ..shaping import objective
from ..shaping.optimize import INTERRUPTED, ShapingResult, shape
from .distance import NOT_SEARCHED, at_best_distance, searched
from .feeds import Feeds
from .horns import with_best_horn
from .lens_horn import LensHorns
from .parameters import rounded_up
from .request import Request, require_one_size
from .review import LEAST_ADDED, flags, of_the_match, require_worth_building, review
from .search import shortlist
from .sizing import Sizing
from .specification import BY_RAYS, UNCHECKED, misses, require_possible, verdict_on, what_would_help
from .trial import Trial, confirmed

# In diameters: a cone's length. A steeper one lights the lens less evenly, and a wall that is to be
# shaped needs more length to work in.
_CONE, _SHAPED_CONE = 1.0, 1.2
# The aperture efficiency that is expected of a shaped lens horn, at the foot of its band; and the
# dB that shaping is expected to add to any other antenna.
_SHAPED_EFFICIENCY, _SHAPING_ADDS = 0.92, 0.8
# In dB of gain: the margin that a new size aims at, and one that is worth a smaller size.
_AIM, _SPARE = 0.12, 0.35
# A limit that is missed by under so many dB may be met by a lens with so many dB to give for it.
_NEAR_MISS, _ROOM = 2.0, 0.35
_MOST_SIZES = 3
# Plates of a lower index reflect and disperse more, and shaping cannot win that back.
_SHAPED_INDEX = 0.6


@dataclass(frozen=True, eq=False)
class Designed:
    """A bare `antenna` that came from a `trial`, with the table of the `mount` that holds it.

    `margins` are in dB, by requirement. Of a shaped lens they are the lower of those in the
    `verdict` and those on the fine grid.
    """

    antenna: LensAntenna
    trial: Trial
    mount: dict[str, Any] | None
    shaped: ShapingResult | None
    verdict: xr.Dataset | None
    margins: dict[str, float]

    @property
    def missed(self) -> list[float]:
        """In dB, for each requirement that is missed."""
        return [-margin for margin in self.margins.values() if margin < 0]

    @property
    def diameter(self) -> float:
        return self.antenna.model.shape.diameter


class Designer:
    """`wanted` is what the result is checked against. A gain alone, with no band, is not."""

    def __init__(
        self,
        request: Request,
        feeds: Feeds,
        diameter: float | None,
        in_mouth: bool,
        shaping: bool,
        needs_mount: bool,
        say: Say,
    ) -> None:
        self.request, self.feeds, self.diameter = request, feeds, diameter
        self.shaping, self.needs_mount, self.horns, self.say = shaping, needs_mount, None, say
        band, limits = request.wanted.band, request.wanted.limits
        self.gain = limits.get(GAIN)
        checked = limits and (band or limits.keys() - {GAIN} or feeds.placed)
        at = band or (request.frequency, request.frequency)
        self.wanted = Requirements(at, limits) if checked else None
        # With a band, a gain beside a size is a requirement and sizes nothing.
        sizing_gain = None if band and diameter else self.gain
        if in_mouth:
            if feeds.placed or feeds.best:
                raise LensError(
                    "in_mouth makes and places one horn by itself. Give it no offset, position or "
                    'direction, and leave out horn_gain="best".'
                )
            length = _SHAPED_CONE if shaping and self._moves_wall else _CONE
            self.horns = LensHorns(request, diameter, sizing_gain, length)
            self.diameter = self.horns.diameter or diameter
        else:
            require_one_size(diameter, sizing_gain)
        require_possible(request, feeds, self.diameter)

    @property
    def _moves_wall(self) -> bool:
        wanted = self.request.wanted
        return bool(wanted.band or wanted.limits.keys() & {CROSS, AXIAL_RATIO})

    def run(self) -> Designed:
        """The smallest of a few sizes that meets the requirements, or else the nearest to them."""
        tried = [self._finished(self._first())]
        while len(tried) < _MOST_SIZES and (size := self._next_size(tried)):
            tried.append(self._finished(self._of_size(size)))
        return min(
            tried,
            key=lambda one: (one.verdict is None, len(one.missed), sum(one.missed), one.diameter),
        )

    def _first(self) -> Trial:
        request, lower = self.request, self.shaping and self.request.wanted.band is not None
        size, gain = self.diameter, self.gain or 0
        if self.horns and size is None and lower:
            size = rounded_up(Sizing(request, gain, self.say).guess(_SHAPED_EFFICIENCY))
        if self.feeds.best:
            self.say("Choosing the horn")
            guess = size or rounded_up(Sizing(request, gain, self.say).guess())
            request = self.request = with_best_horn(request, guess, self.shaping, self.say)
        if size is not None:
            return self._of_size(size)
        if self.horns:
            return Sizing(request, gain, self.say).least(self.horns.best)
        least = request.feed.model.dbi(request.frequency) + LEAST_ADDED if request.feed else 0
        sizing = Sizing(request, max(gain - _SHAPING_ADDS * lower, least), self.say)
        return self._placed(sizing.run())

    def _of_size(self, size: float) -> Trial:
        self.say(f"Comparing lenses of {units.mm(size)}")
        if self.horns:
            return self.horns.best(size)
        trials = shortlist(self.request, size)
        if self.shaping and self.request.of_plates:
            trials = [x for x in trials if x.params.index >= _SHAPED_INDEX] or trials
        self.say("Checking the best of them")
        return self._placed(confirmed(self.request, trials))

    @property
    def _moves_feed(self) -> bool:
        return self.request.of_plates and self.request.feed is not None and not self.feeds.placed

    def _placed(self, trial: Trial) -> Trial:
        if not self._moves_feed:
            return trial
        self.say("Finding the feed's best distance")
        return at_best_distance(self.request, trial)

    def _finished(self, trial: Trial) -> Designed:
        if self.request.wanted.band is None:
            require_worth_building(trial.antenna, max(trial.gain, trial.by_rays))
        antenna, table = self.feeds.on(trial.antenna), self.request.mount
        try:
            with holding_warnings():
                as_built(antenna, table)
        except LensError:
            if self.needs_mount:
                raise
            table = None
        shaped, verdict, margins = self._shaped(antenna, table), None, {}
        antenna = shaped.antenna if shaped else antenna
        if self.wanted and not (shaped and shaped.after is None):
            self.say("Checking the requirements")
            try:
                verdict = verdict_on(antenna, table, self.wanted)
            except KeyboardInterrupt:
                if shaped is None:
                    raise
                shaped.warnings.insert(0, INTERRUPTED)  # The shape took minutes, and is whole.
        if verdict is not None:
            margins = verdict.margin.to_series().to_dict()
        if verdict is not None and shaped and shaped.after is not None:
            for kind, miss in shaped.objective.misses(shaped.after).items():
                if (name := objective.KEYWORDS[kind]) in margins and self.request.wanted.band:
                    margins[name] = min(margins[name], -miss)
        return Designed(antenna, trial, table, shaped, verdict, margins)

    def _shaped(self, antenna: LensAntenna, table: dict[str, Any] | None) -> ShapingResult | None:
        if not self.shaping:
            return None
        self.say("Shaping the antenna")
        request, vary = self.request, ["lens"] + ["position"] * self._moves_feed
        vary += ["horn"] * bool(self.horns and not self.horns.diameter and self._moves_wall)
        asked = request.wanted.for_shaping()
        if request.wanted.band is None:
            asked.pop(GAIN, None)
        focus = request.focus and units.text(request.focus, LENGTH)
        # A shaped wall traps higher modes, whose resonances notch the gain.
        even = "horn" in vary and request.hertz.size > 1 and not focus
        return shape(antenna, mount=table, focus=focus, vary=vary, even=even, **asked)

    def _next_size(self, tried: list[Designed]) -> float | None:
        last = tried[-1]
        if self.diameter or GAIN not in last.margins:
            return None
        spare = last.margins[GAIN]
        others = min((x for name, x in last.margins.items() if name != GAIN), default=0)
        if spare < 0:
            change = _AIM - spare
        elif last.shaped and -_NEAR_MISS < others < 0 and spare < _SPARE:
            change = _ROOM
        elif last.shaped and others >= 0 and spare > _SPARE and len(tried) == 1:
            change = _AIM - spare
        else:
            return None
        size = rounded_up(last.diameter * min(10 ** (change / 20), 1.5))
        return size if all(size < one.diameter for one in tried if not one.missed) else None

    def remarks(self, result: Designed) -> list[str]:
        """What is missed and what would help, why the design is a poor idea, and any doubts."""
        request, trial, shaped = self.request, result.trial, result.shaped
        gain, echo = trial.gain, trial.echo
        if shaped and shaped.after is not None:
            echo = float(decibels(shaped.objective.worst(objective.ECHO, shaped.after).max() ** 2))
            gain = gain if request.focus else shaped.objective.merit(shaped.after)
        doubts = shaped.warnings if shaped else flags(trial.antenna)
        said = [
            text
            for name, text in misses(result.verdict).items()
            if not any(doubt.startswith(f"{name}=") for doubt in doubts)
        ]
        # With a band, the gain that was asked for is the least, and this one may be the mean.
        asked = None if request.wanted.band and shaped else self.gain
        said += doubts * bool(result.missed)
        said += what_would_help(request, result.antenna, result.margins, bool(shaped))
        if not request.focus:
            said += review(request, trial.antenna, gain, None if self.diameter else asked)
        if ECHO not in request.wanted.limits:
            said += of_the_match(trial.antenna, echo)
        said += doubts
        if result.verdict is not None:
            said += result.verdict.attrs.get("warnings", "").splitlines()
            said += [BY_RAYS] * (result.verdict.method == RAYS)
        elif self.wanted and not shaped:
            said.append(UNCHECKED)
        if self._moves_feed and trial.antenna.model.feed.body and not searched(request, trial):
            said.append(NOT_SEARCHED)
        return list(filter(None, dict.fromkeys(said)))
