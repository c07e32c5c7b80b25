"""`tolerance_study`: the errors of manufacture carried to the gain by the Monte Carlo method.

Each of N trials draws every error e from its distribution, and takes the gain G(e). The mean, the
standard deviation and the quantiles of G are those of the N values (JCGM 101:2008, "Propagation of
distributions using a Monte Carlo method").
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from skrf.network import Network

from ...antenna import LensAntenna, checked_antenna, solving
from ...checks import limits
from ...checks.errors import LensError, holding_warnings, shown
from ...feeds.placed import PlacedFeed
from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import decibels, power
from ...quantities import units
from ...quantities.datasets import dataset
from ...quantities.units import LENGTH, FrequencyLike, QuantityLike, ghz, mm
from ...results.connections import Before
from ...results.warnings import cautioned
from ...solvers.beam_shape import peak_direction
from ...solvers.capabilities import FULL_WAVE
from ...solvers.fullwave.solver import FullWave
from ...solvers.job import Figures
from ...solvers.method import Method
from ...solvers.methods import choose_method
from ...solvers.recent import digest, remembered
from ...solvers.threads import meanwhile, one_thread
from ...solvers.workers import progress_bar
from ..requirements import ECHO, SIDELOBE, Requirements, ratios
from ..twins import only_feed
from .causes import Cause, causes_of
from .figures import TrialFigures
from .joints import SEATED
from .response_surface import NOTE, PLATES_NOTE, along_slopes, changes_of, is_linear, usual_solves
from .slopes import has_slopes, slopes_of

_USUAL_PERMITTIVITY_STD = 0.03
# In wavelengths.
_LARGE_SOLID = 30
# For the time that is left: the solves that take as long as the slopes.
_SLOPE_SOLVES = 4
BORESIGHT = "boresight"
_SEATED = (
    f"The lens is within {SEATED} wavelengths of its feed's metal, so it is taken to sit on that, "
    "centred and square, with no error of position."
)


def tolerance_study(
    antenna: LensAntenna,
    frequency: FrequencyLike | None = None,
    *,
    spacing: QuantityLike = "0.005 lambda",
    depth: QuantityLike = "0.01 lambda",
    ep_r: float | None = None,
    feed_position: QuantityLike = "0.05 lambda",
    trials: int = 100,
    seed: int = 0,
    method: str = "auto",
) -> xr.Dataset:
    """The spread of gain, echo and sidelobes over lenses built with random errors.

    Every error is normal, and each argument is one standard deviation. The gain is on boresight.
    If `feed.at` turns a feed or puts it off the axis, it is toward the peak of the beam as
    designed; ``attrs["direction"]`` says which. Several feeds move together, and have their mean
    gain and their worst echo and sidelobe.

    Parameters
    ----------
    frequency
        One frequency; by default the design frequency.
    spacing, depth
        Of each gap, and of each shaped edge of a plate. Half of the variance is common to all
        plates, as from one batch of spacers. A dielectric lens has no gaps, and stretches in depth
        as a whole.
    ep_r
        Of the permittivity of the body or the filling; by default 3% of ep_r - 1.
    feed_position
        Along each axis. Surroundings that reach back to the feed follow it along z. A lens that
        sits on its feed, as in a horn's mouth, has no such error.
    trials, seed
        The same seed gives the same lenses.
    method
        Rays solve every trial. Full wave solves each cause at a few sizes and adds their effects,
        as rays do for a round dielectric lens of over 30 wavelengths. Where bounces make the gain
        ripple with a cause, they solve as many of its trials as it takes to follow that. By full
        wave, small errors in the plates' edges follow from the adjoint.

    Returns
    -------
    xarray.Dataset
        `gain(trial)` with `nominal_gain`, `gain_mean`, `gain_std` and `gain_low`, and
        `share(cause)`: each cause's part of the mean squared change in gain when it acts alone.
        `echo(trial)` and `sidelobe(trial)` have a `nominal_` and a `_high` value each.
    """
    given = {"spacing": spacing, "depth": depth, "ep_r": ep_r, "feed_position": feed_position}
    return Trials(antenna, frequency, trials=trials, seed=seed, method=method, **given).spread()


class _Outcome(NamedTuple):
    """At one frequency: what `TrialFigures.variables` takes, and each cause's own change in gain.

    The first of the `vectors` and `shifts` is that of the antenna as designed.
    """

    vectors: Complex
    shifts: Real
    nominal: Figures
    alone: dict[str, Real]
    doubts: list[str]


class Trials:
    """The same random antennas at any frequency. It takes the arguments of `tolerance_study`."""

    def __init__(
        self,
        antenna: LensAntenna,
        frequency: FrequencyLike | None = None,
        *,
        trials: object,
        seed: object,
        method: str | Method,
        **given: object,
    ) -> None:
        self.problem = problem = checked_antenna(antenna).model
        self.hertz = problem.design_frequency
        if frequency is not None:
            self.hertz = units.positive(frequency, "frequency", units.FREQUENCY)
        self.solver = choose_method(problem, method)
        self.full_wave = self.solver.name == FULL_WAVE
        self.causes = causes = causes_of(problem, self.full_wave, self.hertz)
        for name in given.keys() - causes.keys():
            raise TypeError(f"tolerance_study() got an unexpected keyword argument {name!r}")
        if given["ep_r"] is None:
            given["ep_r"] = _USUAL_PERMITTIVITY_STD * (problem.shape.material.ep_r - 1)
        self.stds = {name: _std(given[name], name, x, problem) for name, x in causes.items()}
        self.count = units.count(trials, "trials", 2, limits.TRIALS)
        self.seed = units.count(seed, "seed", 0, 2**53)
        self.point = point = solving(antenna, method).sweep(units.quantity(self.hertz, "hertz"))
        self.aims, self.level, self.direction = problem.shape.beam_axis[None], point.gain, BORESIGHT
        if len(problem.ports) > 1:
            self.aims, self.level = peak_direction(point), point.peak_gain
            self.direction = "the peak of each beam as designed"
        elif isinstance(only_feed(antenna), PlacedFeed) and problem.is_steered:
            self.aims, self.level = peak_direction(point), point.peak_gain
            h, e = (round(point[f"beam_angle_{plane}"].item(), 1) + 0.0 for plane in "he")
            self.direction = (
                f"the peak of the beam as designed, {h:g}° toward x and {e:g}° toward y"
            )
        self.by_surface = self.full_wave or _is_a_large_solid(problem, self.hertz)
        self._outcomes: dict[float, _Outcome] = {}

    def spread(self, variables: Figures | None = None, **coords: Any) -> xr.Dataset:
        """The result of `tolerance_study`, with any further `variables`."""
        found, causes, level = self._at(self.hertz), self.causes, self.level.mean().item()
        gains = (found.vectors[1:, 0] - found.vectors[0, 0]).real + level
        squares = np.array([np.mean(np.square(found.alone.get(name, 0.0))) for name in causes])
        variables = {
            "gain": ("trial", gains),
            "nominal_gain": level,
            "gain_mean": gains.mean(),
            "gain_std": gains.std(ddof=1),
            "gain_low": np.quantile(gains, 0.05),
            "share": ("cause", squares / (squares.sum() or 1)),
            "valid": self.point.valid.item(),
        } | (variables or {})
        built = ratios(self.problem, self._variables(self.hertz))
        for name, requirement in (("echo", ECHO), ("sidelobe", SIDELOBE)):
            nominal, *levels = decibels(power(built[requirement])).max(axis=1)
            variables |= {name: ("trial", levels), f"nominal_{name}": nominal}
            variables[f"{name}_high"] = np.quantile(levels, 0.95)
        coords |= {"trial": np.arange(self.count), "cause": list(causes), "frequency": self.hertz}
        attrs: dict[str, Any] = {
            f"{cause}_deviation": f"{std:.3g}" if cause == "ep_r" else units.text(std, LENGTH, 3)
            for cause, std in self.stds.items()
        }
        notes = [NOTE, *[PLATES_NOTE] * bool(causes["spacing"])] * self.by_surface
        notes += [x.note for name, x in causes.items() if x and x.note and self.stds[name]]
        notes += [] if causes["feed_position"] else [_SEATED]
        doubts = list(dict.fromkeys(x for one in self._outcomes.values() for x in one.doubts))
        attrs |= {"note": " ".join(notes + doubts)} if notes else {}
        attrs |= cautioned(self.point.attrs, doubts) | {"direction": self.direction}
        return dataset(variables, coords, **self.point.attrs | attrs, seed=self.seed)

    def passing(
        self, wanted: Requirements, sweep: xr.Dataset, networks: Mapping[str, Network | None]
    ) -> xr.Dataset:
        """With the margins of each trial, where those of the antenna's `sweep` are least."""
        critical, margins = wanted.critical(self.problem, sweep), []
        for hertz in critical.tolist():
            before = Before.of(self.problem, units.quantity(hertz, "hertz"), **networks)
            found = wanted.margins(self.problem, self._variables(hertz, before))
            margins.append([x[1:].min(axis=1) for x in found.values()])
        least = np.min(margins, axis=0).T
        variables = {
            "trial_margin": (("trial", "requirement"), least),
            "pass_share": (least >= 0).all(axis=1).mean(),
        }
        result = self.spread(variables, requirement=list(wanted.limits))
        return result.assign_attrs(judged_at=", ".join(map(ghz, critical)))

    def _variables(self, hertz: float, before: Before | None = None) -> Figures:
        found = self._at(hertz)
        return self._figures(hertz).variables(found.vectors, found.shifts, found.nominal, before)

    def _at(self, hertz: float) -> _Outcome:
        if hertz not in self._outcomes:
            key = digest(self._figures(hertz), self.stds, self.count, self.seed)
            with one_thread(), holding_warnings() as doubts, progress_bar(1, None, "solves") as bar:
                self._outcomes[hertz] = remembered(partial(self._solve, hertz, bar, doubts), key)
        return self._outcomes[hertz]

    def _figures(self, hertz: float) -> TrialFigures:
        return TrialFigures(self.problem, self.solver, hertz, self.aims)

    def _solve(self, hertz: float, bar: Any, doubts: list[str]) -> _Outcome:
        def done(built: Problem) -> None:
            """By full wave, each mirror plane that is lost doubles the work."""
            lost = sum(self.problem.symmetries()) - sum(built.symmetries())
            bar.total = max(bar.total, bar.n + (work := 2 ** (lost * self.full_wave)) + 1)
            bar.update(work)

        figures, stds = replace(self._figures(hertz), done=done), self.stds
        causes = causes_of(self.problem, self.full_wave, hertz)
        active = {name: cause for name, cause in causes.items() if cause and stds[name]}
        drawn = {name: self._draw(name, cause) for name, cause in active.items()}
        bar.total = (1 + len(active)) * self.count
        if self.by_surface:
            bar.total = sum(usual_solves(x, stds[name], self.count) for name, x in active.items())
        nominal, as_designed = figures.solved(self.problem)

        def built(errors: Mapping[str, Real]) -> Problem:
            problem = self.problem
            for name, sizes in errors.items():
                problem = active[name].change(problem, stds[name] * sizes)
            return problem

        def by_surface() -> dict[str, Complex]:
            """The slopes are found while the other causes are solved."""
            in_threads = self.full_wave and FullWave(8).fits_on_each_core(self.problem, hertz)

            def at(name: str, sets: list[Real]) -> list[Complex]:
                found = figures.each(lambda errors: built({name: errors}), sets, in_threads)
                return [vector - nominal for vector, _ in found]

            def by_slopes(name: str) -> Complex | None:
                slopes = slopes_of(figures, as_designed, active[name], stds[name])
                bar.update(_SLOPE_SOLVES)
                return along_slopes(
                    active[name], stds[name], drawn[name], partial(at, name), slopes
                )

            def of_cause(name: str) -> Complex:
                if name in linear and (found := next(sloped)) is not None:
                    return found
                return changes_of(active[name], stds[name], drawn[name], partial(at, name))

            linear = [name for name, x in active.items() if x.own and is_linear(x, stds[name])]
            linear *= self.full_wave and has_slopes(self.problem)
            bar.total += _SLOPE_SOLVES * len(linear)
            sloped = meanwhile(by_slopes, linear, in_threads)
            return {name: of_cause(name) for name in sorted(active, key=linear.__contains__)}

        vectors = np.tile(nominal, (1 + self.count, 1))
        if self.by_surface:
            changes = by_surface()
            alone = {name: change[:, 0].real for name, change in changes.items()}
            vectors[1:] += sum(changes.values())
        else:
            gains = {n: [figures.gain(built({n: x})) for x in drawn[n]] for n in active}
            alone = {name: np.subtract(x, nominal[0].real) for name, x in gains.items()}
            for trial in range(self.count if active else 0):
                vectors[1 + trial] = figures.solved(built({n: drawn[n][trial] for n in active}))[0]
        along = drawn.get("feed_position", np.zeros((self.count, 1)))[:, -1]
        shifts = np.append(0, stds["feed_position"] * along)
        return _Outcome(vectors, shifts, as_designed, alone, doubts)

    def _draw(self, name: str, cause: Cause) -> Real:
        """A stream for each cause and trial: a cause acts alike alone and beside the others."""
        seeds = ([self.seed, trial, list(self.causes).index(name)] for trial in range(self.count))
        return np.array([cause.draw(np.random.default_rng(seed)) for seed in seeds])


def _std(value: object, name: str, cause: Cause | None, problem: Problem) -> float:
    if name == "ep_r":
        return units.number(value, name, 0, problem.shape.material.ep_r) * bool(cause)
    wavelength = units.C0 / problem.design_frequency
    std = units.positive(value, name, LENGTH, wavelength, or_zero=True)
    if cause and std > cause.max_size / 6:
        raise LensError(
            f"{name}={shown(value)} is too large for a standard deviation: some trials could "
            f"not be built. Keep it to {mm(cause.max_size / 6.001)} or less."
        )
    return std * bool(cause)


def _is_a_large_solid(problem: Problem, hertz: float) -> bool:
    """Its traces are slow, and its few errors are each one number."""
    shape = problem.shape
    large = shape.diameter * hertz / units.C0 > _LARGE_SOLID
    return shape.kind == "solid" and shape.curvature == "both" and large
