"""A fast frequency sweep by minimal rational interpolation (Pradovera 2020).

The barycentric rational function through the solutions u_j at the frequencies f_j is

    u(f) = sum(q_j u_j / (f - f_j)) / sum(q_j / (f - f_j)),

with the weights q, of unit length, that minimise |sum(q_j u_j)|. It errs most where its denominator
is smallest, so the next solve goes there. It is done when the last two solves changed it little at
every frequency.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ...numerics.arrays import Complex, Integer, Mask, Real, in_blocks
from ..workers import executor_map

# Each round of an interpolation learns from the last, so larger rounds waste solves.
_SOLVES_PER_ROUND = 4
FEWEST_TO_INTERPOLATE = 7
_FEWEST_SOLVES = 6
# Past this many in one span, a sharp resonance is likely, and two spans isolate it.
_MOST_SOLVES = 28
# In tolerances: the change that the last solve but one may have made.
_EARLIER_CHANGE = 4
# About so many entries of a state decide the weights of a guess.
_OF_STATE = 4000
# A place that is twice as round counts as this power of two more needed.
_ROUNDNESS = 0.2


@dataclass(frozen=True, eq=False)
class Sample:
    """What a solve at `frequency` gives that is smooth in frequency.

    An error in each number of `probe` counts against its `levels`, of which it may be the share
    `tolerances`. The probe must hold many more independent numbers than there will be solves.
    `state` is what an iterative solver would start from, and `balance` the solve's power balance.
    """

    frequency: float
    probe: Complex
    levels: Real
    tolerances: Real
    state: Complex | None
    balance: float = field(default=1.0, kw_only=True)


_Sample = TypeVar("_Sample", bound=Sample)


@dataclass(frozen=True, eq=False)
class Span(Generic[_Sample]):
    """Rising frequencies in Hz, and the solves at some of them in the order that they were made."""

    frequency: Real
    samples: tuple[_Sample, ...] = ()

    @cached_property
    def nodes(self) -> Real:
        return np.array([sample.frequency for sample in self.samples])

    @cached_property
    def solved(self) -> Mask:
        return np.isin(self.frequency, self.nodes)

    @cached_property
    def balance(self) -> Real:
        """At each frequency, from the solves on either side."""
        balances = np.array([sample.balance for sample in self.samples])
        order = np.argsort(self.nodes)
        return np.interp(self.frequency, self.nodes[order], balances[order])

    @cached_property
    def weights(self) -> Complex:
        """What each sample counts for at each frequency: (frequency, sample)."""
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
    def last_change(self) -> float:
        """The most that the last solve changed anything, in tolerances."""
        return float(self._change(tolerances=True).max()) if len(self.samples) > 3 else np.inf

    @property
    def converged(self) -> bool:
        if self.solved.all():
            return True
        enough = len(self.samples) >= _FEWEST_SOLVES
        return enough and self.last_change < 1 and self._before.last_change < _EARLIER_CHANGE

    @property
    def solves_left(self) -> int:
        """A rough guess. Each decade of change takes about half as many as have been made."""
        made, decades = len(self.samples), np.log10(np.clip(self.last_change, 1, 100))
        needed = 1 + round(decades * max(made, 10 - made) / 2)
        return min(max(needed, _FEWEST_SOLVES - made), int(np.sum(~self.solved)))

    def next_points(self, count: int) -> Integer:
        """The places of up to `count` frequencies to solve, the most needed first."""
        last = self.frequency.size - 1
        if not self.samples:  # The top is the likeliest to be refused.
            spread = (1 + np.cos(np.linspace(0, np.pi, max(count, 3)))) / 2
            targets = self.frequency[0] + spread * np.ptp(self.frequency)
            places = np.rint(np.interp(targets, self.frequency, np.arange(last + 1)))
            return np.unique(places).astype(int)[::-1]
        open_points = np.flatnonzero(~self.solved)
        denominator = np.abs(self._terms[open_points].sum(axis=1))
        # Of points that are about as good, round places go first. Sweeps over one band then come to
        # the same frequencies, and can share a feed's solves.
        roundness = np.minimum(open_points & -open_points, 8) ** _ROUNDNESS
        worst = open_points[np.argsort(denominator / np.maximum(roundness, 1), kind="stable")]
        first_in_gap = np.unique(np.cumsum(self.solved)[worst], return_index=True)[1]
        return worst[np.sort(first_in_gap)[:count]]

    def guess(self, place: int) -> Complex | None:
        """Each row of the state has an interpolant of its own, since it has its own poles."""
        states = [sample.state for sample in self.samples if sample.state is not None]
        if len(states) < 3:
            return None

        def of_row(*rows: Complex) -> Complex:
            some = np.array([row[:: row.size // _OF_STATE + 1] for row in rows], dtype=complex)
            terms = _least(some) / (self.frequency[place] - self.nodes)
            return np.tensordot((terms / terms.sum()).astype(rows[0].dtype), rows, axes=1)

        return np.array(list(map(of_row, *states)))

    def halves(self) -> tuple["Span[_Sample]", "Span[_Sample]"]:
        """Cut at the median solve, which both keep."""
        middle = np.sort(self.nodes)[self.nodes.size // 2]

        def side(sign: int) -> Span[_Sample]:
            kept = (x for x in self.samples if sign * (x.frequency - middle) >= 0)
            return Span(self.frequency[sign * (self.frequency - middle) >= 0], tuple(kept))

        return side(-1), side(1)

    @cached_property
    def _before(self) -> "Span[_Sample]":
        return Span(self.frequency, self.samples[:-1])

    @cached_property
    def probes(self) -> Complex:
        return np.array([sample.probe for sample in self.samples])

    @cached_property
    def _terms(self) -> Complex:
        """The terms of the denominator, (frequency, sample); of no meaning at a node."""
        allowed = np.mean([x.levels * x.tolerances for x in self.samples], axis=0)
        least = _least(self.probes / allowed)
        apart = self.frequency[:, None] - self.nodes
        return least / np.where(apart == 0, 1, apart)

    def _change(self, tolerances: bool) -> Real:
        """Against the levels of the nearest solve, since gain may fall by decades over a band."""
        change = self.weights - np.pad(self._before.weights, ((0, 0), (0, 1)))
        nearest = np.abs(self.frequency[:, None] - self.nodes).argmin(axis=1)
        levels = np.array([x.levels * (x.tolerances if tolerances else 1) for x in self.samples])

        def largest(places: Integer) -> Real:
            return (np.abs(change[places] @ self.probes) / levels[nearest[places]]).max(axis=1)

        return in_blocks(largest, np.arange(self.frequency.size), levels.shape[1])


def _least(vectors: Complex) -> Complex:
    """The weights, of unit length, that make the sum of the `vectors` (sample, entry) least."""
    return np.linalg.svd(np.linalg.qr(vectors.T, "r"))[2][-1].conj()


def converged_spans(
    frequency: Real,
    solve: Callable[[Sequence[tuple[float, Any]]], list[_Sample]],
    at_once: int,
    expect: Callable[[int], object] = int,
) -> Iterator[Span[_Sample]]:
    """Spans that cover `frequency`, from the top down; neighbours may share an end.

    `solve` takes `at_once` frequencies in each round, each with a guess at its state or None. In
    the worst case it gets every point. Before each round, `expect` is told how many may be left.
    """
    pending: list[Span[_Sample]] = [Span(frequency)]
    while pending:
        span = pending.pop()
        while not span.solved.all():
            wanted = [(float(span.frequency[i]), span.guess(i)) for i in span.next_points(at_once)]
            expect(max(sum(x.solves_left for x in (span, *pending)), len(wanted)))
            span = Span(span.frequency, (*span.samples, *solve(wanted)))
            if span.converged or len(span.samples) >= _MOST_SOLVES:
                break
        if span.converged:
            yield span
        else:
            pending += span.halves()


def spans_of(
    task: Callable[..., _Sample], frequency: Real, cuts: Mask, executor: Executor | None, bar: Any
) -> Iterator[Span[_Sample]]:
    """Interpolates `task(frequency, guess, tick)` over each stretch between the `cuts`.

    The `bar` counts solves, out of as many as are expected, so that it can tell the time left.
    """

    def solve(wanted: Sequence[tuple[float, Complex | None]]) -> list[_Sample]:
        if executor is not None:
            return executor_map(executor, task, wanted, lambda _: bar.update())
        samples = []
        for hertz, guess in wanted:
            samples.append(task(hertz, guess, lambda: bar.update(0)))
            bar.update()
        return samples

    if cuts.all():  # Nothing is learnt from one point for the next, so all go out at once.
        for sample in solve([(float(hertz), None) for hertz in frequency[::-1]]):
            yield Span(np.array([sample.frequency]), (sample,))
        return
    stretches, interpolated = np.split(frequency, np.flatnonzero(cuts) + 1), 0

    def expect(solves: int) -> None:
        bar.unit, bar.postfix = " solves", f"{bar.n + interpolated}/{frequency.size} frequencies"
        bar.total = bar.n + solves + sum(Span(x).solves_left for x in stretches)

    at_once = 1 if executor is None else _SOLVES_PER_ROUND
    while stretches:
        for span in converged_spans(stretches.pop(), solve, at_once, expect):
            yield span
            interpolated += int(np.sum(~span.solved))
