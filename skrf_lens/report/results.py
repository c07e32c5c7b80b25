"""What a report shows, and by which method each part of it is found."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from ..antenna import LensAntenna
from ..checks.errors import LensError, holding_warnings
from ..design.record import Design
from ..numerics.arrays import Real
from ..quantities import units
from ..solvers.fullwave.solver import FullWave, KeptFullWave
from ..solvers.rays.solver import Rays

# Full wave is used where it is expected to take no more seconds than this.
_PATIENCE = 30


@dataclass(frozen=True)
class Results:
    """`sweep`, `at_design` and `pattern` come by the best method that there was time for.

    `checks` and `check_pattern` are full-wave points to mark over ray curves, `budget` is the ray
    model at the design frequency, and `start` holds the lens that this one was shaped from.
    `notes` are sentences on what is left out.
    """

    antenna: LensAntenna
    sweep: xr.Dataset
    at_design: xr.Dataset
    pattern: xr.Dataset
    checks: xr.Dataset | None = None
    check_pattern: xr.Dataset | None = None
    budget: xr.Dataset | None = None
    study: xr.Dataset | None = None
    start: "Results | None" = None
    notes: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        results = self.sweep, self.at_design, self.checks
        texts = [result.attrs.get("warnings", "") for result in results if result is not None]
        return list(dict.fromkeys("\n".join(filter(None, texts)).splitlines()))


def solve(design: Design, points: int | None, trials: int | None) -> Results:
    """`points` and `trials` are as `write_report` takes them. It issues no warning."""
    with holding_warnings():
        if lacking := Rays().refusal(design.antenna.model):
            if points == 0:
                raise LensError(f"fullwave=0 asks for rays alone, which do not model {lacking}.")
            results = _by_full_wave(design)
            results = replace(results, checks=_checks(design, points) if points else None)
            results.notes.append(f"There is no loss budget, since rays do not model {lacking}.")
        else:
            results = _quickly(design) if points is None else _by_rays(design, points)
        if trials is None:
            trials = design.arguments.get("tolerances", {}).get("trials")
        changes = {} if trials is None else {"trials": trials}
        study = None if trials == 0 else design.tolerance_study(**changes)
        return replace(results, study=study, start=_start(design, results))


def _quickly(design: Design) -> Results:
    """Full wave for all but the budget, or for the design frequency alone, or not at all."""
    rays, problem, hertz = _by_rays(design, 0), design.antenna.model, design.model.hertz
    solver = FullWave.of_accuracy("normal")
    if lacking := solver.refusal(problem):
        return replace(rays, notes=[f"Full wave does not model {lacking}."])
    at_design = solver.model(problem, problem.design_frequency).seconds()
    # Solves grow with the cycles of phase that the band spans across the lens.
    solves = min(hertz.size, 8 + 4 * np.ptp(hertz) * problem.shape.diameter / units.C0)
    over_band = solves * solver.model(problem, hertz[-1]).seconds()
    try:
        if at_design + over_band <= _PATIENCE:
            full = _by_full_wave(design)
            sweep = full.sweep.assign(loss=rays.sweep.loss)
            sweep.attrs["loss_warnings"] = rays.sweep.attrs.get("warnings", "")
            return replace(full, sweep=sweep, budget=rays.budget)
        slow = f"A full-wave sweep would take about {_rough(over_band)}, so the curves are rays."
        if at_design <= _PATIENCE:
            point, pattern = _at_design(design.antenna, "fullwave")
            return replace(rays, at_design=point, pattern=pattern, notes=[slow])
        return replace(rays, notes=[f"{slow} To check a few points, pass --fullwave 3."])
    except LensError as error:
        return replace(rays, notes=[f"Full wave could not be used: {error}"])


def _by_full_wave(design: Design) -> Results:
    sweep = design.sweep(method="fullwave")
    return Results(design.antenna, sweep, *_at_design(design.antenna, "fullwave"))


def _by_rays(design: Design, points: int) -> Results:
    antenna = design.antenna
    checks = _checks(design, points) if points else None  # First, since it may be refused.
    point, pattern = _at_design(antenna, "rays")
    check_pattern = None
    if points:
        pattern = pattern.sel(phi=[0, 90])
        check_pattern = _like(pattern, antenna)
    sweep = design.sweep(method="rays")
    return Results(antenna, sweep, point, pattern, checks, check_pattern, budget=point)


def _checks(design: Design, points: int) -> xr.Dataset:
    hertz = design.model.hertz
    places = np.linspace(0, hertz.size - 1, points) if points > 1 else [hertz.size // 2]
    chosen = units.quantity(hertz[np.unique(np.rint(places).astype(int))], "hertz")
    return design.antenna.sweep(chosen, feed_network=design.model.network, method="fullwave")


def _at_design(antenna: LensAntenna, name: str) -> tuple[xr.Dataset, xr.Dataset]:
    """The figures, and the pattern out to five beamwidths, from one solve."""
    method: Any = KeptFullWave.of_accuracy("normal") if name == FullWave.name else name
    at_design = antenna.sweep(method=method)
    point = at_design.isel(frequency=0)
    aim = max(abs(point.beam_angle_h.item()), abs(point.beam_angle_e.item()))
    reach = min(aim + 5 * max(point.beamwidth_h.item(), point.beamwidth_e.item()), 90)
    phi = np.array([0, 90] if antenna.lens.height else [0, 90, 45])
    angles = _angles(np.linspace(-reach, reach, 601), phi)
    return at_design, antenna.pattern(antenna.lens.frequency, **angles, method=method)


def _like(pattern: xr.Dataset, antenna: LensAntenna) -> xr.Dataset:
    """The same cuts of `antenna` by full wave."""
    angles = _angles(pattern.theta.values, pattern.phi.values)
    return antenna.pattern(pattern.frequency, **angles, method="fullwave")


def _angles(theta: Real, phi: Real) -> dict[str, Any]:
    return {"theta": units.quantity(theta, "degree"), "phi": units.quantity(phi, "degree")}


def _start(design: Design, results: Results) -> Results | None:
    """The lens that this one was shaped from, before the same feed."""
    antenna = design.antenna
    if antenna.lens.start is None:
        return None
    with suppress(LensError):
        start = antenna.replace(lens=antenna.lens.start, feed=antenna.feed)
        options: dict[str, Any] = {"method": "fullwave"}
        hertz = results.sweep.frequency
        sweep = start.sweep(hertz, feed_network=design.model.network, **options)
        at_design = start.sweep(antenna.lens.frequency, **options)
        return Results(start, sweep, at_design, _like(results.pattern, start))
    results.notes.append("The lens that this one was shaped from cannot be solved with this feed.")
    return None


def _rough(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds > 90 else f"{seconds:.0f} seconds"
