"""How a round plate lens's results change as its edges move, by the adjoint method.

Only the edge loading, a diagonal term, depends on the edges, and the matrix is symmetric. So the
reaction of two beams whose currents and charges are a and b changes by -sum(a b d_loading).
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....lenses.geometry import PlateStack
from ....numerics.arrays import Complex, Real
from ...problem import Problem
from ...solution import Tick, radiated
from . import radiation
from .mesh import CHARGE, Grid, Layer, Mesh, X
from .system import System

_AXIS, _CO_POLAR = np.array([[0, 0, 1.0]]), np.array([[0, 1.0, 0]])
_NUDGE = 1e-5


@dataclass(eq=False)
class Trail:
    """What one solve leaves for the next, of a nearby shape with the same feed and frequency.

    `voltages` (side, layer, plate, y, z) holds the feed's and the boresight wave's at every site
    of the box `key`. `solutions` are laid out likewise by name, from the cell `first_row` on.
    """

    key: tuple[object, ...] = ()
    voltages: Complex = field(default_factory=lambda: np.empty(0))
    first_row: int = 0
    solutions: dict[str, Complex] = field(default_factory=dict)


class RoundLinearized:
    """A `Linearized` round lens. Cells are centred on z = 0, wherever the edges are."""

    def __init__(
        self,
        problem: Problem,
        frequency: float,
        density: float,
        tolerance: float,
        trail: Trail | None = None,
        tick: Tick | None = None,
    ) -> None:
        step = problem.grid_wavelength(frequency) / density
        self.grid = Grid(problem.shape_as(PlateStack), step, problem.folds(), anchor=0.0)
        self.mesh, self.tolerance, self.tick = Mesh(self.grid), tolerance, tick
        self.system = system = System(self.mesh, problem.wavenumber(frequency))
        self._used = np.array([layer.where for layer in self.mesh.currents])
        self._before = trail or Trail()
        everywhere = self._before.voltages
        if self._before.key != self.grid.key:
            everywhere = self._whole_box(problem, frequency)
        self.trail = Trail(self.grid.key, everywhere, round(self.grid.z[0] / step))

        self._voltages = voltages = everywhere[:, self._used]
        outcome = system.solve(voltages, tolerance, self._recalled("ports"), tick)
        self._remember("ports", outcome.solution)
        self.iterations = outcome.iterations
        self._from_feed, self._from_axis = outcome.solution
        reactions = system.scattering(voltages, outcome)
        self.s11 = complex(reactions[0, 0])
        # Scaled so, the solution's error on boresight is of second order, as that of S11 is.
        scale = reactions[1, 0] / (system.coupling * voltages[1] @ self._from_feed)
        self.far_field = radiated(problem, frequency, system.far_field(scale * self._from_feed))

    def gradient(
        self, echo: complex, directions: Real, weights: Complex
    ) -> list[tuple[Complex, Complex]]:
        adjoint = echo * self._from_feed + self._adjoint(directions, weights)
        operator = self.system.operator
        a, b = self._sources(self._from_feed), self._sources(adjoint)
        change = -self.system.coupling * a * b * self._loading_slopes
        by_vertex = np.zeros(self.mesh.rim.vertices.size, dtype=complex)
        for layer, part in operator.parts.items():
            by_site = np.zeros(layer.where.size, dtype=complex)
            by_site[layer.sites] = change[part]
            by_vertex += (
                by_site @ self.mesh.insets[CHARGE if layer.kind == X else layer.kind].slopes
            )
        faces = self.mesh.rim.by_face(by_vertex)
        unmeshed = self.grid.plates.outlines[: self.grid.first_plate]
        return [(np.zeros(o.y.size), np.zeros(o.y.size)) for o in unmeshed] + faces

    def _adjoint(self, directions: Real, weights: Complex) -> Complex | float:
        """The solution for the waves that arrive from `directions`."""
        if not weights.any():
            return 0.0
        voltages, on_axis = self.system.far_voltages(directions, weights), self._voltages[1]
        share = np.vdot(on_axis, voltages) / np.vdot(on_axis, on_axis)
        rest = voltages - share * on_axis
        allowed = self.tolerance * np.linalg.norm(voltages)
        if (size := np.linalg.norm(rest)) <= allowed:
            return share * self._from_axis
        outcome = self.system.solve(rest[None], float(allowed / size), None, self.tick)
        return share * self._from_axis + outcome.solution[0]

    def _sources(self, solution: Complex) -> Complex:
        currents = solution[: self.mesh.unknowns]
        return np.append(currents, self.mesh.divergence @ currents)

    @cached_property
    def _loading_slopes(self) -> Real:
        """The derivative of each source's loading by its inset."""
        operator = self.system.operator

        def loading(layer: Layer, nudge: float) -> Real:
            operator.self_terms[
                moved := Layer(layer.kind, layer.odd, layer.where, layer.inset + nudge)
            ] = operator.self_terms[layer]
            return operator._loading(moved)

        rises = [loading(layer, _NUDGE) - loading(layer, -_NUDGE) for layer in operator.parts]
        return np.concatenate(rises) / (2 * _NUDGE)

    def _whole_box(self, problem: Problem, frequency: float) -> Complex:
        full, k = self.mesh.filled(), self.system.k
        feed = radiation.voltages(full, radiation.on_grid(problem.beam(frequency)))
        wave = radiation.plane_wave_voltages(full, k, _AXIS, 2j * k * _CO_POLAR)
        return np.array([feed, wave], dtype=np.complex64).reshape(2, *self._used.shape)

    def _remember(self, name: str, solutions: Complex) -> None:
        boxes = np.zeros((len(solutions), *self._used.shape), dtype=np.complex64)
        boxes[:, self._used] = solutions[:, : self.mesh.unknowns]
        self.trail.solutions[name] = boxes

    def _recalled(self, name: str) -> Complex | None:
        boxes = self._before.solutions.get(name)
        if boxes is None or boxes.shape[1:-1] != self._used.shape[:-1]:
            return None
        rows = np.arange(self.grid.z.size) + self.trail.first_row - self._before.first_row
        return boxes.take(rows, axis=-1, mode="clip")[:, self._used]
