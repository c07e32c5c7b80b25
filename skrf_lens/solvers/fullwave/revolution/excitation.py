"""An antenna lit by its feeds, and by other waves while their ports are ended in their sources."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....model.feed_body import Match
from ....numerics.arrays import Complex
from ....waves.beams import FarField, IncidentWaves
from ..termination import Termination
from .huygens import Harmonics
from .incoming import incident_waves
from .outgoing import Radiation
from .port import FeedPort
from .system import Fields, Solver


@dataclass(frozen=True, eq=False)
class PlaneWaveSolver:
    """A `LinearLens`. Only odd orders fall on a `symmetric` one."""

    solver: Solver
    symmetric: bool

    def response(self, waves: IncidentWaves, tolerance: float, guess: None = None) -> Fields:
        surface, k = self.solver.space.surface, self.solver.k
        return self.solver(incident_waves(surface, k, waves, self.symmetric, tolerance**2))[0]

    def far_field(self, solution: Fields) -> FarField:
        return Radiation(self.solver.space.surface, self.solver.k, solution.outgoing).far_field


class Excitation:
    """An antenna whose meshed `ports`, if it has any, are ended in their sources.

    `fields` are its solutions for the beam of each of those, and then for each set of `waves`,
    which share the factorisation. `received` (port, solution) is what comes back into the ports.
    Their `matches` are not read until that is solved.
    """

    def __init__(
        self,
        solver: Solver,
        waves: Sequence[Harmonics] = (),
        ports: Sequence[FeedPort] = (),
        matches: Iterable[Match] = (),
    ) -> None:
        self.solver, self._ports = solver, ports
        found = solver(*(port.drive for port in ports), *waves)
        self._driven, self.fields = found[: len(ports)], found
        self.received = np.empty((0, len(found)))
        if not ports:
            return
        driven = np.array([[port.terminals(x.outgoing) for x in self._driven] for port in ports])
        if not ports[0].is_guide:  # Apertures may overlap, and each one's voltage is its own.
            driven[..., 0] *= np.eye(len(ports))
        self._end = Termination(list(matches), driven.transpose(2, 0, 1))
        ended = [self._ended(Fields(), sent) for sent in np.eye(len(ports))]
        ended += [self._ended(fields) for fields in found[len(ports) :]]
        self.fields = [fields for fields, _ in ended]
        self.received = np.array([received for _, received in ended]).T

    def responses(self, *incoming: Harmonics) -> list[Fields]:
        """To waves that fall on the antenna while its ports send nothing."""
        found = self.solver(*incoming)
        return [self._ended(fields)[0] for fields in found] if self._ports else found

    def _ended(self, fields: Fields, sent: Any = 0) -> tuple[Fields, Complex]:
        """The `fields` of incoming waves with the ports' part added, and what they receive."""
        induced = [x.terminals(fields.incoming) + x.terminals(fields.outgoing) for x in self._ports]
        amplitudes, received = self._end.ended(np.transpose(induced), sent)
        for driven, amplitude in zip(self._driven, amplitudes, strict=True):
            fields = fields.plus(driven, amplitude)
        return fields, received
