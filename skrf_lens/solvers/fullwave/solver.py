"""The full-wave method: which lenses it takes, how finely, and at what cost in memory."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ...checks.errors import LensError, choice
from ...model.ports import Coupling, Port
from ...model.problem import Problem
from ...numerics.arrays import Complex, Mask, Real
from ...quantities import units
from ...quantities.units import ghz
from ..capabilities import FULL_WAVE, RAYS, lacking
from ..method import Method
from ..recent import digest
from ..solution import Solution, Tick
from ..threads import cores
from .conservation import checked
from .contract import Family, Model, Scatterer
from .memory import available_memory, require_memory
from .plates import family as plates
from .revolution import family as revolution

_DENSITIES = {"draft": 6.0, "normal": 8.0, "fine": 16.0}
_FAMILIES: dict[str, Family] = {"plates": plates, "solid": revolution}
# Below this share of the design frequency single precision cannot hold the matrix.
_LOWEST_FREQUENCY = 0.05
# A feed off both mirror planes takes four times the memory, and as much again is kept spare.
_SPARE = 8
# The time that is shown, over a `Model`'s estimate. That also decides which lenses a design solves,
# and when a report falls back on rays, so it is kept steady from one release to the next.
_OF_ESTIMATE = {"plates": 0.55, "solid": 0.25}


@dataclass(frozen=True)
class FullWave(Method):
    """A full-wave solver with `density` cells, or nodes, per wavelength."""

    density: float
    name, title = FULL_WAVE, "full wave"
    interpolates = has_near_field = is_checked = True

    @classmethod
    def of_accuracy(cls, accuracy: str | float) -> "FullWave":
        if isinstance(accuracy, str) and not accuracy.strip()[:1].isdigit():
            return cls(_DENSITIES[choice(accuracy, "accuracy", _DENSITIES)])
        return cls(units.number(accuracy, "accuracy", 5, 64))

    def coupling(self, problem: Problem, port: Port) -> Coupling:
        return problem.coupling(port)

    def grid_key(self, problem: Problem, frequency: float) -> Hashable:
        return self.model(problem, frequency).grid_key

    def seconds(self, problem: Problem, frequency: float) -> float:
        return self.model(problem, frequency).seconds() * _OF_ESTIMATE[problem.shape.kind]

    def check(self, problem: Problem, frequency: Real) -> None:
        if lack := self.refusal(problem):
            way_out = _or_rays(problem, " Use ", ".")
            raise LensError(f'method="fullwave" does not model {lack}.{way_out}')
        lowest = _LOWEST_FREQUENCY * problem.design_frequency
        if frequency[0] < lowest:
            raise LensError(
                f'frequency starts at {ghz(frequency[0])}, but method="fullwave" starts at '
                f"{ghz(lowest)} for this lens. Start higher{_or_rays(problem, ', or use ')}."
            )

    def flags(self, problem: Problem, frequency: Real) -> dict[str, Mask]:
        return _FAMILIES[problem.shape.kind].flags(problem, frequency)

    def model(self, problem: Problem, frequency: float) -> Model:
        """The problem laid out for one frequency, whether or not it would fit in memory."""
        return _FAMILIES[problem.shape.kind].model(problem.linear, frequency, self.density)

    def fitting_model(self, problem: Problem, frequency: float) -> Model:
        """Memory is checked here, on the machine that does the work, before any is taken."""
        model = self.model(problem, frequency)
        smaller = "smaller surroundings or lens" if problem.surroundings else "a smaller lens"
        way_out = f"a lower accuracy, a feed on the axis{_or_rays(problem, ', ')} or {smaller}"
        require_memory(model.memory(), f"The full-wave solve at {ghz(frequency)}", way_out)
        return model

    def fits_on_each_core(self, problem: Problem, frequency: float) -> bool:
        """Whether there is memory to solve like problems side by side."""
        return cores() * _SPARE * self.model(problem, frequency).memory() < available_memory()

    def solve(
        self,
        problem: Problem,
        frequency: float,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
    ) -> Solution:
        """As a `Model` solves it, with the figures for `failed_checks` among its diagnostics."""
        found = self.fitting_model(problem, frequency).solve(tick, guess, ports)
        return checked(problem.linear, frequency, found)

    def solve_near(self, problem: Problem, frequency: float, tick: Tick | None) -> Solution:
        found = self.fitting_model(problem, frequency).solve(tick, None, 1, near=True)
        return checked(problem.linear, frequency, found)

    def unchecked(
        self, problem: Problem, frequency: float, guess: Complex | None = None
    ) -> Solution:
        return self.fitting_model(problem, frequency).solve(None, guess, ports=1)

    def solve_in_link(
        self, problem: Problem, frequency: float, spread: float, tick: Tick | None
    ) -> tuple[Solution, Scatterer | None]:
        if problem.shape.line_source:
            return super().solve_in_link(problem, frequency, spread, tick)
        found, scatterer = self.fitting_model(problem, frequency).solve_in_link(spread, tick)
        return checked(problem.linear, frequency, found), scatterer


@dataclass(frozen=True)
class KeptFullWave(FullWave):
    """Keeps its solutions at the design frequency, so that several results share one solve."""

    _kept: dict[Hashable, Solution] = field(default_factory=dict, compare=False)

    def solve(
        self,
        problem: Problem,
        frequency: float,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
    ) -> Solution:
        if not math.isclose(frequency, problem.design_frequency, rel_tol=1e-12):
            return super().solve(problem, frequency, tick, guess, ports)
        kept = self._kept.get(key := _key(problem, frequency))
        if kept is None or (ports == 2 and np.isnan(kept.s).any()):
            kept = super().solve(problem, frequency, tick, kept.state if kept else guess, ports)
            self._kept[key] = kept
        return kept

    def solve_near(self, problem: Problem, frequency: float, tick: Tick | None) -> Solution:
        kept = self._kept.get(_key(problem, frequency))
        if kept and kept.beams[0].near_field:
            return kept
        return super().solve_near(problem, frequency, tick)

    def unchecked(
        self, problem: Problem, frequency: float, guess: Complex | None = None
    ) -> Solution:
        kept = self._kept.get(_key(problem, frequency))
        return kept or super().unchecked(problem, frequency, guess)


def _key(problem: Problem, frequency: float) -> Hashable:
    return digest(problem, round(float(frequency), 2))


def _or_rays(problem: Problem, before: str, after: str = "") -> str:
    """The advice to use rays, where they take the lens."""
    return "" if lacking(problem, RAYS) else f'{before}method="rays"{after}'
