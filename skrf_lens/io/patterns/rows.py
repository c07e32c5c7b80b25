"""What the pattern formats share: a cursor over the lines, and the polarisation bases."""

import numpy as np

from ...checks import limits
from ...checks.errors import LensError
from ...feeds.cuts import to_ludwig3
from ...numerics.arrays import Complex, Real
from ..text import TextFile


class Cursor:
    """Steps through the lines of a file that are neither blank nor comments."""

    def __init__(self, file: TextFile, comments: tuple[str, ...] = ()) -> None:
        self.file, self.place = file, 0
        self.lines = [entry for entry in file.numbered() if not entry[1].startswith(comments)]
        self.number = 1

    @property
    def done(self) -> bool:
        return self.place >= len(self.lines)

    def peek(self) -> str:
        return "" if self.done else self.lines[self.place][1]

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
        if not (value.is_integer() and 1 <= value <= limits.PATTERN_POINTS):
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


def check_planes(cursor: Cursor, planes: Real) -> None:
    """Refuse cuts whose rising values of phi stop short of a quarter, half or whole turn."""
    if planes.size == 1:
        return
    span, step = np.ptp(planes), np.diff(planes).min()
    ends = np.array([90, 180 - step, 180, 360 - step, 360])
    if span < 90 or (planes.size > 4 and np.abs(span - ends).min() > 0.01):
        raise cursor.error(f"phi stops at {planes[-1]:g}; the file is cut short")


def pairs(table: Real) -> Complex:
    """Columns of (real, imaginary, real, imaginary) as two complex columns."""
    return table[:, 0:4:2] + 1j * table[:, 1:4:2]


def from_ludwig3(field: Complex, phi: Real) -> Complex:
    """The components along (x, y) on the axis to (E_theta, E_phi); `phi` in degrees."""
    return to_ludwig3(field, -np.radians(phi))


def from_circular(right: Complex, left: Complex) -> Complex:
    """Right- and left-handed components to the two linear ones that they were made from."""
    return np.column_stack([right + left, -1j * (right - left)]) / np.sqrt(2)
