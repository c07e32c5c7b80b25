"""A feed in its place, and the feeds of an antenna as ports."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks.errors import LensError, choice, shown
from ..model.ports import Port
from ..numerics.arrays import Real
from ..numerics.polarization import unit_vectors
from ..quantities import units
from ..quantities.units import ANGLE, LENGTH, QuantityLike
from .base import Feed

HANDS = {"rhcp": 1, "lhcp": -1}


class PlacedFeed(Feed):
    """What `Feed.at` gives, and with its arguments.

    Its `pattern` is turned and polarised, but has its phases at the feed's own reference plane.
    `directivity` and `phase_center` are those of the `feed` itself.
    """

    def __init__(
        self,
        feed: Feed,
        offset: QuantityLike | None = None,
        position: QuantityLike | None = None,
        *,
        direction: QuantityLike | None = None,
        roll: QuantityLike = 0,
        polarization: str | None = None,
    ) -> None:
        if not isinstance(feed, Feed) or isinstance(feed, PlacedFeed):
            raise LensError(f"feed={shown(feed)} is not a feed that has yet to be placed.")
        if offset is not None and position is not None:
            raise LensError(
                "Give offset, which places the feed's phase centre, or position, which places "
                "its mouth, but not both."
            )
        hand = None if polarization is None else choice(polarization, "polarization", HANDS)
        if hand and (why := feed.model.why_no_hand):
            raise LensError(f"polarization={hand!r} cannot be had with this feed: {why}.")
        angle = units.scalar(roll, "roll", ANGLE)
        arguments = {
            "feed": feed,
            "offset": None if offset is None else _lengths(offset, "offset"),
            "position": None if position is None else _lengths(position, "position"),
            "direction": None if direction is None else _direction(direction),
            "roll": units.text(angle, ANGLE) if angle else None,
            "polarization": hand,
        }
        self._freeze(arguments, feed.model)

    @property
    def feed(self) -> Feed:
        """The feed that was placed."""
        return self._arguments["feed"]

    def at(self, offset: Any = None, position: Any = None, **changes: Any) -> "PlacedFeed":
        """With these arguments of `Feed.at` changed, and the others kept."""
        place = (
            {} if offset is None and position is None else {"offset": offset, "position": position}
        )
        return self.replace(**place, **changes)

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in self._arguments.items() if name != "feed")
        return f"{self.feed!r}.at({', '.join(given)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlacedFeed) and self._arguments == other._arguments

    __hash__ = Feed.__hash__

    def _unplaced_port(self) -> Port:
        given = self._arguments
        axis = unit_vectors(*units.array(given.get("direction", [0, 0]), "direction", ANGLE))
        x, y, z = np.where(np.abs(axis) < 1e-12, 0, axis).tolist()
        roll = units.scalar(given.get("roll", 0), "roll", ANGLE)
        return Port(
            self.model, np.zeros(3), (x, y, z), roll, HANDS.get(given.get("polarization", ""), 0)
        )


def point(value: object, name: str, wavelength: float) -> Real:
    found = units.array(value, name, LENGTH, wavelength)
    if found.shape != (3,) and (found.ndim or found):
        raise LensError(
            f'{name}={shown(value)} must be three lengths (x, y, z), such as ("10 mm", 0, 0).'
        )
    return found + np.zeros(3)


def _lengths(value: object, name: str) -> list[str]:
    """Those in wavelengths stay so, until the feed has a lens."""
    first, second = (point(value, name, wavelength).tolist() for wavelength in (1.0, 2.0))
    return [
        units.text(a, LENGTH) if a == b else f"{a!r} lambda"
        for a, b in zip(first, second, strict=True)
    ]


def _direction(value: object) -> list[str]:
    angles = units.array(value, "direction", ANGLE)
    if angles.shape != (2,) or not abs(angles[0]) < math.pi * (1 - 1e-6):
        raise LensError(
            f"direction={shown(value)} must be two angles (theta, phi), such as "
            '("10 deg", "180 deg"), with theta under 180 degrees. phi = 0 is toward +x.'
        )
    return [units.text(angle, ANGLE) for angle in angles]


def bare(feed: Feed) -> Feed:
    """Without any place."""
    return feed.feed if isinstance(feed, PlacedFeed) else feed


def checked_feeds(given: Any) -> Feed | dict[str, Feed]:
    """The `feed` argument of an antenna."""
    named = dict(given) if isinstance(given, Mapping) else {"": given}
    if not named:
        raise LensError("feed={} holds no feed. Give one, or leave feed out for the usual one.")
    for name, feed in named.items():
        if isinstance(given, Mapping) and not (isinstance(name, str) and name.strip()):
            raise LensError(f'A feed\'s name must be text, such as "tx", and not {shown(name)}.')
        if not isinstance(feed, Feed):
            raise LensError(
                f"feed{f'[{name!r}]' * bool(name)}={shown(feed)} is not a feed, such as a "
                "GaussianFeed, a horn or a TabulatedFeed. Several go in a dict by name, and a "
                "feed's Network goes to sweep(feed_network=...)."
            )
    return named if isinstance(given, Mapping) else named[""]


def as_ports(feeds: Mapping[str, Feed], wavelength: float) -> tuple[list[Port], list[str]]:
    """A port at the point of each feed that was placed, and the keyword that placed it.

    Equal feeds get one `Source`, and so share their solves.
    """
    kinds = list(map(bare, feeds.values()))
    ports, keywords = [], []
    for name, feed in feeds.items():
        given = feed.arguments if isinstance(feed, PlacedFeed) else {}
        keywords.append(keyword := "position" if "position" in given else "offset")
        place, source = (
            point(given.get(keyword, 0), keyword, wavelength),
            kinds[kinds.index(bare(feed))].model,
        )
        ports.append(replace(feed._unplaced_port(), feed=source, position=place, name=name))
    return ports, keywords
