"""Threaded rod, and what goes on it, in the sizes that shops keep. All in millimetres."""

import math
import re
from dataclasses import dataclass

from ..checks.errors import LensError, shown


@dataclass(frozen=True)
class Thread:
    """`nut` is the width across a nut's flats, and `spacer` the outside of a tube that fits."""

    name: str
    diameter: float
    nut: float
    nut_height: float
    spacer: float

    @property
    def close_hole(self) -> float:
        """A hole that places a plate."""
        return round(self.diameter + 0.1, 2)

    @property
    def free_hole(self) -> float:
        """A hole that the rod drops through."""
        return round(1.04 * self.diameter + 0.12, 1)

    @property
    def nut_corners(self) -> float:
        return self.nut / math.cos(math.pi / 6)

    @property
    def stub(self) -> float:
        """How far a rod runs past the face that its nut bears on."""
        return self.nut_height + self.diameter / 2


METRIC = (
    Thread("M2", 2, 4, 1.6, 4),
    Thread("M2.5", 2.5, 5, 2, 5),
    Thread("M3", 3, 5.5, 2.4, 5),
    Thread("M4", 4, 7, 3.2, 7),
    Thread("M5", 5, 8, 4.7, 8),
    Thread("M6", 6, 10, 5.2, 10),
    Thread("M8", 8, 13, 6.8, 12),
    Thread("M10", 10, 17, 8.4, 14),
    Thread("M12", 12, 19, 10.8, 16),
)
UNIFIED = (
    Thread("2-56", 2.18, 4.76, 1.59, 3.97),
    Thread("4-40", 2.84, 6.35, 2.38, 4.76),
    Thread("6-32", 3.51, 7.94, 2.78, 6.35),
    Thread("8-32", 4.17, 8.73, 3.18, 6.35),
    Thread("10-24", 4.83, 9.53, 3.18, 7.94),
    Thread("1/4-20", 6.35, 11.11, 5.56, 9.53),
    Thread("5/16-18", 7.94, 12.7, 6.75, 12.7),
    Thread("3/8-16", 9.53, 14.29, 8.33, 12.7),
    Thread("1/2-13", 12.7, 19.05, 11.11, 19.05),
)
BOARDS = (3.0, 4.0, 6.0, 9.0, 12.0, 18.0)


def thread(value: object, name: str) -> Thread:
    """A thread by its name, as people write it.

    >>> thread("m 2,5", "rod").name, thread("#4-40 UNC", "rod").name
    ('M2.5', '4-40')
    """
    known = {size.name: size for size in METRIC + UNIFIED}
    word = re.sub(r'[\s#"]|UNC$', "", str(value).strip().upper()).replace(",", ".")
    if word not in known:
        raise LensError(
            f"{name}={shown(value)} is not a standard thread. Choose from {', '.join(known)}."
        )
    return known[word]


def guide_wall(broad: float) -> float:
    """The wall of a standard waveguide whose inside is `broad` wide."""
    walls = ((70, 2.03), (28, 1.63), (19, 1.27), (2.5, 1.02), (0, 0.76))
    return next(wall for least, wall in walls if broad >= least)
