"""The moment equations of a round lens at one frequency, solved by preconditioned GMRES."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....checks.errors import LensError
from ....numerics.arrays import Complex, Real
from ....quantities.units import C0, ghz
from ....waves.beams import Beam, IncidentWaves
from ...solution import Tick
from ...threads import one_thread, thread_map
from ..krylov import GmresResult, gmres
from . import radiation, walls
from .mesh import Grid, RooftopMesh
from .near import NearField
from .operator import Operator
from .preconditioner import Preconditioner
from .spectra import Spectra
from .stack_inverse import StackInverse

RESTART = 250
_MOST_ITERATIONS = 2000
# Up to so many cells the cores do better with a right-hand side each than by sharing every product.
_CELLS_FOR_SIDES = 60_000


def sides_in_threads(grid: Grid) -> bool:
    return math.prod(grid.size) <= _CELLS_FOR_SIDES


@dataclass(eq=False)
class Kernels:
    """What no outline changes, of the matrix and of its preconditioner."""

    spectra: Spectra
    k: float

    @cached_property
    def inverse(self) -> StackInverse:
        return StackInverse(self.spectra.grid, self.k)


class RoundSystem:
    """`operator(solution) = voltages` at the wavenumber `k` in rad/m. The matrix is symmetric.

    If a beam has the voltages v and another the solution u, then `coupling * v @ u` is what the
    lens scatters from either into the other, as an S-parameter.

    `padding` is how much thicker the mesh's plates are than the real ones; see `walls.two_sheets`.
    `earlier` are the `kernels` of the same plates with other outlines. They serve if the box of
    cells is the same size.
    """

    def __init__(
        self, mesh: RooftopMesh, k: float, padding: float = 0.0, earlier: Kernels | None = None
    ) -> None:
        self.mesh, self.k = mesh, k
        grid, shape = mesh.grid, mesh.grid.plates
        self.frequency = k * C0 / (2 * np.pi)
        recess = padding / 2 + walls.recess(shape.metal.rho, self.frequency)
        kept = earlier if earlier and earlier.spectra.grid.size == grid.size else None
        self.operator = Operator(mesh, k, recess, kept.spectra if kept else None)
        self.kernels = kept or Kernels(self.operator.spectra, k)
        self.sides_in_threads = sides_in_threads(grid)
        self._basis = grid, self.operator.currents
        # The matrix is the impedance matrix times -j k step.
        self._to_currents = -1j * k * grid.step
        self.coupling = -(2 ** sum(grid.symmetries)) / (8 * np.pi) * self._to_currents

    def voltages(self, field: radiation.FieldOnGrid) -> Complex:
        """The right-hand side (unknown,) of a field that has the grid's mirror planes."""
        return self.operator.scales * radiation.voltages(*self._basis, field)

    def beam_voltages(self, beam: Beam | IncidentWaves) -> Complex:
        """It must have the grid's mirror planes."""
        if isinstance(beam, IncidentWaves):
            return self.far_voltages(*beam.halved(self.mesh.grid.symmetries))
        return self.voltages(radiation.on_grid(beam, self.k))

    def far_voltages(self, directions: Real, weights: Complex) -> Complex:
        """The v for which `coupling * v @ u` is `sum(weights * far_field(u)(directions))`."""
        k, scales = self.k, self.operator.scales
        return scales * radiation.plane_wave_voltages(*self._basis, k, directions, 2j * k * weights)

    @one_thread()
    def solve(
        self,
        voltages: Complex,
        tolerance: float | Real,
        guess: Complex | None = None,
        tick: Tick | None = None,
    ) -> GmresResult:
        """The solutions for `voltages` (side, unknown), with the first side's residual.

        There may be a `tolerance` for each side. `guess` holds starts for the first sides.
        """

        def matrix(unknowns: Complex) -> Complex:
            if tick:
                tick()
            return self.operator(unknowns)

        def solved(side: int) -> GmresResult:
            goal = float(np.broadcast_to(tolerance, len(voltages))[side])
            fits = guess is not None and side < len(guess) and guess.shape[1] == voltages.shape[1]
            start = guess[side] if guess is not None and fits else None
            result = gmres(
                matrix, self._precondition, voltages[side], goal, RESTART, _MOST_ITERATIONS, start
            )
            if not result.residual <= goal:
                raise LensError(
                    f"The full-wave solve at {ghz(self.frequency)} did not converge: the "
                    f"residual is {result.residual:.2g} after {result.iterations} iterations, "
                    f"and should be {goal:.2g}. Try a nearby frequency, another accuracy or "
                    'method="rays".'
                )
            return result

        found = thread_map(solved, range(len(voltages)), self.sides_in_threads)
        return GmresResult(
            np.array([result.solution for result in found]),
            np.array([result.misfit for result in found]),
            found[0].residual,
            max(result.iterations for result in found),
        )

    def response(
        self, waves: IncidentWaves, tolerance: float, guess: Complex | None = None
    ) -> Complex:
        """The solution for waves that have the grid's mirror planes."""
        start = None if guess is None else guess[None]
        return self.solve(self.beam_voltages(waves)[None], tolerance, start).solution[0]

    def scattering(self, voltages: Complex, result: GmresResult) -> Complex:
        """What the lens adds to S (side, side) between the beams that were solved for."""
        # Adding each residual's reaction with the other solution leaves an error of second order.
        return self.coupling * (voltages @ result.solution.T + result.solution @ result.misfit.T)

    def absorbed(self, solution: Complex) -> float:
        """The share of a beam's power that the walls and the filling turn to heat."""
        return -2 * (self.coupling * self.operator.local_reaction(solution).conjugate()).real

    def far_field(self, solution: Complex) -> radiation.NearToFar:
        """The scattered F (direction, 3) of one solution (unknown,)."""
        currents = self._to_currents * self.operator.scales * solution
        return radiation.NearToFar(*self._basis, self.k, currents)

    def near_field(self, solution: Complex) -> NearField:
        """The scattered E (point, 3) of one solution, anywhere."""
        sources = self.operator.sources(solution)
        parts = {layer: sources[part] for layer, part in self.operator.parts.items()}
        return NearField(self.mesh.grid, self.k, parts)

    def _precondition(self, residual: Complex) -> Complex:
        """A guess that is good enough never gets here, and so saves the factors."""
        return self.preconditioner(residual)

    @cached_property
    def preconditioner(self) -> Preconditioner:
        return Preconditioner(self.operator, self.kernels.inverse)
