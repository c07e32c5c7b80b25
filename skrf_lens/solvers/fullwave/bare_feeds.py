"""The solver of a feed's body by itself, of whichever kind, and the factors that are kept.

Every bounce needs the same factors, and an optimiser comes back to each of its frequencies at
every step.
"""

import threading
from collections import deque
from typing import Protocol
from weakref import WeakValueDictionary

from ...model.feed_body import FeedBody, Match
from ...model.ports import PlacedBody
from ...waves.beams import FarField, IncidentWaves
from .pyramid.system import PyramidSystem
from .revolution.bare_feed import RoundFeedSystem
from .termination import Exposed

# Beside the solver in use, others are kept while they are light. Of those whose factors had to be
# made a second time, so many are kept, and so many bytes of them.
_LIGHT_BYTES, _MOST_KEPT, _MOST_BYTES = 6e7, 11, 2.5e9
# A solver with no factors still holds its mesh.
_LEAST_BYTES = 2e6


class BareFeed(Protocol):
    """The solver of a feed's body at one frequency."""

    def driven(self) -> tuple[complex, FarField]:
        """The port's admittance, and the far field for a unit voltage."""

    def scattered(self, waves: IncidentWaves, match: Match) -> FarField:
        """As `Source.scattered`."""

    def exposed(self, placed: PlacedBody, frequency: float) -> Exposed:
        """With the ports that it has in that place. It must not be `symmetric`."""

    def held_bytes(self) -> float:
        """About how much memory it holds by now."""


_kept: dict[tuple, BareFeed] = {}
# The last few solvers whose factors were dropped.
_dropped: deque[tuple] = deque(maxlen=64)
_lock = threading.Lock()
# A thread waits for a solver that another is making.
_making: WeakValueDictionary[tuple, threading.Lock] = WeakValueDictionary()


def bare_feed(
    body: FeedBody, wavelength: float, density: float, frequency: float, symmetric: bool
) -> BareFeed:
    """On the mesh for a `wavelength`. A `symmetric` one takes waves with both mirror planes."""
    key = body, wavelength, density, frequency, symmetric
    with _lock:
        making = _making.setdefault(key, threading.Lock())
    with making:
        with _lock:
            found = _kept.pop(key, None)
            _make_room()
        found = found or (RoundFeedSystem if body.is_round else PyramidSystem)(*key)
        with _lock:
            _kept[key] = found
    return found


def _make_room() -> None:
    again = [key for key in _kept if key in _dropped]
    once = [key for key in _kept if key not in again]
    for keys, most, room in ((again, _MOST_KEPT, _MOST_BYTES), (once, len(once), _LIGHT_BYTES)):
        while (
            len(keys) > most or sum(max(_kept[k].held_bytes(), _LEAST_BYTES) for k in keys) > room
        ):
            if _kept.pop(key := keys.pop(0)).held_bytes():
                _dropped.append(key)
