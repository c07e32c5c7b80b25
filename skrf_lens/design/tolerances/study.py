"""`tolerance_study`: the errors of manufacture carried to the gain by the Monte Carlo method.

Each of N trials draws every error e from its distribution, and takes the gain G(e). The mean, the
standard deviation and the quantiles of G are those of the N values (JCGM 101:2008, "Propagation of
distributions using a Monte Carlo method").
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...antenna import LensAntenna, checked_antenna
from ...checks import limits
from ...checks.errors import LensError, holding_warnings, shown
from ...feeds.placed import PlacedFeed
from ...model.problem import Problem
from ...numerics.arrays import Real
from ...quantities import units
from ...quantities.datasets import dataset
from ...quantities.units import LENGTH, FrequencyLike, QuantityLike, mm
from ...results.warnings import cautioned
from ...solvers.capabilities import FULL_WAVE
from ...solvers.figures import gain
from ...solvers.fullwave.memory import available_memory
from ...solvers.fullwave.solver import FullWave
from ...solvers.method import Method
from ...solvers.methods import choose_method
from ...solvers.threads import cores, one_thread, thread_map
from ...solvers.workers import progress_bar
from ..aims import is_steered, peak_directions
from ..twins import only_feed
from .causes import Cause, causes_of
from .joints import SEATED
from .response_surface import NOTE, PLATES_NOTE, changes_of

_USUAL_PERMITTIVITY_STD = 0.03
# In wavelengths.
_LARGE_SOLID = 30
# A feed off both mirror planes takes four times the memory, and as much again is kept spare.
_MEMORY_FOR_A_TRIAL = 8
BORESIGHT = "boresight"
_SEATED = (
    f"The lens is within {SEATED} wavelengths of its feed's metal, so it is taken to sit on that, "
    "centred and square, with no error of position."
)

# From each cause's errors in deviations to the change in gain.
_GainChange = Callable[[Mapping[str, Real]], float]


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
    """The spread of boresight gain over lenses built with random errors, and what causes it.

    Every error is normal, and each argument is one standard deviation. The antenna has one feed. If
    `feed.at` turns that or puts it off the axis, the gain is taken toward the peak of the beam as
    designed. ``attrs["direction"]`` says which.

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
        ripple with a cause, they solve as many of its trials as it takes to follow that.

    Returns
    -------
    xarray.Dataset
        `gain(trial)` with `nominal_gain`, `gain_mean`, `gain_std` and `gain_low`, and
        `share(cause)`: each cause's part of the mean squared change in gain when it acts alone.
    """
    checked_antenna(antenna)
    problem = antenna.model
    if len(problem.ports) > 1:
        name = problem.ports[0].name
        raise LensError(
            f"tolerance_study takes one feed, and this antenna has {len(problem.ports)}. Study "
            f"each by itself, as antenna.replace(feed=antenna.feed[{name!r}])."
        )
    hertz = problem.design_frequency
    if frequency is not None:
        hertz = units.positive(frequency, "frequency", units.FREQUENCY)
    solver = choose_method(problem, method)
    full_wave = solver.name == FULL_WAVE
    causes = causes_of(problem, full_wave, hertz)
    usual = _USUAL_PERMITTIVITY_STD * (problem.shape.material.ep_r - 1)
    given = {"spacing": spacing, "depth": depth, "feed_position": feed_position}
    given["ep_r"] = usual if ep_r is None else ep_r
    stds = {name: _std(given[name], name, cause, problem) for name, cause in causes.items()}
    count = units.count(trials, "trials", 2, limits.TRIALS)
    entropy = units.count(seed, "seed", 0, 2**53)
    nominal = antenna.sweep(units.quantity(hertz, "hertz"), method=solver.name)
    aim, level, direction = problem.shape.beam_axis, nominal.gain.item(), BORESIGHT
    if isinstance(only_feed(antenna), PlacedFeed) and is_steered(problem):
        aim, level = peak_directions(nominal)[0], nominal.peak_gain.item()
        h, e = (round(nominal[f"beam_angle_{plane}"].item(), 1) + 0.0 for plane in "he")
        direction = f"the peak of the beam as designed, {h:g}° toward x and {e:g}° toward y"
    active = {name: cause for name, cause in causes.items() if cause and stds[name]}

    def draw(name: str, trial: int) -> Real:
        # A stream per cause and trial: a cause acts alike alone and beside the others.
        return active[name].draw(np.random.default_rng([entropy, trial, list(causes).index(name)]))

    def each_trial(names: list[str]) -> Real:
        return np.array([solve({n: draw(n, trial) for n in names}) for trial in range(count)])

    def by_surface(name: str) -> Real:
        def at(sets: list[Real]) -> list[float]:
            return thread_map(lambda errors: solve({name: errors}), sets, in_threads)

        drawn = np.array([draw(name, trial) for trial in range(count)])
        return changes_of(active[name], stds[name], drawn, at)

    notes = [cause.note for cause in active.values() if cause.note]
    notes += [] if causes["feed_position"] else [_SEATED]
    with one_thread(), holding_warnings() as doubts, progress_bar(0, None, "solves") as bar:
        solve = _solving(solver, problem, hertz, aim, active, stds, bar.update)
        if full_wave or _is_a_large_solid(problem, hertz):
            in_threads = full_wave and _fits_on_each_core(problem, hertz)
            alone = {name: by_surface(name) for name in active}
            together = sum(alone.values(), np.zeros(count))
            notes = [NOTE, *[PLATES_NOTE] * bool(causes["spacing"]), *notes]
        else:
            alone = {name: each_trial([name]) for name in active}
            together = each_trial(list(active)) if active else np.zeros(count)
    together += level
    squares = np.array([np.mean(np.square(alone.get(name, 0.0))) for name in causes])
    variables = {
        "gain": ("trial", together),
        "nominal_gain": level,
        "gain_mean": together.mean(),
        "gain_std": together.std(ddof=1),
        "gain_low": np.quantile(together, 0.05),
        "share": ("cause", squares / (squares.sum() or 1)),
        "valid": nominal.valid.item(),
    }
    coords = {"trial": np.arange(count), "cause": list(causes), "frequency": hertz}
    deviations: dict[str, Any] = {
        f"{cause}_deviation": f"{std:.3g}" if cause == "ep_r" else units.text(std, LENGTH, 3)
        for cause, std in stds.items()
    }
    note = {"note": " ".join(notes + doubts)} if notes else {}
    attrs = nominal.attrs | cautioned(nominal.attrs, doubts) | {"direction": direction}
    return dataset(variables, coords, **attrs, **deviations, **note, seed=entropy)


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


def _fits_on_each_core(problem: Problem, hertz: float) -> bool:
    needed = _MEMORY_FOR_A_TRIAL * FullWave.of_accuracy("normal").model(problem, hertz).memory()
    return cores() * needed < available_memory()


def _solving(
    solver: Method,
    problem: Problem,
    hertz: float,
    aim: Real,
    causes: dict[str, Cause],
    stds: dict[str, float],
    tick: Callable[[], object],
) -> _GainChange:
    """One solve for each call, for the gain toward `aim`."""
    nominal = gain(solver.far_field(problem, hertz), aim).value

    def trial(errors: Mapping[str, Real]) -> float:
        built = problem
        for name, drawn in errors.items():
            built = causes[name].change(built, stds[name] * drawn)
        tick()
        return gain(solver.far_field(built, hertz), aim).value - nominal

    return trial
