"""What errors of manufacture do to the gain, by Monte Carlo on the ray model."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...antenna import LensAntenna
from ...checks import limits
from ...checks.errors import LensError, shown
from ...lenses.geometry import PlateStack
from ...numerics.arrays import Real
from ...quantities import units
from ...quantities.datasets import dataset
from ...quantities.units import LENGTH, FrequencyLike, QuantityLike, mm
from ...solvers.problem import Problem
from ...solvers.rays.solver import Rays
from ...solvers.threads import one_thread

_USUAL_PERMITTIVITY_SPREAD = 0.03
# Errors are cut off at this many deviations, so that no trial is an impossible lens.
_WORST_CASE = 3.5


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
) -> xr.Dataset:
    """The spread of boresight gain over lenses built with random errors, and what causes it.

    Every error is normal, and each argument is one standard deviation.

    Parameters
    ----------
    frequency
        One frequency; by default the design frequency.
    spacing, depth
        Of each gap, and of each plate's depth. Half of the variance is common to all plates, as
        from one batch of spacers. A dielectric lens has no gaps, and stretches in depth as a whole.
    ep_r
        Of the permittivity of the body or the filling; by default 3% of ep_r - 1.
    feed_position
        Along each axis.
    trials, seed
        The same seed gives the same lenses.

    Returns
    -------
    xarray.Dataset
        `gain(trial)` with `nominal_gain`, `gain_mean`, `gain_std` and `gain_low`, and
        `share(cause)`: each cause's part of the mean squared change in gain when it acts alone.
    """
    if not isinstance(antenna, LensAntenna):
        raise LensError(f"antenna={shown(antenna)} is not a LensAntenna; pass LensAntenna(lens).")
    problem = antenna.model
    hertz = problem.design_frequency
    if frequency is not None:
        hertz = units.positive(frequency, "frequency", units.FREQUENCY)
    spreads = _spreads(problem, spacing, depth, ep_r, feed_position)
    count = units.count(trials, "trials", 2, limits.TRIALS)
    entropy = units.count(seed, "seed", 0, 2**53)
    nominal = antenna.sweep(units.quantity(hertz, "hertz"))

    @one_thread()
    def gains(causes: list[str]) -> Real:
        active = [cause for cause in causes if spreads[cause]]
        if not active:
            return np.full(count, nominal.gain.item())
        result = np.empty(count)
        for trial in range(count):
            built = problem
            for cause in active:
                # A stream per cause and trial: a cause acts alike alone and beside the others.
                random = np.random.default_rng([entropy, trial, list(_CAUSES).index(cause)])
                built = _CAUSES[cause](built, spreads[cause], random)
            result[trial] = Rays().gain(built, hertz)
        return result

    together = gains(list(_CAUSES))
    squares = np.array([np.mean((gains([cause]) - nominal.gain.item()) ** 2) for cause in _CAUSES])
    variables = {
        "gain": ("trial", together),
        "nominal_gain": nominal.gain.item(),
        "gain_mean": together.mean(),
        "gain_std": together.std(ddof=1),
        "gain_low": np.quantile(together, 0.05),
        "share": ("cause", squares / (squares.sum() or 1)),
        "valid": nominal.valid.item(),
    }
    coords = {"trial": np.arange(count), "cause": list(_CAUSES), "frequency": hertz}
    deviations: dict[str, Any] = {
        f"{cause}_deviation": f"{spread:.3g}" if cause == "ep_r" else units.text(spread, LENGTH, 3)
        for cause, spread in spreads.items()
    }
    return dataset(variables, coords, **nominal.attrs, **deviations, seed=entropy)


def _spreads(
    problem: Problem, spacing: object, depth: object, ep_r: object, feed_position: object
) -> dict[str, float]:
    shape, wavelength = problem.shape, units.C0 / problem.design_frequency
    plates = isinstance(shape, PlateStack)
    depths = np.concatenate([outline.depth for outline in shape.outlines])

    def length(value: object, name: str, room: float) -> float:
        spread = units.positive(value, name, LENGTH, wavelength, or_zero=True)
        if spread > room / 6:
            raise LensError(
                f"{name}={shown(value)} is too large for a standard deviation: some trials could "
                f"not be built. Keep it to {mm(room / 6)} or less."
            )
        return spread

    usual = _USUAL_PERMITTIVITY_SPREAD * (shape.ep_r - 1)
    permittivity = usual if ep_r is None else units.number(ep_r, "ep_r", 0, shape.ep_r)
    gap = shape.gaps.min() if isinstance(shape, PlateStack) else math.inf
    clearance = shape.z_entry - problem.phase_center[2]
    return {
        "spacing": length(spacing, "spacing", gap) * plates,
        "depth": length(depth, "depth", depths.min() if plates else depths.max()),
        "ep_r": permittivity * (shape.ep_r > 1),
        "feed_position": length(feed_position, "feed_position", clearance),
    }


def _normal(random: np.random.Generator, size: int) -> Real:
    return np.clip(random.standard_normal(size), -_WORST_CASE, _WORST_CASE)


def _half_common(random: np.random.Generator, size: int) -> Real:
    return (_normal(random, 1) + _normal(random, size)) / math.sqrt(2)


def _spacing(problem: Problem, spread: float, random: np.random.Generator) -> Problem:
    shape = problem.shape
    assert isinstance(shape, PlateStack)
    # The model of an E-plane cylinder has one channel, which then takes the whole error.
    errors = _normal(random, 1) if shape.curvature == "e" else _half_common(random, shape.gaps.size)
    drift = np.append(0, np.cumsum(np.broadcast_to(spread * errors, shape.gaps.size)))
    return replace(problem, shape=replace(shape, x=shape.x + drift - drift.mean()))


def _depth(problem: Problem, spread: float, random: np.random.Generator) -> Problem:
    shape = problem.shape
    if isinstance(shape, PlateStack):
        pairs = zip(shape.outlines, spread * _half_common(random, shape.x.size), strict=True)
        outlines = tuple(outline.moved(-error, 0.0) for outline, error in pairs)
        return replace(problem, shape=replace(shape, outlines=outlines))
    depths = shape.section.depth
    stretch = depths * spread * _normal(random, 1) / depths.max()
    return replace(problem, shape=shape.moved(-stretch, 0.0))


def _permittivity(problem: Problem, spread: float, random: np.random.Generator) -> Problem:
    ep_r = max(problem.shape.ep_r + spread * _normal(random, 1).item(), 1.0)
    return replace(problem, shape=replace(problem.shape, ep_r=ep_r))


def _feed_position(problem: Problem, spread: float, random: np.random.Generator) -> Problem:
    return replace(problem, position=problem.position + spread * _normal(random, 3))


_CAUSES: dict[str, Callable[[Problem, float, np.random.Generator], Problem]] = {
    "spacing": _spacing,
    "depth": _depth,
    "ep_r": _permittivity,
    "feed_position": _feed_position,
}
