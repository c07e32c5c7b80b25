"""The ray method: which jobs it takes, and where it holds."""

from ...checks import limits
from ...checks.errors import LensError
from ...model.problem import Problem
from ...numerics.arrays import Complex, Mask, Real
from ...quantities.units import C0, ghz
from ...waves.beams import FarField
from ..capabilities import RAYS
from ..method import Method
from ..solution import Solution, Tick
from .budget import budget
from .model import RayModel
from .validity import flags


class Rays(Method):
    name, title, has_loss_budget = RAYS, "the ray model", True

    def check(self, problem: Problem, frequency: Real) -> None:
        """Refuse a lens that is not modelled, or too large at the top of the sweep."""
        if lacking := self.refusal(problem):
            raise LensError(f'method="rays" does not model {lacking}. Use method="fullwave".')
        limits.at_most(
            problem.shape.diameter * frequency[-1] / C0,
            2 * limits.LENS_WAVELENGTHS,
            f"wavelengths of diameter at {ghz(frequency[-1])}",
            "Check the unit of frequency, or end the sweep lower.",
        )

    def flags(self, problem: Problem, frequency: Real) -> dict[str, Mask]:
        """Where the peak gain may be over 0.7 dB off. Each reason says where to turn."""
        return {
            f'{reason}; use method="fullwave"': where
            for reason, where in flags(problem, frequency).items()
        }

    def solve(
        self,
        problem: Problem,
        frequency: float,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
    ) -> Solution:
        model = RayModel(problem, frequency)
        far_field = model.far_field()
        return Solution(model.s_parameters(), far_field, budget(model, far_field))

    def far_field(self, problem: Problem, frequency: float) -> FarField:
        return RayModel(problem, frequency).far_field()
