"""The sources at the ports of a feed that has a body.

The port's mode e has a unit integral of its square. With V and I the integrals of e . E and of
-e . (n x H), a feed sends the flux Re(V I*), and the bare feed has the admittance I / V. The lens's
port 1 is the feed when a source of the conjugate admittance drives it. That takes the bare feed's
lossless two-port off the antenna, and keeps the rest passive and reciprocal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.feed_body import Match
from ...numerics.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class Termination:
    """The conjugate sources at the ports of one body.

    `driven` (2, port, drive) holds V and I at each port under the drive of each.
    """

    matches: Sequence[Match]
    driven: Complex

    def ended(self, induced: Complex, sent: Complex) -> tuple[Complex, Complex]:
        """The drives' amplitudes, and the waves that come back into the feeds' beams.

        The ports send the beams `sent`, beside waves that `induced` V and I (2, port).
        """
        admittance, unit = np.array([(x.admittance, x.voltage) for x in self.matches]).T
        load = admittance.conj()
        source = 2 * admittance.real * unit * sent - load * induced[0] - induced[1]
        amplitudes = np.linalg.solve(load[:, None] * self.driven[0] + self.driven[1], source)
        voltage, current = induced + self.driven @ amplitudes
        return amplitudes, unit * (admittance * voltage - current) / (8 * np.pi)


class Exposed(NamedTuple):
    """A body whose ports are so ended, as `points` (point, 3) in its own frame.

    `currents` maps the fields that fall on them to J and M; both are (point, 6, set). `sent` holds
    those of each port's beam, and `s` is what the ports then receive.
    """

    points: Real
    currents: Callable[[Complex], Complex]
    sent: Complex
    s: Complex
