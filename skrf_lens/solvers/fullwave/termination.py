"""The source at the port of a feed that has a body.

The port's mode e has a unit integral of its square. With V and I the integrals of e . E and of
-e . (n x H), a feed sends the flux Re(V I*), and the bare feed has the admittance I / V. The lens's
port 1 is the feed when a source of the conjugate admittance drives it. That takes the bare feed's
lossless two-port off the antenna, and keeps the rest passive and reciprocal.
"""

from dataclasses import dataclass

import numpy as np

from ...model.feed_body import Match
from ...numerics.arrays import Complex


@dataclass(frozen=True, eq=False)
class Termination:
    """The conjugate source at a port whose `drive` gave the terminals `driven`."""

    match: Match
    driven: Complex

    def amplitude(self, induced: Complex, sent: float) -> complex:
        """Of the drive that sends a beam `sent` strong, beside waves that `induced` V and I."""
        admittance, load = self.match.admittance, np.array([self.match.admittance.conjugate(), 1])
        source = 2 * admittance.real * self.match.voltage * sent
        return complex((source - load @ induced) / (load @ self.driven))

    def received(self, induced: Complex, sent: float) -> complex:
        """The wave that then comes back into the feed's beam."""
        voltage, current = induced + self.amplitude(induced, sent) * self.driven
        return complex(
            self.match.voltage * (self.match.admittance * voltage - current) / (8 * np.pi)
        )
