"""The equations of a round lens on one mesh at one frequency."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ....checks.errors import LensError
from ....feeds.beams import Beam
from ....numerics.arrays import Complex, Real
from ....quantities.units import C0, ghz
from ...solution import Tick
from ..krylov import Outcome, block_gmres
from . import radiation
from .mesh import Mesh
from .operator import Operator
from .preconditioner import Preconditioner

RESTART = 250
_MOST_ITERATIONS = 2000


class System:
    """`operator(solution) = voltages` at the wavenumber `k` in rad/m. The matrix is symmetric.

    If a beam has the voltages v and another the solution u, then `coupling * v @ u` is what the
    lens scatters from either into the other, as an S-parameter.
    """

    def __init__(self, mesh: Mesh, k: float) -> None:
        self.mesh, self.k = mesh, k
        self.operator = Operator(mesh, k)
        # The matrix is the impedance matrix times -j k step.
        self._to_currents = -1j * k * mesh.grid.step
        self.coupling = -(2 ** sum(mesh.grid.folds)) / (8 * np.pi) * self._to_currents

    def voltages(self, field: radiation.FieldOnGrid) -> Complex:
        """The right-hand side (unknown,) of a field that has the grid's mirror planes."""
        return radiation.voltages(self.mesh, field)

    def beam_voltages(self, beam: Beam) -> Complex:
        return self.voltages(radiation.on_grid(beam))

    def far_voltages(self, directions: Real, weights: Complex) -> Complex:
        """The v for which `coupling * v @ u` is `sum(weights * far_field(u)(directions))`."""
        return radiation.plane_wave_voltages(self.mesh, self.k, directions, 2j * self.k * weights)

    def solve(
        self,
        voltages: Complex,
        tolerance: float,
        guess: Complex | None = None,
        tick: Tick | None = None,
    ) -> Outcome:
        """The solutions for `voltages` (side, unknown). `guess` holds starts for the first rows."""

        def matrix(currents: Complex) -> Complex:
            if tick:
                tick()
            return self.operator(currents)

        outcome = block_gmres(
            matrix, self._preconditioner, voltages, tolerance, RESTART, _MOST_ITERATIONS, guess
        )
        if not outcome.residual <= tolerance:
            raise LensError(
                f"The full-wave solve at {ghz(self.k * C0 / (2 * np.pi))} did not converge: the "
                f"residual is {outcome.residual:.2g} after {outcome.iterations} iterations, and "
                f"should be {tolerance:.2g}. Try a nearby frequency, another accuracy or "
                'method="rays".'
            )
        return outcome

    def scattering(self, voltages: Complex, outcome: Outcome) -> Complex:
        """What the lens adds to S (side, side) between the beams that were solved for."""
        # Adding each residual's reaction with the other solution leaves an error of second order.
        return self.coupling * (voltages @ outcome.solution.T + outcome.solution @ outcome.misfit.T)

    def far_field(self, solution: Complex) -> Callable[[Real], Complex]:
        """The scattered F (direction, 3) of one solution (unknown,)."""
        return radiation.far_field(self.mesh, self.k, self._to_currents * solution)

    @cached_property
    def _preconditioner(self) -> Preconditioner:
        return Preconditioner(self.operator)
