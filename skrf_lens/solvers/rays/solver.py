"""The ray method: which jobs it takes, and where it holds."""

from ...checks import limits
from ...numerics.arrays import Mask, Real
from ...numerics.polarization import decibels, power
from ...quantities.units import C0, ghz
from ..problem import Problem
from ..solution import Solution, Tick
from .budget import budget
from .trace import Trace, kind_of

# Below this the gain can be off by well over 1 dB; see docs/validation.md.
FEWEST_WAVELENGTHS = 6


class Rays:
    """The ray method."""

    name = "rays"

    def refusal(self, problem: Problem) -> str:
        """What the problem has that is not modelled, or nothing."""
        shape = problem.shape
        if shape.form != "textbook" or len(shape.pieces) > len(shape.outlines):
            return "this form of lens"
        return ""

    def check(self, problem: Problem, frequency: Real) -> None:
        """Refuse a sweep at whose top the lens is too large."""
        limits.at_most(
            problem.shape.diameter * frequency[-1] / C0,
            2 * limits.LENS_WAVELENGTHS,
            f"wavelengths of diameter at {ghz(frequency[-1])}",
            "Check the unit of frequency, or end the sweep lower.",
        )

    def doubts(self, problem: Problem, frequency: Real) -> dict[str, Mask]:
        shape = problem.shape
        found = {
            f"the lens is under {FEWEST_WAVELENGTHS} wavelengths wide, too small for rays": (
                shape.diameter * frequency / C0 < FEWEST_WAVELENGTHS * (1 - 1e-9)
            )
        }
        return found | kind_of(shape).doubts(frequency)

    def omissions(self, problem: Problem) -> list[str]:
        return []

    def solve(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Solution:
        trace = Trace(problem, frequency)
        far_field = trace.far_field()
        return Solution(trace.s_parameters(), far_field, budget(trace, far_field))

    def gain(self, problem: Problem, frequency: float) -> float:
        """The gain in dB and nothing else, for searches and trials."""
        far_field = Trace(problem, frequency).far_field()
        return float(decibels(power(far_field(problem.shape.beam_axis[None])))[0])
