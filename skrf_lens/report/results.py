"""What a report shows. All of it is of one antenna by one method, so that its figures agree."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from skrf.network import Network

from ..antenna import LensAntenna, solving
from ..checks.errors import LensError, choice, holding_warnings
from ..design.as_built import (
    AS_BUILT,
    BARE,
    as_built,
    changes_the_solve,
    left_out,
    marked_bare,
    to_solve,
    with_loss,
)
from ..design.comparison.compare import compare
from ..design.record import Design
from ..design.tolerances.study import BORESIGHT
from ..numerics.arrays import Real
from ..quantities import units
from ..results.solving import Solving
from ..solvers.beam_shape import peak_direction
from ..solvers.fullwave.solver import FullWave, KeptFullWave
from ..solvers.method import Method
from ..solvers.methods import METHODS, choose_method
from ..solvers.narration import Say, rough
from ..solvers.rays.solver import Rays
from ..solvers.threads import meanwhile
from .feeds import Crossover, crossovers
from .stages import Stage, solved_stages

METHOD_NAMES = {method.name: method.title for method in (Rays, FullWave)}
# Where rays could stand in, full wave is used if it is expected to take no more seconds than these.
_PATIENCE = {"summary": 30.0, "sweep": 300.0, "study": 30.0}
# About how many solves the table of costs takes, a study of tolerances, and the field's picture.
_STAGE_SOLVES, _STUDY_SOLVES, _FIELD_SOLVES = 3, 30, 2
# In estimated seconds. Quicker sweeps leave a core idle, and so run side by side.
_QUICK_SWEEP = 25.0
# For the time that is left: the true seconds of drawing, and the sweeps of a fit.
_DRAWING, _FIT_SWEEPS = 3.0, 8
_DIAGONAL = 45
# In dB: how far a beam's peak may be above its gain on the axis, and count as that.
_ON_AXIS = 0.01


@dataclass(frozen=True, kw_only=True)
class Headline:
    """An antenna's figures at its design frequency, with any `sweep` over its band.

    Where the antenna is as built, `bare` is the same without its mount. `stages` add its parts one
    at a time, and `notes` are sentences on what is left out. `comparison` is with measurements.
    """

    antenna: LensAntenna
    at_design: xr.Dataset
    sweep: xr.Dataset | None = None
    bare: "Headline | None" = None
    stages: list[Stage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    crossovers: list[Crossover] = field(default_factory=list)
    verdict: xr.Dataset | None = None
    comparison: xr.Dataset | None = None

    @property
    def leading(self) -> tuple[str, str]:
        """The variable and the name of the gain that leads. Several feeds have their mean."""
        variable = "realized_gain" if "realized_gain" in self.at_design else "gain"
        variable = "peak_gain" if self.antenna.model.is_steered else variable
        name = "mean " * (len(self.antenna.model.ports) > 1) + variable.replace("_", " ")
        return variable, name.capitalize()

    @property
    def warnings(self) -> list[str]:
        return _warnings(self.at_design)


@dataclass(frozen=True, kw_only=True)
class Results(Headline):
    """`sweep`, `at_design` and `pattern` are of the same antenna, by the same method.

    `checks` and `check_pattern` are full-wave points to mark over the curves, `budget` is the ray
    model at the design frequency, and `start` holds the lens that this one was shaped from.
    `method` keeps its solves at the design frequency.
    """

    sweep: xr.Dataset
    pattern: xr.Dataset
    bare: "Results | None" = None
    checks: xr.Dataset | None = None
    check_pattern: xr.Dataset | None = None
    budget: xr.Dataset | None = None
    study: xr.Dataset | None = None
    start: "Results | None" = None
    method: Any = None

    @property
    def warnings(self) -> list[str]:
        return _warnings(self.sweep, self.at_design, self.checks, self.comparison)


def headline_of(design: Design, method: str, say: Say) -> Headline:
    """What a summary shows. `say` takes the name of each step."""
    method = choice(method, "method", METHODS)
    work = _Solving(design, method, say)
    if method == "auto" and work.mounted and work.has_rays:
        seconds = _STAGE_SOLVES * work.seconds(work.antenna)
        if seconds > _PATIENCE["summary"]:
            work.leave_out(f'It would take about {rough(seconds)}; pass method="fullwave".')
    stages, antenna = work.stages() if work.mounted else [], work.antenna
    if stages:
        bare = Headline(antenna=work.bare, at_design=work.at_design(work.bare))
        found = Headline(antenna=antenna, at_design=stages[-1].at_design, bare=bare, stages=stages)
    else:
        say("Solving the design frequency")
        by_rays = choose_method(antenna.model, method).name == Rays.name
        point = work.at_design(antenna, Rays.name if by_rays else None)
        found = Headline(antenna=antenna, at_design=work.noted(point))
    return replace(found, crossovers=work.crossovers(found))


def solve(
    design: Design, points: int | None, trials: int | None, say: Say | None = None
) -> Results:
    """`points` and `trials` are as `write_report` takes them. It issues no warning."""
    say = say or Say()
    work = _Solving(design, Rays.name if points == 0 else "auto", say, trials)
    with holding_warnings():
        results = work.results(points)
        results = replace(results, crossovers=work.crossovers(results))
        if given := design.arguments.get("measured"):
            say("Comparing with the measurements")
            how = {"fit": given.get("fit", True), "method": results.at_design.method}
            results = replace(results, comparison=compare(design, **how, progress=False))
        study, start = work.study(results), work.start(results)
        if results.at_design.method == FullWave.name:
            say.expect(_FIELD_SOLVES * work.work().solve)
        sweep, point = work.noted(results.sweep), work.noted(results.at_design)
    if wanted := design.model.requirements:
        fine = work.fine.assign_attrs(sweep.attrs)
        results = replace(results, verdict=wanted.verdict(results.antenna.model, fine))
    return replace(
        results,
        sweep=sweep,
        at_design=point,
        study=study,
        start=start,
        notes=work.notes,
        method=work.method_of(point),
    )


class _Work(NamedTuple):
    """In estimated seconds: one solve, the sweep that is shown, and what follows the sweeps."""

    solve: float
    sweep: float
    rest: float


class _Solving:
    """The solves for one design. Each antenna is solved once at the design frequency.

    `antenna` is the one that is shown: as built, or else `bare`, and then `why_bare` says why.
    `has_rays` is whether rays model the bare one. `fine` is the sweep that is shown, with the
    further points at which any requirements are checked.
    """

    fine: xr.Dataset

    def __init__(self, design: Design, method: str, say: Say, trials: int | None = None) -> None:
        self.design, self.say, self.kept = design, say, KeptFullWave.of_accuracy("normal")
        self.bare = design.antenna
        self.antenna, self.why_bare = to_solve(self.bare, design.mount, method, design.lattice)
        self.notes: list[str] = []
        self.tolerances = design.arguments.get("tolerances", {}) | (
            {} if trials is None else {"trials": trials}
        )
        self.has_study = self.tolerances.get("trials") != 0
        self.has_rays = not Rays().refusal(self.bare.model)
        self.network = _measured_at_design(design)

    @property
    def mounted(self) -> bool:
        return changes_the_solve(self.bare, self.antenna)

    def leave_out(self, why: object) -> None:
        """From here on the bare antenna is shown."""
        if self.mounted:
            self.antenna, self.why_bare = self.bare, left_out(why)

    def noted(self, result: xr.Dataset) -> xr.Dataset:
        """With the warning that it leaves out the mount, if it does."""
        return marked_bare(result, self.why_bare) if self.why_bare else result

    def results(self, points: int | None) -> Results:
        """By full wave, unless rays are asked for or there is no other way in the time."""
        if lacking := Rays().refusal(self.bare.model):
            if points == 0:
                raise LensError(f"fullwave=0 asks for rays alone, which do not model {lacking}.")
            self.notes.append(f"There is no loss budget, since rays do not model {lacking}.")
            return self._by_full_wave(points)
        if points is not None:
            return self._by_full_wave(points) if self.mounted else self._by_rays(points)
        if lacking := self.kept.refusal(self.antenna.model):
            self.notes.append(f"Full wave does not model {lacking}.")
        elif (seconds := self._band_seconds(self.antenna)) > _PATIENCE["sweep"]:
            way_out = "To solve it" if self.mounted else "To check a few points"
            self.leave_out("Rays do not model it.")
            self.notes.append(
                f"A full-wave sweep would take about {rough(seconds)}, so all figures are by "
                f"rays. {way_out}, pass --fullwave 3."
            )
        else:
            try:
                return self._by_full_wave(points)
            except LensError as error:
                self.leave_out("Rays do not model it.")
                self.notes.append(f"Full wave could not be used: {error}")
        return self._by_rays(0)

    def stages(self) -> list[Stage]:
        """Up to the `antenna`. If its mount cannot be solved, that is left out, with no stages."""
        self.say("Solving the design frequency by full wave, part by part")
        built = self.antenna if self.mounted else self.bare
        try:
            return solved_stages(self.bare, built, self.at_design, self._is_quick(built))
        except LensError as error:
            self.leave_out(error)
            return []

    def crossovers(self, found: Headline) -> list[Crossover]:
        return crossovers(found.antenna.model, self.method_of(found.at_design), found.at_design)

    def method_of(self, result: xr.Dataset) -> Method:
        return Rays() if result.method == Rays.name else self.kept

    def _ready(self, antenna: LensAntenna, method: Any = None) -> Solving:
        return solving(antenna, method or self.kept)

    def study(self, results: Results) -> xr.Dataset | None:
        """The spread about the gain that leads the page."""
        if (method := self._study_method(results.at_design.method)) is None:
            if self.has_study:
                self.notes.append(
                    f"Tolerances would take about {rough(self._study_seconds())}, and are left "
                    'out. For them, put method = "fullwave" in [tolerances].'
                )
            return None
        # The share that passes is given only for the antenna that was judged, by the same method.
        judged = self.fine if method == self.fine.method else None
        if method != FullWave.name:
            self.say(f"Solving the tolerances by {METHOD_NAMES[method]}")
        elif (study := self._study_by_full_wave(judged)) is not None:
            return _about(results, _marked(study, AS_BUILT) if self.mounted else study)
        else:
            method, judged = self.tolerances.get("method", "auto"), None
        study = self.design.model.study(self.bare, judged, **self.tolerances | {"method": method})
        return _about(results, _marked(study, BARE) if self.mounted else study)

    def _study_method(self, of_gain: str) -> str | None:
        """That `of_gain`, unless the design names one, or full wave is slow and rays leave out
        nothing that bounces.
        """
        if not self.has_study:
            return None
        if (asked := self.tolerances.get("method", "auto")) != "auto":
            return asked
        if of_gain != FullWave.name:
            return of_gain
        seconds, bodies = self._study_seconds(), self.bare.model.feed_bodies
        if len(bodies) > 1 and seconds > _PATIENCE["sweep"]:
            return None
        plain = self.has_rays and not (bodies or self.design.model.requirements)
        return Rays.name if plain and seconds > _PATIENCE["study"] else of_gain

    def _study_seconds(self) -> float:
        return _STUDY_SOLVES * self.seconds(self.antenna)

    def _study_by_full_wave(self, judged: xr.Dataset | None) -> xr.Dataset | None:
        """Full wave takes smaller errors than rays, and may not take the mount out of size."""
        self.say(f"Solving the tolerances by {FullWave.title}")
        given = self.tolerances | {"method": self.kept}
        try:
            return self.design.model.study(self.antenna, judged, **given)
        except LensError:
            return None

    def start(self, results: Results) -> Results | None:
        """The lens that this one was shaped from, before the same feed and in its own mount."""
        antenna = self.design.antenna
        if antenna.lens.start is None:
            return None
        self.say("Sweeping the lens that this one was shaped from")
        try:
            start = antenna.replace(lens=antenna.lens.start, feed=antenna.feed)
            if results.antenna is not antenna:
                start = as_built(start, self.design.mount, self.design.lattice)
            return Results(
                antenna=start,
                sweep=self._beside(start),
                at_design=self.at_design(start),
                pattern=self._like(results.pattern, start),
            )
        except LensError as error:
            self.notes.append(f"The lens that this one was shaped from is not shown. {error}")
            return None

    def at_design(self, antenna: LensAntenna, method: Any = None) -> xr.Dataset:
        """By default by full wave. Only the antenna that is shown has S22."""
        network, ports = self.design.model.keywords(self.network), 1 + (antenna is self.antenna)
        return self._ready(antenna, method).sweep(self.bare.lens.frequency, **network, ports=ports)

    def seconds(self, antenna: LensAntenna) -> float:
        """Of one solve at the design frequency."""
        return self.kept.model(antenna.model, antenna.model.design_frequency).seconds()

    def _is_quick(self, antenna: LensAntenna) -> bool:
        return self._band_seconds(antenna) < _QUICK_SWEEP

    def _band_seconds(self, antenna: LensAntenna) -> float:
        problem, hertz = antenna.model, self.design.model.hertz
        return (
            _solves(hertz, problem.shape.diameter) * self.kept.model(problem, hertz[-1]).seconds()
        )

    def work(self) -> _Work:
        problem, hertz = self.antenna.model, self.design.model.hertz
        solve = self.kept.seconds(problem, problem.design_frequency)
        # A meshed horn's bounces are not interpolated apart.
        echo = 2 * (problem.z_exit - problem.feed_rear) * bool(problem.meshed)
        sweep = solve * _solves(hertz, max(problem.shape.diameter, echo))
        more = 0.7 * bool(self.bare.lens.start) + _FIT_SWEEPS * (
            "measured" in self.design.arguments
        )
        study = self.has_study * _STUDY_SOLVES / (2 if self.bare.model.feed_bodies else 4)
        return _Work(solve, sweep, sweep * more + solve * (_FIELD_SOLVES + study))

    def _by_full_wave(self, points: int | None) -> Results:
        solve, sweep_work, rest = self.work()
        bare_work, self.say.closing = self.mounted * sweep_work / 2, _DRAWING
        self.say.expect(solve * (1 + self.mounted * _STAGE_SOLVES), sweep_work + bare_work + rest)
        band, quick = self.design.model, self.mounted and self._is_quick(self.antenna)
        # Both sweeps would wait for the feed's own, which is remembered.
        of_feed = meanwhile(self.bare.model.over, [band.hertz] if quick else [])
        stages, antenna = self.stages(), self.antenna
        next(of_feed, None)
        self.say.expect(sweep_work + bare_work * quick, rest + bare_work * (not quick))
        how = "by full wave" + f", {AS_BUILT}" * self.mounted
        self.say(f"Sweeping {band.hertz.size} frequencies {how}")
        shown = meanwhile(partial(self._sweep, antenna, self.kept), [band.finely], quick)
        if self.mounted:
            self.say("Sweeping the bare lens by full wave")
            if not quick:
                self.say.expect(bare_work, rest)
            of_bare = self._beside(self.bare)
        if self.has_rays:
            self.say("Finding the loss budget by rays")
            by_rays = self._sweep(self.bare, Rays(), band.hertz, ports=1, beam_shape=False)
        self.say.expect(rest)
        if quick and self._study_method(FullWave.name) == FullWave.name:
            self._study_by_full_wave(None)  # Its solves are remembered.
        sweep = self._shown(next(shown))
        point, pattern = self._point(antenna, self.kept)
        results = Results(
            antenna=antenna,
            sweep=sweep,
            at_design=point,
            pattern=pattern,
            stages=stages,
            checks=self._checks(antenna, points),
        )
        if self.mounted:
            results = self._beside_bare(results, of_bare)
        if not self.has_rays:
            return results
        budget = self.at_design(self.bare, Rays.name)
        return replace(
            results,
            sweep=with_loss(results.sweep, by_rays),
            budget=_marked(budget, BARE) if self.mounted else budget,
        )

    def _beside_bare(self, built: Results, sweep: xr.Dataset) -> Results:
        added = "lattice" if self.design.lattice else "mount"
        bare = Results(
            antenna=self.bare,
            sweep=_marked(sweep, BARE),
            at_design=_marked(self.at_design(self.bare), BARE),
            pattern=self._like(built.pattern, self.bare),
        )
        gains = {
            f"bare_{name}": gain.assign_attrs(long_name=f"{gain.long_name}, without the {added}")
            for name, gain in bare.sweep.items()
            if name in ("gain", "realized_gain")
        }
        return replace(
            built,
            sweep=_marked(built.sweep.assign(gains), AS_BUILT),
            at_design=_marked(built.at_design, AS_BUILT),
            pattern=_marked(built.pattern, AS_BUILT),
            bare=bare,
        )

    def _by_rays(self, points: int) -> Results:
        antenna = self.antenna
        checks = self._checks(antenna, points)  # First, since it may be refused.
        self.say(f"Sweeping {self.design.model.hertz.size} frequencies by the ray model")
        point, pattern = self._point(antenna, Rays.name)
        pattern = pattern.drop_sel(phi=_DIAGONAL, errors="ignore") if points else pattern
        return Results(
            antenna=antenna,
            sweep=self._shown(self._sweep(antenna, Rays.name, self.design.model.finely)),
            at_design=point,
            pattern=pattern,
            checks=checks,
            check_pattern=self._like(pattern, antenna) if points else None,
            budget=point,
        )

    def _shown(self, fine: xr.Dataset) -> xr.Dataset:
        band, self.fine = self.design.model, fine
        return fine.isel(frequency=np.isin(band.finely, band.hertz))

    def _sweep(
        self, antenna: LensAntenna, method: str | Method, hertz: Real, **options: Any
    ) -> xr.Dataset:
        band, frequency = self.design.model, units.quantity(hertz, "hertz")
        return solving(antenna, method).sweep(frequency, **band.keywords(band.network), **options)

    def _beside(self, antenna: LensAntenna) -> xr.Dataset:
        """A sweep that only goes beside the one that is shown, and so needs no S22.

        Nor does it seek the peak of a beam that lies on the axis.
        """
        point, hertz = self.at_design(antenna), self.design.model.hertz
        aside = antenna.model.is_steered or bool((point.peak_gain - point.gain > _ON_AXIS).any())
        return self._sweep(antenna, self.kept, hertz, ports=1, beam_shape=aside)

    def _checks(self, antenna: LensAntenna, points: int | None) -> xr.Dataset | None:
        if not points:
            return None
        self.say(f"Checking {points} of the frequencies by full wave")
        hertz = self.design.model.hertz
        places = np.linspace(0, hertz.size - 1, points) if points > 1 else [hertz.size // 2]
        return self._sweep(antenna, FullWave.name, hertz[np.unique(np.rint(places).astype(int))])

    def _point(self, antenna: LensAntenna, method: Any) -> tuple[xr.Dataset, xr.Dataset]:
        """The figures, and the pattern out to five beamwidths.

        If a beam lies off the usual cuts, one more passes through the farthest.
        """
        at_design = self.at_design(antenna, method)
        x, y, z = min(peak_direction(at_design), key=lambda aim: aim[2])
        width = max(at_design.beamwidth_h.max().item(), at_design.beamwidth_e.max().item())
        reach = min(np.degrees(np.arccos(z)) + 5 * width, 90)
        phi = [0, 90] if antenna.lens.height else [0, 90, _DIAGONAL]
        if antenna.model.is_steered and np.degrees(min(abs(x), abs(y))) > width / 20:
            phi = list(dict.fromkeys([*phi, round(np.degrees(np.arctan2(y, x))) % 180]))
        angles = _angles(np.linspace(-reach, reach, 601), np.array(phi))
        return at_design, self._ready(antenna, method).pattern(at_design.frequency, *angles)

    def _like(self, pattern: xr.Dataset, antenna: LensAntenna) -> xr.Dataset:
        """The same cuts of `antenna` by full wave."""
        angles = _angles(pattern.theta.values, pattern.phi.values)
        return self._ready(antenna).pattern(pattern.frequency, *angles)


def _solves(hertz: Real, path: float) -> float:
    """Those of a sweep grow with the cycles of phase that its band spans along a `path`."""
    return float(min(hertz.size, 8 + 4 * np.ptp(hertz) * path / units.C0))


def _measured_at_design(design: Design) -> Network | None:
    """The network that goes before a horn's own, or in its place, at the design frequency."""
    problem, network = design.antenna.model, design.model.network
    hertz = np.array([problem.design_frequency])
    if network is None or not network.f[0] <= hertz[0] <= network.f[-1]:
        return None
    if all(port.feed.two_port(hertz) is None for port in problem.ports):
        return None
    if len(network) == 1:
        return network
    return network.interpolate(units.skrf_frequency(hertz), coords="polar")


def _angles(theta: Real, phi: Real) -> tuple[object, object, None, None]:
    """As `Solving.pattern` takes them, with no weights and no adapter."""
    return units.quantity(theta, "degree"), units.quantity(phi, "degree"), None, None


def _about(results: Results, study: xr.Dataset) -> xr.Dataset:
    """A study's changes of gain, added to the gain of the `results` if that was found otherwise."""
    point = results.at_design
    if all(study.attrs.get(key) == point.attrs.get(key) for key in ("method", "mount")):
        return study
    shift = (
        point["gain" if study.direction == BORESIGHT else "peak_gain"].mean().item()
        - study.nominal_gain.item()
    )
    levels = ("gain", "nominal_gain", "gain_mean", "gain_low")
    whose = " for the bare lens" * (study.attrs.get("mount") == BARE)
    note = (
        f"The changes are found by {METHOD_NAMES[study.method]}{whose}, and added to the gain at "
        f"the top of this page. {study.attrs.get('note', '')}"
    )
    moved = {name: study[name].copy(data=study[name].values + shift) for name in levels}
    return study.assign(moved).assign_attrs(note=note.strip())


def _marked(result: xr.Dataset, mount: str) -> xr.Dataset:
    return result.assign_attrs(mount=mount)


def _warnings(*results: xr.Dataset | None) -> list[str]:
    texts = [result.attrs.get("warnings", "") for result in results if result is not None]
    sentences: list[str] = []
    for sentence in "\n".join(filter(None, texts)).splitlines():
        # What holds over the band is not said again for the design frequency.
        reason = re.sub(r"^At [\d.]+ \w*Hz", "", sentence)
        if not any(earlier.endswith(reason) for earlier in sentences):
            sentences.append(sentence)
    return sentences
