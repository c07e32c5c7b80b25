"""One antenna that is tried: its gain by rays, by full wave where that is quick, and its merit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...antenna import LensAntenna
from ...checks.errors import holding_warnings
from ...model.problem import Problem
from ...numerics.arrays import Real
from ...numerics.polarization import decibels
from ...solvers.figures import AtGuides, gain
from ...solvers.fullwave.solver import FullWave
from ...solvers.method import Method
from ...solvers.placement import feed_flags
from ...solvers.rays.solver import Rays
from ...solvers.threads import thread_map
from ...solvers.workers import progress_bar
from ..requirements import ECHO
from .parameters import LensParameters
from .request import Request

FULL_WAVE = FullWave(8)
# In the solver's estimated seconds, which are the same on every machine: a solve that is quick,
# one that is borne for a lens that rays do not model, and all the solves for one choice.
_QUICK, _BEARABLE, _BUDGET = 8, 60, 6
# What these have to earn, in dB: twice the length, a wavelength more depth where the lens is
# thinnest, and a flag on the rays or on the feed. Bulk only breaks ties: where a shorter kind of
# lens takes over from a longer one as the diameter grows, the gain falls by the difference in cost.
_PER_DOUBLING, _PER_WAVELENGTH, _PER_FLAG = 0.1, 0.01, 1.0
# Likewise, each dB by which the echo is over its limit.
_PER_ECHO = 0.3


@dataclass(frozen=True, eq=False)
class Trial:
    """Gains are in dBi. If rays refuse the lens, `by_rays` is that of the nearest that they take.

    `by_full_wave` is as built, and realized if the feed has a port; `echo` is the worst S11 of
    those solves, in dB. `cost` is what bulk, flags and the echo take from its merit, in dB.
    """

    params: LensParameters
    antenna: LensAntenna
    by_rays: float
    cost: float
    by_full_wave: float | None = None
    echo: float = -math.inf

    @classmethod
    def of(cls, params: LensParameters, antenna: LensAntenna, band: Real) -> "Trial":
        lens, hertz = antenna.lens.model, np.array([antenna.model.design_frequency])
        problem = _for_rays(antenna)
        of_the_feed = sum(where.any() for where in feed_flags(lens, antenna.model, hertz).values())
        thinnest = (lens.profile.z_back - lens.profile.z_front).min() / lens.frame.wavelength
        cost = (
            _PER_DOUBLING * math.log2(lens.shape.z_exit / lens.frame.diameter)
            + _PER_WAVELENGTH * thinnest
            + _PER_FLAG * (_rays_flagged(problem) + of_the_feed)
        )
        least = min(Rays().gain(problem, frequency) for frequency in band.tolist())
        return cls(params, antenna, least, float(cost))

    def solved(self, request: Request, gain: float, echo: float) -> "Trial":
        """With the figures of full wave."""
        limit = request.wanted.limits.get(ECHO, math.inf)
        cost = self.cost + _PER_ECHO * max(echo - limit, 0)
        return replace(self, by_full_wave=gain, echo=echo, cost=cost)

    @property
    def gain(self) -> float:
        """By the best method that there was time for."""
        return self.by_rays if self.by_full_wave is None else self.by_full_wave

    @property
    def merit(self) -> float:
        return self.gain - self.cost

    @property
    def assured_gain(self) -> float:
        """The lower of the two methods, where both hold."""
        problem = self.antenna.model
        if Rays().refusal(problem) or _rays_flagged(problem):
            return self.gain
        return min(self.gain, self.by_rays)


def gain_and_echo(problem: Problem, frequency: float) -> tuple[float, float]:
    """By full wave, in dB, and at the guide of a feed that has one."""
    solution = FULL_WAVE.unchecked(problem, frequency)
    guides = AtGuides(problem, frequency, solution.s[:-1, :-1], solution.far_fields)
    echo = decibels(abs(guides.echo(0).value) ** 2)
    return gain(guides.far_field(0), problem.shape.beam_axis).value, float(echo)


def solved(problems: Sequence[Problem], hertz: Real, tick: Callable[[], object] = int) -> Real:
    """The gain and the echo, as (2, frequency, problem). It calls `tick` after each solve."""

    def counted(frequency: float, problem: Problem) -> tuple[float, float]:
        found = gain_and_echo(problem, frequency)
        bar.update()
        tick()
        return found

    with progress_bar(hertz.size * len(problems), False) as bar:
        rows = [thread_map(partial(counted, f), problems) for f in hertz.tolist()]
    return np.moveaxis(np.array(rows), -1, 0)


def antenna_of(request: Request, params: LensParameters, diameter: float) -> LensAntenna:
    """The warnings of lenses that are only tried are nobody's concern."""
    with holding_warnings():
        lens = params.lens(request, diameter)
        if request.zoned is None and lens.zoned and not lens.model.profile.zone.any():
            lens = lens.replace(zoned=False)
        return request.antenna(lens, request.feed)


def confirmed(request: Request, shortlist: list[Trial]) -> Trial:
    """The best as built, of as many from the top of the list as there is time to solve."""
    if best_method(shortlist[0].antenna.model) is not FULL_WAVE:
        return shortlist[0]
    built = affordable([request.built(trial.antenna).model for trial in shortlist])
    gains, echoes = solved(built, request.hertz)
    found = zip(shortlist, gains.min(axis=0).tolist(), echoes.max(axis=0).tolist(), strict=False)
    return max((t.solved(request, *figures) for t, *figures in found), key=lambda t: t.merit)


def affordable(problems: list[Problem]) -> list[Problem]:
    """The first, and as many after it as the time for one choice allows."""
    spent = np.cumsum(list(map(seconds, problems)))
    return problems[: max(int(np.sum(spent <= _BUDGET)), 1)]


def best_method(problem: Problem, patient: bool = False) -> Method | None:
    """Full wave where it is quick, and else rays; None if only a long solve gives any result."""
    if Rays().refusal(problem):
        return FULL_WAVE if seconds(problem) <= _BEARABLE else None
    return FULL_WAVE if seconds(problem) <= (_BEARABLE if patient else _QUICK) else Rays()


def _rays_flagged(problem: Problem) -> bool:
    flags = Rays().flags(problem, np.array([problem.design_frequency]))
    return any(where.any() for where in flags.values())


def seconds(problem: Problem) -> float:
    """The estimate for one solve by full wave."""
    if FULL_WAVE.refusal(problem):
        return math.inf
    return FULL_WAVE.model(problem, problem.design_frequency).seconds()


def _for_rays(antenna: LensAntenna) -> Problem:
    """The problem itself, or that of the nearest lens which rays model."""
    lens, problem = antenna.lens, replace(antenna.model, surroundings=())
    if Rays().refusal(problem) and lens.arguments.get("matching") == "grooves":
        lens = lens.replace(matching="layer")
        problem = LensAntenna(lens, antenna.feed).model
    if Rays().refusal(problem):  # Zones keep the lit face as near to flat as a hyperbola can be.
        zoned = lens.zoned or "form" in lens.arguments
        lens = lens.replace(form="hyperbolic", zoned=zoned, matching=None)
        problem = LensAntenna(lens, antenna.feed).model
    return problem
