"""The ray method: which jobs it takes, and where it holds."""

import numpy as np

from ...checks import limits
from ...checks.errors import LensError
from ...model.problem import Problem
from ...model.shapes import PlateStack
from ...numerics.arrays import Mask, Real
from ...numerics.polarization import decibels, power
from ...quantities.units import C0, ghz
from ..solution import Solution, Tick
from .budget import budget
from .model import PASSAGES, RayModel
from .validity import flags

_UNMODELLED = {"zone-plate": "a zone plate", "grooved": "grooves", "shaped": "shaped faces"}


class Rays:
    """The ray method."""

    name = "rays"

    def refusal(self, problem: Problem) -> str:
        """What the problem has that is not modelled, or nothing."""
        shape = problem.shape
        if problem.surroundings:
            return "surroundings"
        if shape.ends:
            return 'one feed before a cylinder (source="point")'
        if problem.feed_ring[2] >= shape.z_entry:
            return "a lens that reaches into its feed"
        if shape.form not in PASSAGES:
            return _UNMODELLED[shape.form]
        if isinstance(shape, PlateStack) and shape.rods:
            return "rods through the plates"
        if shape.form == "plano-convex" and not np.diff(shape.outlines[0].y).all():
            return "a zoned plano-convex lens"
        return ""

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

    def solve(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Solution:
        model = RayModel(problem, frequency)
        far_field = model.far_field()
        return Solution(model.s_parameters(), far_field, budget(model, far_field))

    def gain(self, problem: Problem, frequency: float) -> float:
        """The gain in dB and nothing else, for searches and trials."""
        far_field = RayModel(problem, frequency).far_field()
        return float(decibels(power(far_field(problem.shape.beam_axis[None])))[0])
