"""What each column of a table is for: an angle, a plane, a frequency, a level or something else."""

import re
from dataclasses import replace

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Real
from ..columns import keyword
from ..text import TextFile
from . import headings, scales, wobble
from .cells import Block, Column

_ANGLES = ("theta", "azimuth", "elevation", "angle")
_POSITIONER = r"(h|v|hor\w*|ver\w*)( angle)?( deg\w*| °)?"
# The roles that other columns lose when the user gives one.
_RIVALS = {
    "angle": _ANGLES,
    "theta": ("theta", "angle"),
    "azimuth": ("azimuth", "theta", "angle"),
    "elevation": ("elevation", "theta", "angle"),
    "phi": ("phi", "plane"),
    "plane": ("phi", "plane"),
    "frequency": ("frequency",),
    "component": ("component",),
}


class Roles:
    """A role for each of a block's columns. Those that sweep through the beam are "angle".

    A grid over azimuth and elevation has those two roles instead.
    """

    def __init__(self, file: TextFile, block: Block) -> None:
        self.file, self.block = file, block
        if not block.columns:
            raise self.error("columns skips every column")
        self.columns = self._polar(_with_axes_named(block.columns))
        self.roles = {column: _role(column) for column in self.columns}
        for column in (column for column in self.columns if column.is_given):
            rivals = self.of(*_RIVALS.get(self.roles[column], ()))
            self._assign([rival for rival in rivals if not rival.is_given], "other")
        self._set_variables_aside()
        self._set_readings_aside()
        self._steady()
        self.azimuth_elevation = self._is_azimuth_elevation()
        if self.azimuth_elevation:
            self._assign(self.of("angle", "theta", "phi", "plane"), "other")
        else:
            self._settle_angles()

    def of(self, *roles: str) -> list[Column]:
        return [column for column, role in self.roles.items() if role in roles]

    def beside(self, column: Column, *roles: str) -> Column | None:
        """The nearest such column to the left, since each level may have its own."""
        found, order = self.of(*roles), self.columns.index
        left = [other for other in found if order(other) < order(column)]
        return left[-1] if left else next(iter(found), None)

    def error(self, cause: str, roles: dict[Column, str] | None = None) -> LensError:
        """`roles` would settle it, and end the `cause` as the keyword that gives them."""
        cure = f" {keyword({c.key: role for c, role in roles.items()})}" if roles else ""
        return self.file.error(self.block.numbers[0], cause + cure)

    def degrees(self, column: Column) -> Real:
        values = np.where(np.isinf(column.numbers), np.nan, column.numbers)
        unit = headings.angle_unit(column.name)
        return np.degrees(values) if unit == "rad" or (not unit and self._in_radians) else values

    def check_degrees(self, column: Column) -> None:
        if np.all(~(np.abs(self.degrees(column)) >= 6.3)) and not headings.angle_unit(column.name):
            raise self.error(
                "the angles may be radians. Put 'deg' or 'rad' in their header, or give",
                {column: f"{_angle_role(column)} rad"},
            )

    @property
    def _in_radians(self) -> bool:
        """Whether two angles, one of which ends on a multiple of pi, both stay within 2 pi."""
        angles = [c for c in self.of(*_ANGLES, "phi") if c.varies]
        ends = np.array([np.nanmax(np.abs(column.numbers)) for column in angles])
        on_pi = np.abs(ends[:, None] - np.pi * np.array([0.5, 1, 2])) < 2e-3
        return bool(ends.size > 1 and ends.max() < 6.3 and on_pi.any())

    def _assign(self, columns: list[Column], role: str) -> None:
        self.roles |= dict.fromkeys(columns, role)

    def _polar(self, columns: list[Column]) -> list[Column]:
        """Each pair of real and imaginary parts as a magnitude and a phase."""
        found = list(columns)
        for imaginary in columns:
            stem = headings.less_part(imaginary.name, "im")
            if stem is None or imaginary.values is None:
                continue
            stems = {column: headings.less_part(column.name, "re") for column in found}
            real = next((c for c in found if headings.same_quantity(stems[c], stem)), None)
            if real is None:
                continue
            parts = [np.nan_to_num(c.numbers, nan=np.nan, neginf=np.nan) for c in (real, imaginary)]
            field = parts[0] * scales.prefix(real.name) + 1j * parts[1] * scales.prefix(stem)
            stem, place = headings.less_unit(stem), found.index(real)
            found[place : place + 1] = [
                replace(real, name=f"{stem} field [V]", values=np.abs(field)),
                replace(real, name=f"{stem} phase [rad]", values=np.angle(field)),
            ]
            found.remove(imaginary)
        for column in found:
            if headings.is_part(column.name):
                raise self.error(
                    f"{shown(column.name)} needs both a real and an imaginary part. Give them "
                    'roles such as "E_theta re" and "E_theta im", or leave it out with',
                    {column: "skip"},
                )
        return found

    def _set_variables_aside(self) -> None:
        """A model's variable may be named like an axis. The axis is the one with the plain name."""
        plain = [column for column in self.columns if headings.is_plain_axis(column.name)]
        order = self.columns.index
        if plain and any(headings.is_hfss_quantity(column.name) for column in self.columns):
            before = [c for c in self.columns[: order(plain[-1])] if c.values is not None]
            variables = [c for c in before if re.fullmatch(r"[$\w]+ ?\[\w*\]", c.name)]
            others = [c for c in variables if not headings.is_hfss_quantity(c.name)]
            self._assign([column for column in others if column not in plain], "other")
        first_level = min(map(order, self.of("level")), default=0)
        for role in ("frequency", "phi", "theta", "azimuth", "elevation"):
            rivals = [c for c in self.of(role) if role == "frequency" or order(c) < first_level]
            counted = [c for c in rivals if not headings.counts(c.name)]
            best = [c for c in rivals if c in plain] or [c for c in counted if c.varies] or rivals
            self._assign([column for column in rivals if column not in best], "other")

    def _set_readings_aside(self) -> None:
        """A column that follows an angle to within a degree is a reading of it, and no level."""
        for column in [c for c in self.of("level") if not headings.names_level(c.name)]:
            is_reading = re.search("(?i)actual|reached|read|encoder", column.name)
            angles = [c.numbers for c in self.of(*_ANGLES, "phi") if c.varies or is_reading]
            with np.errstate(invalid="ignore"):
                if any(np.all(np.abs(column.numbers - angle) < 1) for angle in angles):
                    self.roles[column] = "other"

    def _steady(self) -> None:
        """Take the wobble out of an angle that was held still while another swept."""
        azimuth, elevation, phi, swept = (
            [c for c in self.of(*roles) if c.varies and headings.angle_unit(c.name) != "rad"]
            for roles in (["azimuth"], ["elevation"], ["phi"], ["theta", "angle"])
        )
        steady: dict[Column, Real] = {}
        if len(phi) == len(swept) == 1:
            steady[phi[0]] = wobble.held(self.degrees(phi[0]), self.degrees(swept[0]))
        elif len(azimuth) == len(elevation) == 1 and not self._in_radians:
            turn, tilt = wobble.crossed(*map(self.degrees, azimuth + elevation))
            steady[azimuth[0]] = wobble.held(turn, tilt, 1)
            steady[elevation[0]] = wobble.held(tilt, turn, 1)
        if not self._in_radians:
            self.roles = {
                replace(column, values=steady[column]) if column in steady else column: role
                for column, role in self.roles.items()
            }
            self.columns = list(self.roles)

    def _is_azimuth_elevation(self) -> bool:
        """Whether both of these vary, in a column or over the headings, and share their levels."""
        levels = self.of("level")
        if not levels or any(column.varies for column in self.of("theta", "angle")):
            return False
        sweeps = []
        for which in ("azimuth", "elevation"):
            columns = [column for column in self.of(which) if column.varies]
            fixed = {headings.fixed_angle(column.name, which) for column in levels} - {None}
            if len(columns) != 1 and len(fixed) < 3:
                return False
            sweeps += columns[:1]
        if len(sweeps) < 2:
            return bool(sweeps)
        first, second = sorted(map(self.columns.index, sweeps))
        repeats = min(np.unique(c.numbers).size for c in sweeps) < len(self.block.numbers) / 3
        return repeats or not any(first < self.columns.index(c) < second for c in levels)

    def _settle_angles(self) -> None:
        """Leave "angle" as the role of the columns that sweep through the beam, and of no other."""
        if not self.of("level"):  # Then "Azimuth" and "Elevation" are the names of cuts.
            self._assign([c for c in self.of(*_ANGLES)[1:] if not c.is_given], "level")
        if any(column.varies for column in self.of("theta")) and not self.of("phi"):
            self._assign([c for c in self.of("azimuth") if c.repeats and c.varies], "phi")
        self._assign(self.of("azimuth", "elevation"), "angle")
        levels = self.of("level")
        if self.of("phi") and any(
            headings.fixed_angle(column.name, "theta") is not None for column in levels
        ):
            self._assign(self.of("angle"), "other")
            return
        theta, angle, phi = (
            [column for column in self.of(role) if column.varies]
            for role in ("theta", "angle", "phi")
        )
        if self.of("theta") and not (theta or angle):
            raise self.error(
                "theta is the same in every row. Export cuts in theta, with the beam along +z, or "
                "the whole sphere"
            )
        sweeps = theta or angle or phi or self._unnamed_sweep(levels)
        counts = [c for c in levels if c.counts_rows and not c.is_given]
        self._assign(counts + self.of("theta", "angle"), "other")
        self._assign(sweeps, "angle")
        if "aa" in "".join(self.roles[column][0] for column in self.of("angle", "level")):
            raise self.error(
                f"{shown(sweeps[0].name)} and {shown(sweeps[1].name)} are both angles that vary. "
                "Say which to use, and as what, such as",
                _two_angles(sweeps),
            )

    def _unnamed_sweep(self, levels: list[Column]) -> list[Column]:
        unnamed = [c for c in levels if c.varies and not headings.names_level(c.name)]
        if len(unnamed) > 2 and unnamed[0].counts_rows and _is_even(unnamed[1].numbers):
            del unnamed[0]
        if not unnamed or not _is_sweep(unnamed[0].numbers):
            cause = "no column is an angle. Head one with 'Angle (deg)', or name it, as in"
            raise self.error(cause, {(unnamed or self.columns)[0]: "angle deg"})
        if headings.has_other_unit(unnamed[0].name):
            raise self.error(f"no column is an angle, as {shown(unnamed[0].name)} has another unit")
        if len(levels) > 2 and sum(c.repeats and _is_even(c.numbers) for c in unnamed[:2]) == 2:
            raise self.error(
                "two columns make a grid, but do not say of what. Name them theta and phi, or "
                "azimuth and elevation, as in",
                _two_angles(unnamed[:2]),
            )
        return unnamed[:1]


def _angle_role(column: Column) -> str:
    role = headings.role(column.name)
    return role if role in (*_ANGLES, "phi") else "angle"


def _two_angles(columns: list[Column]) -> dict[Column, str]:
    """The likeliest roles among angles that all vary. Of two alike, the first is the set one."""
    first = {_angle_role(column): column for column in reversed(columns)}
    if {"azimuth", "elevation"} <= first.keys():
        return {first[role]: role for role in ("azimuth", "elevation")}
    a, b = (np.nan_to_num(column.numbers, neginf=0) for column in columns[:2])
    if np.all(np.abs(a - b) < 2):
        return {columns[0]: "angle"}
    if all(values.min() < 0 < values.max() for values in (a, b)):
        roles = ("azimuth", "elevation")
    else:
        roles = ("phi", "theta")
    return dict(zip(columns, roles if np.ptp(a) >= np.ptp(b) else roles[::-1], strict=False))


def _role(column: Column) -> str:
    role = headings.role(column.name)
    if column.values is not None or role in ("plane", "component"):
        return role
    labels = set(column.cells) - {""}
    if labels and all(map(headings.labelled_plane, labels)):
        return "plane"
    return "component" if re.search(r"\bpol", headings.words(column.name)) else "other"


def _with_axes_named(columns: list[Column]) -> list[Column]:
    """Name the angles that a table gives only by a letter, or in the corner of a matrix."""
    letters = {
        found[1][0]: column
        for column in columns
        if (found := re.fullmatch(_POSITIONER, headings.words(column.name)))
        and (_is_even(column.numbers) or not column.varies)
    }
    others = [column.name for column in columns if column not in letters.values()]
    if len(letters) == 2 and not any(headings.role(name) in _ANGLES for name in others):
        named = {letters["h"]: "azimuth", letters["v"]: "elevation"}
        return [replace(c, name=named.get(c, c.name)) for c in columns]
    # A corner such as "El\Az" names what runs down the rows, then across the columns.
    corner = re.fullmatch(r"([^\\/]+)[\\/]([^\\/]+)", columns[0].name)
    figures = [re.fullmatch(r"([-+]?[\d.,]+) ?(°|deg\w*)?", c.name) for c in columns[1:]]
    if not corner or not all(figures):
        return columns
    across, unit = headings.role(corner[2]), re.search(r"(?i)\b[kmgt]?hz\b", corner[2])
    if across not in ("theta", "phi", "azimuth", "elevation") and not unit:
        return columns
    settings = (f"{f[1]} {unit[0]}" if unit else f"{across}={f[1]}" for f in figures if f)
    names = [corner[1].strip(), *settings]
    return [replace(column, name=name) for column, name in zip(columns, names, strict=True)]


def _is_sweep(values: Real) -> bool:
    """Whether nearly all steps go one way, or are of one size."""
    steps = np.diff(values[np.isfinite(values)])
    steps = steps[steps != 0]
    if not steps.size:
        return False
    even = np.isclose(np.abs(steps), np.median(np.abs(steps)), rtol=0.2)
    return bool(np.mean(even) > 0.8 or abs(np.sign(steps).mean()) > 0.6)


def _is_even(values: Real) -> bool:
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return bool(steps.size and np.allclose(steps, steps[0], rtol=0.01))
