"""What the pattern formats share: a cursor over the lines, and the polarisation bases."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...checks import limits
from ...checks.errors import LensError
from ...feeds.tabulated.cuts import to_ludwig3
from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power
from ..text import TextFile

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}


class Cursor:
    """Steps through the lines of a file that are neither blank nor comments."""

    def __init__(self, file: TextFile, comments: tuple[str, ...] = ()) -> None:
        self.file, self.place = file, 0
        self.lines = file.numbered()
        self.drop(*comments)
        if "//" in comments:  # These may also follow the numbers on a line.
            self.lines = [(n, text.partition("//")[0].strip()) for n, text in self.lines]
        self.number = 1

    @property
    def done(self) -> bool:
        return self.place >= len(self.lines)

    def peek(self) -> str:
        return "" if self.done else self.lines[self.place][1]

    def drop(self, *comments: str) -> None:
        """Leave out the lines from here on that start with one of `comments`."""
        rest = self.lines[self.place :]
        self.lines[self.place :] = [entry for entry in rest if not entry[1].startswith(comments)]

    def line(self, what: str) -> str:
        if self.done:
            raise self.error(f"the file ends where {what} should follow; it is cut short")
        self.number, text = self.lines[self.place]
        self.place += 1
        return text

    def row(self, count: int, what: str) -> list[float]:
        text = self.line(what)
        return self.file.row(self.number, text, count, what)

    def table(self, rows: int, columns: int, what: str) -> Real:
        """The next `rows` lines, as an array."""
        left = len(self.lines) - self.place
        table = np.array([self.row(columns, what) for _ in range(min(rows, left))])
        if rows > left:
            raise self.error(f"the file ends after {left:,} of {rows:,} rows; it is cut short")
        return table

    def count(self, value: float, what: str) -> int:
        """A number from the last line that has to be a count."""
        if not (value % 1 == 0 and 1 <= value <= limits.PATTERN_POINTS):
            raise self.error(
                f"{what} is {value:g}, not a whole number from 1 to {limits.PATTERN_POINTS:,}"
            )
        return int(value)

    def frequency(self, hertz: float) -> float:
        """A number from the last line that has to be a frequency in Hz."""
        if not 1e3 <= hertz <= 1e16:
            raise self.error(f"{hertz:g} Hz is not the frequency of an antenna")
        return hertz

    def expect_end(self) -> None:
        if not self.done:
            self.line("")
            raise self.error("there is more here than the header announces")

    def error(self, cause: str) -> LensError:
        return self.file.error(self.number, cause)


class Request(NamedTuple):
    """Fields in volts, and any total `gain` in dBi beside them: a directivity if `lossless`."""

    samples: Samples
    gain: Real | None = None
    lossless: bool = False


def in_gain(requests: list[Request]) -> list[Samples]:
    """The requests at one frequency share their volts, though they may list unlike gains."""
    factors: dict[float | None, float] = {}
    for samples, gain, _ in sorted(requests, key=lambda request: not request.lossless):
        level = power(samples.field)
        if gain is not None and level.any() and gain[level.argmax()] > -300:
            stated = 10 ** (min(gain[level.argmax()], 300) / 10)
            factors.setdefault(samples.frequency, stated / level.max())
    return [
        replace(s, field=s.field * np.sqrt(factors[s.frequency]), calibrated=True)
        if s.frequency in factors
        else s
        for s, _, _ in requests
    ]


def check_rectangular(cursor: Cursor, theta: Real, phi: Real) -> None:
    """Refuse rows that leave out part of a grid, or a lone cut that stops at an odd angle."""
    is_grid = np.unique(theta).size * np.unique(phi).size == theta.size
    if not is_grid or not (np.ptp(phi) or ends_naturally(theta)):
        raise cursor.error("the grid of theta and phi is not whole; the file is cut short")


def check_planes(file: TextFile, line: int, phi: Real) -> None:
    """Refuse planes that span under a quarter turn, or whose even steps stop short of an end."""
    planes = np.unique(np.round(phi, 3))
    if planes.size == 1:
        return
    span, steps = np.ptp(planes), np.diff(planes)
    short_by = np.array([180, 360]) - span
    at_an_end = abs(span - 90) < 0.01 or np.any((short_by > -0.1) & (short_by < steps[0] + 0.1))
    if planes[0] == -planes[-1] and planes.size > 4:  # A sector about a beam at phi = 0.
        return
    if span < 89.99 or (planes.size > 4 and np.ptp(steps) < 0.01 and span < 360 and not at_an_end):
        raise file.error(line, f"phi stops at {planes[-1]:g}; the file is cut short")


def ends_naturally(theta: Real) -> bool:
    """Whether a cut lies evenly about the axis, or spans a quarter, half or whole turn."""
    angles = np.unique(theta)
    low, high, slack = angles[0], angles[-1], np.diff(angles).max(initial=0) + 0.01
    if high - low > 360 - slack or (low < 0 < high and abs(low + high) < slack):
        return True
    near, far = sorted(np.abs([low, high]))
    return bool(near < slack and np.abs(far - np.array([90, 180])).min() < 0.51 * slack)


def frequencies_in(text: str) -> list[float]:
    """Each figure that has a unit of frequency after it, in Hz."""
    found = re.findall(r"(?<![\d.])(\d+(?:[.,]\d+)?(?:e[+-]?\d\d?)?) ?([kmgt]?hz)", text.lower())
    return [float(figure.replace(",", ".")) * HERTZ[unit] for figure, unit in found]


def pairs(table: Real) -> Complex:
    """Columns of (real, imaginary, real, imaginary) as two complex columns."""
    return table[:, 0:4:2] + 1j * table[:, 1:4:2]


def from_ludwig3(field: Complex, phi: Real) -> Complex:
    """The components along (x, y) on the axis to (E_theta, E_phi); `phi` in degrees."""
    return to_ludwig3(field, -np.radians(phi))


def from_circular(right: Complex, left: Complex) -> Complex:
    """Right- and left-handed components to the two linear ones that they were made from."""
    return np.column_stack([right + left, -1j * (right - left)]) / np.sqrt(2)
