"""What every feed provides, to users."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..checks.errors import LensError, describe_flags, warn_flags
from ..model.ports import Port
from ..model.source import Source
from ..numerics.arrays import Complex, Real
from ..numerics.polarization import ludwig3
from ..quantities import units
from ..quantities.spec import Spec
from ..quantities.units import FrequencyLike, Quantity, QuantityLike
from .pattern_cuts import PatternCuts

if TYPE_CHECKING:
    from .placed import PlacedFeed


class Feed(Spec):
    """The base of all feeds."""

    model: Source

    def directivity(self, frequency: FrequencyLike) -> Real:
        """Peak directivity in dB over isotropic, one value per frequency."""
        hertz, model = self._sweep(frequency)
        return np.array([model.dbi(f) for f in hertz])

    def phase_center(self, frequency: FrequencyLike) -> Quantity:
        """The z of the phase centre, per frequency; negative behind the reference plane."""
        hertz, model = self._sweep(frequency)
        return units.quantity(np.array([model.phase_center(f)[2] for f in hertz]), "meter")

    def at(
        self,
        offset: QuantityLike | None = None,
        position: QuantityLike | None = None,
        *,
        direction: QuantityLike | None = None,
        roll: QuantityLike = 0,
        polarization: str | None = None,
    ) -> "PlacedFeed":
        """This feed in a place before a lens, turned, rolled, or circularly polarised.

        Parameters
        ----------
        offset
            (x, y, z) from the focus to the feed's phase centre at the design frequency.
        position
            Instead: (x, y, z) from the focus to its reference plane, such as a horn's mouth.
        direction
            The angles (theta, phi) toward which it looks. It is turned there the shortest way,
            about the point that is placed.
        roll
            The angle by which it is first rolled about +z, right-handed. At 90 degrees, E lies
            along -x.
        polarization
            ``"rhcp"`` or ``"lhcp"``, as the IEEE defines them. A copy that is rolled by 90 degrees
            is added in quadrature, as by a perfect polariser.

        Examples
        --------
        >>> from skrf_lens import GaussianFeed
        >>> GaussianFeed(waist="9 mm").at(offset=("5 mm", 0, 0), polarization="rhcp")
        GaussianFeed(waist='9 mm').at(offset=['5 mm', '0 mm', '0 mm'], polarization='rhcp')
        """
        from .placed import PlacedFeed

        return PlacedFeed(
            self, offset, position, direction=direction, roll=roll, polarization=polarization
        )

    def pattern(
        self,
        frequency: FrequencyLike,
        *,
        theta: QuantityLike | None = None,
        phi: QuantityLike = ("0 deg", "45 deg", "90 deg"),
        accuracy: str | float = "normal",
        executor: Executor | None = None,
        progress: bool | None = None,
        interpolate: bool = True,
    ) -> xr.Dataset:
        """The bare feed's pattern, as `LensAntenna.pattern` gives one.

        Phases refer to the feed's reference plane. The keywords from `accuracy` on count only for
        a feed that is solved, such as a `RoundHorn`.
        """
        hertz = units.frequencies(frequency)
        cuts = PatternCuts.of(hertz, theta, phi, 2 * self.model.radius(max(hertz[-1], 1.0)))
        options = {"executor": executor, "progress": progress, "interpolate": interpolate}
        model = self._sweep(frequency, accuracy=accuracy, **options)[1]
        port = replace(self._unplaced_port(), feed=model)
        fields = [ludwig3(port.beam(f).far_field(cuts.directions), cuts.directions) for f in hertz]
        flags, two_port = model.own_flags(hertz), model.two_port(hertz)
        valid = ~np.any([np.zeros(hertz.size, dtype=bool), *flags.values()], axis=0)
        attrs = {"feed": repr(self)}
        if sentences := [*describe_flags(hertz, flags), *model.warnings]:
            attrs["warnings"] = "\n".join(sentences)
        field: Complex = np.array(fields).mT
        realized = None if two_port is None else field * two_port[:, 1, :1, None]
        return cuts.dataset(field, realized, {"valid": valid}, attrs, [port.hand])

    def _unplaced_port(self) -> Port:
        """At the origin."""
        return Port(self.model, np.zeros(3))

    def _sweep(self, frequency: FrequencyLike, **options: Any) -> tuple[Real, Source]:
        """The frequencies in Hz, and the feed made ready for them; warns of its flags."""
        hertz = units.frequencies(frequency)
        if hertz[0] == 0:
            raise LensError("frequency includes 0 Hz, where a feed has no beam. Start above it.")
        model = self.model.over(hertz, **options)
        warn_flags(hertz, model.own_flags(hertz))
        return hertz, model
