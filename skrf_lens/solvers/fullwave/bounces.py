"""The multiple reflections between a lens and the body of a feed that is solved apart from it.

Each answers the plane waves that the other sends across the gap (Kerns 1981). With T for a round
trip and w1 for the feed's first answer, all that it sends the lens is w = w1 + T w. That is solved
by least squares over the trips made so far, and what is left over starts the next one. The feed's
port is ended in its conjugate source, as in `termination`.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import count
from operator import mul
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ...checks.errors import LensError
from ...model.ports import Coupling, Port
from ...model.problem import Problem
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import transverse, unit_vectors
from ...quantities.units import C0, ghz
from ...waves.beams import Beam, FarField, IncidentWaves, summed
from ...waves.spectrum import Cone, PlaneWaves
from ..solution import Series

MOST_TRIPS = 60
# The size of a wave is taken at so many points of the lens.
_PROBES = 48
# Plane waves leave out what grazes. They give a horn's field on the lens to 0.5%, and the gain to
# 0.005 dB, from this gap in wavelengths and this gain in dBi on, up to this turn in radians.
_LEAST_GAP, _LEAST_GAIN, _MOST_TURN = 3.0, 14.0, 0.5
# The feed's body is taken to send back at least this share of a wave.
_WEAKEST_BOUNCE = 0.1

_State = TypeVar("_State")


class LinearLens(Protocol[_State]):
    """A lens's solver, whose solutions can be added and scaled."""

    def response(self, waves: IncidentWaves, tolerance: float, guess: Any = None) -> _State: ...

    def far_field(self, solution: _State) -> FarField: ...


@dataclass(frozen=True, eq=False)
class Bounced(Generic[_State]):
    """The lens's `solution` with every bounce in it, and what the feed's body scatters.

    With a `series` comes the lens's solution for the `first_bounce` that it had to be solved for.
    """

    solution: _State
    from_feed: Beam | None = None
    series: Series | None = None
    first_bounce: _State | None = None

    def far_field(self, lens: LinearLens[_State]) -> FarField:
        """All that the lens and the feed's body scatter."""
        of_lens = lens.far_field(self.solution)
        return (
            summed([of_lens, self.from_feed.far_field], np.ones(2)) if self.from_feed else of_lens
        )


class PlaneGap:
    """The plane waves that stand for a far field, between the feeds and the lens."""

    def __init__(self, problem: Problem, frequency: float) -> None:
        _, reach, mouth = problem.feed_ring
        width = math.hypot(*problem.shape.sides) if problem.shape.ends else problem.diameter
        paths = max(problem.z_entry - mouth, C0 / frequency), problem.z_exit - problem.feed_rear
        self._cone = Cone.between(problem.wavenumber(frequency), width / 2 + reach, *paths)
        self._symmetries = problem.symmetries()

    def forward(self, far_field: FarField, mirror: Any = 1) -> IncidentWaves:
        cone = self._cone
        field = cone.sampled(lambda n: far_field(n * mirror), self._symmetries)
        return IncidentWaves.of(-cone.directions * mirror, cone.weights * field / (-4 * np.pi))

    def backward(self, far_field: FarField) -> IncidentWaves:
        return self.forward(far_field, np.array([1, 1, -1]))


def on_the_lens(problem: Problem, frequency: float, beams: list[Beam]) -> list[Any]:
    """The ports' `beams`, as `IncidentWaves` where those are as good. They are far quicker."""
    gap = cache(lambda: PlaneGap(problem, frequency))
    return [
        gap().forward(beam.far_field) if _by_plane_waves(problem, port) else beam
        for port, beam in zip(problem.ports, beams, strict=True)
    ]


def _by_plane_waves(problem: Problem, port: Port) -> bool:
    design, (_, _, mouth) = problem.design_frequency, problem.feed_ring
    far = problem.z_entry - mouth >= _LEAST_GAP * C0 / design
    ahead = port.axis[2] > math.cos(_MOST_TURN)
    return far and ahead and bool(port.feed.body) and port.feed.dbi(design) >= _LEAST_GAIN


class _Trip(NamedTuple):
    """A wave to the lens and back: the lens's `step` for it, and the feed's answer `from_feed`.

    `wave` are the weights of that wave, `left` those less the answer's, and `probes` the field of
    what is left on the lens. The step was solved to within a wave of the size `error`.
    """

    step: Any
    from_feed: Beam
    wave: Complex
    left: Complex
    probes: Complex
    error: float


class _Sum(NamedTuple):
    """What all the `trips` add to the lens's solution, and all that the feed scatters."""

    steps: Any
    from_feed: Beam
    trips: list[_Trip]
    ratio: complex
    first_bounce: Any


class Bounces(Generic[_State]):
    """For a problem with one port.

    They end when the wave that no trip has answered is `tolerance` times as strong as the first.
    `guess` is at the `first_bounce` of the feed's beam.
    """

    def __init__(
        self,
        problem: Problem,
        frequency: float,
        lens: LinearLens[_State],
        tolerance: float,
        guess: _State | None = None,
    ) -> None:
        self._problem, self._frequency, self._guess = problem, frequency, guess
        self._lens, self._tolerance = lens, tolerance
        self._k, self._beam = problem.wavenumber(frequency), problem.beam(frequency)
        self._symmetries, self._gap = problem.symmetries(), PlaneGap(problem, frequency)
        shape, share = problem.shape, (np.arange(_PROBES) + 0.5) / _PROBES
        points = unit_vectors(np.pi / 2, 2.4 * np.arange(_PROBES)) * np.sqrt(share)[:, None]
        self._points = points * [*shape.sides, 0] / 2 + [0, 0, (shape.z_entry + shape.z_exit) / 2]
        # Those of the feed's own beam, from which every later wave starts.
        self._trips: list[_Trip] = []

    def __call__(self, solution: Any, incident: IncidentWaves | None = None) -> Bounced[_State]:
        """From the lens's `solution` for the feed's beam, or for waves that fall on both."""
        found = self._summed(solution, self._on_feed(solution, incident), incident)
        return Bounced(solution + found.steps, found.from_feed)

    def adjoint(self, solution: _State, directions: Real, weights: Complex) -> _State:
        """The lens's `solution` for the waves of a `Linearized.gradient`, with their bounces."""
        waves = IncidentWaves(directions, transverse(weights, directions))
        return self(solution, waves.mirrored(self._symmetries)).solution

    def of_ports(
        self, s: Complex, solutions: Any, port: IncidentWaves | None
    ) -> tuple[Complex, list[Bounced[_State]]]:
        """S and the feed's bounces, from the lens's S and its solution for each port.

        Without the waves of the last `port`, S is the feed's alone. By reciprocity a port receives,
        of what the feed scatters, the reaction with the waves that it casts on the feed.
        """
        alone = self._lens.far_field(solutions[0])
        cast = self._gap.backward(alone)
        found = self._summed(solutions[0], cast, None, own=True)
        self._trips, of_feed = found.trips, found.from_feed.far_field
        added, series = np.array([[self._received(cast, of_feed)]]), None
        if port is not None:
            of_steps = self._lens.far_field(found.steps)
            through = self._received(port, of_steps) + self._received(port, of_feed)
            added = np.array([[added.item(), through], [through, 0]])
            if len(solutions) > 1:
                other = self._on_feed(solutions[1], port)
                back = self._summed(solutions[1], other, port, for_s=True).from_feed.far_field
                added[:, 1] = [self._received(waves, back) for waves in (cast, other)]
            series = Series(added, (alone, of_steps, of_feed), found.ratio)
        whole = solutions[0] + found.steps
        return s + added, [Bounced(whole, found.from_feed, series, found.first_bounce)]

    def _summed(
        self,
        solution: Any,
        on_feed: IncidentWaves,
        incident: IncidentWaves | None,
        own: bool = False,
        for_s: bool = False,
    ) -> _Sum:
        """If they serve only `for_s`, the feed scatters an error once more before it counts."""
        first = self._size(incident or self._beam)
        from_feed, sent = self._answer(on_feed)
        wanted, trips = self._probed(sent), list(self._trips)
        allowed = self._tolerance * first
        if for_s:
            allowed /= max(float(np.linalg.norm(wanted)) / first, _WEAKEST_BOUNCE)
        if own and _by_plane_waves(self._problem, self._problem.port):
            # The body scatters much as the feed radiates, and the lens has answered that already.
            direct = self._gap.forward(self._beam.far_field)
            trips = [self._trip(solution, from_feed, direct, sent, allowed)]
        for made in count():
            shares = _least_squares(trips, wanted).tolist()
            new = sent._replace(
                weights=sent.weights - sum(map(mul, shares, (x.left for x in trips)))
            )
            size = float(np.linalg.norm(self._probed(new)))
            if size <= allowed:
                break
            if made == MOST_TRIPS:
                raise undamped(self._frequency, size / first)
            error = min(allowed, size / 2)
            step = self._lens.response(new, error / size, self._guess if own and not made else None)
            beam, answer = self._answer(self._on_feed(step))
            trips.append(self._trip(step, beam, new, answer, error))
        ratio = 0j
        if own and trips:
            whole = new.weights + sum(map(mul, shares, (x.wave for x in trips)))
            along = np.vdot(wanted, self._probed(sent._replace(weights=whole)))
            ratio = complex(1 - np.vdot(wanted, wanted) / along) if along else 0j
        nothing = solution * 0
        steps = sum(map(mul, (x.step for x in trips), shares), nothing)
        beams = [from_feed, *(trip.from_feed for trip in trips)]
        scattered = self._problem.port.all_scattered(beams, np.append(1, shares))
        return _Sum(steps, scattered, trips, ratio, trips[-made].step if made else nothing)

    def _on_feed(self, solution: _State, incident: IncidentWaves | None = None) -> IncidentWaves:
        return self._gap.backward(self._lens.far_field(solution)).joined(incident)

    def _answer(self, on_feed: IncidentWaves) -> tuple[Beam, IncidentWaves]:
        """What the feed scatters, and that as the waves that fall on the lens."""
        beam = self._problem.port.scattered(self._frequency, on_feed, all(self._symmetries))
        return beam, self._gap.forward(beam.far_field)

    def _trip(
        self, step: _State, beam: Beam, wave: IncidentWaves, answer: IncidentWaves, error: float
    ) -> _Trip:
        left = wave._replace(weights=wave.weights - answer.weights)
        return _Trip(step, beam, wave.weights, left.weights, self._probed(left), error)

    def _received(self, waves: IncidentWaves, far_field: FarField) -> complex:
        return waves.halved(self._symmetries).reaction(far_field)

    def _probed(self, waves: IncidentWaves) -> Complex:
        """Their field over the middle of the lens."""
        return waves.field(self._k, self._points).ravel()

    def _size(self, wave: Beam | IncidentWaves) -> float:
        if isinstance(wave, IncidentWaves):
            return float(np.linalg.norm(self._probed(wave)))
        apart = self._points - self._problem.phase_center
        distance = np.linalg.norm(apart, axis=1, keepdims=True)
        return float(np.linalg.norm(wave.far_field(apart / distance) / distance))


def _least_squares(trips: list[_Trip], wanted: Complex) -> Complex:
    """The shares of the `trips` that leave least of a wave, their own errors counted in."""
    if not trips:
        return np.zeros(0)
    errors = np.diag([trip.error for trip in trips])
    matrix = np.vstack([np.transpose([trip.probes for trip in trips]), errors])
    return np.linalg.lstsq(matrix, np.pad(wanted, (0, len(trips))))[0]


def undamped(frequency: float, share: float) -> LensError:
    return LensError(
        f"At {ghz(frequency)} the bounces between the feed and the lens do not die out: "
        f"{share:.1%} of the wave is left after {MOST_TRIPS} round trips. Move the feed further "
        "from the lens and from other feeds, or check that the lens passes this frequency."
    )


def falling(beam: Beam) -> IncidentWaves | None:
    """What a `Scatterer`'s beam brings to the feed: `PlaneWaves` fall on it, and its own do not."""
    return beam.incident if isinstance(beam, PlaneWaves) else None


def with_bounces(problem: Problem, seconds: float) -> float:
    """The estimate of a solve's time, from that for the lens alone."""
    if problem.needs_currents:
        return 3 * seconds + len(problem.feed_bodies) * (1.5 + 0.4 * len(problem.ports))
    if not problem.coupled(Coupling.BOUNCES):
        return seconds
    (_, reach, mouth), placed = problem.feed_ring, problem.feed_bodies[0]
    area = reach * (mouth - problem.feed_rear) * (problem.design_frequency / C0) ** 2
    return 2 * seconds + (0.5 if placed.body.is_round else max(0.5, 0.2 + 0.07 * area))
