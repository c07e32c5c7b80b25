"""An antenna's sweep, pattern and networks by one method."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from skrf.frequency import Frequency
from skrf.network import Network

from ..checks.errors import boolean, warn_validity
from ..feeds.pattern_cuts import PatternCuts
from ..lenses.model import LensModel
from ..model.problem import Problem
from ..numerics.arrays import Complex, Mask, Real
from ..numerics.polarization import components, decibels, power
from ..quantities import units
from ..quantities.datasets import dataset
from ..quantities.units import ETA0, LENGTH, FrequencyLike
from ..solvers.aperture import aperture_diameter
from ..solvers.fullwave.conservation import failed_checks
from ..solvers.job import LOWEST_FREQUENCY, Figures, Job
from ..solvers.method import Method
from ..solvers.methods import judged, omissions
from ..solvers.near_field import field_map, grid_of
from ..solvers.placement import sideways_flags
from ..solvers.radome_edges import RadomeEdges
from ..solvers.rays.budget import CAUSES
from ..solvers.recent import digest, remembered
from ..solvers.runner import run
from .connections import Before, Inputs, between_beams
from .warnings import cautioned, one_warning
from .weights import checked_weights, power_sent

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
# The dimensions of a sweep's variables past frequency, where they are not just the feed.
_DIMENSIONS = {
    **dict.fromkeys((*_PER_FREQUENCY, "index"), ()),
    "s": ("port_out", "port_in"),
    "input_s": ("feed_out", "feed_in"),
    "loss": ("feed", "cause"),
}


@dataclass(frozen=True, eq=False)
class Solving:
    """`described` tells of the antenna, and `doubts` flag it at every frequency.

    The last three are the keywords of `LensAntenna.sweep`.
    """

    lens: LensModel
    problem: Problem
    method: Method
    described: dict[str, str]
    doubts: tuple[str, ...] = ()
    executor: Executor | None = None
    progress: bool | None = None
    interpolate: bool = True

    @property
    def attrs(self) -> dict[str, str]:
        """With the feeds' offsets. Those take a solve of a horn, so they are not found ahead."""
        offsets = (
            ", ".join(units.text(x, LENGTH) for x in one.offset) for one in self.problem.each
        )
        return self.described | {"feed_offset": "; ".join(offsets)}

    @property
    def names(self) -> list[str]:
        """Those of the feeds, if they were given by name."""
        return [port.name for port in self.problem.ports if port.name]

    def verdict(self, hertz: Real, flags: dict[str, Mask]) -> tuple[Mask, list[str]]:
        """Where the results hold, given these further `flags`; and what to warn of."""
        always = dict.fromkeys(self.doubts, np.full(hertz.shape, True))
        return judged(self.lens, self.problem, self.method, hertz, flags | always)

    def network(self, frequency: FrequencyLike, name: str | None) -> Network:
        hertz = units.frequencies(frequency)
        s = between_beams(
            self.problem, self._figures(Job(self.problem, self.method), hertz, {})[0]["s"]
        )
        names = self.names and [*self.names, "aperture"]
        return _network(frequency, hertz, s, np.full(s.shape[:2], ETA0), name, names)

    def input_network(
        self, frequency: FrequencyLike, adapter: Network | None, name: str | None
    ) -> Network:
        before = Before.of(self.problem, frequency, adapter=adapter)
        hertz, job = units.frequencies(frequency), Job(self.problem, self.method, ports=1)
        figures, _ = self._figures(job, hertz, before.flags if before else {})
        inputs = Inputs.of(self.problem, hertz, figures["s"], before)
        return _network(frequency, hertz, inputs.s, inputs.z0, name, self.names)

    def sweep(
        self,
        frequency: FrequencyLike | None,
        feed_network: Network | None = None,
        adapter: Network | None = None,
        ports: int = 2,
        beam_shape: bool = True,
    ) -> xr.Dataset:
        """With `ports=1`, full wave may leave out the last of S, for about half the work.

        Without `beam_shape`, the figures of the beam's peak and lobes may be left out too.
        """
        problem, before = self.problem, Before.of(self.problem, frequency, feed_network, adapter)
        hertz = (
            np.array([problem.design_frequency])
            if frequency is None
            else units.frequencies(frequency)
        )
        hertz = before.network.f if before else hertz
        flags = sideways_flags(problem, hertz) | (before.flags if before else {})
        with one_warning():
            job = Job(problem, self.method, ports, beam_shape)
            figures, attrs = self._figures(job, hertz, flags)
            if before:
                attrs["adapter" if before.is_adapter else "feed_network"] = str(
                    before.network.name or "unnamed"
                )
                attrs |= cautioned(attrs, before.warnings(problem))
        at_inputs = Inputs.of(problem, hertz, figures["s"], before).figures(problem, figures)
        figures.pop("at_peaks", None)
        gain = power(problem.weights.T @ figures.pop("boresight"))
        width = aperture_diameter(problem.each[0])
        if width > problem.shape.diameter:
            attrs["aperture_diameter"] = units.text(width, LENGTH)
        solved = np.maximum(hertz, LOWEST_FREQUENCY * problem.design_frequency)
        limit = problem.aperture_limit(solved[:, None]) * (width / problem.shape.diameter) ** 2
        figures = {
            "s": between_beams(problem, figures.pop("s")),
            "gain": decibels(gain),
            "aperture_efficiency": gain / limit,
            **figures,
        }
        figures |= {"index": self.lens.axial_index(hertz), **at_inputs}
        numbers = list(range(1, len(problem.ports) + 2))
        coords: dict[str, Any] = {"frequency": hertz, "port_out": numbers, "port_in": numbers}
        if "loss" in figures:
            coords["cause"] = list(CAUSES)
        if self.names:
            coords |= dict.fromkeys(("feed", "feed_out", "feed_in"), self.names)
        variables = {
            n: (("frequency", *_DIMENSIONS.get(n, ["feed"])), x) for n, x in figures.items()
        }
        return self._per_feed(dataset(variables, coords, **attrs))

    def pattern(
        self,
        frequency: FrequencyLike,
        theta: object,
        phi: object,
        weights: object,
        adapter: Network | None,
    ) -> xr.Dataset:
        problem, hertz, names = self.problem, units.frequencies(frequency), self.names
        drives = (
            np.eye(len(problem.ports))
            if weights is None
            else checked_weights(weights, problem)[:, None]
        )
        before = Before.of(problem, frequency, adapter=adapter)
        self.method.check(problem, hertz)
        cuts = PatternCuts.of(
            hertz, theta, phi, max(problem.shape.sides), len(problem.linear.ports)
        )
        behind = not self.method.has_near_field and cuts.directions[:, 2].min() < -1e-9
        flags = {
            "rays give only the feed's own pattern past theta = 90": np.full(hertz.size, behind)
        }
        job = Job(problem, self.method, ports=1, directions=cuts.directions)
        figures, attrs = self._figures(job, hertz, flags | (before.flags if before else {}))
        hands, scale = [port.hand for port in problem.ports], np.ones((hertz.size, 1, 1))
        if weights is not None:
            driven = {hand for hand, weight in zip(hands, drives, strict=True) if weight}
            hands, names, attrs["weights"] = [driven.pop() * (not driven)], [], repr(dict(weights))  # type: ignore[call-overload]
            scale /= np.sqrt(power_sent(problem, self.method, hertz, drives[:, 0]))[:, None, None]

        def summed(sent: Complex) -> Complex:
            field = figures["field"]
            return ((scale * sent @ drives).mT @ field.reshape(*field.shape[:2], -1)).reshape(
                hertz.size, len(hands), -1, 2
            )

        inputs = Inputs.of(problem, hertz, figures["s"], before)
        columns = {name: figures[name] for name in _PER_FREQUENCY if name in figures}
        realized = summed(inputs.sent) if inputs.has_ports else None
        return cuts.dataset(summed(problem.weights), realized, columns, attrs, hands, names)

    def field(self, hertz: Real, given: list[Real | None]) -> xr.Dataset:
        """`given` are the axes x, y and z, or None."""
        self.method.check(self.problem, hertz)
        axes = grid_of(self.problem, self.method, hertz, *given)
        inputs = self.problem, self.method, hertz, axes
        progress = None if self.progress is None else boolean(self.progress, "progress")
        e, notes, flags = remembered(partial(field_map, *inputs, progress), digest(*inputs))
        valid, sentences = self.verdict(hertz, flags)
        if sentences or notes:
            warn_validity(" ".join(sentences + notes))
        attrs = self._attributes(sentences) | ({"note": " ".join(notes)} if notes else {})
        coords = {"frequency": hertz, **dict(zip("xyz", axes, strict=True)), "component": [*"xyz"]}
        variables = {
            "e": (("frequency", "feed", *"xyz", "component"), e),
            "valid": ("frequency", valid),
        }
        return self._per_feed(
            dataset(variables, coords | ({"feed": self.names} if self.names else {}), **attrs)
        )

    def _per_feed(self, result: xr.Dataset) -> xr.Dataset:
        return result if self.names else result.squeeze("feed")

    def _figures(
        self, job: Job, hertz: Real, flags: dict[str, Mask]
    ) -> tuple[Figures, dict[str, str]]:
        """The figures with `valid` among them, and a Dataset's attributes; warns once."""
        problem, asked = self.problem, job.directions
        self.method.check(problem, hertz)
        # A radome's rim is judged by the feeds nearest to the axis and farthest from it.
        several = len(problem.ports) > 1
        apart = [np.hypot(*alone.phase_center[:2]) if several else 0 for alone in problem.each]
        numbers = dict.fromkeys([int(np.argmin(apart)), int(np.argmax(apart))])
        edges = {n: x for n in numbers if (x := RadomeEdges.of(problem.each[n], hertz[-1]))}
        sets = [x.directions for x in edges.values()] + ([] if asked is None else [asked])
        job = replace(job, directions=np.vstack(sets)) if edges else job
        figures = run(
            job, hertz, self.executor, self.progress, boolean(self.interpolate, "interpolate")
        )
        checks = failed_checks(figures)
        figures = {
            name: x for name, x in figures.items() if name not in ("returned", "reciprocity_error")
        }
        figures["valid"], sentences = self.verdict(hertz, flags | checks)
        if edges:
            ends = np.cumsum([len(x.directions) for x in edges.values()])
            *at_edges, wanted = np.split(figures.pop("field"), ends, axis=2)
            figures |= {"field": wanted} if asked is not None else {}
            said = []
            for (n, edge), field in zip(edges.items(), at_edges, strict=True):
                own = np.tensordot(problem.weights[:, n], field, (0, 1))
                said += edge.sentences(hertz, components(own, problem.ports[n].polarization))
            sentences += said[-1:]
        if sentences:
            warn_validity(" ".join(sentences))
        return figures, self._attributes(sentences)

    def _attributes(self, sentences: list[str]) -> dict[str, str]:
        attrs = self.attrs | {
            "method": self.method.name,
            "omits": "; ".join(omissions(self.problem, self.method)),
        }
        return attrs | ({"warnings": "\n".join(sentences)} if sentences else {})


def _network(
    frequency: FrequencyLike,
    hertz: Real,
    s: Complex,
    z0: Complex,
    name: str | None,
    names: list[str],
) -> Network:
    grid = frequency if isinstance(frequency, Frequency) else units.skrf_frequency(hertz)
    network = Network(frequency=grid, s=s, z0=z0, name=name)
    network.port_names = names or None
    return network
