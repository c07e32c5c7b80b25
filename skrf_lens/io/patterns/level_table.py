"""Tables of angle and level: a chamber's, or the export of an HFSS report.

A table may be wide, with a column for each plane or frequency, or long, with those in columns of
their own.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...checks.errors import LensError, shown
from ...feeds.tabulated.caveats import Caveat
from ...feeds.tabulated.grids import is_rings
from ...feeds.tabulated.level_cuts import LevelCut, Levels
from ...numerics.arrays import Real
from ...quantities import units
from ..columns import not_used
from ..text import TextFile
from . import headings
from .cells import Block
from .headings import E_PLANE, H_PLANE, Plane
from .roles import Roles
from .rows import check_planes, ends_naturally
from .traces import Columns, Options, Point, Trace

_NO_Z = Caveat(
    "The table has Ex and Ey but no Ez, so they are taken as Ludwig-3 components. If they are "
    'Cartesian, export Ez too; if not, say so by giving them the roles "E_x" and "E_y" in columns=.'
)


class Table:
    """A file's traces, in their order."""

    def __init__(self, file: TextFile, found: list[Block], options: Options) -> None:
        # Blocks whose titles name unlike frequencies are at those, however they word it.
        titled = [headings.last_frequency(block.title) for block in found]
        if None in titled or len(set(titled)) == 1:
            titled = [None] * len(found)
        sorted_blocks = [
            Columns(Roles(file, block), found[0].title, options, hertz, len(found) == 1)
            for block, hertz in zip(found, titled, strict=True)
        ]
        traces: list[Trace] = []
        for columns in sorted_blocks:
            earlier = {trace.name: trace for trace in traces}
            for trace in columns.traces():
                if trace.name in earlier and _carries_on(earlier[trace.name], trace):
                    before = earlier[trace.name].points
                    plane = before[-1].plane
                    before += [point._replace(plane=point.plane or plane) for point in trace.points]
                else:
                    traces.append(trace)
        self.file, self.traces = file, traces
        self.has_phase = any(columns.roles.of("phase") for columns in sorted_blocks)
        unknown = {column.key: None for columns in sorted_blocks for column in columns.unknown}
        self.caveats = [Caveat(not_used(list(unknown)))] if unknown else []
        self.caveats += [_NO_Z] * any(columns.lacks_z for columns in sorted_blocks)

    def levels(self, planes: Sequence[str] | None) -> list[Levels]:
        """One entry per frequency. `planes` has the user's word on each trace."""
        traces = self.traces
        if planes is not None:
            pairs = list(zip(traces, planes, strict=True))
            for name in (trace.name for trace, plane in pairs if trace.given and plane != "keep"):
                raise LensError(
                    f"columns and planes both name {shown(name)}. Put its plane in its role, as "
                    'in "E-plane gain dB", and leave planes out.'
                )
            traces = [_assigned(trace, plane) for trace, plane in pairs if plane != "skip"]
        found: dict[float | None, list[tuple[int, LevelCut]]] = {}
        caveats = list(self.caveats)
        variables: dict[tuple[object, ...], str] = {}
        for trace in traces:
            runs = [run for run in _runs(trace) if run[0].component not in ("cross", "unrelated")]
            if not runs:
                continue
            if refusal := trace.doubt or trace.refusal:
                raise refusal
            caveats += self._check_whole(trace, runs)
            for run in runs:
                first = variables.setdefault((run[0].angle, *run[0][4:]), trace.run)
                if first != trace.run:
                    raise self.file.error(
                        run[0].line,
                        f"the table has several runs, such as {shown(first)} and {shown(trace.run)}"
                        '. Export one, or name each, as in planes=["keep", "skip"] or ["E", "H"]',
                    )
                found.setdefault(run[0].hertz, []).append((trace.rank, _cut(trace, run)))
        if traces and not found:
            raise self.file.error(traces[0].points[0].line, "there is no co-polar or total level")
        levels = [
            Levels(_best(cuts), hertz, tuple(caveats), self.has_phase)
            for hertz, cuts in found.items()
        ]
        for unplaced in ([cut for cut in each.cuts if cut.phi is None] for each in levels):
            if max(Counter(cut.component for cut in unplaced).values(), default=0) > 2:
                raise self.file.error(
                    traces[0].points[0].line,
                    f"the planes of {shown(unplaced[0].name)} and {len(unplaced) - 1} more columns "
                    'are not clear. Name each, as in planes=["E", "H", "45 deg", "skip"]',
                )
        return levels

    def _check_whole(self, trace: Trace, runs: list[list[Point]]) -> list[Caveat]:
        """A table states no count, so a truncated one shows only by where its last run stops."""
        line = trace.points[-1].line
        sizes = [len(run) for run in runs]
        # Two cuts through a beam that is off the pole leave one point in most planes.
        if len(runs) > 4 and np.median(sizes) == 1 and max(sizes) > 2:
            return []
        final = [p for p in trace.points if p.plane and p.hertz == trace.points[-1].hertz]
        directions = np.array([(p.angle, p.plane.phi) for p in final if p.plane]).reshape(-1, 2).T
        if not trace.azimuth_elevation and is_rings(*directions):
            return []
        if len(runs) > 20 and max(sizes) < 3 and not trace.azimuth_elevation:
            raise self.file.error(
                line, "the directions lie on no grid, rings or cuts. Export it over theta and phi"
            )
        if trace.azimuth_elevation:
            if sizes[-1] < sizes[0] and sizes == sorted(sizes, reverse=True):
                raise self.file.error(line, "the grid is not whole; the file is cut short")
            return []
        first, last = (np.array([point.angle for point in run]) for run in (runs[0], runs[-1]))
        phi = np.array([run[0].plane.phi for run in runs if run[0].plane])
        # A patch of the sphere that is clear of the pole, about a beam that `boresight` gives.
        is_patch = (
            np.unique(phi).size > 4 and np.ptp(phi) <= 180 and 0 < first.min() < first.max() < 180
        )
        if is_patch and len(set(sizes)) == 1 and _holds_its_beam(runs):
            return []
        if np.unique(phi).size > 2:
            check_planes(self.file, line, phi)
        low, high = last.min(), last.max()
        repeats = len(runs) > 1 and np.array_equal(first[: last.size], last)
        in_turn = len(runs) > 1 and runs[-1][0].line < runs[0][-1].line
        natural = last.size > 2 and ends_naturally(last)
        unfinished = repeats and last.size < first.size
        # Runs that follow one another confirm each other's end; rows that take turns do not.
        if (natural and not (unfinished and in_turn)) or (
            repeats and not unfinished and not in_turn
        ):
            return []
        is_round = low >= 0 and low % 30 == 0 and high % 30 == 0
        if unfinished or not _is_sector(last) or (in_turn and len(runs) > 4 and not is_round):
            raise self.file.error(line, f"the angle stops at {last[-1]:g}; the file is cut short")
        if is_round:
            return []
        return [Caveat(f"The table runs from {low:g} to {high:g} degrees only. Is it cut short?")]


def _holds_its_beam(runs: list[list[Point]]) -> bool:
    """Whether the strongest of a rectangular grid's levels lies in its middle planes."""
    peaks = np.array([np.nan_to_num([point.amplitude for point in run]).max() for run in runs])
    return bool(max(peaks[0], peaks[-1]) < 0.9 * peaks.max())


def _is_sector(angle: Real) -> bool:
    """Whether a range that is not a usual one may still be all that a turntable covered."""
    low, high = angle.min(), angle.max()
    if low < 0 < high:
        return bool(max(-low, high) < 179 and min(-low, high) >= 60)
    return bool(high - low >= 30 and low >= 0 and angle[0] == low and (low > 0 or high < 180))


def _carries_on(before: Trace, after: Trace) -> bool:
    """Whether only a comment or a repeated header parts two traces of one name."""
    last, first = before.points[-1], after.points[0]
    if (
        before.run != after.run
        or first.hertz != last.hertz
        or first.plane not in (None, last.plane)
    ):
        return False
    return first.plane is not None or all(first.angle != point.angle for point in before.points)


def _assigned(trace: Trace, name: str) -> Trace:
    """A trace in the plane that the user names, where it counts whatever it is called."""
    if name == "keep":
        return trace
    if trace.azimuth_elevation:
        raise LensError(
            f'planes={shown(name)} cannot name a whole grid. Give "keep" or "skip" for each, '
            'and roll="90 deg" if E lies along the azimuth.'
        )
    plane = {"E": E_PLANE, "H": H_PLANE}.get(name) or Plane(
        math.degrees(units.scalar(name, "planes", units.ANGLE)), True
    )
    points = [point._replace(plane=plane) for point in trace.points]
    if all(point.component in ("cross", "unrelated") for point in points):
        points = [point._replace(component="") for point in points]
    return replace(trace, points=points, doubt=None)


def _runs(trace: Trace) -> list[list[Point]]:
    """The points of each frequency, plane and component."""
    runs: dict[tuple[float | None, Plane | None, str], list[Point]] = {}
    for point in trace.points:
        runs.setdefault((point.hertz, point.plane, point.component), []).append(point)
    return list(runs.values())


def _cut(trace: Trace, run: list[Point]) -> LevelCut:
    angle, amplitude, phase = np.array([point[1:4] for point in run]).T
    known = ~np.isnan(amplitude)
    phi, oriented = run[0].plane or (None, False)
    return LevelCut(
        trace.name,
        angle[known],
        amplitude[known],
        phase[known],
        phi,
        oriented,
        run[0].component,
        trace.rank > 0,
        trace.azimuth_elevation,
    )


def _best(ranked: list[tuple[int, LevelCut]]) -> tuple[LevelCut, ...]:
    """Where a plane has both a directivity and a gain, say, the one that serves better."""
    best: dict[tuple[float | None, str], int] = {}
    for rank, cut in ranked:
        best[cut.phi, cut.component] = max(rank, best.get((cut.phi, cut.component), 0))
    return tuple(cut for rank, cut in ranked if rank == best[cut.phi, cut.component])
