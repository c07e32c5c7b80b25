"""The feeds' guides, connectors and polarisers, put before the beams that the solvers take."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from skrf.network import Network

from ..checks.errors import LensError, shown
from ..feeds.two_port import omitted_horn, prepared_feed
from ..model.problem import Problem
from ..numerics.arrays import Complex, Mask, Real
from ..numerics.polarization import decibels, power
from ..quantities.units import ETA0, FrequencyLike
from ..solvers.figures import THROUGH, cascade, two_ports
from ..solvers.job import Figures

# The label of a waveguide's port, as on an analyser.
_GUIDE_OHMS = 50.0


@dataclass(frozen=True, eq=False)
class Before:
    """A user's `network` before each feed: an adapter, or else one that takes a horn's place."""

    network: Network
    flags: dict[str, Mask]
    is_adapter: bool

    @classmethod
    def of(
        cls,
        problem: Problem,
        frequency: FrequencyLike | None,
        feed_network: Network | None = None,
        adapter: Network | None = None,
    ) -> Self | None:
        if adapter is None:
            return (
                None
                if feed_network is None
                else cls(*prepared_feed(feed_network, frequency=frequency), False)
            )
        if feed_network is not None:
            raise LensError(
                "Give adapter, which goes before the solved horn, or feed_network, which takes its "
                "place, but not both."
            )
        if not isinstance(adapter, Network) or adapter.nports != 2:
            raise LensError(
                f"adapter={shown(adapter)} must be a two-port skrf.Network, with the connector as "
                "port 1 and the horn's guide as port 2."
            )
        if not any(port.feed.body and port.feed.body.guide for port in problem.ports):
            raise LensError(
                "adapter goes before a solved horn's guide, and this feed has none. Use a "
                "RoundHorn or a PyramidalHorn with a wall, or give the whole feed as feed_network."
            )
        return cls(*prepared_feed(adapter, frequency=frequency), True)

    def warnings(self, problem: Problem) -> list[str]:
        if self.is_adapter:
            return []
        horns = (port.feed.two_port(self.network.f) for port in problem.ports)
        return list(dict.fromkeys(x for horn in horns for x in omitted_horn(self.network, horn)))


@dataclass(frozen=True, eq=False)
class Inputs:
    """An antenna at its feeds' connectors. Arrays lead with frequency.

    `s` (port, port) is between them, and `bare` (port,) is each one's reflection by itself.
    `sent` (linear, port) are the beams that a unit wave into each launches. `opposite` (port,) is
    what returns to the polariser of a circular feed in the other hand. `z0` (port,) labels them.
    """

    s: Complex
    bare: Complex
    sent: Complex
    opposite: Complex
    z0: Complex
    has_ports: bool

    @classmethod
    def of(cls, problem: Problem, frequency: Real, s: Complex, before: Before | None) -> Self:
        """`s` is that of the solutions."""
        weights, solved = problem.weights, before is None or before.is_adapter
        guided = np.array(
            [solved and bool(x.feed.body and x.feed.body.guide) for x in problem.ports]
        )
        own = np.broadcast_to(THROUGH, (frequency.size, len(weights), 2, 2))
        own = two_ports(problem, frequency) if solved else own
        at_guides, sent = cascade(own, s[:, :-1, :-1])
        bare, z0 = (
            own[..., 0, 0] @ weights**2,
            np.where(guided, _GUIDE_OHMS, ETA0) + 0 * frequency[:, None],
        )
        opposite = weights.conj().T @ at_guides @ weights
        at_inputs, sent = weights.T @ at_guides @ weights, sent @ weights
        if before is not None:
            behind = guided | (not before.is_adapter)
            outer = np.where(behind[:, None, None], before.network.s[:, None], THROUGH)
            at_inputs, into = cascade(outer, at_inputs)
            sent, opposite = sent @ into, opposite @ into
            bare = cascade(outer, bare[..., None] * np.eye(len(guided)))[0].diagonal(0, 1, 2)
            z0 = np.where(behind, before.network.z0[:, :1], z0)
        return cls(
            at_inputs, bare, sent, opposite.diagonal(0, 1, 2), z0, bool(before or guided.any())
        )

    def figures(self, problem: Problem, solved: Figures) -> Figures:
        """A sweep's variables that count the connectors, from the figures of a `Job`."""
        found: Figures = {"input_s": self.s} if problem.ports[0].name else {}
        if any(hands := [port.hand for port in problem.ports]):
            found["opposite_reflection"] = np.where(hands, self.opposite, np.nan)
        if not self.has_ports:
            return found
        found |= {
            "feed_reflection": self.bare,
            "input_reflection": self.s.diagonal(0, 1, 2).copy(),
            "realized_gain": decibels(power(self.sent.mT @ solved["boresight"])),
        }
        if "peak_gain" not in solved:
            return found
        peaks = solved.get("at_peaks", np.eye(len(problem.weights))[None, :, None])
        launched, nominal = (
            power((sent[..., None] * peaks).sum(axis=1)) for sent in (self.sent, problem.weights)
        )
        return found | {"realized_peak_gain": solved["peak_gain"] + decibels(launched / nominal)}


def between_beams(problem: Problem, s: Complex) -> Complex:
    """The solutions' S (frequency, ...), between the problem's own ports and the last."""
    if problem.linear is problem:
        return s
    weights = np.pad(problem.weights, (0, 1)).astype(complex)
    weights[-1, -1] = 1
    mixed = weights.T @ np.nan_to_num(s) @ weights
    mixed[:, -1, -1] = s[:, -1, -1]
    return mixed
