"""A cylindrical lens with E along its plates, as a two-dimensional moment method.

A thin plate is one straight panel and a thick one four. Each panel's current is a polynomial over
the inverse square root of the distance to its ends, sampled at Chebyshev nodes. Within a plate the
kernel's logarithm is integrated exactly. Points of the plane are complex numbers x + jz.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.special import j0, y0

from ....lenses.geometry import Outline, PlateStack
from ....numerics.arrays import Complex, Real, in_blocks
from ...mirrors import mirrored_phases
from ...problem import Problem
from ...solution import Solution, Tick, radiated
from ..ports import StripPort


@dataclass(frozen=True)
class Panel:
    start: complex
    stop: complex
    size: int

    @property
    def angles(self) -> Real:
        return np.pi * (np.arange(self.size) + 0.5) / self.size

    @property
    def nodes(self) -> Complex:
        return (self.start + self.stop) / 2 + (self.stop - self.start) / 2 * np.cos(self.angles)

    def mean_log(self, targets: Complex) -> Real:
        """ln(distance) from each target, averaged over each node's share of the current."""
        half = (self.stop - self.start) / 2
        local = (targets - (self.start + self.stop) / 2) / half
        joukowski = local + np.sqrt(local - 1) * np.sqrt(local + 1)
        orders = np.arange(1, self.size)
        moments = (joukowski[:, None] ** -orders).real * (-2 / orders)
        constant = np.log(np.abs(half * joukowski) / 2)
        return constant[:, None] + moments @ np.cos(np.outer(orders, self.angles))


class CylinderModel:
    """The panels of a lens at one frequency, with `density` nodes per wavelength."""

    def __init__(self, problem: Problem, frequency: float, density: float) -> None:
        shape = problem.shape_as(PlateStack)
        self.problem, self.frequency, self.density = problem, frequency, density
        self.k = problem.wavenumber(frequency)
        self.folded = problem.folds()[0]
        first = shape.x.size // 2 if self.folded else 0
        self.plates = [
            self._panels(x, outline, shape.thickness / 2)
            for x, outline in zip(shape.x[first:], shape.outlines[first:], strict=True)
        ]
        self.unknowns = sum(panel.size for plate in self.plates for panel in plate)
        # The nodes follow the frequency, but the results converge too fast for that to show.
        self.grid_key = density

    def memory(self) -> float:
        """Bytes at the peak: the matrix and its factors."""
        return 2.2 * 16 * self.unknowns**2

    def seconds(self) -> float:
        return 0.005 + 1e-7 * self.unknowns**2 + 1e-10 * self.unknowns**3

    def solve(
        self, tick: Tick | None = None, guess: Complex | None = None, ports: int = 2
    ) -> Solution:
        """The solve is direct, so it needs no `guess`, and the second port costs nothing."""
        system = self.system(tick)
        nodes = system.nodes
        beam, port = self.problem.line_beam(self.frequency), StripPort(self.problem, self.k)
        from_port = in_blocks(lambda at: port.incoming(at.real, at.imag), nodes, port.angle.size)
        incident = np.array([beam.field(nodes.real, nodes.imag)[0], from_port])
        currents = system.solve(incident)
        misfit = np.linalg.norm(currents @ system.matrix.T - incident, axis=1)
        s = system.coupling * incident @ currents.T
        s += port.direct(beam) * np.array([[0, 1], [1, 0]])
        scattered = system.far_field(currents[0])
        diagnostics = {
            "cells_per_wavelength": self.density,
            "unknowns": self.unknowns,
            "iterations": 0,
            "residual": float(np.max(misfit / np.linalg.norm(incident, axis=1))),
        }
        far_field = radiated(self.problem, self.frequency, scattered)
        return Solution(s, far_field, {}, diagnostics, scattered)

    def system(self, tick: Tick | None = None) -> "CylinderSystem":
        return CylinderSystem(self.plates, self.k, self.folded, tick)

    def _panels(self, x: float, outline: Outline, half: float) -> list[Panel]:
        def panel(start: complex, stop: complex, least: float) -> Panel:
            wavelengths = abs(stop - start) * self.k / (2 * np.pi)
            return Panel(start, stop, math.ceil(self.density * (least + wavelengths)))

        front, back = complex(x, outline.front_at(0.0)), complex(x, outline.back_at(0.0))
        if half == 0:
            return [panel(front, back, 1)]
        sides = [panel(front + side, back + side, 1.5) for side in (-half, half)]
        return sides + [panel(end - half, end + half, 0.4) for end in (front, back)]


class CylinderSystem:
    """`matrix @ currents = incident`, the field on the `nodes` of the `plates`, factored.

    If a beam has the field v on the nodes and another the currents u, then `coupling * v @ u` is
    what the lens scatters from either into the other. With `folded`, the plates have mirror images.
    """

    def __init__(
        self, plates: list[list[Panel]], k: float, folded: bool, tick: Tick | None = None
    ) -> None:
        self.plates, self.k, self.folded = plates, k, folded
        self.copies = 2 if folded else 1
        self.coupling = -self.copies / (np.pi * k)
        self.nodes = np.concatenate([panel.nodes for plate in plates for panel in plate])
        self.matrix = self._matrix(self.nodes, tick)
        self.factors = lu_factor(self.matrix, check_finite=False)

    def solve(self, incident: Complex, transposed: bool = False) -> Complex:
        """The currents (side, node) that cancel the fields `incident` (side, node)."""
        return lu_solve(self.factors, incident.T, trans=int(transposed)).T

    def far_rows(self, angle: Real) -> Complex:
        """The matrix (angle, node) from currents to the scattered F."""
        phases = np.exp(1j * self.k * np.outer(np.cos(angle), self.nodes.imag))
        phases *= mirrored_phases(self.k * np.sin(angle), self.nodes.real, self.folded, odd=False)
        return -self.copies * np.sqrt(2j / (np.pi * self.k)) * phases

    def far_field(self, currents: Complex) -> Callable[[Real], Complex]:
        return partial(in_blocks, lambda at: self.far_rows(at) @ currents, width=self.nodes.size)

    def _matrix(self, nodes: Complex, tick: Tick | None) -> Complex:
        """H0(k r) between all nodes, and from their mirror images; filled a plate at a time."""
        matrix = np.empty((nodes.size, nodes.size), dtype=complex)
        first = 0
        for plate in self.plates:
            own = slice(first, first + sum(panel.size for panel in plate))
            # Gauss-Chebyshev weights are folded into the unknowns, so the matrix is symmetric
            # outside the blocks on its diagonal.
            distance = np.abs(nodes[own, None] - nodes[first:])
            np.fill_diagonal(distance, 1.0)
            rows = _hankel(self.k * distance)
            rows[:, : own.stop - first] = self._own_block(plate, nodes[own])
            if self.folded:
                rows += _hankel(self.k * np.abs(nodes[own, None] + nodes[first:].conj()))
            matrix[first:, own] = rows.T
            matrix[own, first:] = rows
            first = own.stop
            if tick:
                tick()
        return matrix

    def _own_block(self, plate: list[Panel], nodes: Complex) -> Complex:
        # As r goes to 0, H0 + (2j / pi) J0 ln r has a limit, which a tiny r reaches.
        distance = np.maximum(np.abs(nodes[:, None] - nodes), 1e-12 / self.k)
        exact_log = np.hstack([panel.mean_log(nodes) for panel in plate])
        kr = self.k * distance
        return _hankel(kr) + 2j / np.pi * j0(kr) * (np.log(distance) - exact_log)


def _hankel(x: Real) -> Complex:
    """H0 of the second kind. Ten times as fast as scipy's, which allows for complex arguments."""
    return j0(x) - 1j * y0(x)
