"""Shaping and synthesis work with one linear feed, which may stand in for a circular or rolled one.

On the axis of a body of revolution, a roll only turns the whole field. So that feed's gain on the
axis is the same, and its S11 is the echo that a circular feed gets back in the other hand.
"""

from typing import Any

from ..antenna import LensAntenna
from ..checks.errors import LensError
from ..feeds.placed import PlacedFeed

_WAY_OUT = (
    "Do it with one linear feed, and then give the result yours with antenna.replace(feed=...)."
)
_ONLY = "a circular or rolled feed only if that is symmetric, and on a round dielectric lens's axis"


def only_feed(antenna: LensAntenna) -> Any:
    """Of an antenna that has one, by name or not."""
    (feed,) = antenna.feed.values() if isinstance(antenna.feed, dict) else (antenna.feed,)
    return feed


def linear_twin(antenna: LensAntenna) -> LensAntenna:
    """What `optimize` shapes: the antenna, or the same with its feed linear and upright."""
    problem = antenna.model
    if len(problem.ports) > 1:
        raise LensError(
            f"optimize shapes a lens for one feed, and this has {len(problem.ports)}. {_WAY_OUT}"
        )
    port = problem.port
    if not (port.hand or port.roll):
        return antenna
    centred = not (port.is_turned or port.position[:2].any())
    if not (problem.is_round_solid and centred and port.feed.symmetric):
        raise LensError(f"optimize takes {_ONLY}. {_WAY_OUT}")
    return antenna.replace(feed=only_feed(antenna).replace(roll=None, polarization=None))


def unplaced(feed: Any, dielectric: bool) -> Any:
    """The `feed` that `design_antenna` designs for. `as_given` puts the user's own back."""
    if isinstance(feed, dict):
        raise LensError(f"design_antenna takes one feed, and no dict of them. {_WAY_OUT}")
    if not isinstance(feed, PlacedFeed):
        return feed
    if given := sorted(feed.arguments.keys() & {"offset", "position", "direction"}):
        raise LensError(
            f"design_antenna places the feed itself, so leave {given[0]} out of feed.at. Then "
            "move the result's feed with antenna.replace(feed=...)."
        )
    if feed != feed.feed.at() and not (dielectric and feed.model.symmetric):
        raise LensError(f"design_antenna takes {_ONLY}. {_WAY_OUT}")
    return feed.feed


def as_given(antenna: LensAntenna, feed: Any) -> LensAntenna:
    """With the roll and the hand of this `feed`."""
    if not isinstance(feed, PlacedFeed):
        return antenna
    placed = feed.replace(feed=antenna.feed, position=antenna.arguments.get("feed_position"))
    return antenna.replace(feed=placed, feed_position=None)
