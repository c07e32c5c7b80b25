"""A full-wave sweep from a few solves, by minimal rational interpolation.

One barycentric rational function passes through every solve, and its weights are those that make
its leading coefficient least. It errs most where its denominator is smallest, so the next solve
goes there. It is done when the last two solves changed it little at every frequency.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Complex, Real, in_blocks
from .snapshots import Snapshot

# Solves each frequency, from its guess at the state if it has one.
Solve = Callable[[Sequence[tuple[float, Complex | None]]], list[Snapshot]]

_FEWEST_SOLVES = 6
# Past this many in one span, a sharp resonance is likely, and two spans isolate it.
_MOST_SOLVES = 28
# In tolerances: the change that the last solve but one may have made.
_EARLIER_CHANGE = 4
# In tolerances: a function that still changes by more than this gives no useful guess.
_USEFUL_GUESS = 200


@dataclass(frozen=True, eq=False)
class Span:
    """Rising frequencies in Hz, and the solves at some of them in the order that they were made."""

    frequency: Real
    snapshots: tuple[Snapshot, ...] = ()

    @cached_property
    def nodes(self) -> Real:
        return np.array([snapshot.frequency for snapshot in self.snapshots])

    @cached_property
    def solved(self) -> Real:
        return np.isin(self.frequency, self.nodes)

    @cached_property
    def weights(self) -> Complex:
        """What each snapshot counts for at each frequency: (frequency, snapshot)."""
        exact = self.frequency[:, None] == self.nodes
        terms = np.where(self.solved[:, None], exact, self._terms)
        return terms / terms.sum(axis=1, keepdims=True)

    @cached_property
    def error(self) -> Real:
        """At each frequency, how far the last solve moved S, or the field over its peak."""
        if self.solved.all():
            return np.zeros(self.frequency.size)
        return self._change(tolerances=False) * ~self.solved

    @cached_property
    def unrest(self) -> float:
        """The most that the last solve changed anything, in tolerances."""
        return float(self._change(tolerances=True).max()) if len(self.snapshots) > 3 else np.inf

    @property
    def is_settled(self) -> bool:
        if self.solved.all():
            return True
        enough = len(self.snapshots) >= _FEWEST_SOLVES
        return enough and self.unrest < 1 and self._before.unrest < _EARLIER_CHANGE

    def next_points(self, count: int) -> Real:
        """The places of up to `count` frequencies to solve, the most needed first."""
        last = self.frequency.size - 1
        if not self.snapshots:  # The top is the likeliest to be refused.
            spread = (1 + np.cos(np.linspace(0, np.pi, max(count, 3)))) / 2
            targets = self.frequency[0] + spread * np.ptp(self.frequency)
            places = np.rint(np.interp(targets, self.frequency, np.arange(last + 1)))
            return np.unique(places).astype(int)[::-1]
        open_points = np.flatnonzero(~self.solved)
        worst = open_points[np.argsort(np.abs(self._terms[open_points].sum(axis=1)), kind="stable")]
        first_in_gap = np.unique(np.cumsum(self.solved)[worst], return_index=True)[1]
        return worst[np.sort(first_in_gap)[:count]]

    def guess(self, place: int) -> Complex | None:
        states = [snapshot.state for snapshot in self.snapshots if snapshot.state is not None]
        if not states or self.unrest > _USEFUL_GUESS:
            return None
        return np.tensordot(self.weights[place].astype(states[0].dtype), states, axes=1)

    def halves(self) -> tuple["Span", "Span"]:
        """Cut at the median solve, which both keep."""
        middle = np.sort(self.nodes)[self.nodes.size // 2]

        def side(sign: int) -> Span:
            kept = (x for x in self.snapshots if sign * (x.frequency - middle) >= 0)
            return Span(self.frequency[sign * (self.frequency - middle) >= 0], tuple(kept))

        return side(-1), side(1)

    @cached_property
    def _before(self) -> "Span":
        return Span(self.frequency, self.snapshots[:-1])

    @cached_property
    def _probes(self) -> Complex:
        return np.array([snapshot.probe for snapshot in self.snapshots])

    @cached_property
    def _terms(self) -> Complex:
        """The terms of the denominator, (frequency, snapshot); of no meaning at a node."""
        allowed = np.mean([x.levels * x.tolerances for x in self.snapshots], axis=0)
        triangle = np.linalg.qr((self._probes / allowed).T, "r")
        least = np.linalg.svd(triangle)[2][-1].conj()
        apart = self.frequency[:, None] - self.nodes
        return least / np.where(apart == 0, 1, apart)

    def _change(self, tolerances: bool) -> Real:
        """Against the levels of the nearest solve, since gain may fall by decades over a band."""
        change = self.weights - np.pad(self._before.weights, ((0, 0), (0, 1)))
        nearest = np.abs(self.frequency[:, None] - self.nodes).argmin(axis=1)
        levels = np.array([x.levels * (x.tolerances if tolerances else 1) for x in self.snapshots])

        def largest(places: Real) -> Real:
            return (np.abs(change[places] @ self._probes) / levels[nearest[places]]).max(axis=1)

        return in_blocks(largest, np.arange(self.frequency.size), levels.shape[1])


def settled_spans(frequency: Real, solve: Solve, at_once: int) -> Iterator[Span]:
    """Spans that cover `frequency`, from the top down; neighbours may share an end.

    In the worst case every point gets solved. `at_once` solves are asked for in each round.
    """
    pending = [Span(frequency)]
    while pending:
        span = pending.pop()
        while not span.solved.all():
            wanted = [(float(span.frequency[i]), span.guess(i)) for i in span.next_points(at_once)]
            span = Span(span.frequency, (*span.snapshots, *solve(wanted)))
            if span.is_settled or len(span.snapshots) >= _MOST_SOLVES:
                break
        if span.is_settled:
            yield span
        else:
            pending += span.halves()
