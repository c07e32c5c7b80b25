"""What a lens is shaped for, and how a solve gives those figures and their gradients.

A shape has a table of figures (row, column). Each row is one frequency of one variant of the
antenna. Column `MERIT` is to be raised: it is the level of the goals' fields, in dB. The others are
complex values whose magnitudes may be limited. The search knows no more than that, so another goal
or limit changes this module and not the search.

`Model.linearize` gives the gradients, and `solvers.figures` has each figure's weights.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import combinations
from typing import Any, Self

import numpy as np

from ...checks.errors import LensError
from ...model.ports import Coupling
from ...model.problem import Problem
from ...model.shapes import PlateStack
from ...numerics.arrays import Complex, Integer, Real
from ...numerics.polarization import decibels
from ...quantities import units
from ...results.connections import Inputs, between_beams
from ...solvers import figures as defined
from ...solvers.beam_shape import beam_shape
from ...solvers.figures import AtGuides, Figure
from ...solvers.fullwave.solver import FullWave
from ...solvers.job import Job
from ...solvers.runner import run
from ...solvers.solution import Tick
from ...waves.beams import FarField, summed
from .. import requirements
from ..requirements import Requirements
from .goals import Direction, Focus, goals_of
from .kinds import kind_of
from .sidelobes import cross_field, sidelobe_field
from .sqp import Constraint

_COARSE, SHAPING, CHECKING = FullWave(6.0), FullWave(8.0), FullWave(16.0)
# Gain on boresight and echo err by the square of the residual, and a gradient can bear a few
# percent. Other goals and sidelobes err by the residual itself.
_RESIDUAL, _RESIDUAL_OFF_AXIS, _RESIDUAL_FOR_LOBES = 8e-3, 1e-3, 5e-4
# The first steps are long, and their gains large beside the error that this residual leaves.
_ROUGH_RESIDUAL = 2e-2

# The kinds of column. Those after the first are ratios of fields: the echo, the sidelobes and the
# cross-polar lobes over the goal's field, the wanted field over the goal's, the coupling,
# and an evenly lit aperture's field over the goal's.
MERIT, ECHO, SIDELOBE, CROSS, SHORTFALL, COUPLING, NOTCH = range(7)
KEYWORDS = {
    ECHO: requirements.ECHO,
    SIDELOBE: requirements.SIDELOBE,
    CROSS: requirements.CROSS,
    SHORTFALL: requirements.GAIN,
    COUPLING: requirements.COUPLING,
}
# The most dB of merit to give for a unit of each figure, at first; and for as much as its limit.
_PENALTY_WEIGHTS = {ECHO: 30.0, SIDELOBE: 60.0, CROSS: 60.0, SHORTFALL: 30.0, COUPLING: 30.0}
_PENALTY_WEIGHTS[NOTCH] = 10.0
_LEAST_PENALTY = {CROSS: 3.0, COUPLING: 3.0}
# The search aims at between one and two such shares under each limit.
_MARGINS = {ECHO: 0.1, SIDELOBE: 0.03, CROSS: 0.05, SHORTFALL: 0.005, COUPLING: 0.1, NOTCH: 0.005}
_LEAST_MARGINS = {ECHO: 0.002, SIDELOBE: 0.002, CROSS: 2e-4, COUPLING: 2e-4}
# In dB: how far the efficiency may dip under its mean, where it is to be even.
_DEEPEST_NOTCH = 0.4
# A result that leaves less than this part of its margin is not yet good enough.
_SPARE = 0.5
# The key of what a move of the feeds adds by itself, beside that of all the parts the other way.
FEEDS = "the feeds"

# Figures, each part's derivatives (figure, face, point), and a warm start for a like shape.
Linearization = tuple[Complex, dict[str, Complex], Any]

_USUAL_BAND = np.array([0.98, 1, 1.02])
# A longer list is thinned to this spacing, as a share of the frequency, and to this many.
_SHORT_LIST, _SPACING, _MOST = 5, 0.031, 11
# Limits are also held halfway between two frequencies that are this far apart.
_BRIDGED = (0.018, 0.055)
# Of the peaks between the rows, so many are added at a time, if they are this share from any row.
_MOST_PEAKS, _APART = 4, 0.002


@dataclass(frozen=True, eq=False)
class Objective:
    """Each row has its `hertz` and its number among the `variants`, by default 0.

    `weights` give the mean merit over the rows; one with none is there for the limits. `limits` are
    by kind of column, and `gain` is the wanted one in dBi. There is one of the `goals` for each
    feed. The limits should hold at the frequencies `between` too. `mounted` says that the lens is
    solved with its mount, `moving` that its feeds move, and `rough` that solves need only tell
    good starts from bad ones. Those may be on a `coarse` grid.
    """

    hertz: Real
    weights: Real
    limits: dict[int, float]
    goals: tuple[Direction, ...] = (Direction(),)
    gain: float = 0.0
    variants: Integer = field(default_factory=lambda: np.zeros(1, dtype=int))
    between: Real | None = None
    mounted: bool = False
    moving: bool = False
    rough: bool = False
    coarse: bool = False

    @classmethod
    def parse(
        cls,
        problem: Problem,
        frequency: object = None,
        direction: object = None,
        focus: object = None,
        count: int = 1,
        **given: object,
    ) -> Self:
        """For `count` variants. `given` are the limits, by the keywords of `Requirements`."""
        wanted = Requirements.parse(given)
        wanted.require_figures(problem)
        for name in wanted.limits.keys() - {requirements.ECHO} if focus is not None else ():
            raise LensError(
                f"{name} limits a beam in the far field, and a lens that has a focus forms "
                "none. Leave one of them out."
            )
        limits = {
            kind: 1.0 if kind == SHORTFALL else 10 ** (wanted.limits[name] / 20)
            for kind, name in KEYWORDS.items()
            if name in wanted.limits
        }
        usual = problem.design_frequency * _USUAL_BAND
        asked = usual if frequency is None else units.frequencies(frequency)
        kept = _thinned(asked, problem)
        weights = np.array([np.interp(asked, kept, hat).mean() for hat in np.eye(kept.size)])
        middles, gaps = (kept[1:] + kept[:-1]) / 2, np.diff(kept)
        wide = (gaps > _BRIDGED[0] * middles) & (gaps < _BRIDGED[1] * middles)
        places = 1 + np.flatnonzero(wide & bool(limits))
        hertz, weights = np.insert(kept, places, middles[places - 1]), np.insert(weights, places, 0)
        return cls(
            np.tile(hertz, count),
            np.tile(weights / count, count),
            limits,
            goals_of(problem, direction, focus, max(hertz[0], 1.0)),
            wanted.limits.get(requirements.GAIN, 0.0),
            np.arange(count).repeat(hertz.size),
            asked if limits and asked.size > hertz.size and focus is None else None,
        )

    @property
    def goal(self) -> Direction:
        return self.goals[0]

    @property
    def _method(self) -> FullWave:
        return _COARSE if self.coarse else SHAPING

    @property
    def on_boresight(self) -> bool:
        return all(goal.aim is None and not isinstance(goal, Focus) for goal in self.goals)

    @property
    def frequencies(self) -> Real:
        return np.unique(self.hertz)

    @property
    def counted(self) -> Integer:
        """The rows whose merit counts."""
        return np.flatnonzero(self.weights)

    @property
    def kinds(self) -> Integer:
        """Of each column. Echoes and sidelobes have theirs even with no limit."""
        count = len(self.goals)
        sizes = {MERIT: 1, COUPLING: math.comb(count, 2)}
        kinds = sorted({MERIT, ECHO, SIDELOBE, *self.limits})
        return np.repeat(kinds, [sizes.get(kind, count) for kind in kinds])

    def evened(self, figures: Complex | None = None) -> Self:
        """With a limit on notches: just under the mean of these `figures`, or else far off.

        Nobody asked for it, so it is sought but never reported.
        """
        limit = 100.0
        if figures is not None:
            mean = self.weights[: len(figures)] @ np.log(self.worst(NOTCH, figures))
            limit = math.exp(mean + _DEEPEST_NOTCH / defined.DB_PER_NEPER)
        return replace(self, limits=self.limits | {NOTCH: limit})

    def variant(self, row: int) -> int:
        return int(np.broadcast_to(self.variants, self.hertz.shape)[row])

    def posed(self, problem: Problem) -> Problem:
        """Without the mirror planes that the goals do not share."""
        return reduce(lambda posed, goal: goal.posed(posed), self.goals, problem)

    def linearize(
        self, problem: Problem, frequency: float, warm_start: Any = None, tick: Tick | None = None
    ) -> Linearization:
        """The mean over the `shifts` of the grid. Sidelobes that have no limit read 0."""
        shifts = (
            problem.grid_wavelength(frequency)
            / self._method.density
            * self.shifts(problem, frequency)
        )
        if self.moving and problem.shape.kind == "plates":  # A warm start holds the feeds' fields.
            shifts = shifts - problem.ports[0].position[2]
        found = []
        for n, z in enumerate(shifts):
            moved = replace(self, goals=tuple(goal.moved(z) for goal in self.goals))
            start = warm_start and warm_start[n]
            found.append(moved._linearize(_moved(problem, z), frequency, start, tick))
        figures, gradients, warm_starts = zip(*found, strict=True)
        means = {part: np.mean([x[part] for x in gradients], axis=0) for part in gradients[0]}
        return np.mean(figures, axis=0), means, warm_starts

    def shifts(self, problem: Problem, frequency: float) -> Real:
        """Of the antenna along its grid, in cells.

        A search would find the shape that the grid's error flatters most, and stall on that error's
        ripple. So each frequency has the grid in another place. Tabs are narrow and make the ripple
        strong, so with them a lone frequency has the grid in two places.
        """
        if not kind_of(problem.shape).ripples:
            return np.zeros(1)
        hertz, which = np.unique(self.hertz[self.counted], return_inverse=True)
        if hertz.size == 1:
            return np.array([0, 0.5][: 1 + self.mounted])
        weights = np.bincount(which, self.weights[self.counted])
        return np.interp([frequency], hertz, np.cumsum(weights) - weights / 2)

    def _linearize(
        self, problem: Problem, frequency: float, warm_start: Any, tick: Tick | None
    ) -> Linearization:
        problem, loosest = self.posed(problem), _ROUGH_RESIDUAL if self.rough else _RESIDUAL
        usual = (
            loosest if self.on_boresight and len(problem.linear.ports) == 1 else _RESIDUAL_OFF_AXIS
        )
        residuals = (
            _RESIDUAL_FOR_LOBES if self.limits.keys() & {SIDELOBE, CROSS} else usual,
            loosest,
        )
        solved = self._method.model(problem, frequency).linearize(residuals, warm_start, tick)
        guides = AtGuides(problem, frequency, solved.s, solved.far_fields)
        found = self._figures(problem, frequency, guides, self._smooth_lobes)

        def slopes(figure: Figure) -> dict[str, Complex]:
            by_part = solved.gradient(*figure[1:])
            # All of a far field's plane waves go ahead with the feeds.
            ahead = figure.weights * figure.directions[:, 2:] * 1j * problem.wavenumber(frequency)
            field = summed(solved.far_fields, np.broadcast_to(figure.sent, len(solved.s)))
            moved = np.sum(ahead * field(figure.directions)) if isinstance(self.goal, Focus) else 0j
            by_part[FEEDS] = np.full((1, 1), moved)
            return {n: x if np.iscomplexobj(figure.value) else x.real for n, x in by_part.items()}

        values = {kind: np.array([x.value for x in figures]) for kind, figures in found.items()}
        each = {kind: list(map(slopes, figures)) for kind, figures in found.items()}
        ratios = self._shortfalls(problem, frequency, values[MERIT])

        def of_part(part: str) -> Complex:
            by_kind = {kind: np.array([x[part] for x in slopes]) for kind, slopes in each.items()}
            falling = by_kind[MERIT] / -defined.DB_PER_NEPER
            return self._row(by_kind | {n: x[:, None, None] * falling for n, x in ratios.items()})

        row = self._row(values | ratios)
        return row, {part: of_part(part) for part in each[MERIT][0]}, solved.warm_start

    def check(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Complex:
        """The figures as a sweep on the fine grid gives them. A focus has no sidelobes."""
        solution = CHECKING.solve(problem, frequency, tick, ports=1)
        guides = AtGuides(problem, frequency, solution.s[:-1, :-1], solution.far_fields)
        found = self._figures(problem, frequency, guides, self._true_lobes)
        values = {kind: np.array([x.value for x in figures]) for kind, figures in found.items()}
        return self._row(values | self._shortfalls(problem, frequency, values[MERIT]))

    def _figures(
        self, problem: Problem, frequency: float, guides: AtGuides, lobes: Callable[..., Any]
    ) -> dict[int, list[Figure]]:
        """By kind, for each feed or pair. The `MERIT` is each feed's own."""
        found: dict[int, list[Figure]] = defaultdict(list)
        for port, (alone, goal) in enumerate(zip(problem.each, self.goals, strict=True)):
            far_field, (toward, shares) = guides.far_field(port), goal.waves(alone, frequency)
            level = defined.level(far_field, toward, shares[..., None] * np.eye(3))
            for kind, figure in {MERIT: level, **lobes(alone, frequency, far_field, level)}.items():
                found[kind].append(guides.realized(port, figure))
            found[ECHO].append(guides.echo(port))
        if COUPLING in self.limits:
            found[COUPLING] = [guides.coupling(*x) for x in combinations(range(len(self.goals)), 2)]
        return found

    def _smooth_lobes(
        self, problem: Problem, frequency: float, far_field: FarField, level: Figure
    ) -> dict[int, Figure]:
        found, aim = {SIDELOBE: Figure(0.0)}, level.directions[0]
        if SIDELOBE in self.limits:
            field = sidelobe_field(problem, frequency, far_field, aim, self.limits[SIDELOBE])
            found[SIDELOBE] = defined.relative(field, level)
        if CROSS in self.limits:
            found[CROSS] = defined.relative(cross_field(problem, frequency, far_field, aim), level)
        return found

    def _true_lobes(
        self, problem: Problem, frequency: float, far_field: FarField, level: Figure
    ) -> dict[int, Figure]:
        if isinstance(self.goal, Focus):
            return {SIDELOBE: Figure(0.0)}
        beam = beam_shape(problem, frequency, far_field)
        levels = {
            SIDELOBE: defined.sidelobe(problem.shape, beam),
            CROSS: beam["cross_polarization"],
        }
        return {kind: Figure(10 ** (x / 20)) for kind, x in levels.items()}

    def _shortfalls(self, problem: Problem, frequency: Any, levels: Real) -> dict[int, Real]:
        wanted = {SHORTFALL: self.gain, NOTCH: decibels(problem.aperture_limit(frequency))}
        return {kind: 10 ** ((level - levels) / 20) for kind, level in wanted.items()}

    def _row(self, by_kind: dict[int, Any]) -> Complex:
        by_kind = by_kind | {MERIT: by_kind[MERIT].mean(axis=0)[None]}
        return np.concatenate([by_kind[kind] for kind in np.unique(self.kinds)]).astype(complex)

    def with_peaks(self, built: Sequence[Problem]) -> Self:
        """With rows wherever a sweep of these variants peaks near a limit, between the rows."""
        if (hertz := self.between) is None:
            return self
        found = []
        for variant, problem in enumerate(built):
            problem = problem.over(hertz)
            figures = run(Job(problem, SHAPING, 1, beam_shape=True), hertz, None, False, True)
            figures |= Inputs.of(problem, hertz, figures["s"], None).figures(problem, figures)
            ratios = requirements.ratios(
                problem, figures | {"s": between_beams(problem, figures["s"])}
            )
            rows = self.hertz[self.variants == variant]
            each = {n: np.linalg.norm(ratios[name], axis=-1) for n, name in KEYWORDS.items()}
            each |= self._shortfalls(problem, hertz[:, None], decibels(each[SHORTFALL] ** 2))
            for kind, limit in self.limits.items():
                excess = (each[kind].max(axis=1) / limit - 1) / _MARGINS[kind]
                inner = excess[1:-1]
                peaks = 1 + np.flatnonzero(
                    inner > np.maximum(excess[:-2], excess[2:]).clip(-_SPARE)
                )
                between = np.abs(hertz[peaks, None] / rows - 1).min(axis=1) > _APART
                found += [(excess[n], variant, hertz[n]) for n in peaks[between]]
        if not (
            new := list(dict.fromkeys(x[1:] for x in sorted(found, reverse=True)))[:_MOST_PEAKS]
        ):
            return self
        variants, more = zip(*new, strict=True)
        return replace(
            self,
            hertz=np.append(self.hertz, more),
            weights=np.pad(self.weights, (0, len(more))),
            variants=np.append(self.variants, variants),
        )

    def work(self, solve: float, adjoint: float, check: float) -> tuple[float, float]:
        """Of one `linearize`, and of `check` in every row, from `LensKind.work`."""
        adjoints = len(self.limits.keys() & {SIDELOBE, CROSS}) + (not self.on_boresight)
        return solve + adjoint * adjoints, self.hertz.size * check

    def merit(self, figures: Complex, solved: Integer | None = None) -> float:
        """The mean in dB, from figures in the rows `solved`, or else in the first ones."""
        rows = slice(len(figures)) if solved is None else solved
        return float(self.weights[rows] @ figures[:, MERIT].real)

    def constraint(
        self, kind: int, figures: Complex, gradients: Complex, scale: float
    ) -> Constraint:
        """The limit on a `kind` of column, with its penalty weight multiplied by `scale`."""
        limit, own = self.limits[kind], self.kinds == kind
        margin = max(_MARGINS[kind] * limit, _LEAST_MARGINS.get(kind, 0))
        weight = scale * max(_PENALTY_WEIGHTS[kind], _LEAST_PENALTY.get(kind, 0) / max(limit, 1e-3))
        slopes = gradients[:, own].reshape(-1, gradients.shape[-1])
        return Constraint(
            figures[:, own].ravel(), slopes, max(limit - 2 * margin, 0.0), margin, weight
        )

    def worst(self, kind: int, figures: Complex) -> Real:
        """In each row."""
        return np.abs(figures[:, self.kinds == kind]).max(axis=1)

    def misses(self, figures: Complex, spare: bool = False) -> dict[int, float]:
        """The dB by which the figures break each limit that they do break.

        With `spare`, the limits over a band are tighter by a part of the search's margin, and any
        on notches counts too.
        """
        share = _SPARE * (spare and self.between is not None)
        limits = {n: limit * (1 - share * _MARGINS[n]) for n, limit in self.limits.items()}
        asked = [n for n in limits if spare or n != NOTCH]
        worst = {n: self.worst(n, figures).max() / limits[n] for n in asked}
        return {n: float(decibels(ratio**2)) for n, ratio in worst.items() if ratio > 1}

    def worth(self, figures: Complex) -> float:
        """The merit, less the dB by which the figures lack their margins."""
        return self.merit(figures) - sum(self.misses(figures, spare=True).values())

    def describe_misses(self, figures: Complex) -> list[str]:
        sentences = []
        for kind, miss in self.misses(figures).items():
            row, limit = int(self.worst(kind, figures).argmax()), 20 * math.log10(self.limits[kind])
            limit, worst = (
                (self.gain, self.gain - miss) if kind == SHORTFALL else (limit, limit + miss)
            )
            said = requirements.missed(KEYWORDS[kind], limit, worst, self.hertz[row])
            which = f", in variants[{self.variant(row) - 1}]." if self.variant(row) else "."
            sentences.append(said.removesuffix(".") + which)
        return sentences


def _moved(problem: Problem, z: float) -> Problem:
    """Plates and their feed, moved together along the axis."""
    if not z:
        return problem
    shape = problem.shape_as(PlateStack).moved(z)
    return replace(problem.feeds_moved(np.array([0, 0, z])), shape=shape)


def _thinned(hertz: Real, problem: Problem) -> Real:
    """Bounces ripple the gain, and a search would put each row on a crest. So a period has two."""
    if hertz.size <= _SHORT_LIST:
        return hertz
    span = 2 * (hertz[-1] - hertz[0]) / (hertz[-1] + hertz[0])
    spacing = _SPACING
    if problem.coupled(Coupling.BOUNCES):
        spacing = min(spacing, units.C0 / hertz[0] / (4 * (problem.z_exit - problem.feed_rear)))
    count = min(max(math.ceil(span / spacing) + 1, 3), _MOST)
    evenly = np.linspace(hertz[0], hertz[-1], count)
    return np.unique(hertz[np.abs(hertz - evenly[:, None]).argmin(axis=1)])
