"""The series of multiple reflections between bodies that face each other (Kerns 1981)."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar


class Wave(Protocol):
    @property
    def share(self) -> float:
        """The size of what the last round trip added, over that of the direct wave."""


_Wave = TypeVar("_Wave", bound=Wave)


def round_trips(
    wave: _Wave, trip: Callable[[_Wave], _Wave], tolerance: float, most: int
) -> Iterator[_Wave]:
    """The wave after each `trip`, until one adds under `tolerance` or `most` have been made."""
    for _ in range(most):
        yield (wave := trip(wave))
        if wave.share <= tolerance:
            return
