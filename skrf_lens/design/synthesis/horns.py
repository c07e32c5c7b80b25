"""The horn that suits a lens of a given size."""

from contextlib import suppress
from dataclasses import replace

from ...checks.errors import LensError, holding_warnings
from ...feeds.base import Feed
from ...feeds.horns.pyramidal import PyramidalHorn
from ...feeds.horns.round import RoundHorn
from ...solvers.narration import Say
from ...solvers.workers import progress_bar
from .distance import at_best_distance
from .request import Request
from .search import shortlist
from .trial import Trial, confirmed

# A horn past these is longer than the antenna is wide.
_GAINS = ("12 dBi", "14.5 dBi", "17 dBi", "19 dBi", "20.5 dBi")
# Rays rank the horns, and full wave has the last word among so many.
_SOLVED = 2
# An optimum horn of this gain, drawn out to so many times its length, has under 21 dBi. Its phase
# is nearly even, so that less of its power lies outside the main lobe.
_DRAWN_OUT = ("19.3 dBi", 2.7)


def with_best_horn(request: Request, diameter: float, shaping: bool, say: Say) -> Request:
    """The `request` with its horn changed for the best on the same guide, and of the same wall.

    A long horn wins a few tenths of a dB for much slower solves, so it is tried only for `shaping`.
    """
    found: list[tuple[Request, list[Trial]]] = []
    long = [_DRAWN_OUT] * (shaping and isinstance(request.feed, PyramidalHorn))
    with progress_bar(len(_GAINS) + len(long), False) as bar:
        for gain, stretch in [*((gain, 1.0) for gain in _GAINS), *long]:
            with suppress(LensError), holding_warnings():
                tried = replace(request, feed=_horn(request, gain, stretch))
                found.append((tried, shortlist(tried, diameter)))
            bar.update()
    found = sorted(found, key=lambda pair: -pair[1][0].merit)[:_SOLVED]

    if shaping and found:  # It moves the feed, and changes the bounces that full wave would add.
        return found[0][0]

    def merit(tried: Request, trials: list[Trial]) -> float:
        say(f"Checking the horn of {trials[0].antenna.model.feed.dbi(request.frequency):.0f} dBi")
        best = confirmed(tried, trials[:1])
        return (at_best_distance(tried, best) if tried.of_plates else best).merit

    return max(found, key=lambda pair: merit(*pair))[0] if found else request


def _horn(request: Request, gain: str, stretch: float) -> Feed:
    horn, frequency = request.feed, request.fixed["frequency"]
    if isinstance(horn, RoundHorn):
        guide = horn.guide_diameter
        return RoundHorn.conical(
            guide_diameter=guide, frequency=frequency, gain=gain, wall=horn.wall
        )
    assert isinstance(horn, PyramidalHorn)
    horn = PyramidalHorn.optimum(gain=gain, frequency=frequency, a=horn.a, b=horn.b, wall=horn.wall)
    return horn.replace(length=round(stretch * horn.length, 4))
