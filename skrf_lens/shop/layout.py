"""Where blanks lie in a drawing: in columns, or nested on sheets of stock. In mm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from ..numerics.arrays import Real
from .blanks import Blank

_COLUMNS = 400
# A blank is tried on this many of the latest sheets.
_OPEN_SHEETS = 8
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class Place:
    """A blank is turned left by `quarters` of a turn, and then moved by `shift` onto a `sheet`."""

    shift: Real
    quarters: int = 0
    sheet: int | None = None

    def __call__(self, points: Real) -> Real:
        return points @ np.linalg.matrix_power(_QUARTER_TURN, self.quarters) + self.shift


@dataclass(frozen=True, eq=False)
class Layout:
    """A place for each blank, the corners (2, 2) of each sheet, and the blanks that fit none."""

    places: list[Place]
    sheets: Sequence[Real] = ()
    oversize: Sequence[Blank] = ()

    def by_sheet(self) -> Iterator[tuple[Real, dict[int, Place]]]:
        """Each sheet's size, and its blanks' places from its own corner, by their index."""
        for number, (low, high) in enumerate(self.sheets):
            places = ((n, place) for n, place in enumerate(self.places) if place.sheet == number)
            yield high - low, {n: replace(place, shift=place.shift - low) for n, place in places}


def in_columns(blanks: Sequence[Blank], margin: float) -> Layout:
    """In order, centred in columns that make a rough square."""
    width = max(blank.length for blank in blanks) + margin
    total = sum(blank.depth + margin for blank in blanks)
    height = total / max(round(math.sqrt(total / width)), 1)
    places, column, used = [], 0, 0.0
    for blank in blanks:
        if used >= height - margin:
            column, used = column + 1, 0.0
        places.append(Place(np.array([column * width + (width - margin - blank.length) / 2, used])))
        used += blank.depth + margin
    return Layout(places)


def on_stock(blanks: Sequence[Blank], stock: Sequence[float], web: float) -> Layout:
    """Nested `web` apart and from the edges, on sheets side by side; what fits none lies after.

    The largest blank goes first. Each is dropped onto the skyline of those before it, on the first
    sheet with room, at the place and quarter turn that leave its top lowest.
    """
    size = np.array(stock)
    room, stride = size - 2 * web, 1.1 * size[0]
    step = room[0] / _COLUMNS
    skylines: list[Real] = []
    places: dict[int, Place] = {}
    for index in np.argsort([-b.length * b.depth for b in blanks], kind="stable").tolist():
        turns = [_Turn(blanks[index], quarters, step, web) for quarters in range(4)]
        turns = [turn for turn in turns if (turn.size <= room + 1e-9).all()]
        if not turns:
            continue
        for sheet in range(max(len(skylines) - _OPEN_SHEETS, 0), len(skylines) + 1):
            if sheet == len(skylines):
                skylines.append(np.zeros(_COLUMNS + 1))
            drops = [turn.dropped(skylines[sheet], room[0], step) for turn in turns]
            best = int(np.argmin([d[1] + t.size[1] for d, t in zip(drops, turns, strict=True)]))
            (column, base), turn = drops[best], turns[best]
            if base + turn.size[1] <= room[1] + 1e-9:
                turn.settle(skylines[sheet], column, base)
                corner = np.array([sheet * stride + column * step, base]) + web
                places[index] = Place(corner + turn.place.shift, turn.place.quarters, sheet)
                break
    oversize = [index for index in range(len(blanks)) if index not in places]
    left = len(skylines) * stride
    for index in oversize:
        places[index] = Place(np.array([left, 0.0]))
        left += blanks[index].length + 0.1 * size[0]
    return Layout(
        [places[index] for index in range(len(blanks))],
        [np.array([[0, 0], size]) + np.array([n * stride, 0]) for n in range(len(skylines))],
        [blanks[index] for index in oversize],
    )


class _Turn:
    """A blank in one orientation, over columns. `top` has the web, and starts `lead` early."""

    def __init__(self, blank: Blank, quarters: int, step: float, web: float) -> None:
        turned = Place(np.zeros(2), quarters)(blank.vertices)
        self.place, self.size = Place(-turned.min(axis=0), quarters), np.ptp(turned, axis=0)
        self.lead, self.bottom, self.top = math.ceil(web / step), np.empty(0), np.empty(0)
        if self.size[0] <= (_COLUMNS + 1) * step:
            region = shapely.Polygon(self.place(blank.vertices))
            self.bottom = _extremes(region, step, 0)[0]
            self.top = _extremes(region.buffer(web), step, self.lead)[1]

    def dropped(self, skyline: Real, width: float, step: float) -> tuple[int, float]:
        """The column in which it comes to rest lowest, and its height there."""
        starts = math.floor((width - self.size[0]) / step + 1e-9) + 1
        windows = sliding_window_view(skyline, self.bottom.size)[: max(starts, 1)]
        rests = np.maximum((windows - self.bottom).max(axis=1), 0).round(9)
        return int(rests.argmin()), float(rests.min())

    def settle(self, skyline: Real, column: int, base: float) -> None:
        columns = column - self.lead + np.arange(self.top.size)
        within = (columns >= 0) & (columns < skyline.size)
        np.maximum.at(skyline, columns[within], base + self.top[within])


def _extremes(region: shapely.Polygon, step: float, lead: int) -> tuple[Real, Real]:
    """The lowest and the highest point of a region in each column, from column -`lead` on."""
    x, y = shapely.get_coordinates(region.exterior.segmentize(step / 4)).T
    column = np.maximum(np.floor(x / step).astype(int) + lead, 0)
    low, high = np.full(column.max() + 1, np.inf), np.full(column.max() + 1, -np.inf)
    # A short side may span two columns, so both of its ends count in both.
    for heights in (y, np.roll(y, 1), np.roll(y, -1)):
        np.minimum.at(low, column, heights)
        np.maximum.at(high, column, heights)
    return low, high
