"""A horn's waveguide: its two-port from the guide's mode to the beam, and the Network of that."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from skrf.frequency import Frequency
from skrf.network import Network

from ...checks.errors import LensError, warn_flags
from ...model.feed_body import FeedBody, GuidePort
from ...model.parts import Part
from ...numerics.arrays import Complex, Real
from ...quantities import units
from ...quantities.units import C0, ETA0, FrequencyLike, QuantityLike
from ...solvers.fullwave.solved_source import SolvedSource
from ...solvers.threads import one_thread
from ..base import Feed

# In cut-off frequencies: that of the usual mesh, which holds up to 1.25 times as high.
_USUAL = 1.4


@dataclass(frozen=True, eq=False, kw_only=True)
class GuidedSource(SolvedSource):
    """A horn that is driven in its `guide`, some way behind the reference plane at its throat."""

    metal: Part[Any]
    guide: GuidePort

    @property
    def body(self) -> FeedBody:
        return FeedBody(self.metal, self.guide)

    @property
    def band(self) -> tuple[float, float]:
        return self.guide.cutoff, _USUAL * self.guide.cutoff

    def two_port(self, frequency: Real) -> Complex:
        """Lossless. Below cut-off the guide is shorted, and the beam reflected."""
        guide, source = self.guide, self.over(frequency)
        hertz = np.maximum(frequency, 1.0)
        with one_thread():
            matches = [source.match(float(f)) for f in hertz]
        bare, voltage = np.array([(match.admittance, match.voltage) for match in matches]).T
        mode = np.sqrt(np.maximum(1 - (guide.cutoff / hertz) ** 2, 0))
        to_throat = np.exp(2j * np.pi * hertz / C0 * mode * (guide.throat - guide.z))
        s11 = (mode - bare) / (mode + bare) * to_throat**2
        s21 = 4 * np.sqrt(np.pi * mode) / (mode + bare) / voltage * to_throat
        s22 = (bare.conj() - mode) / (mode + bare) * voltage.conj() / voltage
        return np.array([[s11, s21], [s21, s22]]).transpose(2, 0, 1)


class Horn(Feed):
    """The base of the feeds that end a waveguide."""

    def network(
        self, frequency: FrequencyLike, *, z0: QuantityLike = "50 ohm", name: str | None = "horn"
    ) -> Network:
        """The bare horn as a lossless two-port, from the guide's mode at its throat to its beam.

        ``horn.network(f) ** antenna.network(f)`` is the whole antenna, bounces and all. Port 1 is
        matched to the guide, and only labelled `z0`, as an analyser labels a waveguide's port. Give
        it the `z0` of what it is cascaded with, or ``**`` puts a step of impedance between them:
        for ``line ** horn.network(f)`` that is ``line.z0[:, 1]``.
        """
        hertz = units.frequencies(frequency)
        ohms = np.broadcast_to(units.impedance(z0, "z0", hertz.size), hertz.size)
        if (s := self.model.two_port(hertz)) is None:
            raise LensError(
                "This horn has no wall, so it is an aperture with no guide and no match. Give it "
                'one, as in horn.replace(wall="1 mm"), or pass a measured S11 to feed_two_port.'
            )
        warn_flags(hertz, self.model.own_flags(hertz))
        grid = frequency if isinstance(frequency, Frequency) else units.skrf_frequency(hertz)
        return Network(
            frequency=grid, s=s, z0=np.column_stack([ohms, np.full(hertz.size, ETA0)]), name=name
        )
