"""`LensAntenna`: a lens and its feed, solved into Networks and Datasets."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from skrf.frequency import Frequency
from skrf.network import Network

from .checks.errors import LensError, boolean, choice, holding_warnings, shown, warn_validity
from .feeds.base import Feed
from .feeds.gaussian import GaussianFeed
from .feeds.pattern_cuts import PatternCuts
from .feeds.two_port import omitted_horn, prepared_feed
from .lenses.base import Lens
from .lenses.model import LensModel
from .lenses.surroundings import RoundBody, listed_bodies, named_models
from .model.problem import Problem
from .model.shapes import Shape
from .numerics.arrays import Mask, Real
from .quantities import units
from .quantities.datasets import dataset
from .quantities.spec import Spec, quantity_attribute
from .quantities.units import ETA0, LENGTH, FrequencyLike, QuantityLike
from .solvers.aperture import aperture_diameter
from .solvers.capabilities import FULL_WAVE, lacking
from .solvers.figures import echo, launched
from .solvers.fullwave.conservation import failed_checks
from .solvers.job import Figures, Job
from .solvers.method import Method
from .solvers.methods import choose_method, judged, omissions
from .solvers.near_field import field_map, grid_of
from .solvers.placement import place
from .solvers.radome_edges import RadomeEdges
from .solvers.rays.budget import CAUSES
from .solvers.runner import run

_RIM_TAPER_DB = 10
_PER_FREQUENCY = (
    "valid",
    "cells_per_wavelength",
    "unknowns",
    "iterations",
    "residual",
    "power_balance",
    "solved",
    "interpolation_error",
)
_ASSUMED_LINE = (
    "the feed is taken as a line source along the cylinder's whole height, and one horn alone "
    "would give less gain, often by several dB, and a wider beam along that height. If a line "
    'source is meant, set source="line"; for one feed before plates, set source="point"'
)


class LensAntenna(Spec):
    """A lens lit by a feed.

    `network`, `sweep` and `pattern` share these keywords:

    method
        ``"rays"`` takes milliseconds, and models lenses of closed form. ``"fullwave"`` solves
        Maxwell's equations. ``"auto"`` is rays for a lens that they model, and full wave for
        any other, for a feed that has a body, and with surroundings.
    accuracy
        For full wave: ``"draft"``, ``"normal"``, ``"fine"``, or cells per wavelength (6, 8, 16).
    executor
        Any `concurrent.futures.Executor`, to spread the frequencies over.
    progress
        True or False; by default a bar shows on long work in a terminal or a notebook.
    interpolate
        Full wave solves only as many frequencies as it needs to fix the rest. False solves all.

    Parameters
    ----------
    lens, feed
        Without a feed, a Gaussian that is 10 dB down at the rim.
    feed_offset
        (x, y, z) from the focus to the feed's phase centre at the design frequency. An offset
        toward +x steers the beam toward -x.
    feed_position
        Instead: (x, y, z) from the focus to the feed's reference plane, which is a horn's mouth or
        a chip's board. A dielectric lens may reach into the mouth of a `RoundHorn` on its axis.
    surroundings
        `RoundBody`s that full wave solves with a round dielectric lens. They may touch it and each
        other, and metal may overlap metal.
    source
        For a cylindrical lens. ``"line"`` says that the feed is a line source, uniform along the
        whole height, with the given feed's pattern across it. None is the same, but is flagged
        for a horn or a pattern: one of those alone gives far less gain. ``"point"`` is one
        feed before the lens with its ends, by full wave, for plates with equal gaps and no tilt.

    Examples
    --------
    >>> from skrf_lens import PlateLens
    >>> lens = PlateLens(frequency="10 GHz", index=0.6, diameter="300 mm", focal_length="360 mm")
    >>> LensAntenna(lens).sweep().gain.values.round()
    array([27.])
    """

    feed_offset = quantity_attribute(LENGTH, lambda model: model.offset)
    feed_position = quantity_attribute(LENGTH, lambda model: model.position)

    model: Problem
    _feed: Feed

    def __init__(
        self,
        lens: Lens,
        feed: Feed | None = None,
        *,
        feed_offset: QuantityLike = 0,
        source: str | None = None,
        feed_position: QuantityLike | None = None,
        surroundings: RoundBody | Iterable[RoundBody] = (),
    ) -> None:
        if not isinstance(lens, Lens):
            raise LensError(
                f"lens={shown(lens)} is not a lens, such as a PlateLens or DielectricLens."
            )
        if feed is not None and not isinstance(feed, Feed):
            raise LensError(
                f"feed={shown(feed)} is not a feed, such as a GaussianFeed, a horn or the result "
                "of read_pattern. A feed's Network goes to sweep(feed_network=...)."
            )
        wavelength = lens.model.frame.wavelength
        keyword, point = "feed_offset", _point(feed_offset, "feed_offset", wavelength)
        if feed_position is not None:
            if point.any():
                raise LensError(
                    "Give feed_offset, which places the feed's phase centre, or feed_position, "
                    "which places its mouth, but not both."
                )
            keyword, point = "feed_position", _point(feed_position, "feed_position", wavelength)
        source = None if source is None else _source(source, lens)
        around = listed_bodies(surroundings)
        shape = replace(lens.model.shape, ends=True) if source == "point" else lens.model.shape
        self.__dict__["_feed"] = feed or _default_feed(lens.model, shape)
        problem = place(lens.model, shape, self._feed.model, point, keyword, named_models(around))
        if shape.ends and (lack := lacking(problem, FULL_WAVE)):
            raise LensError(
                f'source="point" needs full wave, which for one feed does not model {lack}. '
                'Use a round lens, or source="line" for a line source.'
            )
        placed = point.any() or feed_position is not None
        arguments = {
            "lens": lens,
            "feed": feed,
            keyword: [units.text(part, LENGTH) for part in point] if placed else None,
            "source": source,
            "surroundings": around or None,
        }
        self._freeze(arguments, problem)

    @property
    def lens(self) -> Lens:
        return self._arguments["lens"]

    @property
    def feed(self) -> Feed:
        return self._feed

    @property
    def surroundings(self) -> tuple[RoundBody, ...]:
        return self._arguments.get("surroundings", ())

    @property
    def source(self) -> str | None:
        """As it was given. A cylinder with None has a line source too."""
        return self._arguments.get("source")

    def network(
        self,
        frequency: FrequencyLike,
        *,
        method: str = "auto",
        accuracy: str | float = "normal",
        executor: Executor | None = None,
        progress: bool | None = None,
        interpolate: bool = True,
        name: str | None = "lens",
    ) -> Network:
        """The lens as a two-port, on the impedance of free space.

        Port 1 is the feed's beam at its reference plane, so S11 is what returns into the feed.
        Port 2 is the uniform beam on the flat face, so |S21|^2 is near the aperture efficiency.
        """
        hertz = units.frequencies(frequency)
        job = Job(self.model, choose_method(self.model, method, accuracy))
        figures, _ = self._figures(job, hertz, {}, executor, progress, interpolate)
        grid = frequency if isinstance(frequency, Frequency) else units.skrf_frequency(hertz)
        return Network(frequency=grid, s=figures["s"], z0=np.full((hertz.size, 2), ETA0), name=name)

    def sweep(
        self,
        frequency: FrequencyLike | None = None,
        *,
        feed_network: Network | None = None,
        method: str = "auto",
        accuracy: str | float = "normal",
        executor: Executor | None = None,
        progress: bool | None = None,
        interpolate: bool = True,
    ) -> xr.Dataset:
        """S-parameters, gain, the beam's shape and, for rays, the loss budget, over frequency.

        `frequency` defaults to the design frequency. A `feed_network` (see `feed_two_port`) brings
        its own grid, and adds `feed_reflection`, `input_reflection` and `realized_gain`. A horn
        that has a port always gives those three, by its computed network if there is no other.
        A `feed_network` takes that one's place, so cascade a pad or a cable with `horn.network`.
        """
        return swept(
            self, frequency, feed_network, method, accuracy, executor, progress, interpolate
        )

    def pattern(
        self,
        frequency: FrequencyLike,
        *,
        theta: QuantityLike | None = None,
        phi: QuantityLike = ("0 deg", "45 deg", "90 deg"),
        method: str = "auto",
        accuracy: str | float = "normal",
        executor: Executor | None = None,
        progress: bool | None = None,
        interpolate: bool = True,
    ) -> xr.Dataset:
        """`gain` and the complex `co` and `cross` fields over (frequency, phi, theta).

        phi = 0 is the H-plane and 90 degrees the E-plane. `theta` may be negative; by default it
        runs from -90 to 90 degrees in steps that resolve the beam. Phases refer to the focus.
        A horn that has a port adds `realized_gain`.
        """
        hertz = units.frequencies(frequency)
        solver = choose_method(self.model, method, accuracy)
        solver.check(self.model, hertz)
        cuts = PatternCuts.of(hertz, theta, phi, max(self.model.shape.sides))
        behind = not solver.has_near_field and cuts.directions[:, 2].min() < -1e-9
        reason = "rays give only the feed's own pattern past theta = 90"
        job = Job(self.model, solver, ports=1, directions=cuts.directions)
        flags = {reason: np.full(hertz.size, behind)}
        figures, attrs = self._figures(job, hertz, flags, executor, progress, interpolate)
        two_port = self.model.feed.two_port(hertz)
        added = None if two_port is None else launched(two_port, figures["s"][:, 0, 0]).value
        columns = {name: figures[name] for name in _PER_FREQUENCY if name in figures}
        return cuts.dataset(figures["field"], added, columns, attrs)

    def field(
        self,
        frequency: FrequencyLike | None = None,
        *,
        x: QuantityLike | None = None,
        y: QuantityLike | None = None,
        z: QuantityLike | None = None,
        method: str = "auto",
        accuracy: str | float = "normal",
        progress: bool | None = None,
    ) -> xr.Dataset:
        """The complex `e(frequency, x, y, z, component)` in V/m, peak, for 1 W from the feed.

        Each of x, y and z is one length or a list, from the focus. By default they span the plane
        in which the lens is curved, from the feed to as far again past the lens.

        Full wave gives the field everywhere ahead of the feed, in the lens too, and all around a
        feed that it solves with its body. Rays give the feed's own field before the lens, without
        the echo, and the whole field beyond it. Where a method gives none, `e` is NaN and a warning
        says why.
        """
        hertz = units.frequencies(self.lens.frequency if frequency is None else frequency)
        if hertz[0] == 0:
            raise LensError("frequency includes 0 Hz, where nothing radiates. Start above it.")
        solver = choose_method(self.model, method, accuracy)
        solver.check(self.model, hertz)
        given = [
            None
            if value is None
            else units.flat(value, name, LENGTH, self.lens.model.frame.wavelength)
            for name, value in zip("xyz", (x, y, z), strict=True)
        ]
        axes = grid_of(self.model, solver, hertz, *given)
        e, notes, flags = field_map(self.model, solver, hertz, axes, progress)
        valid, sentences = verdict(self, solver, hertz, flags)
        if sentences or notes:
            warn_validity(" ".join(sentences + notes))
        attrs = self._attributes(solver, sentences) | ({"note": " ".join(notes)} if notes else {})
        coords = {"frequency": hertz, **dict(zip("xyz", axes, strict=True)), "component": [*"xyz"]}
        return dataset({"e": (tuple(coords), e), "valid": ("frequency", valid)}, coords, **attrs)

    def _figures(
        self, job: Job, hertz: Real, flags: dict[str, Mask], *how: Any
    ) -> tuple[Figures, dict[str, str]]:
        """`_solve`, which also warns if the result depends on where a radome ends."""
        if (edges := RadomeEdges.of(self.model, hertz[-1])) is None:
            return self._solve(job, hertz, flags, *how)
        asked = np.empty((0, 3)) if job.directions is None else job.directions
        job = replace(job, directions=np.vstack([asked, edges.directions]))
        with one_warning():
            figures, attrs = self._solve(job, hertz, flags, *how)
            wanted, at_edges = np.split(figures.pop("field"), [len(asked)], axis=1)
            attrs |= cautioned(attrs, edges.sentences(hertz, at_edges))
        return figures | ({"field": wanted} if len(asked) else {}), attrs

    def _solve(
        self,
        job: Job,
        hertz: Real,
        flags: dict[str, Mask],
        executor: Executor | None,
        progress: bool | None,
        interpolate: bool,
    ) -> tuple[Figures, dict[str, str]]:
        """The figures with `valid` among them, and a Dataset's attributes; warns once."""
        method = job.method
        method.check(self.model, hertz)
        figures = run(job, hertz, executor, progress, boolean(interpolate, "interpolate"))
        if method.is_checked:
            flags = flags | failed_checks(figures)
            del figures["reciprocity_error"]
        figures["valid"], sentences = verdict(self, method, hertz, flags)
        if sentences:
            warn_validity(" ".join(sentences))
        return figures, self._attributes(method, sentences)

    def _attributes(self, method: Method, sentences: list[str]) -> dict[str, str]:
        attrs = {
            "lens": repr(self.lens),
            "feed": repr(self.feed),
            "feed_offset": ", ".join(units.text(part, LENGTH) for part in self.model.offset),
            "method": method.name,
            "omits": "; ".join(omissions(self.model, method)),
        }
        if "feed_position" in self._arguments:
            attrs["feed_position"] = ", ".join(self._arguments["feed_position"])
        if self.surroundings:
            attrs["surroundings"] = "\n".join(map(repr, self.surroundings))
        if self.model.shape.line_source:
            attrs["source"] = "line source, uniform along the height of the lens"
        elif self.model.shape.ends:
            attrs["source"] = "point source: one feed before the lens with its ends"
        return attrs | ({"warnings": "\n".join(sentences)} if sentences else {})


def swept(
    antenna: LensAntenna,
    frequency: FrequencyLike | None,
    feed_network: Network | None,
    method: str,
    accuracy: str | float = "normal",
    executor: Executor | None = None,
    progress: bool | None = None,
    interpolate: bool = True,
    ports: int = 2,
) -> xr.Dataset:
    """`LensAntenna.sweep`. With `ports=1`, full wave may leave out S22, for about half the work."""
    feed: Network | None = None
    flags: dict[str, Mask] = {}
    if feed_network is not None:
        feed, flags = prepared_feed(feed_network, frequency=frequency)
        hertz = feed.f
    else:
        hertz = units.frequencies(antenna.lens.frequency if frequency is None else frequency)
    job = Job(antenna.model, choose_method(antenna.model, method, accuracy), ports, beam_shape=True)
    with one_warning():
        figures, attrs = antenna._figures(job, hertz, flags, executor, progress, interpolate)
        two_port = antenna.model.feed.two_port(hertz)
        if feed is not None:
            attrs["feed_network"] = str(feed.name or "unnamed")
            attrs |= cautioned(attrs, omitted_horn(feed, two_port))
            two_port = feed.s
    figures["index"] = antenna.lens.model.axial_index(hertz)
    if (width := aperture_diameter(antenna.model)) > antenna.model.shape.diameter:
        figures["aperture_efficiency"] *= (antenna.model.shape.diameter / width) ** 2
        attrs["aperture_diameter"] = units.text(width, LENGTH)
    if two_port is not None:
        figures["feed_reflection"] = two_port[:, 0, 0]
        figures["input_reflection"] = echo(two_port, figures["s"][:, 0, 0]).value
        figures["realized_gain"] = figures["gain"] + launched(two_port, figures["s"][:, 0, 0]).value
    coords: dict[str, Any] = {"frequency": hertz, "port_out": [1, 2], "port_in": [1, 2]}
    if "loss" in figures:
        coords["cause"] = list(CAUSES)
    further = {"s": ("port_out", "port_in"), "loss": ("cause",)}
    variables = {n: (("frequency", *further.get(n, ())), v) for n, v in figures.items()}
    return dataset(variables, coords, **attrs)


def cautioned(attrs: Mapping[str, str], sentences: list[str]) -> dict[str, str]:
    """Warns of what leaves a result valid, and returns its "warnings" attribute with that added."""
    if not sentences:
        return {}
    warn_validity(" ".join(sentences))
    return {"warnings": "\n".join([*attrs.get("warnings", "").splitlines(), *sentences])}


@contextmanager
def one_warning() -> Iterator[None]:
    """Joins the validity warnings within it into one."""
    with holding_warnings() as held:
        yield
    if held:
        warn_validity(" ".join(held))


def verdict(
    antenna: LensAntenna, method: Method, hertz: Real, flags: dict[str, Mask]
) -> tuple[Mask, list[str]]:
    """Where an antenna's results hold, given these further `flags`; and what to warn of."""
    if antenna.lens.height and not (antenna.source or isinstance(antenna.feed, GaussianFeed)):
        flags = flags | {_ASSUMED_LINE: np.full(hertz.shape, True)}
    return judged(antenna.lens.model, antenna.model, method, hertz, flags)


def _default_feed(lens: LensModel, shape: Shape) -> GaussianFeed:
    """A Gaussian that is 10 dB down at the rim, in the plane in which the lens is curved."""
    angle = lens.rim_angle
    # A line source lacks the factor (1 + cos) / 2 that the feed's own taper counts.
    spare = -40 * math.log10(math.cos(angle / 2)) if shape.line_source else 0
    return GaussianFeed(
        edge_taper=f"{_RIM_TAPER_DB + spare!r} dB",
        angle=f"{angle!r} rad",
        frequency=f"{lens.frame.frequency!r} Hz",
    )


def _source(value: object, lens: Lens) -> str:
    source = choice(value, "source", ("line", "point"))
    if not lens.height:
        raise LensError(
            f"source={shown(value)} is for a cylindrical lens. This one is round, and its feed is "
            "always a single one. Leave source out."
        )
    if source == "point" and lens.model.shape.tilt:
        raise LensError(
            'source="point" is one feed, but this lens has a tilt, which leans a line source. '
            'Leave tilt out and move the feed with feed_offset, or use source="line".'
        )
    return source


def _point(value: object, name: str, wavelength: float) -> Real:
    point = units.array(value, name, LENGTH, wavelength)
    if point.shape != (3,) and (point.ndim or point):
        raise LensError(
            f'{name}={shown(value)} must be three lengths (x, y, z), such as ("10 mm", 0, 0).'
        )
    return point + np.zeros(3)
