"""A round feed by itself: driven at its port, or scattering the waves that fall on it."""

import threading
from functools import cached_property

import numpy as np

from ....model.feed_body import FeedBody, Match
from ....model.ports import PlacedBody
from ....numerics.arrays import Complex
from ....quantities.units import C0, ghz
from ....waves.beams import FarField, IncidentWaves
from ....waves.sphere_grid import highest_harmonic
from ..memory import available_memory, require_memory
from ..termination import Exposed
from . import cost
from .excitation import Excitation
from .incoming import incident_waves
from .outgoing import Radiation
from .port import FeedPort, ports_of
from .samples import SurfaceSamples
from .section import Section
from .space import space_for
from .system import Fields, Solver

# The share of the incident power that lies in the azimuthal orders which are left out.
_NEGLECTED = 1e-4


class RoundFeedSystem:
    """A `BareFeed` on the mesh for a `wavelength`. Only odd orders fall on a `symmetric` one."""

    def __init__(
        self, body: FeedBody, wavelength: float, density: float, frequency: float, symmetric: bool
    ) -> None:
        section = Section(feed=body)
        spacing = section.spacing(wavelength, density)
        self._bytes = cost.needed_bytes(section, spacing)
        way_out = "a smaller feed, or check its units"
        require_memory(self._bytes, f"The feed at {ghz(frequency)}", way_out)
        self._space, self._k = space_for(section, spacing), 2 * np.pi * frequency / C0
        self._port, self._symmetric = FeedPort(self._space, body.port, 1e-6), symmetric
        # Two threads would each factor the same azimuthal orders.
        self._lock = threading.Lock()

    def driven(self) -> tuple[complex, FarField]:
        return driven(Solver(self._space, self._k), self._port)

    def scattered(self, waves: IncidentWaves, match: Match) -> FarField:
        surface, k = self._space.surface, self._k
        incident = incident_waves(surface, k, waves, self._symmetric, _NEGLECTED)
        with self._lock:
            (fields,) = Excitation(self._solver, (), [self._port], [match]).responses(incident)
        return Radiation(surface, k, fields.outgoing).far_field

    def exposed(self, placed: PlacedBody, frequency: float) -> Exposed:
        matches = [port.feed.match(frequency) for port in placed.ports]
        with self._lock:
            lit = Excitation(self._solver, (), ports_of(self._space, placed, 1e-6), matches)
        highest = highest_harmonic(self._k * self._space.surface.rho.max())
        samples = SurfaceSamples(
            self._space.surface, max(highest, *(max(x.outgoing) for x in lit.fields))
        )

        def currents(fields: Complex) -> Complex:
            incident = samples.waves(fields, _NEGLECTED**1.5)
            with self._lock:
                found = lit.responses(*incident)
            return samples.currents(found)

        return Exposed(samples.points, currents, samples.currents(lit.fields), lit.received)

    def held_bytes(self) -> float:
        """The factors are about six tenths of a solve's peak."""
        return 0.6 * self._bytes * self._solver.kept_orders

    @cached_property
    def _solver(self) -> Solver:
        reserve = 8 * self._bytes
        return Solver(self._space, self._k, keep=lambda: available_memory() > reserve)


def driven(solver: Solver, port: FeedPort) -> tuple[complex, FarField]:
    """The admittance, and the far field for a unit voltage."""
    fields = solver(port.drive)[0]
    voltage, current = port.terminals(fields.outgoing)
    outgoing = Fields().plus(fields, 1 / voltage).outgoing
    return complex(current / voltage), Radiation(solver.space.surface, solver.k, outgoing).far_field
