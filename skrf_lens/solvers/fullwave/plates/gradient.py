"""Shape derivatives of a round plate lens, by the adjoint method (Lalau-Keraly et al. 2013).

Only the edge loading, a diagonal term, depends on the edges, and the matrix is symmetric. So the
reaction of two beams whose currents and charges are a and b changes by -sum(a b d_loading).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....model.problem import Problem
from ....model.shapes import LENS
from ....numerics.arrays import Complex, Real, single
from ....waves.beams import FarField
from ...solution import Tick, radiated
from ...threads import thread_map
from ..bounces import Bounces
from .gradient_filling import filling_gradient
from .mesh import CHARGE, X
from .sampled import CachedBeam, SampledRows
from .system import Kernels, RoundSystem

_AXIS, _CO_POLAR = np.array([[0, 0, 1.0]]), np.array([[0, 1.0, 0]])
# In cells.
_DIFFERENCE = 1e-6


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Solutions (side, layer, plate, y, z), from the cell `first_row` on, to start from.

    `feed` is the feed's field on the same grid.
    """

    first_row: int
    solutions: Complex
    feed: SampledRows
    kernels: Kernels


class RoundLinearized:
    """A `Linearized` round lens. Cells are centred on z = 0, wherever the edges are.

    `tolerances` are the residuals of the feed's solution and of the adjoint ones. S11 and the field
    on boresight err by their product, and the rest of the pattern by the first.
    """

    def __init__(
        self,
        problem: Problem,
        frequency: float,
        system: RoundSystem,
        tolerances: tuple[float, float],
        warm_start: WarmStart | None = None,
        tick: Tick | None = None,
        bounces: Bounces[Complex] | None = None,
    ) -> None:
        self._bounces = bounces
        self.system, self._tolerance, self._tick = system, tolerances[1], tick
        k, step = system.k, system.mesh.grid.step
        self._used = np.array([layer.where for layer in system.operator.currents])
        first_row = round(system.mesh.grid.z[0] / step)

        self._on_axis = system.far_voltages(_AXIS, _CO_POLAR)
        feed = CachedBeam(problem.beam(frequency), k, step, warm_start.feed if warm_start else {})
        voltages = np.array([system.voltages(feed), self._on_axis])
        guess = self._guess(warm_start, first_row, voltages) if warm_start else None
        result = system.solve(voltages, np.array(tolerances), guess, tick)
        self.iterations = result.iterations
        solutions = np.zeros((2, *self._used.shape), dtype=np.complex64)
        self.warm_start = WarmStart(first_row, solutions, feed.samples, system.kernels)
        self.warm_start.solutions[:, self._used] = result.solution
        self._from_feed, self._from_axis = result.solution
        reactions = system.scattering(voltages, result)
        self.s11 = complex(reactions[0, 0])
        # Scaled so, the solution's error on boresight is of second order, as that of S11 is.
        scale = reactions[1, 0] / (system.coupling * self._on_axis @ self._from_feed)
        scattered: FarField = system.far_field(scale * self._from_feed)
        if bounces:
            bounced = bounces(scale * self._from_feed)
            self._from_feed, scattered = bounced.solution, bounced.far_field(system)
            self.s11 += bounced.received
        self.far_field = radiated(problem, frequency, scattered)

    def gradient(self, echo: complex, directions: Real, weights: Complex) -> dict[str, Complex]:
        mesh, operator = self.system.mesh, self.system.operator
        a = -self.system.coupling * self._from_feed
        b = self._adjoint(directions, weights)
        b = self._bounces.adjoint(b, directions, weights) if self._bounces else b
        b = b + echo * self._from_feed
        change = operator.sources(a) * operator.sources(b) * self._loading_slopes
        by_vertex = np.zeros(mesh.rim.vertices.size, dtype=complex)
        for layer in mesh.currents + mesh.charges:
            by_site = np.zeros(layer.where.size, dtype=complex)
            by_site[layer.sites] = change[operator.parts[layer]]
            by_vertex += by_site @ mesh.insets[CHARGE if layer.kind == X else layer.kind].slopes
        unmeshed = mesh.grid.plates.outlines[: mesh.grid.first_plate]
        faces = [np.zeros((2, outline.y.size), dtype=complex) for outline in unmeshed]
        faces += map(np.array, mesh.rim.by_face(by_vertex))
        if operator.filling and mesh.grid.plates.material.permittivity != 1:
            more = filling_gradient(operator.filling, a[mesh.unknowns :], b[mesh.unknowns :])
            faces = list(map(np.add, faces, more))
        return {LENS: np.hstack(faces)}

    def _guess(self, warm_start: WarmStart, first_row: int, voltages: Complex) -> Complex:
        """A cell that has all but left the plate makes a huge residual; a local solve undoes it."""
        rows = np.arange(self._used.shape[-1]) + first_row - warm_start.first_row
        # A mount's tabs may have grown or shrunk, by as much at either end of a plate.
        grown = self._used.shape[-2] - warm_start.solutions.shape[-2]
        along = np.arange(self._used.shape[-2]) - grown // 2 * (
            not self.system.mesh.grid.symmetries[1]
        )
        old = warm_start.solutions.take(rows, -1, mode="clip").take(along, -2, mode="clip")[
            :, self._used
        ]
        system, local = self.system, self.system.preconditioner.local

        def mended(side: int) -> Complex:
            return old[side] + local(single(voltages[side]) - system.operator(old[side]))

        return np.array(thread_map(mended, range(len(old)), system.sides_in_threads))

    def _adjoint(self, directions: Real, weights: Complex) -> Complex:
        """The solution for the waves that arrive from `directions`."""
        if not weights.any():
            return 0 * self._from_axis
        voltages = self.system.far_voltages(directions, weights)
        share = np.vdot(self._on_axis, voltages) / np.vdot(self._on_axis, self._on_axis)
        rest = voltages - share * self._on_axis
        allowed = self._tolerance * np.linalg.norm(voltages)
        if (size := np.linalg.norm(rest)) <= allowed:
            return share * self._from_axis
        result = self.system.solve(rest[None], float(allowed / size), None, self._tick)
        return share * self._from_axis + result.solution[0]

    @cached_property
    def _loading_slopes(self) -> Complex:
        """The derivative of each source's loading by its inset."""
        at = self.system.operator.loading_at
        layers = self.system.operator.layers
        rises = [at(a, a.inset + _DIFFERENCE) - at(a, a.inset - _DIFFERENCE) for a in layers]
        return np.concatenate(rises) / (2 * _DIFFERENCE)
