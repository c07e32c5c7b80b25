"""Which of a table's columns count as levels, and the component of the field that each holds."""

import re
from functools import cached_property

from . import headings
from .cells import Column
from .roles import Roles


class LevelColumns:
    """`levels` are to be read. `unknown` has the columns of numbers whose use nothing tells."""

    def __init__(self, roles: Roles) -> None:
        self.roles = roles
        # At a pole a level is the same all round, and one component of a field may be 0.
        self.levels = [
            column
            for column in roles.of("level")
            if column.varies
            or column.is_given
            or headings.sets_angle(column.name)
            or (roles.of("phase") and self._component(column))
        ]
        if not self.levels:
            last = roles.columns[-1]
            cause = "there is no column of levels beside the angle"
            if roles.roles[last] != "other" or not last.varies:
                raise roles.error(cause)
            raise roles.error(f"{cause}. Name it, as in", {last: "gain dB"})
        given = [self._place(column) for column in self.levels if column.is_given]
        self.unknown: list[Column] = []
        if given or any(headings.names_level(column.name) for column in self.levels):
            self.unknown = [
                column
                for column in self.levels
                if not (headings.suggests_level(column.name) or self._component(column))
                and not column.is_given
            ]
        # Beside levels that the user names, another counts only for a place of its own.
        self.levels = [
            column
            for column in self.levels
            if column not in self.unknown
            and (column.is_given or not given or self._adds_to(given, column))
        ]
        self.unknown = [c for c in self.unknown if not headings.counts_repeats(c.name)]

    @property
    def lacks_z(self) -> bool:
        """Whether it has an Ex or an Ey that may be Cartesian, and no Ez."""
        named = [c for c in self.levels if not (c.is_given or re.search("(?i)l3|ludwig", c.name))]
        components = set(map(self._component, named))
        return {"x", "y"} <= components and "z" not in map(self._component, self.levels)

    def _place(self, column: Column) -> tuple[object, ...]:
        hinted = None if self._component(column) else headings.short_plane(column.name)
        plane, *rest = headings.conditions(column.name)
        return plane or hinted, *rest, self._component(column)

    def _adds_to(self, given: list[tuple[object, ...]], column: Column) -> bool:
        """Whether a heading states another plane, frequency or component than each given one."""
        pairs = (zip(self._place(column), place, strict=True) for place in given)
        return all(any(a != b and not {a, b} & {None, ""} for a, b in each) for each in pairs)

    def _less_component(self, column: Column) -> str:
        """A heading without an H or a V that would pass for a plane or for volts."""
        if self._component(column) in ("horizontal", "vertical"):
            return headings.HORIZONTAL_VERTICAL.sub("", headings.words(column.name), count=1)
        return column.name

    def _component(self, column: Column) -> str:
        return headings.component(column.name) or self._horizontal_vertical.get(column, "")

    def _has_total(self, column: Column) -> bool:
        """Whether a column is co-polar, and another has the total of the same cut."""
        return bool(re.search(r"\bco(pol\w*)?\b", headings.words(column.name))) and any(
            headings.is_total(other.name) and self._place(other) == self._place(column)
            for other in self.levels
            if other is not column
        )

    @cached_property
    def _horizontal_vertical(self) -> dict[Column, str]:
        """Columns headed H and V: polarisations if they have a total, or planes of their own."""
        columns = self.roles.of("level", "phase")
        has_total = any(headings.is_total(column.name) for column in columns)
        found = {
            column: headings.horizontal_vertical(column.name)
            for column in columns
            if self._planes_are_given or has_total or headings.plane(column.name)
        }
        given = {
            c: headings.horizontal_vertical(c.name.split("[")[0]) for c in columns if c.is_given
        }
        needed = {"vertical"} if has_total else {"horizontal", "vertical"}
        return (found if needed <= set(found.values()) else {}) | given

    @property
    def _planes_are_given(self) -> bool:
        return self.roles.azimuth_elevation or bool(self.roles.of("phi", "plane"))

    def _labelled_component(self, cell: str) -> str:
        sense = headings.horizontal_vertical(cell) if self._planes_are_given else ""
        return headings.component(f"e {cell}") or headings.component(cell) or sense
