"""What a lens is shaped for, and how a solve gives those figures and their gradients.

A shape has a table of figures (frequency, figure). Column `MERIT` is to be raised: it is the level
of the goal's field, in dB. The other columns are complex values whose magnitudes may be limited.
The search knows no more than that, so another goal or limit changes this module and not the search.

The gradients are by the adjoint method (Lalau-Keraly, Bhargava, Miller and Yablonovitch 2013,
"Adjoint shape optimization applied to electromagnetic design"), which `Model.linearize` carries
out. `solvers.figures` has each figure's weights.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...checks.errors import LensError
from ...model.problem import Problem
from ...model.shapes import PlateStack
from ...numerics.arrays import Complex, Integer, Real
from ...numerics.polarization import decibels
from ...quantities import units
from ...quantities.units import LEVEL, ghz
from ...solvers import figures as defined
from ...solvers.beam_shape import beam_shape
from ...solvers.fullwave.solver import FullWave
from ...solvers.solution import Tick
from .goals import Direction, Focus, goal_of
from .kinds import kind_of
from .sidelobes import sidelobe_field
from .sqp import Constraint

SHAPING, CHECKING = FullWave(8.0), FullWave(16.0)
# Gain on boresight and echo err by the square of the residual, and a gradient can bear a few
# percent. Other goals and sidelobes err by the residual itself.
_RESIDUAL, _RESIDUAL_OFF_AXIS, _RESIDUAL_FOR_SIDELOBES = 8e-3, 1e-3, 5e-4
# The first steps are long, and their gains large beside the error that this residual leaves.
_ROUGH_RESIDUAL = 2e-2

# The goal's level in dB, S11, and the sidelobes' field over the goal's.
MERIT, ECHO, SIDELOBE = range(3)
_NAMES = {ECHO: ("max_echo", "the echo"), SIDELOBE: ("max_sidelobe", "the highest sidelobe")}
# The most dB of merit to give for a unit of each figure, at first.
_PENALTY_WEIGHTS = {ECHO: 30.0, SIDELOBE: 60.0}
# The search aims at between one and two such shares under each limit.
_MARGINS, _LEAST_MARGIN = {ECHO: 0.1, SIDELOBE: 0.03}, 0.002

# Figures, each part's derivatives (figure, face, point), and a warm start for a like shape.
Linearization = tuple[Complex, dict[str, Complex], Any]

_USUAL_BAND = np.array([0.98, 1, 1.02])
# A longer list is thinned to this spacing, as a share of the frequency, and to this many.
_SHORT_LIST, _SPACING, _MOST = 5, 0.031, 11
# Limits are also held halfway between two frequencies that are this far apart.
_BRIDGED = (0.018, 0.055)


@dataclass(frozen=True, eq=False)
class Objective:
    """`weights` give the mean merit over `hertz`; a frequency with none is there for the limits.

    `limits` are ratios of fields, by their column in a table of figures. `mounted` says that the
    lens is solved with its mount, and `rough` that solves need only tell good starts from bad ones.
    """

    hertz: Real
    weights: Real
    limits: dict[int, float]
    goal: Direction = field(default_factory=Direction)
    mounted: bool = False
    rough: bool = False

    @classmethod
    def parse(
        cls,
        problem: Problem,
        frequency: object = None,
        max_echo: object = None,
        max_sidelobe: object = None,
        direction: object = None,
        focus: object = None,
    ) -> Self:
        if focus is not None and max_sidelobe is not None:
            raise LensError(
                "max_sidelobe limits a beam in the far field, and a lens that has a focus forms "
                "none. Leave one of them out."
            )
        limits = {
            column: 10 ** (-min(abs(units.scalar(value, _NAMES[column][0], LEVEL)), 300) / 20)
            for column, value in ((ECHO, max_echo), (SIDELOBE, max_sidelobe))
            if value is not None
        }
        usual = problem.design_frequency * _USUAL_BAND
        given = usual if frequency is None else units.frequencies(frequency)
        kept = _thinned(given)
        weights = np.array([np.interp(given, kept, hat).mean() for hat in np.eye(kept.size)])
        middles, gaps = (kept[1:] + kept[:-1]) / 2, np.diff(kept)
        wide = (gaps > _BRIDGED[0] * middles) & (gaps < _BRIDGED[1] * middles)
        places = 1 + np.flatnonzero(wide & bool(limits))
        hertz = np.insert(kept, places, middles[places - 1])
        goal = goal_of(problem, direction, focus, max(hertz[0], 1.0))
        return cls(hertz, np.insert(weights, places, 0), limits, goal)

    @property
    def on_boresight(self) -> bool:
        return self.goal.aim is None and not isinstance(self.goal, Focus)

    @property
    def counted(self) -> Integer:
        """The indices of the frequencies whose merit counts."""
        return np.flatnonzero(self.weights)

    def linearize(
        self, problem: Problem, frequency: float, warm_start: Any = None, tick: Tick | None = None
    ) -> Linearization:
        """The mean over the `shifts` of the normal grid. Sidelobes that have no limit read 0."""
        cell, found = problem.grid_wavelength(frequency) / SHAPING.density, []
        for n, z in enumerate(cell * self.shifts(problem, frequency)):
            moved, start = replace(self, goal=self.goal.moved(z)), warm_start and warm_start[n]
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
        if self.counted.size == 1:
            return np.array([0, 0.5][: 1 + self.mounted])
        return np.interp([frequency], self.hertz, np.cumsum(self.weights) - self.weights / 2)

    def _linearize(
        self, problem: Problem, frequency: float, warm_start: Any, tick: Tick | None
    ) -> Linearization:
        limit, problem = self.limits.get(SIDELOBE), self.goal.posed(problem)
        loosest = _ROUGH_RESIDUAL if self.rough else _RESIDUAL
        usual = loosest if self.on_boresight else _RESIDUAL_OFF_AXIS
        residuals = (usual if limit is None else _RESIDUAL_FOR_SIDELOBES, loosest)
        solved = SHAPING.model(problem, frequency).linearize(residuals, warm_start, tick)

        toward, shares = self.goal.waves(problem, frequency)
        level = defined.level(solved.far_field, toward, shares[..., None] * np.eye(3))
        network = defined.port_network(problem, frequency)
        launched, echo = defined.launched(network, solved.s11), defined.echo(network, solved.s11)
        lobes = defined.Figure(0.0)
        if limit is not None:
            lobes = sidelobe_field(problem, frequency, solved.far_field, toward[0], limit)
        of_level, of_s11 = solved.gradient(*level[1:]), solved.gradient(*defined.Figure(0, 1)[1:])
        of_lobes = solved.gradient(*lobes[1:]) if limit else dict.fromkeys(of_level, 0j)
        peak = 10 ** (level.value / 20)

        def of_figures(part: str) -> Complex:
            by_level, by_s11 = of_level[part].real, of_s11[part]
            by_lobes = (of_lobes[part].real - lobes.value * by_level / defined.DB_PER_NEPER) / peak
            return np.array(
                [by_level + (launched.by_s11 * by_s11).real, echo.by_s11 * by_s11, by_lobes]
            )

        values = np.array([level.value + launched.value, echo.value, lobes.value / peak])
        return values, {part: of_figures(part) for part in of_level}, solved.warm_start

    def check(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Complex:
        """The figures as a sweep on the fine grid gives them. A focus has no sidelobes."""
        solution = CHECKING.solve(problem, frequency, tick, ports=1)
        toward, shares = self.goal.waves(problem, frequency)
        level = defined.level(solution.far_field, toward, shares[..., None] * np.eye(3))
        lobes, at_port = 0.0, (defined.port_network(problem, frequency), solution.s[0, 0])
        if not isinstance(self.goal, Focus):
            beam = beam_shape(problem, frequency, solution.far_field)
            lobes = 10 ** (defined.sidelobe(problem.shape, beam) / 20)
        launched, echo = defined.launched(*at_port), defined.echo(*at_port)
        return np.array([level.value + launched.value, echo.value, lobes])

    def work(self, solve: float, adjoint: float, check: float) -> tuple[float, float]:
        """Of one `linearize`, and of `check` at every frequency, from `LensKind.work`."""
        adjoints = (SIDELOBE in self.limits) + (not self.on_boresight)
        return solve + adjoint * adjoints, self.hertz.size * check

    def merit(self, figures: Complex, solved: Integer | slice = slice(None)) -> float:
        """The mean in dB, from figures at the frequencies whose indices are `solved`."""
        return float(self.weights[solved] @ figures[:, MERIT].real)

    def constraint(self, n: int, figures: Complex, gradients: Complex, scale: float) -> Constraint:
        """The limit on column `n`, with its penalty weight multiplied by `scale`."""
        margin = max(_MARGINS[n] * self.limits[n], _LEAST_MARGIN)
        target, weight = max(self.limits[n] - 2 * margin, 0.0), scale * _PENALTY_WEIGHTS[n]
        return Constraint(figures[:, n], gradients[:, n], target, margin, weight)

    def misses(self, figures: Complex) -> dict[int, float]:
        """The dB by which the figures break each limit that they do break."""
        worst = {n: np.abs(figures[:, n]).max() / limit for n, limit in self.limits.items()}
        return {n: float(decibels(ratio**2)) for n, ratio in worst.items() if ratio > 1}

    def describe_misses(self, figures: Complex) -> list[str]:
        sentences = []
        for column, miss in self.misses(figures).items():
            (keyword, noun), limit = _NAMES[column], 20 * math.log10(self.limits[column])
            where = ghz(self.hertz[np.argmax(np.abs(figures[:, column]))])
            sentences.append(
                f"{keyword}={limit:.4g} dB is missed by {max(miss, 0.01):.2f} dB: {noun} is "
                f"{limit + miss:.2f} dB at {where}."
            )
        return sentences


def _moved(problem: Problem, z: float) -> Problem:
    """Plates and their feed, moved together along the axis."""
    if not z:
        return problem
    shape = problem.shape_as(PlateStack).moved(z)
    return replace(problem.feeds_moved(np.array([0, 0, z])), shape=shape)


def _thinned(hertz: Real) -> Real:
    if hertz.size <= _SHORT_LIST:
        return hertz
    span = 2 * (hertz[-1] - hertz[0]) / (hertz[-1] + hertz[0])
    count = min(max(math.ceil(span / _SPACING) + 1, 3), _MOST)
    evenly = np.linspace(hertz[0], hertz[-1], count)
    return np.unique(hertz[np.abs(hertz - evenly[:, None]).argmin(axis=1)])
