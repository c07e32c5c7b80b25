"""A feed's body solved by itself, as a `Source`."""

import math
from abc import abstractmethod
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self, cast

import numpy as np

from ...checks.errors import boolean
from ...model.feed_body import FeedBody, Match
from ...model.problem import REFINEMENT, grid_wavelength
from ...model.source import Source
from ...numerics.arrays import Mask, Real
from ...numerics.polarization import power, unit_vectors
from ...quantities.units import C0
from ...waves.beams import IncidentWaves
from ...waves.phase_center import phase_center_of
from ...waves.sphere_grid import SphereGrid
from ...waves.spherical import HIGHEST_DEGREE, PatternBeam
from ..solution import Tick
from ..threads import one_thread
from ..workers import check_executor, progress_bar
from .bare_feeds import BareFeed, bare_feed
from .conservation import failed_checks
from .interpolation import FEWEST_TO_INTERPOLATE, Sample, Span, spans_of
from .solver import FullWave

# The errors that a sweep allows: in the admittance, and in the pattern over its peak.
_IN_ADMITTANCE, _IN_PATTERN = 5e-4, 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedSource(Source):
    """A body that is solved with `density` nodes to a wavelength.

    `swept` says where some frequencies lie in the spans of an interpolated sweep.
    """

    density: float = 8.0
    swept: dict[float, tuple[Span[Sample], int]] = field(default_factory=dict, compare=False)

    @property
    @abstractmethod
    def body(self) -> FeedBody:
        """What is solved. Equal feeds have equal ones, and so share their solves."""

    @property
    @abstractmethod
    def band(self) -> tuple[float, float]:
        """In Hz: the lowest frequency at which the feed works, and that of its usual mesh."""

    def over(self, frequency: Real, **options: Any) -> Self:
        if not options and set(frequency) <= self.swept.keys():
            return self
        # A horn's network and each antenna's then share one sweep, so they cascade exactly.
        sweep = _sweep if options else _remembered_sweep
        return cast(Self, sweep(self, frequency.tobytes(), **options))

    def match(self, frequency: float) -> Match:
        return _solved(self, frequency)[0]

    def beam(self, frequency: float) -> PatternBeam:
        return _solved(self, frequency)[1]

    @one_thread()
    def scattered(self, frequency: float, waves: IncidentWaves, symmetric: bool) -> PatternBeam:
        k, mesh = 2 * np.pi * frequency / C0, self._mesh(frequency)
        far_field = mesh.solver(frequency, symmetric).scattered(waves, self.match(frequency))
        grid = SphereGrid.around(k * mesh.corners, symmetric)
        pattern = grid.pattern(grid.coefficients(far_field, k * mesh.center))
        return PatternBeam(pattern, np.array([0, 0, mesh.center]), k)

    def solver(self, frequency: float, body: FeedBody) -> BareFeed:
        return replace(self._mesh(frequency), body=body).solver(frequency, symmetric=False)

    def directivity(self, frequency: float) -> float:
        """A horn or a chip has its peak in a principal plane."""
        theta = np.linspace(0, np.pi, 16 * self._mesh(frequency).grid.steps)
        directions = unit_vectors(theta, np.array([[0], [np.pi / 2]]))
        return float(power(self.beam(frequency).far_field(directions)).max())

    def phase_center(self, frequency: float) -> Real:
        return phase_center_of(self.beam(frequency), 2 * np.pi * frequency / C0)

    def sample(self, frequency: float, guess: None = None, tick: Tick | None = None) -> Sample:
        """The admittance, and for a unit voltage the pattern's coefficients on its `SphereGrid`.

        The travel from the port is taken out of those.
        """
        return _sample(self._mesh(frequency), frequency)

    def _mesh(self, frequency: float) -> "_Mesh":
        return _Mesh(self.body, grid_wavelength(frequency, self.band[1]), self.density)

    def own_flags(self, frequency: Real) -> dict[str, Mask]:
        def balance(hertz: float) -> float:
            if hertz in swept:
                span, place = swept[hertz]
                return span.balance[place]
            return self.sample(hertz).balance if hertz > self.band[0] else 1.0

        swept = self.over(frequency).swept
        checks = failed_checks({"power_balance": np.array([balance(float(f)) for f in frequency])})
        return self.flags(frequency) | checks

    def beam_flags(self, frequency: Real) -> dict[str, Mask]:
        reach = np.linalg.norm(self._mesh(self.band[1]).corners, axis=1).max()
        too_large = 2 * np.pi * frequency / C0 * reach > HIGHEST_DEGREE
        return {"the feed is too large for its near field to follow from its pattern": too_large}


@dataclass(frozen=True)
class _Mesh:
    """A `body` as it is laid out for a `wavelength`."""

    body: FeedBody
    wavelength: float
    density: float

    @property
    def port(self) -> float:
        return self.body.guide.z if self.body.guide else 0.0

    @property
    def center(self) -> float:
        """The z about which the pattern is expanded."""
        return self.body.guide.throat / 2 if self.body.guide else 0.0

    def solver(self, frequency: float, symmetric: bool) -> BareFeed:
        return bare_feed(self.body, self.wavelength, self.density, frequency, symmetric)

    @property
    def corners(self) -> Real:
        return self.body.metal.geometry.corners - [0, self.center]

    @property
    def grid(self) -> SphereGrid:
        """For its beam, up to the top of the mesh's band. A round feed sends the order 1 alone."""
        grid = SphereGrid.around(2 * np.pi * REFINEMENT / self.wavelength * self.corners, True)
        return replace(grid, highest=1) if self.body.is_round else grid


def _sweep(
    source: SolvedSource,
    frequency: bytes,
    accuracy: str | float | None = None,
    executor: Executor | None = None,
    progress: bool | None = False,
    interpolate: bool = True,
) -> SolvedSource:
    check_executor(executor)
    density = source.density if accuracy is None else FullWave.of_accuracy(accuracy).density
    interpolate, hertz = boolean(interpolate, "interpolate"), np.frombuffer(frequency)
    hertz = hertz[hertz > source.band[0]]
    if hertz.size < FEWEST_TO_INTERPOLATE:
        return source if density == source.density else replace(source, density=density, swept={})
    source = replace(source, density=density, swept={})
    cuts = np.array([a != b for a, b in pairwise(map(source._mesh, hertz))])
    with progress_bar(hertz.size, progress) as bar, one_thread():
        spans = list(spans_of(source.sample, hertz, cuts | (not interpolate), executor, bar))
    swept = {float(f): (span, place) for span in spans for place, f in enumerate(span.frequency)}
    return replace(source, swept=swept)


_remembered_sweep = lru_cache(maxsize=4)(_sweep)


def _solved(source: SolvedSource, frequency: float) -> tuple[Match, PatternBeam]:
    """Far below its band a feed is flagged, and is solved at half the lowest frequency."""
    at = max(frequency, source.band[0] / 2)
    return _feed_at(source._mesh(at), at, frequency, source.swept.get(frequency))


@lru_cache(maxsize=8)
@one_thread()
def _feed_at(
    mesh: _Mesh, at: float, frequency: float, swept: tuple[Span[Sample], int] | None
) -> tuple[Match, PatternBeam]:
    """From its place in a span that is `swept`, or else from a solve `at` a frequency."""
    probe = swept[0].weights[swept[1]] @ swept[0].probes if swept else _sample(mesh, at).probe
    k = 2 * np.pi * frequency / C0
    admittance = complex(max(probe[0].real, 1e-12 * abs(probe[0])), probe[0].imag)
    grid = mesh.grid
    coefficients = probe[1:].reshape(-1, grid.orders.size, 2) * np.exp(1j * k * mesh.port)
    on_axis = coefficients[0, :, 1].sum()
    voltage = complex(1j * math.sqrt(4 * np.pi / admittance.real) * np.exp(-1j * np.angle(on_axis)))
    pattern = grid.pattern(voltage * coefficients)
    return Match(admittance, voltage), PatternBeam(pattern, np.array([0, 0, mesh.center]), k)


@lru_cache(maxsize=256)
@one_thread()
def _sample(mesh: _Mesh, frequency: float) -> Sample:
    k = 2 * np.pi * frequency / C0
    admittance, far_field = mesh.solver(frequency, True).driven()
    terms = mesh.grid.coefficients(far_field, k * mesh.center) * np.exp(-1j * k * mesh.port)
    levels = np.append(abs(admittance), np.full(terms.size, np.abs(terms).max()))
    tolerances = np.append(_IN_ADMITTANCE, np.full(terms.size, _IN_PATTERN))
    balance = 4 * np.pi * mesh.grid.mean_power(terms) / max(admittance.real, 1e-300)
    probe = np.append(admittance, terms)
    return Sample(frequency, probe, levels, tolerances, None, balance=balance)
