"""The columns of a table, sorted by role into traces of level against angle."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Real
from ..text import TextFile
from . import headings
from .headings import Plane
from .rows import HERTZ
from .sheet import Block, Column


class Point(NamedTuple):
    """A level, at the `line` of its file. An `amplitude` that was left out is NaN."""

    line: int
    angle: float
    amplitude: float
    hertz: float | None
    plane: Plane | None
    component: str


@dataclass(frozen=True, eq=False)
class Trace:
    """A column of levels, or the part of it that has one label. See `headings.rank` for `rank`."""

    name: str
    rank: int
    points: list[Point]


class Columns:
    """One block of a file, with a role for each column. `preamble` is the file's first title."""

    def __init__(self, file: TextFile, block: Block, preamble: str) -> None:
        self.file, self.block, self.preamble = file, block, preamble
        self.size = len(block.numbers)
        self.roles = {column: _role(column) for column in block.columns}
        names = " ".join(column.name for column in block.columns).lower()
        if re.search(r"\bim(ag)? ?[(\[_]", names) and re.search(r"\bre(al)? ?[(\[_]", names):
            raise self._error(
                "a table takes levels, not real and imaginary parts. Export the gain in dB, or the "
                "field as .ffd, .ffe, .ffs or .cut"
            )
        self._settle_angles()

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column, role in self.roles.items() if role in roles]

    def traces(self) -> list[Trace]:
        """Beside columns that are headed as levels, one that is not is something else."""
        # At a pole, the level of a conical cut is the same all round.
        levels = [
            column
            for column in self.with_role("level")
            if _varies(column) or headings.fixed_angle(column.name, "theta") is not None
        ]
        if not levels:
            raise self._error("there is no column of levels beside the angle")
        if any(headings.names_level(column.name) for column in levels):
            levels = [column for column in levels if headings.suggests_level(column.name)]
        return [trace for column in levels for trace in self._traces(column, len(levels) == 1)]

    def _error(self, cause: str) -> LensError:
        return self.file.error(self.block.numbers[0], cause)

    def _settle_angles(self) -> None:
        """Leave "angle" as the role of the columns that sweep through the beam, and of no other."""
        if not self.with_role("level"):  # Then "Azimuth" and "Elevation" are the names of cuts.
            self.roles |= dict.fromkeys(self.with_role("theta", "angle")[1:], "level")
        levels = self.with_role("level")
        if self.with_role("phi") and any(
            headings.fixed_angle(column.name, "theta") is not None for column in levels
        ):
            self.roles |= dict.fromkeys(self.with_role("angle"), "other")
            return
        theta, angle, phi = (
            list(filter(_varies, self.with_role(role))) for role in ("theta", "angle", "phi")
        )
        if self.with_role("theta") and not (theta or angle):
            raise self._error(
                "theta is the same in every row. Export cuts in theta, with the beam along +z"
            )
        unnamed = [c for c in levels if _varies(c) and not headings.names_level(c.name)]
        if len(unnamed) > 2 and _counts_rows(unnamed[0]) and _is_sweep(unnamed[1]):
            del unnamed[0]
        sweeps = theta or angle or phi or unnamed[:1]
        if not sweeps:
            raise self._error("no column is an angle; head one with 'Angle (deg)'")
        spare = [c for c in levels if _counts_rows(c)] + self.with_role("theta", "angle")
        self.roles |= dict.fromkeys(spare, "other") | dict.fromkeys(sweeps, "angle")
        if "aa" in "".join(self.roles[column][0] for column in self.with_role("angle", "level")):
            raise self._error(
                f"{shown(sweeps[0].name)} and {shown(sweeps[1].name)} are both angles that vary. "
                "Keep one, or head them Theta and Phi"
            )

    def _traces(self, column: Column, alone: bool) -> list[Trace]:
        name = column.name
        if not name:
            name = f"column {self.block.columns.index(column) + 1} of {self.file.path.name}"
        # A title may give the unit that the header leaves out.
        unit = re.search(r"(?i)\bdb[im]?\b", self.preamble)
        said = f"{column.name} {unit[0]}" if unit and not headings.scale(name) else column.name
        components = [headings.component(column.name)] * self.size
        for source in self.with_role("component"):
            components = [headings.component(f"e {cell}") for cell in source.cells]
        labels = next(
            (c.cells for c in self.with_role("plane") if c.values is None), [""] * self.size
        )
        points = map(
            Point,
            self.block.numbers,
            self._angle(column).tolist(),
            self._amplitude(column, name, said).tolist(),
            self._hertz(column),
            self._planes(column, alone),
            components,
        )
        traces: dict[str, Trace] = {}
        for label, point in zip(_filled(labels), points, strict=True):
            if label not in traces:
                traces[label] = Trace(f"{name} {label}".strip(), headings.rank(said), [])
            if np.isfinite(point.angle):
                traces[label].points.append(point)
        return [trace for trace in traces.values() if trace.points]

    def _amplitude(self, column: Column, name: str, said: str) -> Real:
        values = _numbers(column)
        scale, negative = headings.scale(said), bool(np.any(values < 0))
        if scale == "dB" and not negative and re.search("(?i)atten|loss|down", said):
            values = -values
        if scale == "dB" or (negative and scale is None):
            return 10 ** (np.clip(values, -600, 600) / 20)
        if scale is None:
            raise self._error(
                f"{shown(name)} may be in dB, a power or a field. Put its unit in the header: "
                "dBi, dB, W or V"
            )
        if negative:
            number = self.block.numbers[int(np.argmax(values < 0))]
            raise self.file.error(
                number, "a level is negative, although the header does not say dB"
            )
        return np.sqrt(values) if scale == "power" else values

    def _angle(self, column: Column) -> Real:
        """From the nearest column of angles to the left, since each level may have its own."""
        angles, order = self.with_role("angle"), self.block.columns.index
        if not angles:
            theta = headings.fixed_angle(column.name, "theta")
            return np.full(self.size, np.nan if theta is None else theta)
        source = ([c for c in angles if order(c) < order(column)] or angles[:1])[-1]
        degrees = _degrees(source)
        if np.all(np.abs(degrees) < 6.3) and not re.search("deg|°|rad", source.name.lower()):
            raise self._error("the angles may be radians. Put 'deg' or 'rad' in their header")
        return degrees

    def _planes(self, column: Column, alone: bool) -> list[Plane | None]:
        """From the column's own name, a column of planes, the title or the file's name."""
        plane = headings.plane(column.name)
        for source in self.with_role("plane", "phi") if plane is None else []:
            if source.values is not None:
                return [None if np.isnan(phi) else Plane(phi, False) for phi in _degrees(source)]
            known = {cell: _labelled_plane(cell) for cell in set(source.cells)}
            return [known[cell] for cell in _filled(source.cells)]
        stem = self.file.path.stem
        outer = headings.plane(self.block.title) or headings.plane(stem)
        own = headings.short_plane(column.name)
        plane = plane or ((outer or own) if alone else (own or outer))
        if plane is None and alone and re.fullmatch(r"(?i)(.*[\W_])?[eh]", stem):
            plane = headings.short_plane(stem[-1])
        return [plane] * self.size

    def _hertz(self, column: Column) -> list[float | None]:
        hertz = headings.frequency(column.name)
        for source in self.with_role("frequency") if hertz is None else []:
            values = _numbers(source)
            unit = re.search(r"\b[kmgt]?hz\b", headings.words(source.name))
            if unit or np.all(values >= 1e6):
                values = values * (HERTZ[unit[0]] if unit else 1)
                if not np.all((values >= 1e3) & (values <= 1e16)):
                    raise self._error(f"{shown(source.name)} has a gap, or is not a frequency")
                return list(map(float, values))
            if _varies(source):
                raise self._error(f"{shown(source.name)} needs its unit in the header, such as GHz")
        titles = (self.block.title, self.preamble)
        return [
            hertz or next(filter(None, map(headings.stated_frequency, titles)), None)
        ] * self.size


def _role(column: Column) -> str:
    role = headings.role(column.name)
    if column.values is not None or role in ("plane", "component"):
        return role
    labels = set(column.cells) - {""}
    return "plane" if labels and all(map(_labelled_plane, labels)) else "other"


def _labelled_plane(cell: str) -> Plane | None:
    return headings.plane(cell) or headings.short_plane(cell)


def _filled(cells: list[str]) -> list[str]:
    """A label may stand only in the first row that it applies to."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _numbers(column: Column) -> Real:
    return np.full(len(column.cells), np.nan) if column.values is None else column.values


def _degrees(column: Column) -> Real:
    values = np.where(np.isinf(_numbers(column)), np.nan, _numbers(column))
    return np.degrees(values) if re.search(r"\brad", headings.words(column.name)) else values


def _varies(column: Column) -> bool:
    values = _numbers(column)
    return np.unique(values[~np.isnan(values)]).size > 1


def _counts_rows(column: Column) -> bool:
    values = _numbers(column)
    return bool(values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(values.size)))


def _is_sweep(column: Column) -> bool:
    steps = np.diff(_degrees(column))
    return bool(np.allclose(steps, steps[0], rtol=0.01))
