"""The full-wave method: which lenses it takes, how finely, and at what cost in memory."""

from dataclasses import dataclass

from ...checks.errors import LensError, choice
from ...lenses.geometry import PlateStack
from ...numerics.arrays import Mask, Real
from ...quantities import units
from ...quantities.units import C0, ghz, mm
from ..problem import Problem
from ..solution import Solution, Tick
from .memory import available_memory
from .plates.cylinder import CylinderModel
from .plates.round import RoundModel

_DENSITIES = {"draft": 6.0, "normal": 8.0, "fine": 16.0}
# Past this, in wavelengths, a round lens's two sheets no longer stand for the plate's rim.
_THICKEST_PLATE = 0.15
# Below this share of the design frequency single precision cannot hold the matrix.
_LOWEST_FREQUENCY = 0.05


@dataclass(frozen=True)
class FullWave:
    """The moment method with `density` cells, or nodes, per wavelength."""

    density: float
    name = "fullwave"

    @classmethod
    def of_accuracy(cls, accuracy: str | float) -> "FullWave":
        if isinstance(accuracy, str) and not accuracy.strip()[:1].isdigit():
            return cls(_DENSITIES[choice(accuracy, "accuracy", _DENSITIES)])
        return cls(units.number(accuracy, "accuracy", 5, 64))

    def check(self, problem: Problem, frequency: Real) -> None:
        """Refuse, before any work, a lens or a frequency that is not modelled."""
        if lacking := _not_modelled(problem):
            raise LensError(f'method="fullwave" does not model {lacking}. Use method="rays".')
        lowest = _LOWEST_FREQUENCY * problem.design_frequency
        if frequency[0] < lowest:
            raise LensError(
                f'frequency starts at {ghz(frequency[0])}, but method="fullwave" starts at '
                f'{ghz(lowest)} for this lens. Start higher, or use method="rays".'
            )

    def doubts(self, problem: Problem, frequency: Real) -> dict[str, Mask]:
        shape = problem.shape
        assert isinstance(shape, PlateStack)
        thick = shape.thickness * frequency / C0 > _THICKEST_PLATE
        reason = f"the plates, {mm(shape.thickness)} thick, exceed {_THICKEST_PLATE} wavelengths"
        return {reason: thick & (shape.curvature == "both")}

    def omissions(self, problem: Problem) -> list[str]:
        """What the result leaves out at every frequency."""
        if getattr(problem.shape, "rho", 0):
            return ["The full-wave method ignores wall loss; the ray method's budget gives it."]
        return []

    def solve(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Solution:
        """Memory is checked here, on the machine that does the work, before any is taken."""
        model = self._model(problem, frequency)
        needed, free = model.memory(), available_memory()
        if needed > free:
            raise LensError(
                f"The full-wave solve at {ghz(frequency)} needs about {needed / 1e9:,.1f} GB of "
                f"memory, and {free / 1e9:,.1f} GB is free. Use a lower accuracy, a feed on the "
                'axis, a smaller lens or method="rays".'
            )
        return model.solve(tick)

    def _model(self, problem: Problem, frequency: float) -> CylinderModel | RoundModel:
        if problem.shape.curvature == "h":
            return CylinderModel(problem, frequency, self.density)
        # The grid's error falls as the square of the density, and the solver's keeps below it.
        return RoundModel(problem, frequency, self.density, tolerance=0.064 / self.density**2)


def _not_modelled(problem: Problem) -> str:
    shape = problem.shape
    if not isinstance(shape, PlateStack):
        return "a dielectric lens"
    if shape.ep_r != 1 or shape.tan_d:
        return "a filling between the plates"
    if shape.curvature == "e":
        return 'a cylinder curved in the E-plane (curvature="e")'
    if shape.curvature == "both" and not shape.is_uniform:
        return "a round lens with unequal gaps"
    return ""
