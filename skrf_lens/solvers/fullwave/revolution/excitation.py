"""An antenna lit by its feed, and by other waves while the feed's port is ended in its source."""

from dataclasses import dataclass

import numpy as np

from ....model.feed_body import Match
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

    def response(self, waves: IncidentWaves, tolerance: float) -> Fields:
        surface, k = self.solver.space.surface, self.solver.k
        return self.solver(incident_waves(surface, k, waves, self.symmetric, tolerance**2))[0]

    def far_field(self, solution: Fields) -> FarField:
        return Radiation(self.solver.space.surface, self.solver.k, solution.outgoing).far_field


class Excitation:
    """`fields` are those of the feed's beam at unit power, of which `s11` comes back into it.

    `waves` are that beam's traces, or the drive of the `port` of a feed that has a body. Any
    `others` share the factorisation. They give the fields `other`, and the feed takes `from_other`.
    """

    def __init__(
        self,
        solver: Solver,
        waves: Harmonics,
        others: Harmonics | None = None,
        port: FeedPort | None = None,
        match: Match | None = None,
    ) -> None:
        self.solver, self._waves, self._port = solver, waves, port
        self._driven, other = solver(waves, others or {})
        if port and match:
            self._end = Termination(match, port.terminals(self._driven.outgoing))
        self.fields, self.s11 = self._ended({}, Fields(), sent=1)
        self.other, self.from_other = self._ended(others or {}, other, sent=0)

    def response(self, incoming: Harmonics) -> Fields:
        """To waves that fall on the antenna while the feed sends nothing."""
        return self._ended(incoming, self.solver(incoming)[0], sent=0)[0]

    def _ended(self, incoming: Harmonics, fields: Fields, sent: float) -> tuple[Fields, complex]:
        """The `fields` of `incoming` waves with the feed's part added, and what it receives."""
        if self._port is None:
            whole = fields.plus(self._driven, sent) if sent else fields
            return whole, self.solver.space.surface.received(self._waves, whole.outgoing)
        induced = np.add(self._port.terminals(incoming), self._port.terminals(fields.outgoing))
        amplitude = self._end.amplitude(induced, sent)
        return fields.plus(self._driven, amplitude), self._end.received(induced, sent)
