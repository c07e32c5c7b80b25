"""The ray method: which jobs it takes, and where it holds."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from ...checks import limits
from ...checks.errors import LensError, joined
from ...model.problem import Problem
from ...numerics.arrays import Complex, Mask, Real, passive
from ...quantities.units import C0, ghz
from ...waves.beams import FarField
from ..capabilities import RAYS
from ..fullwave.ports import RoundPort, with_direct
from ..method import Method
from ..solution import Radiated, Solution, Tick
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
        found = (flags(alone, frequency) for alone in problem.each)
        return {f'{why}; use method="fullwave"': where for why, where in joined(found).items()}

    def solve(
        self,
        problem: Problem,
        frequency: float,
        tick: Tick | None = None,
        guess: Complex | None = None,
        ports: int = 2,
    ) -> Solution:
        linear = problem.linear
        models = [RayModel(alone, frequency) for alone in linear.each]
        found = Solution(
            _s_parameters(linear, models), tuple(Radiated(x.far_field()) for x in models)
        )
        if linear is not problem:
            models = [RayModel(alone, frequency) for alone in problem.each]
        pairs = zip(models, problem.weights.T, strict=True)
        return replace(
            found, losses=tuple(budget(x, found.driven(weights)) for x, weights in pairs)
        )

    def far_field(self, problem: Problem, frequency: float) -> FarField:
        return RayModel(problem.each[0], frequency).far_field()


def _s_parameters(problem: Problem, models: list[RayModel]) -> Complex:
    """Near cut-off the approximations can add up to a slight gain, which is clipped."""
    sent, first = np.conj(problem.polarization), models[0]
    s = np.zeros((len(models) + 1,) * 2, dtype=complex)
    for (m, one), (n, other) in combinations_with_replacement(enumerate(models), 2):
        s[m, n] = s[n, m] = one.passage.echo(other.passage)
    s[-1, -1] = first.passage.back_echo() * np.sum(sent[list(first.optics.focused)] ** 2)
    through = np.array([model.passage.through() for model in models]) @ sent
    if sent[0] and 0 not in first.optics.focused:  # That part passes between the plates.
        waves = RoundPort(replace(problem, polarization=(1, 0)), first.feed.k).waves
        through = through + sent[0] * np.array(
            [waves.reaction(x.feed.beam.far_field) for x in models]
        )
    s = with_direct(s, through.tolist())
    # Beams that overlap are not bound to be passive together.
    return passive(s) if len(models) == 1 else s
