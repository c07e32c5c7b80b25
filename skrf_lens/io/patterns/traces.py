"""The columns of levels in a table, each as traces against angle."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Real
from ..columns import GivenColumns, keyword
from . import expressions, headings, scales, stacks
from .cells import Column
from .headings import Plane
from .level_columns import LevelColumns
from .roles import Roles
from .rows import HERTZ


class Options(NamedTuple):
    """What the user says of a table. `aimed` is whether they give a boresight."""

    columns: GivenColumns
    unit: str | None
    conjugate: bool
    aimed: bool


class Point(NamedTuple):
    """A level, at the `line` of its file. An `amplitude` or a `phase` that is left out is NaN."""

    line: int
    angle: float
    amplitude: float
    phase: float
    hertz: float | None
    plane: Plane | None
    component: str


@dataclass(frozen=True, eq=False)
class Trace:
    """A column of levels, or the part of it that has one label. See `headings.rank` for `rank`.

    `run` has the values of a model's variables. `scale` is the one that its heading fixes, if any.
    `refusal` says why it cannot be read, in case it is not skipped, and `doubt` why its plane has
    to be named. It is `given` if `columns=` names it.
    """

    name: str
    rank: int
    points: list[Point]
    run: str
    scale: str | None
    refusal: LensError | None
    azimuth_elevation: bool
    doubt: LensError | None
    given: bool


class Columns(LevelColumns):
    """One block of a file. `preamble` is the file's first title.

    `hertz` is the block's frequency if its title tells it from the others, and it is `alone` if
    there are none.
    """

    def __init__(
        self, roles: Roles, preamble: str, options: Options, hertz: float | None, alone: bool
    ) -> None:
        super().__init__(roles)
        self.file, self.block = roles.file, roles.block
        self.preamble, self.options, self.hertz, self.alone = preamble, options, hertz, alone
        self.size = len(self.block.numbers)

    def traces(self) -> list[Trace]:
        return [trace for column in self.levels for trace in self._traces(column)]

    def _traces(self, column: Column) -> list[Trace]:
        name = column.heading or column.name or f"column {column.key} of {self.file.path.name}"
        said = self._less_component(column)
        if column.heading and not scales.stated(said):  # The role leaves the unit to the heading.
            said = f"{said}: {column.heading}"
        scale, refusal = scales.stated(said), None
        if self.options.unit == "power" and scales.is_volts(said):
            scale = None
        try:
            amplitude, rank = self._amplitude(column, name, said, scale)
        except LensError as error:
            amplitude, rank, refusal = column.numbers, 0, error
        # With no other levels beside them, "noise" and the like only qualify these.
        is_all = all(self._component(other) == "unrelated" for other in self.levels)
        component = "unrelated" if self._has_total(column) else self._component(column)
        components = ["" if is_all else component] * self.size
        if source := self.roles.beside(column, "component"):
            known = {cell: self._labelled_component(cell) for cell in set(source.cells)}
            components = [known[cell] or components[0] for cell in source.filled]
        angle, planes = self._directions(column)
        sign = -1 if self.options.conjugate else 1
        points = list(
            map(
                Point,
                self.block.numbers,
                angle.tolist(),
                amplitude.tolist(),
                (sign * self._phase(column)).tolist(),
                self._hertz(column),
                planes,
                components,
            )
        )
        source = self.roles.beside(column, "plane")
        labels = source.filled if source and not _is_angle(source) else [""] * self.size
        variables = headings.variables(column.name)
        traces: dict[tuple[str, str], Trace] = {}
        for label, run, point in zip(labels, self._runs(points, labels), points, strict=True):
            if (label, run) not in traces:
                whole = " ".join(filter(None, [name, label, run]))
                traces[label, run] = Trace(
                    *(whole, rank, [], variables + run, scale, refusal),
                    *(self.roles.azimuth_elevation, self._doubt(column), column.is_given),
                )
            if np.isfinite(point.angle):
                traces[label, run].points.append(point)
        return [trace for trace in traces.values() if trace.points]

    def _amplitude(
        self, column: Column, name: str, said: str, scale: str | None
    ) -> tuple[Real, int]:
        """By the heading's unit, the user's, or the title's and the look of the numbers."""
        values, titles = column.numbers, f"{self.block.title}\n{self.preamble}"
        formula = column.heading if column.heading and said.endswith(column.heading) else said
        try:
            if (undone := expressions.amplitudes(formula, values)) is not None:
                return undone * scales.prefix(said), headings.rank(said)
        except LensError as error:
            cause = f"{error}. Export the quantity itself, or say what the numbers are, as in"
            alike = [
                c for c in self.levels if headings.words(c.name) == headings.words(column.name)
            ]
            raise self.roles.error(cause, dict.fromkeys(alike, "gain dB")) from None
        if re.search(r"(?im)^\W*reference\W+0([.,]0*)?\W+dbi\W*$", titles) and scale == "dB":
            said += " dBi"
        if scale is None and self.options.unit in (None, "dB"):
            # The columns of a matrix are one quantity.
            kin = [
                other.numbers
                for other in self.levels
                if headings.sets_angle(column.name) and headings.sets_angle(other.name)
            ]
            every, unit = np.concatenate(kin or [values]), scales.title_unit(titles)
            quoted = scales.quotes_peak(titles, values)
            # Up to about 13 dBi, a gain has nearly the same figure as a ratio.
            evident = (
                unit or scales.look_like_decibels(every) or (quoted and np.nanmax(values) > 13)
            )
            if self.options.unit or (evident and scales.may_be_decibels(said, every)):
                scale = "dB"
                said += f" {unit or 'dBi' * quoted}"
        scale = scale or self.options.unit
        if scale is None:
            raise self.roles.error(
                f'{shown(name)} may be in dB, a power or a field. Say which with unit="dB", '
                '"power" or "field", or column by column, as in',
                {c: "gain dB" for c in self.levels[:8] if not scales.stated(c.name)},
            )
        for place in scales.too_negative(values, scale)[:1]:
            raise self.file.error(
                self.block.numbers[place],
                f"a level is negative, although it is a {scale}, not dB. If {shown(name)} is in "
                f"dB, give {keyword({column.key: 'gain dB'})}",
            )
        if scale == "dB" and self._rises_from_zero(column, said):
            raise self.roles.error(
                f"{shown(name)} is 0 on the axis and rises away from it, as dB below the peak do. "
                "If they are, leave unit out and give",
                {c: "dB down" for c in self.levels if self._rises_from_zero(c, said)},
            )
        return scales.amplitudes(said, values, scale), headings.rank(said)

    def _rises_from_zero(self, column: Column, said: str) -> bool:
        values = column.numbers
        if scales.counts_down(said) or self.options.aimed or not abs(np.fmin.reduce(values)) < 0.5:
            return False
        angle, planes = self._directions(column)
        if self.roles.azimuth_elevation:
            azimuth = np.array([plane.phi if plane else np.nan for plane in planes])
            angle = np.hypot(angle - 90, (azimuth + 180) % 360 - 180)
        on_axis = np.abs((angle + 180) % 360 - 180) < 5
        return bool(np.any(values[on_axis] < 0.5) and np.nanmax(values) > 1)

    def _doubt(self, column: Column) -> LensError | None:
        """The refusal of headings that are bare numbers, unless they are those of usual planes."""
        figures = {c: headings.lone_figure(c.name) for c in self.levels if not c.is_given}
        bare = {
            c: f for c, f in figures.items() if f is not None and not headings.frequency(c.name)
        }
        bare = {c: figure for c, figure in bare.items() if not headings.plane(c.name)}
        is_label = len(bare) == 1 and headings.bare_figure(column.name) is None
        if column not in bare or is_label or self.roles.of("phi", "plane"):
            return None
        in_turn = all(abs(figure) <= 360 for figure in bare.values())
        if in_turn and (0 in bare.values() or all(f % 45 == 0 for f in bare.values())):
            return None
        unit = "GHz" if max(bare.values()) < 400 else "MHz" if max(bare.values()) < 1e6 else "Hz"
        return self.roles.error(
            f"the heading {shown(column.name)} has no unit, and may be a frequency, a plane or one "
            'of the numbers of cuts. Name planes as in planes=["E", "H"], or frequencies as in',
            {c: f"gain dB {figure:.12g} {unit}" for c, figure in bare.items()},
        )

    def _phase(self, column: Column) -> Real:
        """In radians, from the column that is headed alike, or else from a bare one next to it."""
        alike = [
            other
            for other in self.roles.of("phase")
            if self._component(other) == self._component(column)
            and headings.conditions(other.name) == headings.conditions(column.name)
        ]
        after = self.roles.columns[self.roles.columns.index(column) + 1 :][:1]
        bare = [c for c in after if c in self.roles.of("phase") and not self._component(c)]
        for source in alike if len(alike) == 1 else [c for c in after if c in alike] or bare:
            unit = headings.angle_unit(source.name)
            values = np.where(np.isinf(source.numbers), np.nan, source.numbers)
            if unit == "rad":
                return values
            if unit or np.any(np.abs(values) > 6.3) or not np.any(values):
                return np.radians(values)
        return np.full(self.size, np.nan)

    def _angle(self, column: Column, role: str, heading: str) -> Real:
        """Degrees, from the column with that `role`, or else from the level's own heading."""
        source = self.roles.beside(column, role)
        fixed = headings.fixed_angle(column.name, heading)
        if source is None or (fixed is not None and not source.varies):
            return np.full(self.size, np.nan if fixed is None else fixed)
        self.roles.check_degrees(source)
        return self.roles.degrees(source)

    def _directions(self, column: Column) -> tuple[Real, list[Plane | None]]:
        """Each row's angle and plane. An azimuth is a plane, and the angle counts from zenith."""
        if not self.roles.azimuth_elevation:
            return self._angle(column, "angle", "theta"), self._planes(column)
        azimuth, elevation = (self._angle(column, axis, axis) for axis in ("azimuth", "elevation"))
        angle = np.where(np.isnan(azimuth), np.nan, 90 - elevation)
        return angle, [Plane(phi, False) for phi in azimuth.tolist()]

    def _planes(self, column: Column) -> list[Plane | None]:
        """From the column's own name, a column of planes, the title or the file's name."""
        plane = headings.plane(column.name)
        if plane is None and (source := self.roles.beside(column, "plane", "phi")):
            if source in self.roles.of("phi") or _is_angle(source):
                degrees = self.roles.degrees(source).tolist()
                return [None if np.isnan(phi) else Plane(phi, False) for phi in degrees]
            known = {cell: headings.labelled_plane(cell) for cell in set(source.cells)}
            return [known[cell] for cell in source.filled]
        stem, alone = self.file.path.stem, len(self.levels) == 1
        title, named = headings.plane(self.block.title), headings.plane(stem)
        if not named and alone and re.fullmatch(r"(?i)(.*[\W_])?[eh]", stem):
            named = None if headings.short_plane(column.name) else headings.short_plane(stem[-1])
        at_odds = self.alone and title and named and title.oriented == named.oriented
        outer = None if at_odds and title != named else title or named
        own = headings.short_plane(self._less_component(column))
        if any(self._horizontal_vertical.values()) and (
            held := stacks.held_angle(self.block.title)
        ):
            outer = {"elevation": Plane(0, False), "azimuth": Plane(90, False)}.get(held[0], outer)
        return [plane or ((outer or own) if alone else (own or outer))] * self.size

    def _hertz(self, column: Column) -> list[float | None]:
        hertz = headings.frequency(column.name)
        if hertz is None and (source := self.roles.beside(column, "frequency")):
            values = source.numbers
            unit = re.search(r"\b[kmgt]?hz\b", headings.words(source.name))
            is_grouped = all(re.fullmatch(r"[1-9]\d?[.,]\d{3}", cell) for cell in source.filled)
            if unit and unit[0] == "mhz" and is_grouped and not source.is_given:
                cause = f"{source.filled[0]} MHz may have grouped digits. If so, it is in GHz:"
                raise self.roles.error(cause, {source: "frequency GHz"})
            if unit or np.all(values >= 1e6):
                values = values * (HERTZ[unit[0]] if unit else 1)
                if not np.all((values >= 1e3) & (values <= 1e16)):
                    raise self.roles.error(f"{shown(source.name)} has a gap, or is not a frequency")
                return list(map(float, values))
            if source.varies:
                cause = f"{shown(source.name)} needs its unit, in the header or as in"
                likely = "GHz" if np.nanmax(values) < 400 else "MHz"
                raise self.roles.error(cause, {source: f"frequency {likely}"})
        titled = map(headings.stated_frequency, (self.block.title, self.preamble))
        return [hertz or self.hertz or next(filter(None, titled), None)] * self.size

    def _runs(self, points: list[Point], labels: list[str]) -> list[str]:
        """Each row's values of the spare columns for which the same directions come round again."""
        keys = [(label, p.angle, *p[4:]) for label, p in zip(labels, points, strict=True)]
        count, runs = len(set(keys)), [""] * self.size
        spare = [c for c in self.roles.columns if c not in self.levels]
        for column in spare if count < 0.7 * self.size else []:
            values = set(column.filled)
            if 1 < len(values) <= self.size / 3 and not headings.counts_repeats(column.name):
                pairs = len(set(zip(keys, column.filled, strict=True)))
                if pairs > 0.75 * count * len(values):
                    name = column.name or "an unnamed column"
                    cells = zip(runs, column.filled, strict=True)
                    runs = [f"{run} {name} = {cell}".strip() for run, cell in cells]
        return runs


def _is_angle(planes: Column) -> bool:
    """Whether a column of planes holds degrees, and not names or the numbers of cuts."""
    if planes.values is None:
        return False
    if headings.angle_unit(planes.name) or "angle" in planes.name.lower():
        return True
    values = np.unique(planes.values[np.isfinite(planes.values)])
    return bool(np.all(values % 45 == 0) or (np.ptp(values) >= 89 and np.diff(values).max() > 1))
